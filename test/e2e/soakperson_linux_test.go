package e2e

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	. "github.com/onsi/gomega"

	"baton.dev/baton/api/v1alpha1"
	"baton.dev/baton/internal/decide/taskflow"
	"baton.dev/baton/internal/standin"
)

// person is at the machine during the soak. They use "baton claude" again and again, and merge what has ended.
type person struct {
	w                 *world
	busy              sync.WaitGroup
	typing, merging   atomic.Bool
	typedAt, mergedAt time.Time
	typed             int
	wrong             []string
}

func (p *person) shell(line string) (string, error) {
	return p.w.Run(background, "", "sh", "-c", "cd app; export BATON_STATE_DIR=$0; "+line, p.w.StateDir)
}

// act returns once a new "baton claude" has its session. One that finds no Baton would run the plain CLI.
func (p *person) act() {
	if time.Since(p.typedAt) > 20*time.Second && p.typing.CompareAndSwap(false, true) {
		p.typedAt, p.typed = time.Now(), p.typed+1
		name := fmt.Sprint("day", p.typed)
		answer, again := "Did "+name+".", "Did "+name+", as I said."
		p.w.Model.Script(marker(name), standin.Run("sleep 2"), standin.Say(answer), standin.Say(again))
		p.busy.Go(func() {
			defer p.typing.Store(false)
			out, err := p.shell(
				"timeout 900 baton --wait claude --allowedTools Bash -p '" + marker(name) + "' </dev/null",
			)
			// A kill can cut the answer, and the model is then asked for it again.
			unasked := strings.Contains(out, again) && !strings.Contains(p.w.lastSaid(name), "final answer again")
			if err != nil || unasked || strings.Count(out, answer)+strings.Count(out, again) != 1 {
				p.wrong = append(p.wrong, fmt.Sprint(name, out, err))
			}
		})
		isTheirs := func(s v1alpha1.AgentSession) bool {
			return s.Spec.DropIn != "" && s.Status.Reason != v1alpha1.ReasonClosed
		}
		p.w.Eventually(func() bool { return !p.typing.Load() || slices.ContainsFunc(p.w.sessions(), isTheirs) }).
			Should(BeTrue())
	}
	if time.Since(p.mergedAt) > 30*time.Second && p.merging.CompareAndSwap(false, true) {
		p.mergedAt = time.Now()
		p.busy.Go(func() {
			defer p.merging.Store(false)
			_, _ = p.shell("timeout 300 baton merge --all") // What a kill has cut is merged the next time.
		})
	}
}

// bringBatonBack takes the place of one that "baton claude" has started meanwhile.
func (p *person) bringBatonBack() {
	p.w.Eventually(func() error {
		err := p.w.Up(background)
		if err != nil {
			_ = p.w.Stop(syscall.SIGKILL)
			_, _ = p.shell("baton up --detach; baton down")
		}
		return err
	}).Should(Succeed())
	p.w.connect()
}

// finish merges the rest, and discards what a kill has left uncommitted. Each commit has to be on the branch once.
func (p *person) finish(counts map[string]float64, found map[string][]string) {
	p.busy.Wait()
	// Rehearsals give way to all other work, so only the last are sure to come to their end.
	for _, task := range p.w.tasks() {
		if taskflow.AwaitsMerge(&task) {
			p.w.Eventually(p.w.task).WithArguments(task.Name).Should(HaveField("Workspace.Rehearsal", Not(BeNil())))
			counts["rehearsed-at-the-end"]++
		}
	}
	_, _ = p.shell("baton merge --all")
	log := strings.Fields(p.w.inApp("git log --no-merges --format=%s"))
	counts["drop-ins"], found["drop-ins-wrong"], found["merges-wrong"] = float64(p.typed), p.wrong, nil
	for _, task := range p.w.tasks() {
		landed, wanted := len(slices.DeleteFunc(slices.Clone(log), func(s string) bool { return s != task.Name })), 0
		if task.CompletedAction() == v1alpha1.ActionMerge {
			wanted = 1
			counts["merges"]++
		} else if w := task.Status.Workspace; w != nil && w.Path != "" {
			_, _ = p.shell("baton discard --yes " + task.Name)
			counts["discards"]++
		}
		if landed != wanted || taskflow.AwaitsMerge(&task) {
			found["merges-wrong"] = append(found["merges-wrong"], fmt.Sprint(task.Name, landed, task.Status.Workspace))
		}
	}
}
