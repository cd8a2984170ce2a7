// Package message holds what people read, as a code with arguments that is worded when it is shown.
//
// To add a message, give it an entry in the catalogue of its subject and a function beside it; see uploads.go.
// Codes and the names of their arguments are stored, so a released one is never renamed or given another meaning.
package message

import (
	"database/sql/driver"
	"fmt"
	"strings"
)

// A Message is one statement, or several that were joined. Messages can be compared with ==. The zero value says nothing.
// It is written to SQL in its stored form, and to JSON and by fmt in English.
type Message struct{ stored string }

// A Code names a statement for good, as "subject.what".
type Code string

// A part is one statement. One without a code is a finished sentence, which is its only argument.
type part struct {
	code Code
	args []argument
}

// build makes the message of a code in the catalogue.
func build(code Code, args ...argument) Message { return Message{encode([]part{{code, args}})} }

// Verbatim is a text that has no code and is shown as it is, such as an error from a library.
func Verbatim(sentence string) Message { return Message{encode([]part{verbatim(sentence)})} }

func verbatim(sentence string) part { return part{args: []argument{text("Text", sentence)}} }

// Join makes one message of several, which are shown with a semicolon after each that is not a whole sentence
// in its catalogue. Zero messages are left out.
func Join(messages ...Message) Message {
	var all []part
	for _, m := range messages {
		all = append(all, m.parts()...)
	}
	return Message{encode(all)}
}

// Parts takes a joined message apart. The zero message has no parts.
func (m Message) Parts() []Message {
	var messages []Message
	for _, p := range m.parts() {
		messages = append(messages, Message{encode([]part{p})})
	}
	return messages
}

func (m Message) parts() []part {
	if m.IsZero() {
		return nil
	}
	if parts, ok := decode(m.stored); ok {
		return parts
	}
	return []part{verbatim(m.stored)}
}

// Code returns the code of a single statement. A verbatim, joined or zero message has none.
func (m Message) Code() Code {
	if parts := m.parts(); len(parts) == 1 {
		return parts[0].code
	}
	return ""
}

// IsZero reports whether the message says nothing.
func (m Message) IsZero() bool { return m.stored == "" }

// Stored returns the form for a TEXT column: valid UTF-8 without NUL, and empty for the zero message.
func (m Message) Stored() string { return m.stored }

// FromStored is the reverse of Stored. Any other text, such as a sentence of the first release, is shown as it is.
func FromStored(stored string) Message { return Message{storable(stored)} }

// Value gives SQL the stored form.
func (m Message) Value() (driver.Value, error) { return m.stored, nil }

// Scan reads a TEXT column. NULL is the zero message.
func (m *Message) Scan(column any) error {
	switch column := column.(type) {
	case nil:
		*m = Message{}
	case string:
		*m = FromStored(column)
	case []byte:
		*m = FromStored(string(column))
	default:
		return fmt.Errorf("a message cannot be read from a column of type %T", column)
	}
	return nil
}

// MarshalText gives JSON the English wording.
func (m Message) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText takes the wording as verbatim, since it no longer tells its code.
func (m *Message) UnmarshalText(wording []byte) error {
	*m = Verbatim(string(wording))
	return nil
}

// storable replaces what PostgreSQL refuses in a text.
func storable(s string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(s, "\uFFFD"), "\x00", "\uFFFD")
}
