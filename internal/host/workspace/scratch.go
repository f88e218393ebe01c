package workspace

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"baton.dev/baton/internal/host/files"
	"baton.dev/baton/internal/text"
)

// scratchName cannot be that of a session. It has no dot, since some tools pass over all that is below one.
const scratchName = "_scratch"

// A scratch tree remembers so many trees that have passed, and so many tries of a task's first commit.
const passesKept, triesKept = 500, 50

// Scratch is a clone of Baton's own, in which results are checked. It is used again, by one at a time.
type Scratch struct {
	// Workspace is nil until it has been made.
	*Workspace
	State ScratchState

	dir, source string
}

// ScratchState is what a scratch tree remembers between its uses.
type ScratchState struct {
	// ReadyFor is the digest of what setup has last read. It is empty if setup has to run.
	ReadyFor string `json:"readyFor,omitempty"`
	// Passed has a digest of each tree, with its checks, that has passed them.
	Passed []string `json:"passed,omitempty"`
	// Tried says how checks have ended on commits that tasks began from.
	Tried []Tried `json:"tried,omitempty"`
	// Settings is a digest of the user's git settings and hooks, of which it has copies.
	Settings string `json:"settings,omitempty"`
	// LaidAt is the second in which its files were last written.
	LaidAt int64 `json:"laidAt,omitempty"`
	// Left lists what setup has left that git does not ignore.
	Left []string `json:"left,omitempty"`
}

// Tried is one run of a check.
type Tried struct {
	// Of is a digest of the commit and the command.
	Of     string `json:"of"`
	Failed bool   `json:"failed,omitempty"`
	// Output is the end of what it has printed, if it has failed.
	Output string `json:"output,omitempty"`
	// Shape is that of its failure, and For that of the task's failure which it was tried for.
	Shape string `json:"shape,omitempty"`
	For   string `json:"for,omitempty"`
}

// TakeScratch waits for the scratch tree that workspaces of one repository and one kind share.
func (w *Workspace) TakeScratch(ctx context.Context, kind string) (_ *Scratch, release func(), err error) {
	t := &Scratch{dir: filepath.Join(filepath.Dir(w.dir), scratchName, text.Digest(w.Source, kind)), source: w.Source}
	if release, err = queue(ctx, t.dir, ""); err != nil {
		return nil, nil, err
	}
	// What cannot be read is made again.
	_ = files.ReadJSON(t.dir+".state", &t.State)
	if made, err := Open(t.dir); err == nil && made != nil && made.Exists() {
		t.Workspace = made
	}
	return t, release, nil
}

// Save records the state.
func (t *Scratch) Save() error {
	t.State.Passed = t.State.Passed[max(0, len(t.State.Passed)-passesKept):]
	t.State.Tried = t.State.Tried[max(0, len(t.State.Tried)-triesKept):]
	return files.WriteJSON(t.dir+".state", t.State)
}

// Name tells it from the others of its namespace.
func (t *Scratch) Name() string { return "scratch-" + filepath.Base(t.dir) }

// IsCurrent reports whether it is there, and has the user's settings and hooks as they are now.
func (t *Scratch) IsCurrent(ctx context.Context) bool {
	return t.Workspace != nil && t.State.Settings == settingsDigest(ctx, t.source)
}

func settingsDigest(ctx context.Context, source string) string {
	ctx = Unconfined(ctx)
	all, _ := settings(ctx, source)
	var parts []string
	for key, values := range all {
		if !strings.HasPrefix(key, "branch.") {
			parts = append(parts, fmt.Sprint(key, values))
		}
	}
	hooks := gitPath(ctx, source, "hooks")
	entries, _ := os.ReadDir(hooks)
	for _, entry := range entries {
		if info, err := os.Stat(filepath.Join(hooks, entry.Name())); err == nil {
			parts = append(parts, fmt.Sprint(entry.Name(), info.ModTime(), info.Mode()))
		}
	}
	return text.Digest(slices.Sorted(slices.Values(parts)))
}

// Renew makes it afresh, on a commit of the user's. Nothing that any work has left remains.
func (t *Scratch) Renew(ctx context.Context, commit string) (err error) {
	ctx = Unconfined(ctx)
	t.Workspace, t.State = nil, ScratchState{Passed: t.State.Passed, Tried: t.State.Tried}
	if err := errors.Join(t.Save(), removeScratch(t.dir)); err != nil {
		return err
	}
	made, err := Ensure(ctx, t.dir, Request{WorkDir: t.source, Clone: true, Branch: "baton/scratch", At: commit})
	if err == nil {
		err = made.Fill(ctx, nil)
	}
	if err != nil {
		return err
	}
	t.Workspace, t.State.Settings = made, settingsDigest(ctx, t.source)
	return t.Save()
}

func removeScratch(dir string) error {
	return errors.Join(os.RemoveAll(dir+".json"), removeDirectories(dir))
}

// NoteReady records that setup has succeeded on some inputs.
func (t *Scratch) NoteReady(ctx context.Context, inputs string) error {
	left, err := t.untracked(ctx)
	t.State.ReadyFor, t.State.Left = inputs, left
	return errors.Join(err, t.Save())
}

func (t *Scratch) untracked(ctx context.Context) ([]string, error) {
	names, err := git(ctx, t.dir, "ls-files", "-z", "--others", "--exclude-standard", "--directory")
	return splitNames(names), err
}

// Lay checks a commit of a store out. Files that git ignores stay, as they do when a person changes branches.
func (t *Scratch) Lay(ctx context.Context, s *Store, commit string) error {
	// Cut off, git would leave its lock behind.
	ctx = context.WithoutCancel(ctx)
	if err := s.send(ctx, t.dir, commit, t.Safe[0]); err != nil {
		return err
	}
	// Python's caches and an old make go by whole seconds, and would take what they have built from the last commit.
	if now := time.Now(); now.Unix() == t.State.LaidAt && t.HasIgnored(ctx) {
		const clockTick = 20 * time.Millisecond
		time.Sleep(now.Truncate(time.Second).Add(time.Second + clockTick).Sub(now))
	}
	defer func() { t.State.LaidAt = time.Now().Unix() }()
	if _, err := git(ctx, t.dir, withoutHooks("checkout", "--quiet", "--force", "--detach", commit)...); err != nil {
		return err
	}
	strays, err := t.untracked(ctx)
	strays = slices.DeleteFunc(strays, func(name string) bool { return slices.Contains(t.State.Left, name) })
	if len(strays) > 0 {
		_, err = git(ctx, t.dir, append([]string{"--literal-pathspecs", "clean", "-ffdq", "--"}, strays...)...)
	}
	t.checkOutSubmodules(ctx, t.dir, t.source, true)
	return errors.Join(err, t.copyIncluded(ctx, t.dir), t.copyUntrackedHooks(ctx, t.dir))
}

// Guard runs the user's hooks on a commit that Baton has written and laid here, and returns the message that they leave.
func (t *Scratch) Guard(ctx context.Context, r Result) (message string, err error) {
	const file = ".git/COMMIT_EDITMSG"
	root, err := os.OpenRoot(t.dir)
	if err != nil {
		return "", err
	}
	defer func() { _ = root.Close() }()
	if _, err = git(ctx, t.dir, withoutHooks("reset", "--quiet", "--soft", r.Target.Commit)...); err == nil {
		err = root.WriteFile(file, []byte(r.Message+"\n"), 0o600)
	}
	if err == nil {
		err = t.RunHook(ctx, r.Hook)
	}
	if err == nil {
		err = t.RunHook(ctx, "commit-msg", file)
	}
	edited, unread := root.ReadFile(file)
	return strings.TrimSuffix(string(edited), "\n"), errors.Join(err, unread)
}

// Guards reports whether the user has a hook for a commit that Baton has written.
func (w *Workspace) Guards(ctx context.Context, r Result) bool {
	return r.Hook != "" && HasHook(Unconfined(ctx), w.Source, r.Hook, "commit-msg")
}

// setupInput matches the names of the files from which package managers and build tools learn what to install.
var setupInput = regexp.MustCompile(
	`(?i)^(.*[.-]lock(b|file|\.\w+)?|package\.json|npm-shrinkwrap\.json|pnpm-workspace\.yaml|` +
		`\.(npmrc|yarnrc.*|nvmrc|tool-versions|python-version|gitmodules)|go\.(mod|sum|work.*)|cargo\.toml|pyproject\.toml|` +
		`setup\.(py|cfg)|(.*requirements|constraints).*\.(txt|in)|pipfile|gemfile|.*\.gemspec|composer\.json|pom\.xml|` +
		`.*\.gradle(\.kts)?|.*\.(cs|fs)proj|mix\.exs|(gnu)?makefile|justfile|mise\.toml|environment\.ya?ml|.*\.(prisma|patch))$`,
)

// SetupInputs returns a digest of what setup reads of a commit: the usual files, and those that its commands name.
func (s *Store) SetupInputs(ctx context.Context, commit string, commands []string) (string, error) {
	if len(commands) == 0 {
		return "none", nil
	}
	named := map[string]bool{}
	for _, word := range strings.FieldsFunc(strings.Join(commands, " "), func(r rune) bool {
		return strings.ContainsRune(" \t\n\"';&|<>()=", r)
	}) {
		named[path.Base(word)] = true
	}
	tree, err := s.git(ctx, call{}, "ls-tree", "-r", "-z", "--full-tree", commit)
	var read []string
	for entry := range strings.SplitSeq(tree, "\x00") {
		_, name, _ := strings.Cut(entry, "\t")
		if name != "" && (named[path.Base(name)] || setupInput.MatchString(path.Base(name))) {
			read = append(read, entry)
		}
	}
	return text.Digest(read), err
}

// ScratchDays is how long a scratch tree stays without being used.
const ScratchDays = 3

// ScratchTrees lists those below a directory of workspaces.
func ScratchTrees(workspaces string) (dirs []string) {
	for _, state := range files.Glob(workspaces, "*/"+scratchName+"/*.state") {
		dirs = append(dirs, strings.TrimSuffix(state, ".state"))
	}
	return dirs
}

// PruneScratch removes the scratch trees below a directory of workspaces that have not been used since some time.
func PruneScratch(ctx context.Context, workspaces string, before time.Time) {
	for _, dir := range ScratchTrees(workspaces) {
		release, err := queue(ctx, dir, "")
		if err != nil {
			return
		}
		if files.OlderThan(dir+".state", before) && removeScratch(dir) == nil {
			_ = os.Remove(dir + ".state")
		}
		release()
	}
}
