package session

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"baton.dev/baton/api/v1alpha1"
	"baton.dev/baton/internal/agentcli"
	"baton.dev/baton/internal/decide/lifecycle"
	"baton.dev/baton/internal/decide/signals"
	"baton.dev/baton/internal/host/files"
	"baton.dev/baton/internal/host/subtask"
	"baton.dev/baton/internal/host/tmux"
	"baton.dev/baton/internal/text"
)

// reapWait is how long tmux is given to learn an exit status.
const reapWait = 3 * time.Second

// readExit gathers what a process that is gone has left behind.
func readExit(ctx context.Context, s *subject, terminals terminals) error {
	p, exit := &s.Process, lifecycle.Exited{Now: s.now}
	if p.Active() && !p.NeverBegan() {
		s.Apply(lifecycle.Gone{Now: s.now})
		pane, found, err := terminals.pane(ctx, s, 0)
		if err != nil {
			return err
		}
		if found && !pane.Reaped && s.now.Sub(p.Exit.GoneAt) < reapWait {
			return nil
		}
		complaints, _ := os.ReadFile(s.errorOutput())
		exit = unaskedExit(s, pane, s.redactor(ctx)(text.Tail(string(complaints), 8<<10))+terminals.text(ctx, s, 200))
		exit.HasPane = found
	}
	if s.MayHaveAnswered() && exit.Failure == nil {
		agentcli.LastLines(p.Transcript, func(line []byte) {
			if entry := s.cli().ReadEntry(p.Transcript, line); entry.ID != "" {
				exit.LastReply = entry
			}
		})
	}
	if p.Prompt.Phase == lifecycle.PromptRewound {
		exit.Summary = describe(ctx, s, p.WorkDir).Summary()
	}
	if p.Transcript != "" && s.Task.UID != "" {
		exit.SubagentTokens = subagentTokens(s.cli(), p.Transcript, p.StartedAt)
	}
	if s.asksByFile() {
		exit.Left = leftQuestion(s.exchange().QuestionFile(), p.ID)
	}
	s.Apply(exit)
	return nil
}

// unaskedExit reads the pane of a process that has ended by itself.
func unaskedExit(s *subject, pane tmux.Pane, screen string) lifecycle.Exited {
	p, cli := &s.Process, s.cli()
	if footer := strings.LastIndex(screen, "Pane is dead"); footer >= 0 {
		screen = screen[:footer]
	}
	evidence := agentcli.ExitEvidence{ExitStatus: pane.ExitStatus, Screen: screen, Output: s.output()}
	exit := lifecycle.Exited{
		Now: s.now, Status: pane.ExitStatus, LastWords: strings.ReplaceAll(text.Screen(screen, 8), "\n", " "),
		CannotResume: p.State == v1alpha1.LaunchStarting && cli.CannotResume(evidence),
		Personal:     s.session != nil && s.session.Spec.Role == v1alpha1.RoleInteractive,
	}
	if p.Failure != nil {
		exit.Failure = new(p.Failure.Failure)
	} else if failure, _ := cli.ClassifyFailure(signals.Failure{At: s.now, Message: exit.LastWords}, evidence); failure.Kind != "" {
		exit.Failure = &failure
	}
	if exit.Failure != nil && p.Headless {
		exit.Explained = explain(s, *exit.Failure, pane.ExitStatus)
	}
	return exit
}

// subagentTokens counts what a conversation's subagents have used since a time.
func subagentTokens(cli agentcli.Conversations, transcript string, since time.Time) (total v1alpha1.Tokens) {
	root, names := cli.ConversationFiles(transcript)
	for _, name := range names[1:] {
		transcripts, _ := agentcli.TranscriptsUnder(filepath.Join(root, name), since)
		for _, path := range transcripts {
			var counter lifecycle.TokenCounter
			_, _ = files.Lines(path, 0, func(line []byte) bool {
				if entry := cli.ReadEntry(path, line); !entry.At.Before(since) {
					total = total.Plus(counter.Count(entry))
				}
				return true
			})
		}
	}
	return total
}

// leftQuestion reads the question that a headless agent has left, if any. A file
// that is not the JSON that was asked for is still a question, as it stands.
func leftQuestion(path, id string) (left v1alpha1.Outcome) {
	content, err := subtask.Read(path)
	asked := strings.TrimSpace(content)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && asked == "":
		return left
	case err != nil:
		left.Failure = lifecycle.NewProblem(v1alpha1.ReasonAgentError, "the agent's question cannot be read: %v", err)
		return left
	}
	var options []string
	if parsed := gjson.Parse(content); gjson.Valid(content) && parsed.Get("text").String() != "" {
		asked = parsed.Get("text").String()
		for _, option := range parsed.Get("options").Array() {
			options = append(options, option.String())
		}
	}
	left.Question = lifecycle.NewQuestion(id, asked, options)
	return left
}
