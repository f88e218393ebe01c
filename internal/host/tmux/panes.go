package tmux

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Pane is one pane, with the marks that Spawn left on it and on its session.
type Pane struct {
	ID        string
	SessionID string
	Session   string
	// Owner is empty for a session that Baton did not make.
	Owner string
	// Launch is empty for a pane that Baton did not start.
	Launch string
	PID    int
	Dead   bool
	// Reaped says that tmux knows how the process ended. ExitStatus is empty if that was by a signal.
	Reaped     bool
	ExitStatus string
	Attached   bool
	// LastKey is when a person last attached to the session or typed in it.
	LastKey time.Time
	// Title is the one that its program has set, with a space for each "|".
	Title string
}

// The session's name comes last: it is the only field that may hold the separator.
const (
	paneFormat = "#{pane_id}|#{session_id}|#{@baton-owner}|#{@baton-launch}|#{pane_pid}|#{pane_dead}|" +
		"#{pane_dead_status}|#{pane_dead_signal}|#{session_attached}|#{session_activity}|" +
		"#{s/[|]/ /:pane_title}|#{session_name}"
	paneFields = 12
)

// Panes lists every pane. Callers share a listing that is younger than maxAge,
// so watching many sessions costs one tmux call. No server means no panes; any
// other failure is an error, and says nothing about them.
func (s *Server) Panes(ctx context.Context, maxAge time.Duration) ([]Pane, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(s.listedAt) < maxAge {
		return s.panes, nil
	}
	out, err := s.run(ctx, "", []string{"list-panes", "-a", "-F", paneFormat})
	// A server without sessions has no "current target" to list from.
	if err != nil && !errors.Is(err, errNoServer) && !strings.Contains(err.Error(), "no current target") {
		return nil, err
	}
	s.panes, s.listedAt = nil, time.Now()
	for line := range strings.Lines(out) {
		if pane, ok := parsePane(line); ok {
			s.panes = append(s.panes, pane)
		}
	}
	// tmux can miss the signal to collect an exit status. Any child's end sends another, in time for the next listing.
	if slices.ContainsFunc(s.panes, func(pane Pane) bool { return pane.Dead && !pane.Reaped }) {
		_, _ = s.run(ctx, "", []string{"run-shell", "true"})
	}
	return s.panes, nil
}

func parsePane(line string) (Pane, bool) {
	f := strings.SplitN(strings.TrimSuffix(line, "\n"), "|", paneFields)
	if len(f) != paneFields {
		return Pane{}, false
	}
	pid, _ := strconv.Atoi(f[4])
	activity, _ := strconv.ParseInt(f[9], 10, 64)
	return Pane{
		ID:         f[0],
		SessionID:  f[1],
		Owner:      f[2],
		Launch:     f[3],
		PID:        pid,
		Dead:       f[5] == "1",
		Reaped:     f[6]+f[7] != "",
		ExitStatus: f[6],
		Attached:   f[8] != "0",
		LastKey:    time.Unix(activity, 0),
		Title:      f[10],
		Session:    f[11],
	}, true
}

// Text returns a pane's screen, below as many lines of its history as asked for.
func (s *Server) Text(ctx context.Context, pane Pane, history int) (string, error) {
	return s.run(ctx, "", []string{"capture-pane", "-p", "-J", "-S", strconv.Itoa(-history), "-t", pane.ID})
}

// StyledText returns a pane's screen with its colour and style sequences.
func (s *Server) StyledText(ctx context.Context, pane Pane) (string, error) {
	return s.run(ctx, "", []string{"capture-pane", "-p", "-e", "-t", pane.ID})
}

// KillSession ends the session that a pane belongs to.
func (s *Server) KillSession(ctx context.Context, pane Pane) error {
	_, err := s.change(ctx, "", []string{"kill-session", "-t", pane.SessionID})
	return err
}

// Send pastes a line into a pane, and presses Enter.
func (s *Server) Send(ctx context.Context, pane Pane, line string) error {
	buffer := "baton-line-" + pane.Launch
	_, err := s.run(ctx, line, stopScrolling(pane),
		[]string{"load-buffer", "-b", buffer, "-"},
		[]string{"paste-buffer", "-d", "-p", "-b", buffer, "-t", pane.ID},
		[]string{"send-keys", "-t", pane.ID, "Enter"})
	return err
}

// Press sends one key, such as "Down", to a pane.
func (s *Server) Press(ctx context.Context, pane Pane, key string) error {
	_, err := s.run(ctx, "", stopScrolling(pane), []string{"send-keys", "-t", pane.ID, key})
	return err
}

// stopScrolling comes before keys, which a pane that was left scrolled back would keep from its program.
func stopScrolling(pane Pane) []string { return []string{"copy-mode", "-q", "-t", pane.ID} }
