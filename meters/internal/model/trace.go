package model

import (
	"fmt"
	"slices"
	"strings"
)

// Trace collects the explanation of a frame. All layers work on slices of one
// buffer and decrypt in place, so a slice is enough to say where a field lies.
// A nil Trace collects nothing; test for it before formatting words.
type Trace struct {
	Frame     []byte
	Notes     []Note
	Decrypted []bool // for each byte of Frame
}

// Note explains the bytes Frame[Start:End].
type Note struct {
	Layer      string
	Start, End int
	Meaning    string
}

// NewTrace starts the explanation of frame.
func NewTrace(frame []byte) *Trace { return &Trace{Frame: frame, Decrypted: make([]bool, len(frame))} }

// Add explains field, which is a slice of Frame that has kept its capacity.
func (t *Trace) Add(layer string, field []byte, meaning string) {
	if t != nil && len(field) > 0 {
		start := t.offset(field)
		t.Notes = append(t.Notes, Note{layer, start, start + len(field), meaning})
	}
}

// Addf is Add with formatted words.
func (t *Trace) Addf(layer string, field []byte, format string, args ...any) {
	t.Add(layer, field, fmt.Sprintf(format, args...))
}

// Withhold blanks a secret, whatever other notes say of it.
func (t *Trace) Withhold(layer string, field []byte) {
	clear(field)
	start := t.offset(field)
	t.Notes = slices.Insert(t.Notes, 0, Note{layer, start, start + len(field), "withheld"})
}

// MarkDecrypted notes that field now holds plain text.
func (t *Trace) MarkDecrypted(field []byte) {
	if t != nil {
		for i := range field {
			t.Decrypted[t.offset(field)+i] = true
		}
	}
}

func (t *Trace) offset(field []byte) int { return cap(t.Frame) - cap(field) }

// Label says in words which value v is, such as "volume, storage 1, backward".
func Label(v *Value) string {
	label := strings.ReplaceAll(string(v.Quantity), "_", " ")
	if notes := v.Notes(); notes != "" {
		label += ", " + notes
	}
	return label
}

// Amount gives v with its unit and date, such as "12.5 m3 at 2024-12-31".
func Amount(v *Value) string {
	if v.Kind == Absent {
		return "no value"
	}
	words := v.String()
	if words == "" {
		return "an empty text"
	}
	if v.Unit != "" {
		words += " " + string(v.Unit)
	}
	if !v.At.IsZero() {
		words += " at " + v.At.String()
	}
	return words
}
