package kube

import (
	"context"
	"errors"
	"strconv"

	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/manager"

	"baton.dev/baton/api/v1alpha1"
)

// TaskIndex is a way to look Tasks up in the cache.
type TaskIndex string

// The indexes of Tasks.
const (
	ByParent     TaskIndex = "parent"
	ByDependency TaskIndex = "dependency"
	ByTrigger    TaskIndex = "trigger"
	// ByProject leaves out the archived tasks that owe nothing, since it is read at each look at an inbox.
	ByProject TaskIndex = "project"
	// ByTurnState has only the tasks whose checks are due, which keep their directories meanwhile.
	ByTurnState TaskIndex = "turn"
	bySession   TaskIndex = "session"
	// byArchived has "true" or "false".
	byArchived TaskIndex = "archived"
)

// SessionIndex is a way to look sessions up in the cache.
type SessionIndex string

// The indexes of sessions.
const (
	// ByTask has the UID of the session's Task, and Standing if it was not made for one.
	ByTask SessionIndex = "task"
	// ByAccount has each account that the session is assigned to, runs under or leaves.
	ByAccount SessionIndex = "account"
)

// Standing is a key of the index ByTask.
const Standing = "standing"

const (
	warrantsBySession = "session"
	// wantsRoom is an index, and its one key, of the Tasks and sessions that wait for room.
	wantsRoom = "wantsRoom"
)

func index[T any, P interface {
	*T
	client.Object
}, N ~string](ctx context.Context, mgr manager.Manager, name N, keys func(P) []string) error {
	return mgr.GetFieldIndexer().
		IndexField(ctx, P(new(T)), string(name), func(o client.Object) []string { return keys(o.(P)) })
}

func addIndexes(ctx context.Context, mgr manager.Manager) error {
	sessionName := func(t *v1alpha1.Task) []string { return []string{t.SessionName()} }
	if err := index(ctx, mgr, bySession, sessionName); err != nil {
		return err
	}
	return errors.Join(
		IndexArchived(ctx, mgr.GetFieldIndexer()),
		index(ctx, mgr, ByParent, func(t *v1alpha1.Task) []string { return named(string(t.Spec.Parent)) }),
		index(ctx, mgr, ByProject, forProject),
		index(ctx, mgr, ByTrigger, func(t *v1alpha1.Task) []string { return named(t.Labels[v1alpha1.LabelTrigger]) }),
		index(ctx, mgr, ByTurnState, func(t *v1alpha1.Task) []string {
			if t.Status.Turn.State != v1alpha1.TurnVerifying {
				return nil
			}
			return []string{string(v1alpha1.TurnVerifying)}
		}),
		index(ctx, mgr, ByDependency, func(t *v1alpha1.Task) (names []string) {
			for _, name := range t.Spec.DependsOn {
				names = append(names, string(name))
			}
			return names
		}),
		index(ctx, mgr, ByTask, func(s *v1alpha1.AgentSession) []string {
			if s.OwningTask() == nil {
				return named(Standing, string(s.TaskRef().UID))
			}
			return named(string(s.TaskRef().UID))
		}),
		index(ctx, mgr, wantsRoom, forRoom[*v1alpha1.Task]),
		index(ctx, mgr, wantsRoom, forRoom[*v1alpha1.AgentSession]),
		index(ctx, mgr, ByAccount, AccountsOf),
		index(ctx, mgr, warrantsBySession, func(w *v1alpha1.Warrant) []string { return named(w.Spec.Session) }))
}

func named(names ...string) (set []string) {
	for _, name := range names {
		if name != "" {
			set = append(set, name)
		}
	}
	return set
}

func forProject(task *v1alpha1.Task) []string {
	if task.Status.Archived && !OwesOutcome(task) {
		return nil
	}
	return named(task.Spec.Project)
}

// OwesOutcome reports whether a Task from an inbox has ended, and the outcome of that run is yet to be written.
func OwesOutcome(task *v1alpha1.Task) bool {
	return task.Annotations[v1alpha1.AnnotationFile] != "" && task.Finished() &&
		task.Annotations[v1alpha1.AnnotationReported] != strconv.Itoa(int(task.Status.Turn.Run))
}

func forRoom[T client.Object](object T) []string {
	if WantsRoom(object) {
		return []string{wantsRoom}
	}
	return nil
}

// WantsRoom reports whether a Task or a session waits for room on a node or an account.
func WantsRoom(object client.Object) bool {
	var reason string
	switch object := object.(type) {
	case *v1alpha1.Task:
		reason = object.Status.Reason
	case *v1alpha1.AgentSession:
		reason = object.Status.Assignment.Reason
	}
	return reason == v1alpha1.ReasonQueued || reason == v1alpha1.ReasonAccountsFull
}

// RoomWanted reports whether any does.
func RoomWanted(ctx context.Context, cache client.Reader) (bool, error) {
	var tasks v1alpha1.TaskList
	var sessions v1alpha1.AgentSessionList
	first := []client.ListOption{client.MatchingFields{wantsRoom: wantsRoom}, client.Limit(1)}
	err := errors.Join(cache.List(ctx, &tasks, first...), cache.List(ctx, &sessions, first...))
	return len(tasks.Items)+len(sessions.Items) > 0, err
}

// AccountsOf returns the accounts that a session is assigned to, runs under or leaves.
func AccountsOf(session *v1alpha1.AgentSession) []string {
	status := &session.Status
	if status.Move != nil {
		return named(status.Assignment.Account, status.Report.Launch.Account, status.Move.From)
	}
	return named(status.Assignment.Account, status.Report.Launch.Account)
}

func lookUp(
	ctx context.Context,
	cache client.Reader,
	list client.ObjectList,
	index string,
	key client.ObjectKey,
) error {
	return cache.List(
		ctx,
		list,
		client.InNamespace(key.Namespace),
		client.MatchingFields{index: key.Name},
		client.UnsafeDisableDeepCopy,
	)
}

// Tasks returns the Tasks that an index has under a key. They are the cache's own, and must not be changed.
func Tasks(ctx context.Context, cache client.Reader, index TaskIndex, key client.ObjectKey) ([]*v1alpha1.Task, error) {
	var list v1alpha1.TaskList
	err := lookUp(ctx, cache, &list, string(index), key)
	return Pointers(list.Items), err
}

// Sessions is Tasks for sessions.
func Sessions(
	ctx context.Context,
	cache client.Reader,
	index SessionIndex,
	key client.ObjectKey,
) ([]*v1alpha1.AgentSession, error) {
	var list v1alpha1.AgentSessionList
	err := lookUp(ctx, cache, &list, string(index), key)
	return Pointers(list.Items), err
}

// Warrants returns those against a session, which must not be changed either.
func Warrants(ctx context.Context, cache client.Reader, session client.ObjectKey) ([]*v1alpha1.Warrant, error) {
	var list v1alpha1.WarrantList
	err := lookUp(ctx, cache, &list, warrantsBySession, session)
	return Pointers(list.Items), err
}
