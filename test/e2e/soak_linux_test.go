package e2e

import (
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"baton.dev/baton/api/v1alpha1"
	"baton.dev/baton/internal/host/proc"
	"baton.dev/baton/internal/kube"
	"baton.dev/baton/internal/standin"
)

var (
	soakTasks = flag.Int("soak-tasks", 200, "how many tasks the soak runs")
	soakSeed  = flag.Uint64("soak-seed", 1, "the seed of the soak's limits and kills")
)

// ownGoroutines ends Baton with a dump of its stacks, and counts those in its own code.
func (w *world) ownGoroutines() (count int) {
	time.Sleep(5 * time.Second)
	_ = w.Stop(syscall.SIGQUIT)
	for stack := range strings.SplitSeq(w.read("../output"), "\n\ngoroutine ") {
		if strings.Contains(stack, "baton.dev/baton/") {
			count++
		}
	}
	return count
}

// fileSoak files tasks in both modes, of which a third use Opus and a fifth have a workspace, set-up and checks.
// Those commit a file, and half of them have a reviewer. A trigger adds one each minute.
func (w *world) fileSoak() {
	w.repository()
	var manifests []string
	for i := range *soakTasks {
		name, own, work := fmt.Sprint("job", i), "sharedWorkDir: true", "sleep 0.5"
		if i%5 == 0 {
			own = `isolation: Worktree, setup: ["sleep 0.2; touch $(git rev-parse --git-dir)/ready"], verify: ["sleep 0.2; test -e $(git rev-parse --git-dir)/ready"]`
			work = fmt.Sprintf("touch %[1]s; git add %[1]s; git commit -qm %[1]s; sleep 0.5", name)
		}
		if i%10 == 0 {
			own += ", reviewer: {}"
			var verdicts []standin.Step
			for try := range 5 {
				verdicts = append(verdicts, standin.Say(fmt.Sprintf("Reading %d.\nBATON_VERDICT: approve", try)))
			}
			w.Model.Script(marker(name)+"\n</task>", verdicts...)
		}
		spec := fmt.Sprintf(
			"workDir: ~/app, trustWorkDir: true, retries: 20, %s, agent: {allowedTools: [Bash], mode: %s, model: %s}",
			own,
			[]string{"Interactive", "Headless"}[i%2],
			[]string{"opus", "sonnet", "sonnet"}[i%3],
		)
		manifests = append(
			manifests,
			w.scripted(
				name,
				spec,
				note(name),
				standin.Run(work),
				standin.Say("Did "+name+"."),
				standin.Say("Did "+name+", as I said."),
			),
		)
	}
	w.Model.Script(marker("tick"), standin.Say("Did the tick."))
	w.apply(append(manifests, manifest("Trigger", "tick", fmt.Sprintf(`cron: {schedule: "* * * * *", timeZone: UTC},
		task: {prompt: %q, priority: 10, sharedWorkDir: true, retries: 20, %s}`, marker("tick"), headless)))...)
}

// BenchmarkSoak is "make soak". It fails if anything is lost, leaked, prompted twice or paid for.
func BenchmarkSoak(b *testing.B) {
	w, random := newWorld(b), rand.New(rand.NewPCG(*soakSeed, 0))
	w.endDetached()
	w.write("settings.yaml", "{maxSessions: 5, httpAddr: '127.0.0.1:0'}")
	w.Env = append(w.Env, "BATON_CONFIG="+w.path("settings.yaml"))
	w.up()
	accounts := []*standin.Account{w.addAccount("a", ""), w.addAccount("b", ""), w.addAccount("c", "")}
	accounts[2].Pay()
	w.fileSoak()

	open := func() int {
		tasks, err := kube.FetchCurrentTasks(background, w.api, "default")
		w.Expect(err).NotTo(HaveOccurred())
		return len(slices.DeleteFunc(tasks, func(t v1alpha1.Task) bool {
			return t.Finished() || t.IsReviewer() || strings.HasPrefix(t.Name, "tick")
		}))
	}
	kills, person := map[string]float64{}, &person{w: w}
	for left, progress := open(), time.Now(); left > 0 && time.Since(progress) < 3*time.Minute; {
		time.Sleep(time.Second + time.Duration(random.Int64N(int64(4*time.Second))))
		person.act()
		agents := w.Agents(background)
		switch roll := random.IntN(12) - 2; {
		case roll == -2:
			accounts[random.IntN(2)].ExhaustModel("opus", 15*time.Second)
			kills["model-limits"]++
		case roll == -1:
			for _, account := range accounts {
				account.Fail(529, 2, 0)
			}
			kills["outages"]++
		case roll < 3:
			accounts[random.IntN(3)].Exhaust(standin.FiveHour, 15*time.Second)
			kills["limits"]++
		// The last Baton lives long enough for a leak to show.
		case roll < 5 && left > *soakTasks/4:
			_ = w.Stop(syscall.SIGKILL)
			person.bringBatonBack()
			kills["batons-killed"]++
		case roll < 9 && len(agents) > 0:
			_ = agents[random.IntN(len(agents))].Signal(syscall.SIGKILL)
			kills["agents-killed"]++
		case len(agents) > 0:
			out, _ := w.Tmux(background, "display-message", "-p", "#{pid}")
			pid, _ := strconv.Atoi(strings.TrimSpace(out))
			_ = proc.Find(pid).Signal(syscall.SIGKILL)
			kills["tmux-killed"]++
		}
		if now := open(); now < left {
			left, progress = now, time.Now()
		}
	}

	w.patch("trigger", "tick", `{"suspend": true}`)
	found := map[string][]string{
		"lost":             nil,
		"prompts-twice":    nil,
		"paid-on":          nil,
		"processes-leaked": nil,
		"files-leaked":     nil,
	}
	person.finish(kills, found)
	ran := strings.Fields(w.read("app/log"))
	kills["paid-to-reveal"] = float64(len(w.paidRequests()))
	for _, task := range w.tasks() {
		if strings.HasPrefix(task.Name, "tick") {
			w.Expect(w.awaitTask(task.Name, "Succeeded").Result).To(Equal("Did the tick."))
			continue
		}
		if task.IsReviewer() {
			kills["reviews"]++
			continue
		}
		// An agent's first paid reply is its first sign of a full window. It may not go on to a second.
		requests := w.requests(task.Name)
		for i := 1; i < len(requests); i++ {
			if before, r := requests[i-1], requests[i]; before.Paid && r.Paid && r.Step > before.Step &&
				r.At.Sub(before.At) < 10*time.Second {
				found["paid-on"] = append(found["paid-on"], fmt.Sprint(task.Name, task.Status.Attempts))
			}
		}
		// A kill can cut a tool call. That is no loss if the model is told, though a scripted one does not act on it.
		told := slices.ContainsFunc(w.requests(task.Name), func(r standin.Request) bool {
			return strings.Contains(strings.ToLower(fmt.Sprint(r.Said, r.Results)), "interrupted")
		})
		// So it is with the last reply, if the model is asked for it again.
		answered := task.Status.Result == "Did "+task.Name+"."
		repeated := task.Status.Result == "Did "+task.Name+", as I said."
		if repeated && strings.Contains(w.lastSaid(task.Name), "final answer again") {
			answered = true
			kills["answers-cut"]++
		}
		if called := slices.Contains(ran, task.Name); task.Failed() || !answered || !called && !told {
			found["lost"] = append(
				found["lost"],
				fmt.Sprint(task.Name, task.Status.Message, task.Status.Attempts, w.lastSaid(task.Name)),
			)
		} else if !called {
			kills["tool-calls-cut"]++
		}
		if slices.ContainsFunc(
			w.requests(task.Name),
			func(r standin.Request) bool { return strings.Count(strings.Join(r.Said, ""), marker(task.Name)) > 1 },
		) {
			found["prompts-twice"] = append(found["prompts-twice"], w.lastSaid(task.Name))
		}
	}
	w.kubectl("delete", "tasks", "--all", "--wait=false")
	w.Eventually(w.tasks, 10*time.Minute, time.Second).Should(BeEmpty())
	goroutines := w.ownGoroutines()
	for _, process := range proc.Marked("HOME=" + w.Home) {
		if command := w.run("ps", "-o", "args=", "-p", strconv.Itoa(process.PID)); !strings.HasPrefix(command, "tmux") {
			found["processes-leaked"] = append(found["processes-leaked"], command)
		}
	}
	w.Expect(filepath.WalkDir(w.StateDir, func(path string, entry fs.DirEntry, err error) error {
		// These two are the repository's, and outlast its tasks.
		if err == nil && entry.Name() == "_scratch" {
			w.Expect(w.glob("../state/workspaces/default/_scratch/*/.git")).To(HaveLen(1))
			return fs.SkipDir
		} else if err == nil && entry.Name() == ".fates" {
			return nil
		}
		if err == nil &&
			(strings.Contains(path, "/sessions/default/") || strings.Contains(path, "/workspaces/default/") ||
				strings.Contains(path, "/logs/default/job") || strings.HasPrefix(entry.Name(), ".")) {
			found["files-leaked"] = append(found["files-leaked"], path)
		}
		return err
	})).To(Succeed())
	w.up()
	found["goroutines-leaked"] = make([]string, max(0, goroutines-w.ownGoroutines()))

	b.Log(kills) // A failure would hide the metrics.
	for name, count := range kills {
		b.ReportMetric(count, name)
	}
	for name, all := range found {
		if b.ReportMetric(float64(len(all)), name); len(all) > 0 {
			b.Errorf("%d %s: %q", len(all), name, all[:min(len(all), 10)])
		}
	}
	// A process that is killed between a tool call and its line in the transcript has the call made again.
	b.ReportMetric(float64(len(ran)-len(slices.Compact(slices.Sorted(slices.Values(ran))))), "tool-calls-repeated")
}
