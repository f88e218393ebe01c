package ops

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"sigs.k8s.io/yaml"

	"baton.dev/baton/api/v1alpha1"
)

func taskWith(t *testing.T, request, status string) *v1alpha1.Task {
	task := &v1alpha1.Task{}
	manifest := fmt.Sprintf(`{metadata: {name: t, namespace: default, uid: u, creationTimestamp: "2027-01-01T00:00:00Z",
		annotations: {baton.dev/workspace: %q}}, status: {%s}}`, request, status)
	NewWithT(t).Expect(yaml.UnmarshalStrict([]byte(manifest), task)).To(Succeed())
	return task
}

func TestNamesAreReadable(t *testing.T) {
	for prompt, want := range map[string]string{
		"Fix TestUpload": "fix-testupload", "Please add a test to the café's menu": "add-test-cafes-menu", "修复": "xiu-fu", "It": "it",
		"Internationalise documentation everywhere": "internationalise",
	} {
		NewWithT(t).Expect(Slug(prompt, "task")).To(Equal(want))
	}
}

func TestWhatCanBeDoneWithWork(t *testing.T) {
	const ended = `conversationID: c, turn: {serial: 2, state: Closed}, conditions: [{type: Complete, status: "True"}], `
	const kept = ended + "workspace: {path: /w, branch: b"
	for _, c := range []struct{ request, status, want string }{
		{"", "workspace: {path: /w, branch: b}", "false false  "},
		{"", ended, "false false  baton logs t"},
		{"", kept + "}", "true true  baton diff t, then baton merge t"},
		{"", kept + ", delivery: {uncommitted: true}}", "false true  baton logs t"},
		{"", ended + "workspace: {branch: b, delivery: {commit: c}}", "true false  baton logs t"},
		{"", "changes: {counted: true, uncommitted: 1}, " + kept + "}", `false true  baton diff t, then baton send t "Commit your work"`},
		{"", "reason: BudgetExceeded, " + ended, "false false  baton task set t --max-budget-usd AMOUNT, then baton send t TEXT"},
		{"Merge:u:2:x", kept + "}", "false false Running baton logs t"},
		{"Discard:u:1:x", kept + "}", "true true  baton diff t, then baton merge t"},
		{"Discard:other:2:x", kept + "}", "true true  baton diff t, then baton merge t"},
		{"Merge:u:2:x", kept + `, action: {request: "Merge:u:2:x", problem: {}}}`, "true true Failed baton diff t, then baton merge t"},
		{"Merge:u:2:x", kept + `}, requests: [{kind: Merge, id: "Merge:u:2:x", state: Failed}]`, "true true Failed baton diff t, then baton merge t"},
		{"Merge:u:2:x", ended + `workspace: {branch: b, action: {request: "Merge:u:2:x"}}`, "false false Done baton task delete t"},
	} {
		r := reviewOf(taskWith(t, c.request, c.status))
		var state string
		if r.Action != nil {
			state = r.Action.State
		}
		NewWithT(
			t,
		).Expect(fmt.Sprintf("%t %t %s %s", r.CanMerge, r.CanDiscard, state, r.Next)).
			To(Equal(c.want), "%+v", c)
	}
}

func TestWorkCountsAsKeptBeforeItsNodeHasLooked(t *testing.T) {
	const ended = `turn: {serial: 2, state: Closed}, conditions: [{type: Complete, status: "True"}], `
	const merged, refused = `action: {request: "Merge:u:2:x"}`, `action: {request: "Merge:u:2:x", problem: {}}`
	for workspace, want := range map[string]string{
		"path: /w, kept: it has a stash":                     "it has a stash",
		"path: /w, delivery: {turn: 2}":                      "",
		"path: /w, delivery: {turn: 2, head: h}":             "it has commits that are not merged",
		"path: /w, delivery: {turn: 2, uncommitted: true}":   "it has changes that are not committed",
		"path: /w, delivery: {turn: 2, head: h}, " + refused: "it has commits that are not merged",
		"path: /w, delivery: {turn: 2, head: h}, " + merged:  "",
		"delivery: {turn: 2, head: h}":                       "",
	} {
		task := taskWith(t, "", ended+"workspace: {branch: b, "+workspace+"}")
		NewWithT(t).Expect(whyKept(task)).To(Equal(want), workspace)
	}
}

func TestWorkIsNotCalledReadyWhenThatIsInDoubt(t *testing.T) {
	const kept = `turn: {serial: 2, state: Closed}, workspace: {path: /w, branch: b, delivery: {turn: 2, head: h}, `
	const refused = `action: {request: "Merge:u:2:x", problem: {message: a hook refused it}}, `
	for workspace, want := range map[string]Rehearsal{
		"rehearsal: {state: Ready}":                                     {State: "Ready"},
		"rehearsal: {state: Ready, stale: true}":                        {State: "Ready", Stale: true, Changed: true},
		refused + "rehearsal: {state: Ready}":                           {State: "Refused", Message: "a hook refused it"},
		refused + "rehearsal: {state: Conflict, with: [a], files: [f]}": {State: "Conflict", Message: "conflicts with a in f"},
	} {
		request := map[bool]string{true: "Merge:u:2:x"}[strings.HasPrefix(workspace, refused)]
		NewWithT(t).Expect(reviewOf(taskWith(t, request, kept+workspace+"}")).Rehearsal).To(Equal(&want), workspace)
	}
}

func TestTimelineTellsAccountsAndWaits(t *testing.T) {
	task := taskWith(
		t,
		"",
		`attempts: [{account: a, startedAt: "2027-01-01T00:01:00Z", endedAt: "2027-01-01T01:00:00Z", end: Limit},
		{account: b, startedAt: "2027-01-01T03:00:00Z"}]`,
	)
	var told []string
	for _, span := range Timeline(task, task.CreationTimestamp.Add(4*time.Hour)) {
		told = append(told, fmt.Sprint(span.To.Sub(span.From), " ", span.Account, " ", span.What))
	}
	NewWithT(
		t,
	).Expect(told).
		To(Equal([]string{"1m0s  waited to start", "59m0s a reached a limit", "2h0m0s  waited for quota", "1h0m0s b works"}))
}

func TestMergedTaskStaysListedWhileItsWorkspaceHoldsMore(t *testing.T) {
	const merged = `finishedAt: "2027-01-01T01:00:00Z", turn: {serial: 2, state: Closed}, workspace: {path: /w, branch: b, ` +
		`kept: it has changes that are not committed, action: {request: "Merge:u:2:x"}}, ` +
		`conditions: [{type: Complete, status: "True"}]`
	s := Snapshot{Phases: map[v1alpha1.TaskPhase]int{}}
	s.take([]*v1alpha1.Task{taskWith(t, "Merge:u:2:x", merged)})
	NewWithT(t).Expect(s.Kept).To(HaveLen(1))
}
