// Package dropin runs a session in the place of a vendor's own command. It hands the shell's
// command line and environment to the node, and joins the session to the shell's terminal or pipes.
package dropin

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/rand"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/apimachinery/pkg/watch"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"baton.dev/baton/api/v1alpha1"
	"baton.dev/baton/internal/agentcli"
	"baton.dev/baton/internal/host/statedir"
	"baton.dev/baton/internal/host/tmux"
	"baton.dev/baton/internal/ops"
)

// tick is how often what sends no event is looked at.
const tick = 250 * time.Millisecond

var errEnded = errors.New("the session was ended from elsewhere")

// Connect returns a client. It is called again after a restart of Baton, which may have another address.
type Connect func() (ops.Client, error)

// Session is a drop-in session, as the command that waits for it sees it.
type Session struct {
	*v1alpha1.AgentSession
	connect Connect
	dir     statedir.Dir
	tmux    *tmux.Server
	// shell is what was handed over, unless another command did that.
	shell []byte
	// ran says that a process has been seen running, unreachable that Baton does not answer, and gone that the session is.
	ran, unreachable, gone bool
}

// Join returns a session that exists.
func Join(c ops.Client, connect Connect, session *v1alpha1.AgentSession) *Session {
	return &Session{
		AgentSession: session,
		connect:      connect,
		dir:          c.Dir,
		tmux:         tmux.NewServerForShell(c.Dir.TmuxSocket()),
	}
}

// Start makes a session. What was typed goes to the node through tmux, and never through the API.
func Start(
	ctx context.Context, c ops.Client, connect Connect, spec v1alpha1.AgentSessionSpec, typed agentcli.Typed,
) (_ *Session, err error) {
	name := ops.Slug(filepath.Base(string(spec.WorkDir)), "session") + "-" + rand.String(5)
	s := Join(
		c,
		connect,
		&v1alpha1.AgentSession{ObjectMeta: metav1.ObjectMeta{Namespace: c.Namespace, Name: name}, Spec: spec},
	)
	if s.shell, err = json.Marshal(typed); err == nil {
		err = s.tmux.KeepShell(ctx, s.Namespace, name, s.shell)
	}
	if err == nil {
		err = c.API.Create(ctx, s.AgentSession)
	}
	if err != nil {
		s.tmux.ForgetShell(context.WithoutCancel(ctx), s.Namespace, name)
		return nil, err
	}
	go sweep(ctx, c)
	return s, nil
}

// sweep deletes the sessions that have closed with no command there to do so.
func sweep(ctx context.Context, c ops.Client) {
	var all v1alpha1.AgentSessionList
	_ = c.API.List(ctx, &all, client.InNamespace(c.Namespace))
	for _, session := range all.Items {
		status := session.Status
		over := status.Reason == v1alpha1.ReasonClosed ||
			status.Reason == v1alpha1.ReasonShellLost && session.Spec.DropIn == v1alpha1.DropInPrint
		if session.Spec.DropIn != "" && over && status.IdleSince != nil &&
			time.Since(status.IdleSince.Time) > time.Minute {
			_ = c.API.Delete(ctx, &session, client.Preconditions{UID: &session.UID})
		}
	}
}

// follow sends each change of the session, and an event of type Error while Baton cannot be reached.
func (s *Session) follow(ctx context.Context) <-chan watch.Event {
	events, key := make(chan watch.Event), client.ObjectKeyFromObject(s)
	send := func(event watch.Event) {
		select {
		case events <- event:
		case <-ctx.Done():
		}
	}
	go wait.UntilWithContext(ctx, func(ctx context.Context) {
		var list v1alpha1.AgentSessionList
		var changes watch.Interface
		one := []client.ListOption{client.InNamespace(key.Namespace), client.MatchingFields{"metadata.name": key.Name}}
		c, err := s.connect()
		if err == nil {
			err = c.API.List(ctx, &list, one...)
		}
		if err == nil {
			since := &client.ListOptions{Raw: &metav1.ListOptions{ResourceVersion: list.ResourceVersion}}
			changes, err = c.API.Watch(ctx, &v1alpha1.AgentSessionList{}, append(one, since)...)
		}
		if err != nil {
			send(watch.Event{Type: watch.Error})
			return
		}
		defer changes.Stop()
		if len(list.Items) == 0 {
			send(watch.Event{Type: watch.Deleted})
		} else {
			send(watch.Event{Type: watch.Modified, Object: &list.Items[0]})
		}
		for event := range changes.ResultChan() {
			if event.Type != watch.Error {
				send(event)
			}
		}
	}, 2*tick)
	return events
}

// take folds in an event. If tmux has lost the shell, it is handed over again.
func (s *Session) take(ctx context.Context, event watch.Event) {
	s.unreachable, s.gone = event.Type == watch.Error, s.gone || event.Type == watch.Deleted
	if session, ok := event.Object.(*v1alpha1.AgentSession); ok {
		s.AgentSession, s.ran = session, s.ran || session.Status.Report.Launch.State == v1alpha1.LaunchRunning
	}
	if s.problem() == v1alpha1.ReasonShellLost && s.shell != nil && !s.gone && s.DeletionTimestamp == nil {
		_ = s.tmux.KeepShell(ctx, s.Namespace, s.Name, s.shell)
	}
}

func (s *Session) problem() string {
	if problem := s.Status.Report.Problem; problem != nil {
		return problem.Reason
	}
	return ""
}

func (s *Session) closed() bool { return s.problem() == v1alpha1.ReasonClosed }

// failure says why the session will not run, if that is so.
func (s *Session) failure() error {
	switch report := s.Status.Report; {
	case s.closed():
		return nil
	case s.gone:
		return errEnded
	case report.Problem != nil && (s.problem() != v1alpha1.ReasonShellLost || s.shell == nil):
		return errors.New(report.Problem.Message)
	case report.Reason == v1alpha1.ReasonStartFailed && !s.ran && s.shell != nil:
		return errors.New(report.Message)
	default:
		return nil
	}
}

// pane returns the session's, if tmux has it.
func (s *Session) pane(ctx context.Context) (tmux.Pane, bool) {
	panes, _ := s.tmux.Panes(ctx, tick)
	if i := slices.IndexFunc(panes, func(pane tmux.Pane) bool { return pane.Owner == string(s.UID) }); i >= 0 {
		return panes[i], true
	}
	return tmux.Pane{}, false
}

// end takes the session down. Without its shell it can never start again, whatever becomes of the rest.
func (s *Session) end(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 15*time.Second)
	defer cancel()
	s.tmux.ForgetShell(ctx, s.Namespace, s.Name)
	c, err := s.connect()
	if err == nil {
		err = client.IgnoreNotFound(c.API.Delete(ctx, s.AgentSession, client.Preconditions{UID: &s.UID}))
	}
	if err != nil {
		if pane, found := s.pane(ctx); found {
			return s.tmux.KillSession(ctx, pane)
		}
		return nil
	}
	gone := func(ctx context.Context) (bool, error) {
		if s.closed() {
			return true, nil
		}
		_, err := ops.Get[v1alpha1.AgentSession](ctx, c, s.Name)
		return err != nil, nil
	}
	if wait.PollUntilContextCancel(ctx, tick/5, true, gone) != nil {
		return fmt.Errorf("session %q is deleted, but its agent has not ended yet", s.Name)
	}
	return nil
}

// Outcome is how a command ends.
type Outcome struct {
	Status int
	// Notice is for the person, if there is something to know.
	Notice string
}

func (s *Session) outcome() Outcome {
	return Outcome{int(s.Status.Report.ExitStatus), s.Status.Report.Message}
}

// interrupted is what a shell shows for Ctrl-C.
var interrupted = Outcome{Status: 130}
