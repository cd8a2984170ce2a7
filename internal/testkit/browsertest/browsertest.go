// Package browsertest drives pages in a real Chromium. All tests of a package share one browser, which its TestMain
// ends with Close. Selectors are CSS.
//
// With AMRFTP_SCREENSHOTS set to a folder, Tab.Inspect saves pictures there.
package browsertest

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"amrftp/internal/testkit/testenv"
)

const (
	// patience bounds each step. It is long because a test machine may be busy.
	patience = 60 * time.Second

	wide, narrow, height = 1280, 380, 800
)

var shared struct {
	sync.Mutex
	browser context.Context
	stop    func()
}

func sharedBrowser(t testing.TB) context.Context {
	t.Helper()
	testenv.Slow(t)
	program := testenv.Program(t, "chromium", "chromium")
	shared.Lock()
	defer shared.Unlock()
	if shared.browser != nil {
		return shared.browser
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), // nothing but loopback
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	allocator, stopAllocator := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, stopBrowser := chromedp.NewContext(allocator)
	stop := func() {
		stopBrowser()
		stopAllocator()
	}
	if err := chromedp.Do(ctx); err != nil {
		stop()
		t.Fatalf("start Chromium: %v", err)
	}
	shared.browser, shared.stop = ctx, stop
	return ctx
}

// Close ends the browser, if one was started.
func Close() {
	if shared.stop != nil {
		shared.stop()
	}
}

// Tab is a window with cookies of its own. A step that fails ends the test, and so does, at its end, any error
// in the console: an exception, a breach of the content security policy, a missing asset.
type Tab struct {
	t    testing.TB
	ctx  context.Context
	site string

	mu        sync.Mutex
	errors    []string
	downloads chan string
}

// Open opens an empty tab for the site at a URL such as http://127.0.0.1:4711.
func Open(t testing.TB, site string) *Tab {
	t.Helper()
	tab := &Tab{t: t, site: site, downloads: make(chan string, 16)}
	ctx, cancel := chromedp.NewContext(sharedBrowser(t), chromedp.WithNewBrowserContext(), chromedp.WithListener(tab.hear))
	tab.ctx = ctx
	t.Cleanup(func() {
		cancel()
		tab.mu.Lock()
		defer tab.mu.Unlock()
		for _, message := range tab.errors {
			t.Errorf("in the browser's console: %s", message)
		}
	})
	tab.check(chromedp.Do(ctx)) // the tab lives as long as the context of its first use
	tab.show(wide, "light")
	return tab
}

func (tab *Tab) hear(event any) {
	tab.mu.Lock()
	defer tab.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		tab.errors = append(tab.errors, (&chromedp.ExceptionError{ExceptionDetails: e.ExceptionDetails}).Error())
	case *runtime.EventConsoleAPICalled:
		if e.Type == "error" {
			tab.errors = append(tab.errors, "a call of console.error")
		}
	case *log.EventEntryAdded:
		// A page may well have the status 4xx: a refused form does.
		refusal := strings.Contains(e.Entry.Text, "status of 4") && !strings.Contains(e.Entry.URL, "/assets/")
		if e.Entry.Level == "error" && !refusal {
			tab.errors = append(tab.errors, e.Entry.Text+" "+e.Entry.URL)
		}
	case *browser.EventDownloadProgress:
		if e.State == "completed" {
			tab.downloads <- e.GUID
		}
	}
}

func (tab *Tab) check(err error) {
	tab.t.Helper()
	if err != nil {
		tab.t.Fatalf("in the browser: %v", err)
	}
}

// Run runs any action of chromedp.
func Run[T any](tab *Tab, action chromedp.Action[T]) T {
	tab.t.Helper()
	ctx, cancel := context.WithTimeout(tab.ctx, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	tab.check(err)
	return result
}

// Eval returns the value of a JavaScript expression.
func Eval[T any](tab *Tab, expression string) T {
	tab.t.Helper()
	return Run(tab, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

// SetCookie gives the tab a cookie of the site.
func (tab *Tab) SetCookie(name, value string) {
	tab.t.Helper()
	_, err := chromedp.Call(tab.ctx, network.SetCookie, network.SetCookieParams{Name: name, Value: value, URL: tab.site})
	tab.check(err)
}

// Visit loads a path of the site, and returns the status.
func (tab *Tab) Visit(path string) int {
	tab.t.Helper()
	return int(Run(tab, chromedp.NavigateResponse(tab.site+path)).Status)
}

// Click clicks something that does not load a page.
func (tab *Tab) Click(selector string) {
	tab.t.Helper()
	Run(tab, chromedp.Click(chromedp.CSS(selector)))
}

// Follow clicks a link or a button, waits for the page that it leads to, and returns the status.
func (tab *Tab) Follow(selector string) int {
	tab.t.Helper()
	return tab.load(chromedp.Click(chromedp.CSS(selector)))
}

// Enter is Follow with the Enter key, on whatever has the focus.
func (tab *Tab) Enter() int {
	tab.t.Helper()
	return tab.load(chromedp.KeyEvent("\r"))
}

// Confirm is Follow for a button that asks first.
func (tab *Tab) Confirm(selector string) int {
	tab.t.Helper()
	tab.Click(selector)
	return tab.Follow("#confirmation [value=yes]")
}

func (tab *Tab) load(cause chromedp.Action[chromedp.Void]) int {
	tab.t.Helper()
	ctx, cancel := context.WithTimeout(tab.ctx, patience)
	defer cancel()
	response, err := chromedp.RunResponse(ctx, cause)
	tab.check(err)
	return int(response.Status)
}

// Press types keys into whatever has the focus.
func (tab *Tab) Press(keys string) {
	tab.t.Helper()
	Run(tab, chromedp.KeyEvent(keys))
}

// Fill gives a field or a select the focus and a value, with the events that typing would cause.
func (tab *Tab) Fill(selector, value string) {
	tab.t.Helper()
	Eval[chromedp.Void](tab, fmt.Sprintf(`{
		const field = document.querySelector(%q);
		field.focus();
		field.value = %q;
		for (const name of ['input', 'change']) field.dispatchEvent(new Event(name, {bubbles: true}));
	}`, selector, value))
}

// Choose picks files in a file field.
func (tab *Tab) Choose(selector string, paths ...string) {
	tab.t.Helper()
	Run(tab, chromedp.SetUploadFiles(chromedp.CSS(selector), paths))
}

// Download clicks something that saves a file, and returns the file.
func (tab *Tab) Download(selector string) []byte {
	tab.t.Helper()
	folder := tab.t.TempDir()
	_, err := chromedp.Call(tab.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{
		Behavior: "allowAndName", BrowserContextID: chromedp.FromContext(tab.ctx).BrowserContextID, DownloadPath: folder, EventsEnabled: new(true),
	})
	tab.check(err)
	tab.Click(selector)
	select {
	case name := <-tab.downloads:
		content, err := os.ReadFile(filepath.Join(folder, name))
		tab.check(err)
		return content
	case <-time.After(patience):
		tab.t.Fatalf("%s saved no file", selector)
		return nil
	}
}

// Text returns the visible text of an element.
func (tab *Tab) Text(selector string) string {
	tab.t.Helper()
	return Eval[string](tab, fmt.Sprintf("document.querySelector(%q).innerText", selector))
}

// Expect waits until the page shows each of the texts.
func (tab *Tab) Expect(texts ...string) {
	tab.t.Helper()
	deadline := time.Now().Add(patience / 3)
	for _, text := range texts {
		for shown := tab.Text("body"); !strings.Contains(shown, text); shown = tab.Text("body") {
			if time.Now().After(deadline) {
				tab.t.Fatalf("the page does not show %q:\n%s", text, shown)
			}
			time.Sleep(50 * time.Millisecond)
		}
	}
}

func (tab *Tab) show(width int64, scheme string) {
	tab.t.Helper()
	Run(tab, chromedp.EmulateViewport(width, height))
	_, err := chromedp.Call(tab.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	})
	tab.check(err)
}

// faults lists what is wrong with a page at its present width.
const faults = `(() => {
	const faults = [], page = document.documentElement, all = (selector) => [...document.querySelectorAll(selector)];
	const name = (element) => element.cloneNode().outerHTML;
	const scrolls = (element) => element && !element.matches('.card') && (/auto|scroll/.test(getComputedStyle(element).overflowX) || scrolls(element.parentElement));
	const edge = (element) => element.parentElement.closest('.card')?.getBoundingClientRect().right ?? page.clientWidth;
	const beyond = all('main *').find((e) => e.checkVisibility() && e.getBoundingClientRect().right > edge(e) + 1 && !scrolls(e.parentElement));
	if (beyond) faults.push('overflows: ' + name(beyond));
	if (page.scrollWidth > page.clientWidth) faults.push('scrolls sideways');
	if (all('h1').length !== 1) faults.push('needs exactly one h1');
	for (const e of all('[id]')) if (document.getElementById(e.id) !== e) faults.push('repeats the id ' + e.id);
	for (const e of all('input:not([type=hidden], [hidden]), select, textarea, button, a[href]')) {
		const words = e.matches('a, button') ? e.textContent.trim() : e.labels.length;
		if (!words && !e.ariaLabel && !e.hasAttribute('aria-labelledby')) faults.push('has no label: ' + name(e));
	}
	return faults;
})()`

// Inspect holds the page, wide and at 380 px, against the rules for all pages: nothing overflows, every control has
// a label, ids are unique. Its screenshots are NAME-wide-light.png, NAME-narrow-dark.png and so on.
func (tab *Tab) Inspect(name string) {
	tab.t.Helper()
	folder := os.Getenv("AMRFTP_SCREENSHOTS")
	for size, width := range map[string]int64{"wide": wide, "narrow": narrow} {
		tab.show(width, "light")
		for _, fault := range Eval[[]string](tab, faults) {
			tab.t.Errorf("%s at %d px %s", name, width, fault)
		}
		if folder == "" {
			continue
		}
		tab.check(os.MkdirAll(folder, 0o750))
		for _, scheme := range []string{"light", "dark"} {
			tab.show(width, scheme)
			Eval[chromedp.Void](tab, "scrollTo(0, 0)")
			const asPNG = 100
			tab.check(os.WriteFile(filepath.Join(folder, name+"-"+size+"-"+scheme+".png"), Run(tab, chromedp.FullScreenshot(asPNG)), 0o600))
		}
	}
	tab.show(wide, "light")
}
