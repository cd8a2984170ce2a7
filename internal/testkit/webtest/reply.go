package webtest

import (
	"html"
	"net/http"
	"regexp"
	"strings"
)

// Reply is the answer to a request.
type Reply struct {
	Client  *Client
	Request string
	Status  int
	Header  http.Header
	Body    string
}

// Holds reports whether the body holds a text, escaped or not.
func (r Reply) Holds(text string) bool {
	return strings.Contains(r.Body, text) || strings.Contains(html.UnescapeString(r.Body), text)
}

// Excerpt is the part of the body that is worth printing.
func (r Reply) Excerpt() string {
	_, content, isPage := strings.Cut(r.Body, "<main")
	if !isPage {
		content = r.Body
	}
	content = strings.Join(strings.Fields(content), " ")
	return content[:min(len(content), 5000)]
}

// Expect checks the status, and that the body holds each text.
func (r Reply) Expect(status int, texts ...string) Reply {
	t := r.Client.Site.T
	t.Helper()
	if r.Status != status {
		t.Fatalf("%s: status %d, want %d\n%s", r.Request, r.Status, status, r.Excerpt())
	}
	for _, text := range texts {
		if !r.Holds(text) {
			t.Errorf("%s lacks %q:\n%s", r.Request, text, r.Excerpt())
		}
	}
	return r
}

// Lacks checks that the body holds none of the texts.
func (r Reply) Lacks(texts ...string) Reply {
	r.Client.Site.T.Helper()
	for _, text := range texts {
		if r.Holds(text) {
			r.Client.Site.T.Errorf("%s holds %q:\n%s", r.Request, text, r.Excerpt())
		}
	}
	return r
}

// Follow expects a redirect, and gets the page that it leads to.
func (r Reply) Follow() Reply {
	r.Client.Site.T.Helper()
	target, _, _ := strings.Cut(r.Expect(http.StatusSeeOther).Header.Get("Location"), "#")
	return r.Client.Get(target)
}

var hiddenField = regexp.MustCompile(`<input type="hidden" name="([^"]+)" value="([^"]*)"`)

// Submit posts some fields, and after them the page's hidden ones.
func (r Reply) Submit(path string, pairs ...string) Reply {
	r.Client.Site.T.Helper()
	for _, match := range hiddenField.FindAllStringSubmatch(r.Body, -1) {
		pairs = append(pairs, match[1], html.UnescapeString(match[2]))
	}
	return r.Client.Post(path, pairs...)
}

// Matches returns what the first group of a pattern finds in the body.
func (r Reply) Matches(pattern string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(r.Expect(200).Body, -1) {
		found = append(found, match[1])
	}
	return found
}
