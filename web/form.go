package web

import (
	"errors"
	"fmt"
	"html/template"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"amrftp/data"
)

// form is what was typed into a form, and what is wrong with it. The zero form is empty and ready for use.
type form struct {
	values   url.Values
	problems map[string]string
}

// postedForm returns the fields of a POST. For a multipart one, call postedFiles first.
func postedForm(r *http.Request) form { return form{values: r.PostForm} }

// queryForm returns the fields of a form that is sent with GET, such as a filter bar.
func queryForm(r *http.Request) form { return form{values: r.URL.Query()} }

// Get returns a field without the space around it.
func (f form) Get(name string) string { return strings.TrimSpace(f.values.Get(name)) }

func (f form) checked(name string) bool { return f.Get(name) != "" }

func (f *form) set(name, value string) {
	if f.values == nil {
		f.values = url.Values{}
	}
	f.values.Set(name, value)
}

func (f *form) setChecked(name string, checked bool) {
	if f.set(name, ""); checked {
		f.set(name, "on")
	}
}

// show sets a field to what is stored, and remembers that in NAME_shown, which the page sends back as a hidden field.
func (f *form) show(name, value string) {
	f.set(name, value)
	f.set(name+"_shown", value)
}

// touched reports whether a field was changed since show. Saving one that was not would undo what others did meanwhile.
func (f form) touched(name string) bool {
	return !f.values.Has(name+"_shown") || f.Get(name) != f.Get(name+"_shown")
}

// number returns a whole number, or refuses the field.
func (f *form) number(name string, least, most int64) int64 {
	n, err := strconv.ParseInt(f.Get(name), 10, 64)
	if err != nil || n < least || n > most {
		f.refuse(name, fmt.Sprintf("give a whole number from %s to %s", formatCount(least), formatCount(most)))
	}
	return n
}

// refuse puts words beside a field. Under the name "" they stand above the form.
func (f *form) refuse(name, words string) {
	if f.problems == nil {
		f.problems = map[string]string{}
	}
	f.problems[name] = asSentence(words)
}

// blame puts the store's refusal of a value beside its field. It returns any other error.
func (f *form) blame(name string, err error) error {
	if errors.Is(err, data.ErrInvalid) || errors.Is(err, data.ErrExists) {
		f.refuse(name, err.Error())
		return nil
	}
	return err
}

// blameField shows a refusal of the store beside the field that it names, or else above the form.
func blameField(f *form, err error) error {
	var about interface{ Field() string }
	if errors.As(err, &about) {
		return f.blame(about.Field(), err)
	}
	return f.blame("", err)
}

// Refused reports whether anything is wrong.
func (f form) Refused() bool { return len(f.problems) > 0 }

// Problem returns what is wrong with a field.
func (f form) Problem(name string) string { return f.problems[name] }

// Field starts the description of a field, which the functions of fieldFuncs go on with:
//
//	{{template "input" .Form.Field "wait" "Wait" | unit "s" | help "Before the first try." | required}}
func (f form) Field(name, label string) field {
	return field{ID: "field-" + name, Name: name, Label: label, Type: "text", Value: f.values.Get(name), Error: f.problems[name]}
}

// field is what the templates "input", "textarea", "select", "radios" and "checkbox" show.
type field struct {
	ID, Name, Label, Value, Error        string
	Type, Help, Unit, Placeholder        string
	Autocomplete, InputMode, Accept      string
	Required, Disabled, Multiple, IsCode bool
	Autofocus                            bool
	// Options are the choices of a select or of radios, and an input's suggestions.
	Options []option
}

type option struct{ Value, Label, Help string }

func fieldFuncs() template.FuncMap {
	return template.FuncMap{
		"fieldID":      func(id string, f field) field { f.ID = id; return f },
		"type":         func(kind string, f field) field { f.Type = kind; return f },
		"help":         func(words string, f field) field { f.Help = words; return f },
		"unit":         func(unit string, f field) field { f.Unit = unit; return f },
		"placeholder":  func(words string, f field) field { f.Placeholder = words; return f },
		"autocomplete": func(kind string, f field) field { f.Autocomplete = kind; return f },
		"inputmode":    func(mode string, f field) field { f.InputMode = mode; return f },
		"accept":       func(kinds string, f field) field { f.Accept = kinds; return f },
		"disabledIf":   func(disabled bool, f field) field { f.Disabled = disabled; return f },
		"required":     func(f field) field { f.Required = true; return f },
		"multiple":     func(f field) field { f.Multiple = true; return f },
		"autofocus":    func(f field) field { f.Autofocus = true; return f },
		"code":         func(f field) field { f.IsCode = true; return f },
		"options":      func(more []option, f field) field { f.Options = slices.Concat(f.Options, more); return f },
		"option": func(value, label string, f field) field {
			f.Options = append(slices.Clip(f.Options), option{Value: value, Label: label})
			return f
		},
	}
}

type postedFile struct {
	name    string
	content []byte
}

// postedFiles reads a multipart form, and returns the files that were chosen in one of its fields.
func postedFiles(r *http.Request, name string) ([]postedFile, error) {
	// All in memory, within the route's cap: a file of keys must not reach a temporary folder.
	const anySize = 1 << 40
	if err := r.ParseMultipartForm(anySize); errors.Is(err, http.ErrNotMultipart) {
		return nil, nil
	} else if err != nil {
		return nil, badBody(err)
	}
	var files []postedFile
	for _, header := range r.MultipartForm.File[name] {
		file, err := header.Open()
		if err != nil {
			return nil, err
		}
		content := make([]byte, header.Size)
		_, err = io.ReadFull(file, content)
		if err := errors.Join(err, file.Close()); err != nil {
			return nil, err
		}
		files = append(files, postedFile{header.Filename, content})
	}
	return files, nil
}

// pathID returns a number in the request's path.
func pathID(r *http.Request, name string) (int64, error) {
	id, err := strconv.ParseInt(r.PathValue(name), 10, 64)
	if err != nil || id < 1 {
		return 0, errNoPage
	}
	return id, nil
}

// status is that of a page that shows the form.
func (f form) status() int {
	if f.Refused() {
		return http.StatusUnprocessableEntity
	}
	return http.StatusOK
}
