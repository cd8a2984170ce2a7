package gatewaycfg

import (
	"strings"
	"testing"
	"text/template"
)

func TestTable(t *testing.T) {
	inLayout := 0
	for _, l := range layout {
		inLayout += len(l.fields)
	}
	equal(t, inLayout, len(params)+1) // and the version

	for _, p := range Params() {
		switch {
		case lineOf(p.Name) < 0 || p.Label == "" || p.Help == "":
			t.Errorf("%s lacks a place, label or help", p.Name)
		case p.Default != "" && !p.accepts(p.Default):
			t.Errorf("%s refuses its default", p.Name)
		case (p.Confirm || p.warn) && p.Risk == "":
			t.Errorf("%s does not say what can go wrong", p.Name)
		case p.Secret && !p.Credential:
			t.Errorf("%s would be copied between gateways", p.Name)
		}
		if p.Choices != nil {
			p.Choices[0].Value = "spoilt"
		}
	}
	equal(t, findParam(Compress).Choices[0].Value, "0")
}

func TestParameterPageIsCurrent(t *testing.T) {
	type section struct {
		Name   string
		Params []Param
	}
	var sections []section
	for _, p := range Params() {
		if len(sections) == 0 || sections[len(sections)-1].Name != p.Group {
			sections = append(sections, section{Name: p.Group})
		}
		last := &sections[len(sections)-1]
		last.Params = append(last.Params, p)
	}
	page := must(template.New("parameters.md.tmpl").Funcs(template.FuncMap{
		"element": func(p Param) string { return layout[lineOf(p.Name)].tag },
		"presets": Presets,
		"years":   func(c Calendar) float64 { return withCalendar(New(), c).Estimate(Site{}).BatteryYears },
		"fill":    func(c Calendar) float64 { return 100 * withCalendar(New(), c).Estimate(Site{}).MemoryFill() },
	}).ParseFiles("testdata/parameters.md.tmpl"))
	var b strings.Builder
	if err := page.Execute(&b, sections); err != nil {
		t.Fatal(err)
	}
	golden(t, "../docs/gateway-parameters.md", b.String())
}
