package taskflow

import (
	"fmt"

	"baton.dev/baton/api/v1alpha1"
)

// CauseChecks is a check that has failed, on the agent's work alone or together with what others have pushed.
const CauseChecks Cause = "Checks"

const mendIt = "Mend the cause without weakening the check, and commit if this task commits its work."

var checksGate = gate{
	state:   v1alpha1.TurnVerifying,
	applies: func(f *flow) bool { return len(f.spec().Verify) > 0 },
	judge:   judgeChecks,
	keepsAgent: func(f *flow) bool {
		return verification(f.Task).State != v1alpha1.VerifyPassed && f.rounds(CauseChecks) < f.spec().Rounds()
	},
}

func judgeChecks(f *flow) Verdict {
	switch checked := verification(f.Task); checked.State {
	case v1alpha1.VerifyPassed:
		return Pass{}
	case v1alpha1.VerifyFailed:
		if checked.FailedBefore {
			return f.judgeOldFailure(checked)
		}
		return f.mend(v1alpha1.Problem{Reason: v1alpha1.ReasonVerifyFailed, Message: checked.Message}, mendIt)
	default:
		return busy(v1alpha1.ReasonVerifying, checked.Message)
	}
}

const mendIfYours = "If mending it is part of your task, or your work has added to the failure, do so without weakening " +
	"the check, and commit if this task commits its work. Otherwise change nothing, and say so."

// judgeOldFailure gives a round for a check that failed before the task too, since mending it may be the task.
func (f *flow) judgeOldFailure(checked v1alpha1.Verification) Verdict {
	problem := v1alpha1.Problem{Reason: v1alpha1.ReasonVerifyFailed, Message: checked.Message}
	if checked.Unchanged {
		return f.giveUp(problem, "the agent has changed nothing in its last round")
	}
	verdict := f.mend(problem, mendIfYours)
	if back, isRound := verdict.(SendBack); isRound {
		back.Record = func(turn *v1alpha1.Turn) { turn.FailedOn = checked.Files }
		return back
	}
	return verdict
}

// verification returns the run of the checks on this turn's work. It is empty if there has been none.
func verification(task *v1alpha1.Task) v1alpha1.Verification {
	if w := task.Status.Workspace; w != nil && w.Verification != nil && w.Verification.Turn == task.Status.Turn.Serial {
		return *w.Verification
	}
	return v1alpha1.Verification{}
}

// giveUp fails the task over a problem, and says why that gets no round.
func (f *flow) giveUp(problem v1alpha1.Problem, why string) Verdict {
	return Fail{problem.Reason, fmt.Sprintf("%s, and the work is kept in %s: %s", why, f.workPath(), problem.Message)}
}

// mend gives the agent a problem as a round, or fails the task if it has had them all.
func (f *flow) mend(problem v1alpha1.Problem, advice string) Verdict {
	had, rounds := f.rounds(CauseChecks), f.spec().Rounds()
	if rounds == 0 {
		return f.giveUp(problem, "the task has no rounds to mend a failure")
	} else if had >= rounds {
		return f.giveUp(problem, fmt.Sprintf("no round is left of %d", had))
	}
	message := fmt.Sprintf(
		"The task is not done yet (round %d of %d). %s\n\n%s",
		had+1,
		rounds,
		advice,
		problem.Message,
	)
	return SendBack{Cause: CauseChecks, Message: message, Meanwhile: busy(v1alpha1.ReasonVerifying, "")}
}
