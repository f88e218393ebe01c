package workspace

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"baton.dev/baton/api/v1alpha1"
	"baton.dev/baton/internal/decide/taskflow"
	"baton.dev/baton/internal/host/workspace"
	"baton.dev/baton/internal/kube"
	"baton.dev/baton/internal/text"
)

const (
	// quiet is how long no job has had to run before a rehearsal begins. The merges of one command come sooner.
	quiet       = time.Second
	scratchKept = workspace.ScratchDays * 24 * time.Hour
)

// rehearsals decides when merges are rehearsed: only while no job runs, and one repository at a time.
type rehearsals struct {
	due chan struct{}
	// results holds the *v1alpha1.Rehearsal of each Task by its UID, until its status has it.
	results sync.Map

	mu   sync.Mutex
	jobs int
	// stop ends the wait or the rehearsal that is under way.
	stop context.CancelFunc
	// running is set from a cause to rehearse until that is done.
	running atomic.Bool
}

// Works reports whether a job or a rehearsal is under way. To look at a workspace that is kept is neither.
func (r *Reconciler) Works() bool {
	r.rehearsals.mu.Lock()
	defer r.rehearsals.mu.Unlock()
	return r.rehearsals.jobs > 0 || r.rehearsals.running.Load()
}

func (h *rehearsals) wake() {
	select {
	case h.due <- struct{}{}:
	default:
	}
}

// yield ends any rehearsal, and lets none begin until resume is called.
func (h *rehearsals) yield() (resume func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.jobs++; h.stop != nil {
		h.stop()
	}
	return func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.jobs--
		h.wake()
	}
}

// whileIdle returns a context that ends as soon as a job runs.
func (h *rehearsals) whileIdle(ctx context.Context) (context.Context, context.CancelFunc) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if ctx, h.stop = context.WithCancel(ctx); h.jobs > 0 {
		h.stop()
	}
	return ctx, h.stop
}

// latest returns what a Task's status is to say of its merge.
func (h *rehearsals) latest(task *v1alpha1.Task, rehearses bool) *v1alpha1.Rehearsal {
	if !rehearses {
		h.results.Delete(task.UID)
		return nil
	}
	last := task.Status.Workspace.Rehearsal
	if stored, found := h.results.Load(task.UID); found {
		result := stored.(*v1alpha1.Rehearsal)
		if last != nil && last.Of == result.Of && last.Onto == result.Onto && last.Stale == result.Stale {
			h.results.CompareAndDelete(task.UID, result)
		}
		last = result
	}
	if last != nil && last.Turn != task.Status.Turn.Serial {
		return nil
	}
	return last
}

// rehearses reports whether a Task takes part.
func (r *Reconciler) rehearses(ctx context.Context, task *v1alpha1.Task) bool {
	if task.Status.Node != r.Node || !r.Serves(task.Namespace, "") || !taskflow.AwaitsMerge(task) {
		return false
	}
	project, _ := kube.Project(ctx, r.client, task.Namespace, task.Spec.Project)
	return project == nil || project.Merge.Rehearse == nil || *project.Merge.Rehearse
}

// rehearseWhenIdle runs for as long as Baton does.
func (r *Reconciler) rehearseWhenIdle(ctx context.Context) error {
	for {
		workspace.PruneScratch(ctx, r.Workspaces, time.Now().Add(-scratchKept))
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(scratchKept):
		case <-r.rehearsals.due:
		}
		r.rehearsals.running.Store(true)
		// This also keeps a burst of changes from listing the tasks for each.
		pause(ctx, quiet/5)
		casts, err := r.casts(ctx)
		if err != nil && ctx.Err() == nil {
			log.FromContext(ctx).Error(err, "Cannot rehearse merges")
		}
		for _, cast := range casts {
			r.markStale(cast)
		}
		idle, stop := r.rehearsals.whileIdle(ctx)
		if len(casts) > 0 && pause(idle, quiet) {
			for _, cast := range casts {
				r.rehearse(idle, cast)
			}
		}
		stop()
		r.rehearsals.running.Store(false)
	}
}

// markStale comes at once, since the rehearsal may have to wait and its checks may take long.
func (r *Reconciler) markStale(c cast) {
	for _, t := range c.trials {
		if last := r.rehearsals.latest(t.task.Task, true); last != nil && last.Of != c.digest && !last.Stale {
			last = last.DeepCopy()
			last.Stale = true
			r.rehearsals.results.Store(t.task.UID, last)
			r.waker.Wake(t.key)
		}
	}
}

// tasksOf returns the workspaces of a Project that await a merge, whose checks it may have changed.
func (r *Reconciler) tasksOf(ctx context.Context, project client.Object) (requests []reconcile.Request) {
	tasks, _ := kube.Tasks(ctx, r.client, kube.ByProject, client.ObjectKeyFromObject(project))
	for _, task := range tasks {
		if task.Status.Node == r.Node && taskflow.AwaitsMerge(task) {
			requests = append(requests, reconcile.Request{NamespacedName: keyOf(task)})
		}
	}
	return requests
}

// casts returns the tasks of each repository whose rehearsal is due, in their order.
func (r *Reconciler) casts(ctx context.Context) (due []cast, err error) {
	current, err := kube.CurrentTasks(ctx, r.client, "")
	if err != nil {
		return nil, err
	}
	type repository struct{ namespace, source string }
	tasks, workspaces := map[repository][]*v1alpha1.Task{}, map[types.UID]*workspace.Workspace{}
	for _, task := range kube.Pointers(current) {
		if !r.rehearses(ctx, task) {
			continue
		}
		if w, err := workspace.Open(r.dir(keyOf(task))); err == nil && w != nil && w.Ready {
			of := repository{task.Namespace, w.Source}
			tasks[of], workspaces[task.UID] = append(tasks[of], task), w
		}
	}
	for of, all := range tasks {
		if cast, isDue := r.castOf(ctx, of.source, all, workspaces); isDue {
			due = append(due, cast)
		}
	}
	return due, nil
}

func keyOf(task *v1alpha1.Task) client.ObjectKey {
	return client.ObjectKey{Namespace: task.Namespace, Name: task.SessionName()}
}

// castOf does not ask where the branch is, so a commit of the user's is by itself no cause to rehearse.
func (r *Reconciler) castOf(
	ctx context.Context, source string, tasks []*v1alpha1.Task, workspaces map[types.UID]*workspace.Workspace,
) (c cast, isDue bool) {
	c.source = source
	var marks []any
	for _, task := range taskflow.MergeOrder(tasks) {
		project, _ := kube.Project(ctx, r.client, task.Namespace, task.Spec.Project)
		task = taskflow.WithScriptsOf(task, project)
		j := &job{Reconciler: r, key: keyOf(task), task: task.Settled(), status: *task.Status.Workspace}
		c.trials = append(
			c.trials,
			trial{job: j, workspace: workspaces[task.UID], log: "rehearsal.verify", show: func(string) {}},
		)
		marks = append(
			marks,
			task.UID,
			task.Status.Turn.Serial,
			j.checksDigest(),
			task.Annotations[v1alpha1.AnnotationRehearse],
		)
	}
	c.digest = text.Digest(marks...)
	for _, task := range tasks {
		last := r.rehearsals.latest(task, true)
		isDue = isDue || last == nil || last.Of != c.digest || last.Stale
	}
	return c, isDue
}
