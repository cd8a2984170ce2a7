// Package input reads what pages and API both take from a request: fields, files, filters and ids in the path.
package input

import (
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/wording"
)

// Form is what was typed into a form, and what is wrong with it. The zero form is empty and ready for use.
type Form struct {
	Values   url.Values
	problems map[string]string
}

// Posted returns the fields of a POST. For a multipart one, call Files first.
func Posted(r *http.Request) Form { return Form{Values: r.PostForm} }

// Query returns the fields of a form that is sent with GET, such as a filter bar.
func Query(r *http.Request) Form { return Form{Values: r.URL.Query()} }

// Get returns a field without the space around it.
func (f Form) Get(name string) string { return strings.TrimSpace(f.Values.Get(name)) }

// Set replaces a field.
func (f *Form) Set(name, value string) {
	if f.Values == nil {
		f.Values = url.Values{}
	}
	f.Values.Set(name, value)
}

// Number returns a whole number, or refuses the field.
func (f *Form) Number(name string, least, most int64) int64 {
	n, err := strconv.ParseInt(f.Get(name), 10, 64)
	if err != nil || n < least || n > most {
		f.Refuse(name, fmt.Sprintf("give a whole number from %s to %s", wording.Count(least), wording.Count(most)))
	}
	return n
}

// Refuse puts words beside a field. Under the name "" they stand above the form.
func (f *Form) Refuse(name, words string) {
	if f.problems == nil {
		f.problems = map[string]string{}
	}
	f.problems[name] = wording.Sentence(words)
}

// Refused reports whether anything is wrong.
func (f Form) Refused() bool { return len(f.problems) > 0 }

// Problem returns what is wrong with a field.
func (f Form) Problem(name string) string { return f.problems[name] }

// Fault returns all that was refused as one error with the status 400, or nil.
func (f Form) Fault() error {
	if !f.Refused() {
		return nil
	}
	var all []string
	for _, name := range slices.Sorted(maps.Keys(f.problems)) {
		all = append(all, name+": "+f.problems[name])
	}
	return guard.BadRequest("%s", strings.Join(all, " "))
}
