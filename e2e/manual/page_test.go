package manual

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ballast-risk/ballast/e2e/harness"
)

// step is an sh block of a page, and the text block after it, which shows a part of what it prints.
type step struct{ commands, shown string }

var block = regexp.MustCompile("(?ms)^```(sh|text)\n(.*?)^```$")

// readSteps returns the steps under the given headings of a page, or all of them if none is given.
func readSteps(t *testing.T, page string, headings ...string) (steps []step) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(harness.Root(t), "docs", page))
	if err != nil {
		t.Fatal(err)
	}
	var found int
	for section := range strings.SplitSeq(string(text), "\n## ") {
		if heading, _, _ := strings.Cut(section, "\n"); slices.Contains(headings, heading) {
			found++
		} else if headings != nil {
			continue
		}
		for _, match := range block.FindAllStringSubmatch(section, -1) {
			if match[1] == "sh" {
				steps = append(steps, step{commands: match[2]})
			} else {
				steps[len(steps)-1].shown += match[2]
			}
		}
	}
	if found != len(headings) || len(steps) == 0 {
		t.Fatalf("%s has no commands under %q", page, headings)
	}
	return steps
}

// secondTerminal keeps a server running until the shell ends.
const secondTerminal = `touch serve.log
%s >serve.log 2>&1 &
trap "kill $!; wait" EXIT
until grep 'is serving' serve.log; do kill -0 $! || { cat serve.log; exit 1; }; sleep 0.05; done
`

// follow runs the steps in one shell, in dir, with free ports in place of the default ones.
func follow(t *testing.T, dir string, steps []step) {
	t.Helper()
	const separator = "\x1e"
	web, rpc := harness.FreeAddress(t), harness.FreeAddress(t)
	ports := strings.NewReplacer("127.0.0.1:8080", web, "127.0.0.1:9090", rpc)
	script := "set -euo pipefail\n"
	for _, s := range steps {
		commands := ports.Replace(s.commands)
		if strings.HasPrefix(commands, "ballast serve") {
			commands = fmt.Sprintf(secondTerminal, strings.TrimSpace(commands))
		}
		script += commands + "printf '" + separator + "'\n"
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*harness.Patience)
	defer cancel()
	shell := exec.CommandContext(ctx, "bash", "-c", script)
	shell.Cancel, shell.WaitDelay = func() error { return shell.Process.Signal(syscall.SIGTERM) }, time.Minute
	shell.Dir, shell.Env = dir, harness.Environment("BALLAST_HTTP="+web, "BALLAST_GRPC="+rpc, "BALLAST_SERVER="+rpc, "no_proxy=127.0.0.1",
		"PATH="+filepath.Dir(harness.Binary(t))+string(os.PathListSeparator)+os.Getenv("PATH"))
	out, err := shell.CombinedOutput()
	printed := strings.Split(string(out), separator)
	for i, s := range steps {
		if i == len(printed)-1 {
			t.Fatalf("%sfailed: %v\n%s", s.commands, err, printed[i])
		}
		if !shows(ports.Replace(s.shown), printed[i]) {
			t.Errorf("the page says that\n%sprints\n%sbut it printed\n%s", s.commands, s.shown, printed[i])
		}
	}
}

// shows reports whether shown is a run of printed's lines. Spacing and blank lines do not count. An ellipsis stands for
// any part of a line or, alone, for any lines.
func shows(shown, printed string) bool {
	pattern := "(?m)^"
	for line := range strings.Lines(squeeze(shown)) {
		if line == "…\n" {
			pattern += "(?:.*\n)*"
		} else {
			pattern += strings.ReplaceAll(regexp.QuoteMeta(line), "…", ".*")
		}
	}
	return regexp.MustCompile(pattern).MatchString(squeeze(printed))
}

func squeeze(text string) (squeezed string) {
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); len(words) > 0 {
			squeezed += strings.Join(words, " ") + "\n"
		}
	}
	return squeezed
}

func TestShownOutputMustBePrinted(t *testing.T) {
	const printed = "Title\n\n  Paid   $120\n  Case    $30\n  Total  $150"
	for shown, want := range map[string]bool{
		"Paid $120\nCase $30": true, "Title\n…\nTotal $…": true,
		"Paid $12": false, "aid $120": false, "Title\nCase $30": false, "Total $150\n…\nPaid $120": false, "Paid … $30": false,
	} {
		if shows(shown, printed) != want {
			t.Errorf("%q: want %v", shown, want)
		}
	}
}
