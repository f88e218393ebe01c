package ops

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"baton.dev/baton/api/v1alpha1"
	"baton.dev/baton/internal/decide/schedule"
	"baton.dev/baton/internal/decide/taskflow"
	"baton.dev/baton/internal/kube"
	"baton.dev/baton/internal/text"
)

// A snapshot holds at most so many tasks that have not ended, and that have.
const (
	openTasks  = 200
	endedTasks = 50
)

// Snapshot is the whole state at a glance.
type Snapshot struct {
	Time time.Time `json:"time"`
	// Attention lists what waits for a person, most urgent first.
	Attention []Attention `json:"attention"`
	Accounts  []Account   `json:"accounts"`
	Sessions  []Session   `json:"sessions"`
	// Tasks has the first 200 that have not ended, the last 200 that hold work, and the last 50 others.
	Tasks []Task `json:"tasks"`
	// Unmerged has the first 200 tasks that "baton merge --all" would take, in its order.
	Unmerged []Task `json:"unmerged"`
	// Kept has those of Tasks that hold other work, which a person should look at before a merge.
	Kept []Task `json:"kept"`
	// UnlistedWork counts the tasks that hold work and are in neither list.
	UnlistedWork int `json:"unlistedWork,omitempty"`
	// Ended has the tasks that were read and have ended, newest first.
	Ended func() []Task `json:"-"`
	// Phases counts all tasks, and Queued those that wait for a session.
	Phases map[v1alpha1.TaskPhase]int `json:"phases"`
	Queued int                        `json:"queued"`
	// Total, if it is set, counts the tasks that were not read too.
	Total int `json:"-"`
}

func (c Client) list(ctx context.Context, list client.ObjectList) error {
	return cmp.Or[client.Reader](
		c.Cache,
		c.API,
	).List(ctx, list, client.InNamespace(c.Namespace), client.UnsafeDisableDeepCopy)
}

// Tasks returns every task: those that are under way, then the queue in its order, then those that have ended, newest first.
func (c Client) Tasks(ctx context.Context) ([]Task, error) {
	tasks, err := c.tasks(ctx)
	return views(tasks, listed), err
}

func listed(task *v1alpha1.Task) Task {
	view := TaskOf(task)
	view.Result = text.Head(view.Result, 500)
	return view
}

func (c Client) readTasks(ctx context.Context) ([]v1alpha1.Task, error) {
	switch {
	case !c.onlyRecent:
		var list v1alpha1.TaskList
		err := c.list(ctx, &list)
		return list.Items, err
	case c.Cache != nil:
		return kube.CurrentTasks(ctx, c.Cache, c.Namespace)
	default:
		return kube.FetchCurrentTasks(ctx, c.API, c.Namespace)
	}
}

// CountTasks counts the archived ones too, and reads only one.
func (c Client) CountTasks(ctx context.Context) (int, error) {
	var list v1alpha1.TaskList
	err := c.API.List(ctx, &list, client.InNamespace(c.Namespace), client.Limit(1))
	return len(list.Items) + int(*cmp.Or(list.RemainingItemCount, new(int64))), err
}

func (c Client) tasks(ctx context.Context) ([]*v1alpha1.Task, error) {
	read, err := c.readTasks(ctx)
	tasks := kube.Pointers(read)
	inQueue := schedule.QueueOrder(time.Now(), tasks...)
	stage := func(t *v1alpha1.Task) int {
		switch {
		case t.Status.FinishedAt != nil:
			return 2
		case t.Status.ConversationID == "" && t.Status.Session == "":
			return 1
		default:
			return 0
		}
	}
	slices.SortFunc(tasks, func(a, b *v1alpha1.Task) int {
		if stage(a) == 2 && stage(b) == 2 {
			return cmp.Or(b.Status.FinishedAt.Compare(a.Status.FinishedAt.Time), strings.Compare(a.Name, b.Name))
		}
		return cmp.Or(cmp.Compare(stage(a), stage(b)), inQueue(a, b))
	})
	return tasks, err
}

// Snapshot reads accounts, sessions and tasks.
func (c Client) Snapshot(ctx context.Context) (Snapshot, error) {
	var (
		accounts v1alpha1.AccountList
		sessions v1alpha1.AgentSessionList
	)
	phases := map[v1alpha1.TaskPhase]int{}
	if c.Archived != nil {
		c = c.Recent()
		maps.Copy(phases, c.Archived(c.Namespace))
	}
	tasks, err := c.tasks(ctx)
	if err == nil {
		err = errors.Join(c.list(ctx, &accounts), c.list(ctx, &sessions))
	}
	s := Snapshot{
		Time:     time.Now(),
		Accounts: views(kube.Pointers(accounts.Items), accountOf),
		Sessions: views(kube.Pointers(sessions.Items), SessionOf),
		Tasks:    []Task{},
		Phases:   phases,
	}
	slices.SortFunc(
		s.Accounts,
		func(a, b Account) int { return cmp.Or(cmp.Compare(b.Priority, a.Priority), a.compare(b.Ref)) },
	)
	slices.SortFunc(s.Sessions, func(a, b Session) int { return a.compare(b.Ref) })
	onAccount := map[Ref]int{}
	for _, session := range kube.Pointers(sessions.Items) {
		onAccount[Ref{session.Namespace, session.Status.Assignment.Account}]++
	}
	for i := range s.Accounts {
		s.Accounts[i].Sessions = onAccount[s.Accounts[i].Ref]
	}
	s.Unmerged = c.unmerged(ctx, tasks)
	s.take(tasks)
	s.Attention = append(append([]Attention{}, attention(s)...), c.notReady(ctx)...)
	s.Attention = append(s.Attention, c.crowdedDisk()...)
	s.Ended = func() []Task {
		return views(
			slices.DeleteFunc(
				slices.Clone(tasks),
				func(t *v1alpha1.Task) bool { return t.Status.FinishedAt == nil || isPastReview(t) },
			),
			listed,
		)
	}
	return s, err
}

// take counts the tasks, and lists those that there is room for.
func (s *Snapshot) take(tasks []*v1alpha1.Task) {
	open, holding, ended := openTasks, openTasks, endedTasks
	s.Kept, s.UnlistedWork = []Task{}, -len(s.Unmerged)
	for _, task := range tasks {
		if s.Phases[cmp.Or(task.Status.Phase, v1alpha1.TaskPending)]++; schedule.Queued(task) {
			s.Queued++
		}
		room := &ended
		switch {
		case isPastReview(task):
			continue
		case task.Status.FinishedAt == nil || task.Status.ReviewID != "":
			room = &open
		case holdsWork(task), isMergedAndKept(task):
			room = &holding
			s.UnlistedWork++
		}
		if *room == 0 {
			continue
		}
		*room--
		if s.Tasks = append(s.Tasks, listed(task)); room == &holding && !taskflow.AwaitsMerge(task) {
			s.Kept, s.UnlistedWork = append(s.Kept, listed(task)), s.UnlistedWork-1
		}
	}
	s.UnlistedWork = max(0, s.UnlistedWork)
}

// isPastReview is true of a reviewer that has ended, all of whose news is in its parent.
func isPastReview(task *v1alpha1.Task) bool { return task.IsReviewer() && task.Finished() }

func (r Ref) compare(other Ref) int {
	return cmp.Or(strings.Compare(r.Namespace, other.Namespace), strings.Compare(r.Name, other.Name))
}

// isMergedAndKept is true of a task whose workspace has more than has landed, such as files that are not committed.
func isMergedAndKept(task *v1alpha1.Task) bool {
	return task.CompletedAction() == v1alpha1.ActionMerge && whyKept(task) != ""
}
