package ops

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"baton.dev/baton/api/v1alpha1"
	"baton.dev/baton/internal/host/files"
	"baton.dev/baton/internal/host/statedir"
	"baton.dev/baton/internal/host/workspace"
	"baton.dev/baton/internal/kube"
	"baton.dev/baton/internal/text"
)

// Leftover is something on this machine that has outlasted its task or its session.
type Leftover struct {
	// Kind is workspace, scratch, logs or session.
	Kind string `json:"kind"`
	Ref
	Bytes int64 `json:"bytes"`
	// Kept says why it stays, and Next what to type then.
	Kept string `json:"kept,omitempty"`
	Next string `json:"next,omitempty"`
	// Orphaned says of a workspace that its task is deleted, and that it holds work.
	Orphaned bool `json:"orphaned,omitempty"`
	// Remove is set if nothing would be lost with it.
	Remove func(context.Context) error `json:"-"`
}

// WorkIn opens a workspace that no Task need name. It has no Workspace if there is none.
func WorkIn(state statedir.Dir, dir string) (work workspace.Work, err error) {
	if work.Workspace, err = workspace.Open(dir); err == nil && work.Workspace != nil && work.Workspace.Sandboxed {
		work.Sandbox = readersSandbox(state)
	}
	return work, err
}

// crowdedDisk says so if this machine's kept workspaces take more than a tenth of what its disk has free.
func (c Client) crowdedDisk() []Attention {
	if c.Dir == "" {
		return nil
	}
	count, bytes := workspace.KeptSize(c.Dir.Workspaces())
	freeMiB, known := c.Dir.FreeMiB()
	if !known || uint64(bytes) <= freeMiB<<20/10 {
		return nil
	}
	const format = `%s in %s, with %s free on the disk. "baton merge" or "baton discard" frees each, and this lists them:`
	message := fmt.Sprintf(format,
		humanize.Bytes(uint64(bytes)), text.Count(count, "kept workspace"), humanize.Bytes(freeMiB<<20))
	return []Attention{need("Node", Ref{metav1.NamespaceDefault, c.Dir.LocalNode()}, message, "baton clean --dry-run")}
}

// refOf takes a path that ends in a namespace and the name of a session, with any suffix.
func refOf(path string) Ref { return Ref{filepath.Base(filepath.Dir(path)), filepath.Base(path)} }

// Leftovers lists those of the client's namespace.
func (c Client) Leftovers(ctx context.Context) (all []Leftover, _ error) {
	// The files come first, so that a task which is filed meanwhile is known.
	workspaces, logs := workspace.All(c.Dir.Workspaces()), files.Glob(c.Dir.Logs(), "*/*")
	var sessions v1alpha1.AgentSessionList
	tasks, err := c.tasks(ctx)
	if err = errors.Join(err, c.list(ctx, &sessions)); err != nil {
		return nil, err
	}
	owners := map[Ref]*v1alpha1.Task{}
	for _, task := range tasks {
		owners[Ref{task.Namespace, task.SessionName()}] = task
	}
	elsewhere := func(path string) bool { return c.Namespace != "" && refOf(path).Namespace != c.Namespace }
	for _, dir := range slices.DeleteFunc(workspaces, elsewhere) {
		if task := owners[refOf(dir)]; task == nil || task.Finished() {
			all = append(all, c.leftWorkspace(ctx, dir, task))
		}
	}
	for _, dir := range workspace.ScratchTrees(c.Dir.Workspaces()) {
		if tree, err := workspace.Open(dir); err == nil && tree != nil && !elsewhere(filepath.Dir(dir)) {
			all = append(all, leftScratchTree(dir, tree.Source))
		}
	}
	all = append(all, c.leftLogs(slices.DeleteFunc(logs, elsewhere), owners)...)
	for _, session := range kube.Pointers(sessions.Items) {
		if session.Status.Reason == v1alpha1.ReasonClosed && session.OwningTask() == nil {
			all = append(all, c.leftSession(session))
		}
	}
	return all, nil
}

// leftWorkspace never removes one: the node does that as soon as it holds no work.
func (c Client) leftWorkspace(ctx context.Context, dir string, task *v1alpha1.Task) Leftover {
	left := Leftover{Kind: "workspace", Ref: refOf(dir), Bytes: files.Size(dir)}
	if task != nil {
		view := TaskOf(task)
		left.Ref, left.Kept = view.Ref, whyKept(task)
		left.Next = "baton diff " + view.Args() + ", then baton merge or baton discard"
	} else if work, err := WorkIn(c.Dir, dir); err != nil {
		left.Kept = err.Error()
	} else if work.Workspace != nil {
		if holds := work.Holds(ctx); holds != "" {
			left.Kept, left.Orphaned = "its task is deleted, and "+holds, true
		}
		left.Next = "look in " + dir + ", then baton clean --discard " + left.Args()
	}
	if left.Kept == "" {
		left.Kept, left.Next = "Baton is about to remove it", ""
	}
	return left
}

// leftScratchTree never removes one: only the node knows whether a check runs there.
func leftScratchTree(dir, repository string) Leftover {
	return Leftover{
		Kind:  "scratch",
		Ref:   Ref{refOf(filepath.Dir(dir)).Namespace, filepath.Base(repository)},
		Bytes: files.Size(dir),
		Kept:  fmt.Sprintf("checks use it again, until it has rested for %d days", workspace.ScratchDays),
	}
}

// leftLogs has one entry for the files of each task. The diff of one that exists stays, since it may be the last copy.
func (c Client) leftLogs(paths []string, owners map[Ref]*v1alpha1.Task) (all []Leftover) {
	grouped := map[Ref][]string{}
	var order []Ref
	for _, path := range paths {
		ref := refOf(path)
		ref.Name = statedir.SessionOfLog(ref.Name)
		task := owners[ref]
		if task != nil && (!task.Finished() || strings.Contains(filepath.Base(path), ".diff")) {
			continue
		} else if task == nil && strings.HasPrefix(ref.Name, "scratch-") {
			continue // A merge may be writing it.
		}
		if grouped[ref] = append(grouped[ref], path); len(grouped[ref]) == 1 {
			order = append(order, ref)
		}
	}
	for _, ref := range order {
		left := Leftover{Kind: "logs", Ref: ref}
		for _, path := range grouped[ref] {
			left.Bytes += files.Size(path)
		}
		if task := owners[ref]; task != nil {
			left.Name = task.Name
		}
		if workspace.Known(c.Dir.Workspace(ref.Namespace, ref.Name)) {
			left.Kept = "they belong to a workspace that stays"
		} else {
			left.Remove = func(context.Context) (err error) {
				for _, path := range grouped[ref] {
					err = errors.Join(err, files.RemoveAll(path))
				}
				return err
			}
		}
		all = append(all, left)
	}
	return all
}

func (c Client) leftSession(session *v1alpha1.AgentSession) Leftover {
	left := Leftover{Kind: "session", Ref: Ref{session.Namespace, session.Name}}
	left.Bytes = files.Size(filepath.Join(c.Dir.Sessions(), session.Namespace, session.Name))
	byCommand := func(entry metav1.ManagedFieldsEntry) bool {
		return entry.Manager == "baton-cli" && entry.FieldsV1 != nil &&
			strings.Contains(entry.FieldsV1.String(), `"f:workDir"`)
	}
	if session.Labels[v1alpha1.LabelFiledBy] == "" && !slices.ContainsFunc(session.ManagedFields, byCommand) {
		left.Kept, left.Next = "it comes from a manifest", "baton session delete "+left.Args()
		return left
	}
	left.Remove = func(ctx context.Context) error {
		_, err := Remove(ctx, c.In(session.Namespace), session)
		return err
	}
	return left
}
