package message

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

var (
	newYear = time.Date(2026, 12, 31, 23, 30, 59, 0, time.UTC)
	cet     = time.FixedZone("CET", 3600)
)

func TestArguments(t *testing.T) {
	for _, c := range []struct {
		arg                  argument
		stored, english, cet string
	}{
		{text("A", "é \"x\"\x00\xff"), `s"\u00e9 \"x\"\ufffd\ufffd"`, "é \"x\"\uFFFD\uFFFD", "é \"x\"\uFFFD\uFFFD"},
		{count("A", 1200), `c"1200"`, "1200", "1200"},
		{number("A", int64(-3)), `n"-3"`, "-3", "-3"},
		{decimal("A", 3.26, 1), `n"3.3"`, "3.3", "3.3"},
		{moment("A", newYear.In(cet)), `t"2026-12-31T23:30:59Z"`, "2026-12-31 at 23:30 UTC", "1 Jan 2027 at 00:30"},
		{date("A", newYear), `d"2026-12-31"`, "2026-12-31", "2026-12-31"},
		{month("A", newYear), `m"2026-12"`, "December 2026", "December 2026"},
		{duration("A", 90*time.Minute), `p"5400"`, "90 minutes", "90 minutes"},
		{duration("A", 24*time.Hour), `p"86400"`, "1 day", "1 day"},
		{duration("A", 0), `p"0"`, "0 seconds", "0 seconds"},
		{alarm("A", "leak"), `a"leak"`, "Leak: the flow never stops", "Leak: the flow never stops"},
		{nested("A", build("y", moment("B", newYear))), `x"@y(B=t\"2026-12-31T23:30:59Z\")"`, "y (B: 2026-12-31 at 23:30 UTC)", "y (B: 1 Jan 2027 at 00:30)"},
	} {
		m := build("x", c.arg)
		got := []string{m.Stored(), m.String(), m.In(cet)}
		if want := []string{"@x(A=" + c.stored + ")", "x (A: " + c.english + ")", "x (A: " + c.cet + ")"}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWording(t *testing.T) {
	defer func(before []catalogue) { catalogues = before }(catalogues)
	catalogues = []catalogue{{
		"t.lines":  {One: "one line is bad", Other: "{{.Lines}} lines are bad"},
		"t.failed": {Other: "{{.File}} failed: {{.Cause}}."},
	}}
	for stored, want := range map[string]string{
		``:                     "",
		`@t.lines(Lines=c"1")`: "one line is bad",
		`@t.lines(Lines=c"0")@t.lines(Lines=c"2")`:            "0 lines are bad; 2 lines are bad",
		`@t.failed(File=s"{{.Cause}}",Cause=x"no room.")`:     "{{.Cause}} failed: no room.",
		`@t.failed(File=s"a",Cause=x"b")@t.lines(Lines=c"1")`: "a failed: b. one line is bad",
		`the file is empty; and 2 more`:                       "the file is empty; and 2 more",
		`@a.gp2 could not be read whole.`:                     "@a.gp2 could not be read whole.",
		`@t.later()`:                                          "t.later",
		`@t.later(Size=z"3",At=t"noon")`:                      "t.later (Size: 3, At: noon)",
		`@t.failed(File=s"a.gp2")`:                            "t.failed (File: a.gp2)",
		`@t.lines(Lines=c"2`:                                  `@t.lines(Lines=c"2`,
	} {
		if got := FromStored(stored).String(); got != want {
			t.Errorf("%s is worded %q, want %q", stored, got, want)
		}
	}
}

func TestJoinAndParts(t *testing.T) {
	a, b, c := UploadFramesCut(2, 99), Verbatim("one; two"), Verbatim(UploadFramesCut(2, 99).Stored())
	joined := Join(Join(a, Message{}), Join(b, c))
	if got := joined.Parts(); !slices.Equal(got, []Message{a, b, c}) {
		t.Errorf("the parts are %q", got)
	}
	if a.Code() != "upload.frames_cut" || c.Code() != "" || joined.Code() != "" {
		t.Errorf("the codes are %q, %q and %q", a.Code(), c.Code(), joined.Code())
	}
	if !Join().IsZero() || !Verbatim("").IsZero() || b != FromStored("one; two") {
		t.Error("equal messages differ")
	}
}

func TestSQLAndJSON(t *testing.T) {
	m := UploadFramesCut(2, 99)
	value, _ := m.Value()
	var back Message
	for _, column := range []any{value, []byte(m.Stored())} {
		if err := back.Scan(column); err != nil || back != m {
			t.Errorf("scanned %q, %v", back, err)
		}
	}
	if err := back.Scan(nil); err != nil || !back.IsZero() || back.Scan(7) == nil {
		t.Errorf("NULL gives %q, %v, or a number is taken", back, err)
	}
	const want = `"the gateway cut 2 frames short: raise its max_data_len to 99 or more"`
	if got, err := json.Marshal(m); err != nil || string(got) != want {
		t.Errorf("JSON is %s, %v", got, err)
	}
	if err := json.Unmarshal([]byte(want), &back); err != nil || back.String() != m.String() {
		t.Errorf("JSON reads as %q, %v", back, err)
	}
}

func FuzzStored(f *testing.F) {
	whole := Join(Verbatim("é\x00"), build("x", nested("A", AlertMeterSilent(newYear)), count("B", 1))).Stored()
	for i := range len(whole) + 1 {
		f.Add(whole[:i])
	}
	f.Fuzz(func(t *testing.T, s string) {
		m := FromStored(s)
		again := Join(m.Parts()...)
		if stored := again.Stored(); !utf8.ValidString(stored) || strings.Contains(stored, "\x00") || FromStored(stored) != again {
			t.Errorf("%q cannot be stored", stored)
		}
		if again.String() != m.String() {
			t.Errorf("%q became %q", m, again)
		}
		if got := Verbatim(s).String(); got != storable(s) {
			t.Errorf("%q is shown as %q", s, got)
		}
	})
}
