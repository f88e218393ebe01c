package project

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"baton.dev/baton/api/v1alpha1"
	"baton.dev/baton/internal/host/inbox"
	"baton.dev/baton/internal/kube"
	"baton.dev/baton/internal/text"
)

type sessionStatus struct {
	Name string `json:"name"`
	// State is idle, working, or shell when no agent runs in the session.
	State string `json:"state"`
	Task  string `json:"task,omitempty"`
	// Heartbeat is when the agent was last known to run.
	Heartbeat time.Time `json:"heartbeat,omitzero"`
}

// publish writes the outcomes that are due, and status.json.
func (r *Reconciler) publish(ctx context.Context, project *v1alpha1.Project, queue inbox.Queue) error {
	var sessions v1alpha1.AgentSessionList
	tasks, err := kube.Tasks(ctx, r.client, kube.ByProject, client.ObjectKeyFromObject(project))
	listErr := r.client.List(ctx, &sessions, client.InNamespace(project.Namespace), client.UnsafeDisableDeepCopy)
	if err := errors.Join(err, listErr); err != nil {
		return err
	}
	var failures error
	own := map[types.UID]bool{}
	for _, task := range tasks {
		own[task.UID] = true
		failures = errors.Join(failures, r.writeOutcome(ctx, queue, task))
	}

	now, shown := r.Clock.Now().UTC().Truncate(time.Second), []sessionStatus{}
	for _, session := range kube.Pointers(sessions.Items) {
		if session.Spec.Project != project.Name && !own[session.TaskRef().UID] {
			continue
		}
		status, report := sessionStatus{
			Name:  session.Name,
			State: "shell",
			Task:  session.TaskRef().Name,
		}, session.Status.Report
		if report.Launch.State.Alive() {
			status.State, status.Heartbeat = "working", now
			if report.Activity == v1alpha1.ActivityIdle && status.Task == "" {
				status.State = "idle"
			}
		}
		shown = append(shown, status)
	}
	slices.SortFunc(shown, func(a, b sessionStatus) int { return strings.Compare(a.Name, b.Name) })
	return errors.Join(
		failures,
		queue.WriteStatus(map[string]any{"project": project.Name, "updatedAt": now, "sessions": shown}),
	)
}

// writeOutcome notes on the task that it has, so that an outcome which a person has removed stays away.
func (r *Reconciler) writeOutcome(ctx context.Context, queue inbox.Queue, task *v1alpha1.Task) error {
	if !kube.OwesOutcome(task) {
		return nil
	}
	status, file, run := task.Status, task.Annotations[v1alpha1.AnnotationFile], strconv.Itoa(int(task.Status.Turn.Run))
	facts := map[string]string{
		"file":       file,
		"title":      task.Annotations[v1alpha1.AnnotationTitle],
		"phase":      string(status.Phase),
		"reason":     status.Reason,
		"message":    status.Message,
		"account":    status.Account,
		"costUSD":    string(status.CostUSD),
		"finishedAt": text.Time(status.FinishedAt.Time),
	}
	maps.DeleteFunc(facts, func(_, value string) bool { return value == "" })
	written, err := yaml.Marshal(facts)
	if err == nil {
		err = queue.WriteOutcome(!task.Failed(), file, task.Name, string(written), status.Result)
	}
	if err != nil {
		return err
	}
	reported := task.DeepCopy()
	reported.Annotations[v1alpha1.AnnotationReported] = run
	return client.IgnoreNotFound(r.client.Patch(ctx, reported, client.MergeFrom(task)))
}
