package pages

import (
	"errors"
	"html/template"
	"net/http"
	"slices"
	"strings"

	"amrftp/internal/httpd/input"
	"amrftp/internal/refusal"
)

// form is a form as the pages show it. The zero form is empty and ready for use.
type form struct{ input.Form }

func postedForm(r *http.Request) form { return form{input.Posted(r)} }
func queryForm(r *http.Request) form  { return form{input.Query(r)} }

func (f form) checked(name string) bool { return f.Get(name) != "" }

// lines reads a field that has one entry on each line. Blank lines are left out.
func (f form) lines(name string) (entries []string) {
	for line := range strings.Lines(f.Get(name)) {
		if line = strings.TrimSpace(line); line != "" {
			entries = append(entries, line)
		}
	}
	return entries
}

func (f *form) setChecked(name string, checked bool) {
	if f.Set(name, ""); checked {
		f.Set(name, "on")
	}
}

// show sets a field to what is stored, and remembers that in NAME_shown, which the page sends back as a hidden field.
func (f *form) show(name, value string) {
	f.Set(name, value)
	f.Set(name+"_shown", value)
}

// touched reports whether a field was changed since show. Saving one that was not would undo what others did meanwhile.
func (f form) touched(name string) bool {
	return !f.Values.Has(name+"_shown") || f.Get(name) != f.Get(name+"_shown")
}

// blame puts the store's refusal of a value beside its field. It returns any other error.
func (f *form) blame(name string, err error) error {
	if errors.Is(err, refusal.ErrInvalid) || errors.Is(err, refusal.ErrExists) {
		f.Refuse(name, err.Error())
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

// Field starts the description of a field, which the functions of fieldFuncs go on with:
//
//	{{template "input" .Form.Field "wait" "Wait" | unit "s" | help "Before the first try." | required}}
func (f form) Field(name, label string) field {
	return field{ID: "field-" + name, Name: name, Label: label, Type: "text", Value: f.Values.Get(name), Error: f.Problem(name)}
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

// status is that of a page that shows the form.
func (f form) status() int {
	if f.Refused() {
		return http.StatusUnprocessableEntity
	}
	return http.StatusOK
}
