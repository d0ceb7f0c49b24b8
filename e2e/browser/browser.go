// Package browser drives a real Chromium for the console's tests.
package browser

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/ballast-risk/ballast/e2e/harness"
)

// The widths of a desktop and of a tablet held upright.
const desktop, tablet = 1280, 768

// Browser is one tab. Whatever goes wrong in it, including any error in its console, fails the test.
type Browser struct {
	t   testing.TB
	ctx context.Context
	// refusals holds the HTTP statuses that the test provokes on purpose.
	refusals sync.Map
}

// Find returns the browser's path: BALLAST_BROWSER, or else one on PATH. Without one it skips the test, or fails it
// if BALLAST_REQUIRE_BROWSER is set.
func Find(t testing.TB) string {
	t.Helper()
	candidates := []string{"chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"}
	if chosen := os.Getenv("BALLAST_BROWSER"); chosen != "" {
		return chosen
	}
	for _, name := range candidates {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	const lack = "there is no Chromium on PATH; install it, or set BALLAST_BROWSER to its path"
	if os.Getenv("BALLAST_REQUIRE_BROWSER") != "" {
		t.Fatal(lack)
	}
	t.Skip("the console is not tested in a browser: " + lack)
	return ""
}

// Start opens the browser at a path. It can reach nothing but this machine's loopback address.
func Start(t testing.TB, path string) *Browser {
	t.Helper()
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("lang", "en-US"),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	b := &Browser{t: t, ctx: ctx}
	t.Cleanup(stop)
	if err := chromedp.Do(ctx, chromedp.EmulateViewport(desktop, 800)); err != nil {
		t.Fatal("the browser does not start: ", err)
	}
	messages, heard := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(heard)
		for message, err := range messages {
			if _, provoked := b.refusals.Load(httpStatus.FindString(message.Text)); err == nil && !provoked && (message.Type == chromedp.ConsoleError || message.Type == chromedp.ConsoleException) {
				t.Errorf("the browser reports: %s (%s)", message.Text, message.URL)
			}
		}
	}()
	t.Cleanup(func() {
		if t.Failed() {
			text, _ := evaluate[string](b, `location.href + "\n" + document.body.innerText.replace(/\s+/g, " ")`)
			t.Log("the page was ", text)
		}
		closeTab()
		<-heard
	})
	return b
}

var httpStatus = regexp.MustCompile(`status of \d+`)

// Provoke lets the browser report answers with an HTTP status from now on.
func (b *Browser) Provoke(status int) { b.refusals.Store(fmt.Sprint("status of ", status), true) }

func run[T any](b *Browser, action chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(b.ctx, harness.Patience)
	defer cancel()
	return chromedp.Run(ctx, action)
}

func evaluate[T any](b *Browser, script string) (T, error) {
	return run(b, chromedp.Evaluate[T](script))
}

func must[T any](b *Browser, action chromedp.Action[T]) T {
	b.t.Helper()
	result, err := run(b, action)
	if err != nil {
		b.t.Fatal(err)
	}
	return result
}

// Open goes to an address.
func (b *Browser) Open(address string) {
	b.t.Helper()
	must(b, chromedp.Navigate(address))
}

// Address returns the address of the page.
func (b *Browser) Address() string {
	b.t.Helper()
	return must(b, chromedp.Location())
}

// find is a script for the first visible, enabled element that matches a selector and holds some text.
func find(selector, text string) string {
	return fmt.Sprintf(`[...document.querySelectorAll(%s)].find(e => document.readyState === "complete" && e.checkVisibility() && !e.disabled && `+
		`e.innerText.replace(/\s+/g, " ").includes(%s))`, strconv.Quote(selector), strconv.Quote(text))
}

// Await waits until an element that matches a selector shows some text, also across a change of page.
func (b *Browser) Await(selector, text string) {
	b.t.Helper()
	harness.Eventually(b.t, func() error {
		found, err := evaluate[bool](b, "!!"+find(selector, text))
		if err == nil && !found {
			return fmt.Errorf("no %s shows %q", selector, text)
		}
		return err
	})
}

// Text returns what the first element that matches a selector shows.
func (b *Browser) Text(selector string) string {
	b.t.Helper()
	b.Await(selector, "")
	return strings.Join(strings.Fields(must(b, chromedp.Evaluate[string](find(selector, "")+".innerText"))), " ")
}

type point struct{ X, Y float64 }

// middle scrolls an element into view and returns its middle.
func (b *Browser) middle(selector, text string) point {
	b.t.Helper()
	b.Await(selector, text)
	return must(b, chromedp.Evaluate[point](`(e => {
		e.scrollIntoView({block: "center"});
		const box = e.getClientRects()[0];
		return {X: box.x + box.width / 2, Y: box.y + box.height / 2};
	})(`+find(selector, text)+`)`))
}

// Click clicks, with the mouse, the element that matches a selector and shows some text.
func (b *Browser) Click(selector, text string) {
	b.t.Helper()
	at := b.middle(selector, text)
	must(b, chromedp.MouseClickXY(at.X, at.Y))
}

// Press presses keys.
func (b *Browser) Press(keys string) {
	b.t.Helper()
	must(b, chromedp.KeyEvent(keys))
}

// Type types over the text of an input.
func (b *Browser) Type(selector, text string) {
	b.t.Helper()
	b.Await(selector, "")
	must(b, chromedp.Evaluate[bool](`(e => (e.focus(), e.select(), true))(`+find(selector, "")+`)`))
	b.Press(text)
}

// Set gives a value to a control that the system draws, such as a list, a date or a slider.
func (b *Browser) Set(selector, value string) {
	b.t.Helper()
	b.Await(selector, "")
	if !must(b, chromedp.Evaluate[bool](fmt.Sprintf(`((e, value) => {
		e.value = value;
		const taken = e.value === value;
		for (const kind of ["input", "change"]) e.dispatchEvent(new Event(kind, {bubbles: true}));
		return taken;
	})(%s, %q)`, find(selector, ""), value))) {
		b.t.Fatalf("%s does not take %q", selector, value)
	}
}

// Drag drags files from the disk onto an element.
func (b *Browser) Drag(selector string, paths ...string) {
	b.t.Helper()
	at := b.middle(selector, "")
	for _, kind := range []input.DispatchDragEventType{"dragEnter", "dragOver", "drop"} {
		data := &input.DragData{Items: []*input.DragDataItem{}, Files: paths, DragOperationsMask: 1}
		if _, err := chromedp.Call(b.ctx, input.DispatchDragEvent, input.DispatchDragEventParams{Type: kind, X: at.X, Y: at.Y, Data: data}); err != nil {
			b.t.Fatal(err)
		}
	}
}

// Download clicks a link and returns the file that the browser saves under a name.
func (b *Browser) Download(selector, text, name string) (content []byte) {
	b.t.Helper()
	dir := b.t.TempDir()
	if _, err := chromedp.Call(b.ctx, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir}); err != nil {
		b.t.Fatal(err)
	}
	b.Click(selector, text)
	harness.Eventually(b.t, func() (err error) {
		if content, err = os.ReadFile(filepath.Join(dir, name)); err == nil && len(content) == 0 {
			return fmt.Errorf("%s is still empty", name)
		}
		return err
	})
	return content
}

// faults is a script that lists what would keep somebody from using the page.
const faults = `[
	...document.documentElement.scrollWidth > innerWidth ? ["it is wider than the window"] : [],
	...document.querySelectorAll("h1").length === 1 ? [] : ["it does not have exactly one main heading"],
	...[...document.querySelectorAll("input:not([type=hidden]), select, textarea")]
		.filter(e => !e.labels.length && !e.ariaLabel).map(e => "no label on " + e.outerHTML),
	...[...document.querySelectorAll("[id]")].filter(e => document.getElementById(e.id) !== e).map(e => "a second #" + e.id),
]`

// Inspect checks the page at the width of a tablet and of a desktop. If BALLAST_SCREENSHOTS names a folder, it saves
// a picture of each there.
func (b *Browser) Inspect(name string) {
	b.t.Helper()
	b.Await("h1", "")
	dir := os.Getenv("BALLAST_SCREENSHOTS")
	for _, width := range []int64{tablet, desktop} {
		must(b, chromedp.EmulateViewport(width, 800))
		for _, fault := range must(b, chromedp.Evaluate[[]string](faults)) {
			b.t.Errorf("%s, %d pixels wide: %s", name, width, fault)
		}
		if dir == "" {
			continue
		}
		must(b, chromedp.EmulateViewport(width, min(must(b, chromedp.Evaluate[int64]("scrollTo(0, 0), document.documentElement.scrollHeight")), 2400)))
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprintf("%s-%d.png", name, width)), must(b, chromedp.CaptureScreenshot()), 0o600); err != nil {
			b.t.Fatal(err)
		}
	}
	must(b, chromedp.EmulateViewport(desktop, 800))
}

// Value returns the value of an input.
func (b *Browser) Value(selector string) string {
	b.t.Helper()
	b.Await(selector, "")
	return must(b, chromedp.Evaluate[string](find(selector, "")+".value"))
}
