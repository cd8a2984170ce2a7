package gatewaycfg

import (
	"cmp"
	"strings"

	"github.com/beevik/etree"
)

// Mask stands for a hidden value. [Config.Validate] refuses it, so a redacted
// config cannot be published by mistake.
const Mask = "********"

// Redacted returns a copy that anyone may see. Secrets that are not empty become
// [Mask]. So do comments, and the values in unknown elements and attributes,
// since a password may be in any of them.
func (c *Config) Redacted() *Config {
	redacted := c.Clone()
	redacted.eachValue(func(v value) {
		if v.hidden() && strings.TrimSpace(*v.text) != "" {
			*v.text = Mask
		}
	})
	return redacted
}

// String returns the redacted XML, valid or not, for showing and logging.
func (c *Config) String() string {
	return string(c.Redacted().write())
}

// Draft returns the file as it stands, secrets included, valid or not: for a person
// to edit, and never for a gateway.
func (c *Config) Draft() []byte { return c.write() }

const commentLabel = "Comment"

// value is a piece of text in a config.
type value struct {
	text  *string
	field Field  // FieldOther if we do not know it
	label string // where it is, for FieldOther
	// element is set for an attribute, whose name is key, and for an element that has none.
	element *etree.Element
	key     string
}

func (v value) hidden() bool {
	p := findParam(v.field)
	return v.field == FieldOther || p != nil && p.hides(*v.text)
}

// eachValue visits every attribute, comment and text in file order. An unknown
// element without attributes is visited as an empty value.
func (c *Config) eachValue(visit func(value)) {
	walkValues(&c.doc.Element, 0, "", visit)
}

func walkValues(parent *etree.Element, depth int, path string, visit func(value)) {
	for _, token := range parent.Child {
		switch t := token.(type) {
		case *etree.Comment:
			visit(value{text: &t.Data, field: FieldOther, label: commentLabel})
		case *etree.ProcInst:
			visit(value{text: &t.Inst, field: FieldOther, label: "<?" + t.Target + "?>"})
		case *etree.CharData:
			if strings.TrimSpace(t.Data) != "" {
				visit(value{text: &t.Data, field: FieldOther, label: "Text in <" + path + ">"})
			}
		case *etree.Element:
			name := t.FullTag()
			if depth > 1 {
				name = path + "/" + name
			}
			if depth > 0 && len(t.Attr) == 0 {
				visit(value{text: new(string), field: FieldOther, label: "<" + name + ">", element: t})
			}
			for i, a := range t.Attr {
				field := FieldOther
				if depth == 1 {
					field = fieldOf(t, a)
				}
				visit(value{text: &t.Attr[i].Value, field: field, label: "<" + name + " " + a.FullKey() + ">", element: t, key: a.FullKey()})
			}
			walkValues(t, depth+1, name, visit)
		}
	}
}

// fieldOf tells what an attribute of a child of <config> belongs to.
func fieldOf(e *etree.Element, a etree.Attr) Field { return fieldAt(place{e.FullTag(), a.FullKey()}) }

func fieldAt(at place) Field {
	if p := paramAt[at]; p != nil {
		return p.Name
	}
	return cmp.Or(listFieldAt[at], FieldOther)
}

// listFieldAt has the attributes of the calendar and the filter.
var listFieldAt = map[place]Field{
	{"cal", "tx"}: FieldCalendar, {"cal", "hh"}: FieldCalendar, {"cal", "dd"}: FieldCalendar, {"manuf", "id"}: FieldManufacturers,
}
