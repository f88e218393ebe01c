package e2e

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"baton.dev/baton/api/v1alpha1"
	"baton.dev/baton/internal/standin"
)

var rounds = flag.Int("rounds", 20, "how often the short benchmarks are repeated")

// runner starts Claude Code on a script. Its first account is made anew for each round, and "b" takes over.
type runner interface {
	fresh(round string) (*world, *standin.Account)
	launch(round, script string)
	clear()
}

type withBaton struct{ *world }

func (w withBaton) fresh(round string) (*world, *standin.Account) {
	account := w.addAccount(round, "priority: 1")
	w.awaitCondition(round, "Available", "True/Available")
	return w.world, account
}

func (w withBaton) launch(_, script string) {
	w.Expect(w.api.Create(background, &v1alpha1.Task{ObjectMeta: metav1.ObjectMeta{Namespace: "default", Name: script}, Spec: v1alpha1.TaskSpec{
		Prompt: marker(
			script,
		),
		WorkDir:       "~/app",
		TrustWorkDir:  true,
		SharedWorkDir: true,
		Agent:         v1alpha1.AgentSpec{AllowedTools: []v1alpha1.ToolRule{"Bash"}},
	}})).
		To(Succeed())
}

func (w withBaton) clear() {
	w.kubectl("delete", "tasks", "--all")
	w.Eventually(w.sessions).Should(BeEmpty())
	w.kubectl("delete", "accounts", "--field-selector", "metadata.name!=b")
}

// bare is the floor: the CLI in tmux, with one hook that copies the transcript and respawns the pane.
type bare struct{ *world }

const bareSwap = `transcript=$(sed 's/.*"transcript_path":"\([^"]*\)".*/\1/')
to=$HOME/.claude-b/projects/$(basename "${transcript%/*}")
mkdir -p "$to"; cp "$transcript" "$to"
cd ../../state && tmux respawn-pane -k -t "$TMUX_PANE" -e CLAUDE_CONFIG_DIR="$HOME/.claude-b" claude --resume "$(basename "$transcript" .jsonl)" "Go on with $SCRIPT" --permission-mode=acceptEdits --allowedTools=Bash`

func (w bare) fresh(round string) (*world, *standin.Account) {
	w.write(
		".claude-"+round+"/.claude.json",
		`{"hasCompletedOnboarding": true, "projects": {`+quoted(w.path("app"))+`: {"hasTrustDialogAccepted": true}}}`,
	)
	w.write(
		".claude-"+round+"/settings.json",
		`{"hooks": {"StopFailure": [{"hooks": [{"type": "command", "command": `+quoted(bareSwap)+`}]}]}}`,
	)
	account, err := w.SignIn(round)
	w.Expect(err).NotTo(HaveOccurred())
	w.run("env", "CLAUDE_CONFIG_DIR="+w.path(".claude-"+round), "claude", "auth", "status")
	return w.world, account
}

func (w bare) launch(round, script string) {
	w.tmux(
		"new-session",
		"-d",
		"-x",
		"200",
		"-y",
		"50",
		"-c",
		w.path("app"),
		"-e",
		"CLAUDE_CONFIG_DIR="+w.path(".claude-"+round),
		"-e",
		"SCRIPT="+marker(script),
		"claude",
		marker(script),
		"--permission-mode=acceptEdits",
		"--allowedTools=Bash",
	)
}

func (w bare) clear() {
	w.killAgents()
	w.Eventually(w.Agents).WithArguments(background).Should(BeEmpty())
}

func runners(b *testing.B) (withBaton, bare) {
	baton := withBaton{start(b)}
	baton.addAccount("b", "")
	script := bare{baton.machine()}
	script.write("../state/keep", "")
	script.tmux("start-server", ";", "set", "-g", "exit-empty", "off")
	script.fresh("b")
	return baton, script
}

type measurement func(r runner, round string) time.Duration

// takeTurns has the runners take turns, each round in the other order, and returns each one's milliseconds.
func takeTurns(rounds int, measure measurement, all ...runner) [][]float64 {
	took := make([][]float64, len(all))
	for round := range rounds {
		for turn := range all {
			i := []int{turn, len(all) - 1 - turn}[round%2]
			took[i] = append(took[i], measure(all[i], fmt.Sprintf("r%dx%d", round, i)).Seconds()*1000)
			all[i].clear()
		}
	}
	return took
}

func quartile(values []float64, which int) float64 {
	return slices.Sorted(slices.Values(values))[len(values)*which/4]
}

// reportSpread gives the median and the quartiles of what each round comes to.
func reportSpread(b *testing.B, unit string, ours, baseline []float64, combine func(ours, baseline float64) float64) {
	var all []float64
	for i := range ours {
		all = append(all, combine(ours[i], baseline[i]))
	}
	b.ReportMetric(quartile(all, 2), unit)
	b.ReportMetric(quartile(all, 1), unit+"-q1")
	b.ReportMetric(quartile(all, 3), unit+"-q3")
}

func compare(b *testing.B, rounds int, measure measurement) {
	baton, script := runners(b)
	ms := takeTurns(rounds, measure, baton, script)
	reportRatio(b, "", ms[0], ms[1])
}

func (w *world) awaitRequests(count int, keep func(standin.Request) bool) []standin.Request {
	w.Eventually(w.Model.Requests, 2*time.Minute).
		WithArguments(keep).
		Should(WithTransform(func(all []standin.Request) int { return len(all) }, BeNumerically(">=", count)))
	return w.Model.Requests(keep)
}

// swap refuses some sessions at once, and times the first refusal to the last session's first request on "b".
func swap(r runner, round string, sessions int, meanwhile func(*world)) time.Duration {
	w, account := r.fresh(round)
	var waiting sync.WaitGroup
	gate := make(chan struct{})
	for i := range sessions {
		waiting.Add(1)
		script := fmt.Sprint(round, "-", i)
		w.Model.Script(
			marker(script),
			standin.Run("true"),
			standin.Say("Done.").First(func(*standin.Account) { waiting.Done() }).After(gate),
		)
		r.launch(round, script)
	}
	waiting.Wait()
	meanwhile(w)
	time.Sleep(2 * time.Second)
	// What a session does after its move must not take the processor from those that are still moving.
	defer w.Model.Account("b", "made-up-token-b").Hold()()
	spend(account)
	close(gate)
	var last time.Time
	for i := range sessions {
		resumed := w.awaitRequests(
			1,
			func(r standin.Request) bool { return r.Account == "b" && r.Script == marker(fmt.Sprint(round, "-", i)) },
		)
		last = slices.MaxFunc([]time.Time{last, resumed[0].At}, time.Time.Compare)
	}
	return last.Sub(
		w.awaitRequests(1, func(r standin.Request) bool { return r.Account == round && r.Status == 429 })[0].At,
	)
}

func BenchmarkSwap(b *testing.B) {
	compare(b, *rounds, func(r runner, round string) time.Duration { return swap(r, round, 1, func(*world) {}) })
}

func BenchmarkSwapOfTen(b *testing.B) {
	compare(b, 5, func(r runner, round string) time.Duration { return swap(r, round, 10, func(*world) {}) })
}

func BenchmarkSwapOf100MB(b *testing.B) {
	var grown float64
	compare(b, 5, func(r runner, round string) time.Duration {
		baton, isBaton := r.(withBaton)
		var before float64
		if isBaton {
			baton.Expect(os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", baton.PID()), []byte("5"), 0)).To(Succeed())
			before = megabytes(baton.PID(), "VmRSS")
			defer func() { grown = max(grown, megabytes(baton.PID(), "VmHWM")-before) }()
		}
		return swap(r, round, 1, func(w *world) {
			pattern := ".claude-" + round + "/projects/*/*.jsonl"
			w.Eventually(w.glob).WithArguments(pattern).Should(HaveLen(1))
			line := `{"type":"progress","data":"` + strings.Repeat("x", 100<<10) + `"}`
			w.run("sh", "-c", `yes "$1" | head -n 1024 >> "$0"; sync`, w.glob(pattern)[0], line)
		})
	})
	b.ReportMetric(grown, "MB-peak-growth")
}

func toFirstRequest(r runner, round string) time.Duration {
	w, _ := r.fresh(round)
	w.Model.Script(marker(round), standin.Say("Done."))
	time.Sleep(time.Second / 2)
	began := time.Now()
	r.launch(round, round)
	return w.awaitRequests(1, func(r standin.Request) bool { return r.Script == marker(round) })[0].At.Sub(began)
}

func BenchmarkStart(b *testing.B) { compare(b, *rounds, toFirstRequest) }

func BenchmarkFiftyToolCalls(b *testing.B) {
	const calls = 50
	var steps []standin.Step
	for i := range calls {
		// Baton stops an agent that makes the same call again and again.
		steps = append(steps, standin.Run(fmt.Sprint("true ", i)))
	}
	steps = append(steps, standin.Say("Done."))
	baton, script := runners(b)
	ms := takeTurns(9, func(r runner, round string) time.Duration {
		w, _ := r.fresh(round)
		w.Model.Script(marker(round), steps...)
		r.launch(round, round)
		all := w.awaitRequests(calls+1, func(r standin.Request) bool { return r.Script == marker(round) })
		return all[calls].At.Sub(all[0].At)
	}, baton, script)
	b.ReportMetric(quartile(ms[1], 2)/calls, "ms/call-baseline")
	reportSpread(
		b,
		"ms-more/call",
		ms[0],
		ms[1],
		func(ours, baseline float64) float64 { return (ours - baseline) / calls },
	)
}

func megabytes(pid int, field string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	kilobytes, _ := strconv.ParseFloat(string(regexp.MustCompile(field + `:\s+(\d+)`).FindSubmatch(status)[1]), 64)
	return kilobytes / 1024
}

// cpuSeconds includes the children that have ended, such as each call of tmux.
func cpuSeconds(pid int) (seconds float64) {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	for _, field := range strings.Fields(string(stat))[13:17] {
		ticks, _ := strconv.ParseFloat(field, 64)
		seconds += ticks / 100
	}
	return seconds
}

func (w *world) writesButLeases() (writes float64) {
	for line := range strings.Lines(w.kubectl("get", "--raw", "/metrics")) {
		if regexp.MustCompile(`^apiserver_request_total.*verb="(POST|PUT|PATCH|APPLY|DELETE)"`).MatchString(line) &&
			!strings.Contains(line, `resource="leases"`) {
			count, _ := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndex(line, " "):]), 64)
			writes += count
		}
	}
	return writes
}

func BenchmarkIdle(b *testing.B) {
	const sessions, watched = 30, 2 * time.Minute
	w := start(b, "--max-sessions", "30")
	w.build(`go build -ldflags '-s -w' -o "$1/bare" ./test/bare`)
	server := w.Command(b.Context(), w.path("bare"), w.path("bare-state"))
	w.Expect(server.Start()).To(Succeed())
	w.addAccount("a", "")
	for i := range sessions {
		w.apply(manifest("AgentSession", fmt.Sprint("s", i), inApp))
		w.awaitSession(fmt.Sprint("s", i), "Idle")
	}
	writes := w.writesButLeases()
	w.Expect(writes).To(BeNumerically(">", sessions))
	time.Sleep(20 * time.Second)
	ours, floor := cpuSeconds(w.PID()), cpuSeconds(server.Process.Pid)
	time.Sleep(watched)
	b.ReportMetric(100*(cpuSeconds(w.PID())-ours)/watched.Seconds(), "%core-baton")
	b.ReportMetric(100*(cpuSeconds(server.Process.Pid)-floor)/watched.Seconds(), "%core-baseline")
	b.ReportMetric(megabytes(w.PID(), "VmRSS"), "MB-baton")
	b.ReportMetric(megabytes(server.Process.Pid, "VmRSS"), "MB-baseline")
	b.ReportMetric(megabytes(w.PID(), "RssFile")-megabytes(server.Process.Pid, "RssFile"), "MB-more-in-mapped-code")
	b.ReportMetric(w.writesButLeases()-writes, "writes")
}
