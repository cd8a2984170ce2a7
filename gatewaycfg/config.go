package gatewaycfg

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/beevik/etree"
)

// Config is a gateway's configuration file. It may hold wrong values: see
// [Config.Validate]. Make one with [New] or [Parse]. Several goroutines may read
// it at once, while none changes it.
type Config struct {
	doc *etree.Document // without declaration, or white space around and in <config>
}

// New returns version 1 in the shape of the guide's example, with the default
// of each parameter and one connection a day at 01:00. It is not valid until it
// is given an APN, and the FTP addresses and logins.
func New() *Config {
	c := &Config{doc: etree.NewDocument()}
	c.doc.CreateElement("config")
	for _, l := range layout {
		for _, name := range l.fields {
			if p := findParam(name); !p.optional {
				c.put(p, p.Default)
			}
		}
	}
	c.SetCalendar(Calendar{{Days: EveryDay, Hour: 1, Send: true}})
	return c
}

// Parse reads a config in any common text encoding. It keeps spelling, order,
// comments, and unknown elements and attributes. It checks only the syntax, so
// that a file with wrong values can be opened and mended. Errors quote no value.
func Parse(data []byte) (*Config, error) {
	doc, err := readXML(data)
	if err == nil {
		err = tidy(doc)
	}
	if err != nil {
		return nil, fmt.Errorf("config file: %w", err)
	}
	return &Config{doc: doc}, nil
}

func tidy(doc *etree.Document) error {
	if err := dropSpace(&doc.Element); err != nil {
		return err
	}
	for _, token := range slices.Clone(doc.Child) {
		if p, ok := token.(*etree.ProcInst); ok && p.Target == "xml" {
			doc.RemoveChild(p)
		}
	}
	roots := doc.ChildElements()
	if len(roots) > 0 && len(roots[0].Child) == 0 && roots[0].SelectAttr("file") != nil {
		return errors.New("this is an upgrade file; use the config file that it names")
	}
	if len(roots) != 1 || roots[0].FullTag() != "config" {
		return errors.New("expected one <config> element around all settings")
	}
	return dropSpace(roots[0])
}

// Clone returns a copy that shares nothing with c.
func (c *Config) Clone() *Config {
	return &Config{doc: c.doc.Copy()}
}

// Bytes returns the file for the gateway, secrets included: UTF-8, one element
// a line as in the guide. It returns [Problems] unless the config is valid and
// has a version, so a wrong value cannot reach a gateway.
func (c *Config) Bytes() ([]byte, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	if c.Version() == 0 {
		return nil, Problems{{FieldVersion, "Version (version) is missing: it must be " + versionParam.Allowed()}}
	}
	return c.write(), nil
}

func (c *Config) write() []byte {
	var b bytes.Buffer
	b.WriteString(`<?xml version="1.0" encoding="UTF-8"?>` + "\n")
	for _, token := range c.doc.Child {
		root, ok := token.(*etree.Element)
		if !ok {
			writeLine(&b, token)
			continue
		}
		writeLine(&b, &etree.Element{Tag: root.Tag, Attr: root.Attr})
		b.Truncate(b.Len() - len("/>\n"))
		b.WriteString(">\n")
		for _, child := range root.Child {
			writeLine(&b, child)
		}
		b.WriteString("</config>\n")
	}
	return b.Bytes()
}

// Get returns a parameter's value as written, secret or not. It is empty if the
// file leaves the parameter out.
func (c *Config) Get(name Field) string {
	value, _ := c.lookup(name)
	return value
}

// Int returns the value of a number or a numbered choice, or the parameter's
// default if the value is left out or not allowed.
func (c *Config) Int(name Field) int {
	p := findParam(name)
	if p == nil {
		return 0
	}
	value := c.Get(name)
	if !p.accepts(value) {
		value = p.Default
	}
	n, _ := parseNumber(value, 0, maxVersion)
	return n
}

// Set stores a parameter's value exactly as given, right or wrong, and fails
// only if there is no such parameter. An empty value does not add a parameter
// that the file leaves out, so setting what Get returned never adds anything.
func (c *Config) Set(name Field, value string) error {
	p := findParam(name)
	if p == nil {
		return errNoParam(name)
	}
	old, present := c.lookup(name)
	switch {
	case value == "" && old != "" && p.optional:
		c.remove(p)
	case value != "" || present:
		c.put(p, value)
	}
	return nil
}

// Version returns the config's number, or 0 if it has no valid one.
func (c *Config) Version() int {
	n, _ := parseNumber(c.Get(FieldVersion), 1, maxVersion)
	return n
}

// SetVersion sets the config's number, which its [FileName] and the [Upgrade]
// file must repeat.
func (c *Config) SetVersion(n int) {
	c.put(&versionParam, strconv.Itoa(n))
}

// NextVersion returns the number for a new config, given the versions that were
// published for the gateway or that it has reported. It exceeds them all, and
// the 1 of a gateway fresh from the factory.
func NextVersion(used ...int) (int, error) {
	highest := slices.Max(append([]int{1}, used...))
	if highest >= maxVersion {
		return 0, fmt.Errorf("no config version follows %d: the gateway takes nine digits", highest)
	}
	return highest + 1, nil
}

func paramOf(e *etree.Element, a etree.Attr) *Param {
	return paramAt[place{e.FullTag(), a.FullKey()}]
}

// attrs returns every place where the file sets a parameter.
func (c *Config) attrs(name Field) []*etree.Attr {
	var found []*etree.Attr
	for _, e := range c.doc.Root().ChildElements() {
		for i, a := range e.Attr {
			if p := paramOf(e, a); p != nil && p.Name == name {
				found = append(found, &e.Attr[i])
			}
		}
	}
	return found
}

func (c *Config) lookup(name Field) (value string, present bool) {
	if found := c.attrs(name); len(found) > 0 {
		return found[0].Value, true
	}
	return "", false
}

// put sets a parameter wherever the file has it, else adds it where the guide's
// example does.
func (c *Config) put(p *Param, value string) {
	found := c.attrs(p.Name)
	for _, a := range found {
		a.Value = value
	}
	if len(found) == 0 {
		c.elementFor(lineOf(p.Name)).CreateAttr(string(p.Name), value)
	}
}

// elementFor returns the element that holds a line of the layout, adding it
// after the earlier lines if there is none.
func (c *Config) elementFor(index int) *etree.Element {
	root, position := c.doc.Root(), 0
	for _, e := range root.ChildElements() {
		for _, a := range e.Attr {
			p := paramOf(e, a)
			if p == nil {
				continue
			}
			switch at := lineOf(p.Name); {
			case at == index && e.Tag == layout[index].tag:
				return e
			case at <= index:
				position = e.Index() + 1
			}
		}
	}
	e := etree.NewElement(layout[index].tag)
	root.InsertChildAt(position, e)
	return e
}

func (c *Config) remove(p *Param) {
	root := c.doc.Root()
	for _, e := range root.ChildElements() {
		before := len(e.Attr)
		e.Attr = slices.DeleteFunc(e.Attr, func(a etree.Attr) bool { return paramOf(e, a) == p })
		if before > 0 && len(e.Attr) == 0 && len(e.Child) == 0 {
			root.RemoveChild(e)
		}
	}
}

// elements returns the <cal> or the <manuf> elements.
func (c *Config) elements(tag Field) []*etree.Element {
	return slices.DeleteFunc(c.doc.Root().ChildElements(), func(e *etree.Element) bool { return e.FullTag() != string(tag) })
}

// replace puts new elements in the place of the old ones with that tag, or at
// position if there are none.
func (c *Config) replace(tag Field, position int, elements []*etree.Element) {
	root := c.doc.Root()
	for _, e := range slices.Backward(c.elements(tag)) {
		position = e.Index()
		root.RemoveChild(e)
	}
	for i, e := range elements {
		root.InsertChildAt(position+i, e)
	}
}
