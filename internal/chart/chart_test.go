package chart

import (
	"html/template"
	"math"
	"strings"
	"testing"
	"time"
)

// daily makes a point a day from 1 March 2026, missing where the value is NaN.
func daily(values ...float64) Chart {
	c := Chart{Title: "Use <b>", Unit: "m³"}
	for i, value := range values {
		p := Point{At: time.Date(2026, 3, 1+i, 0, 0, 0, 0, time.UTC), Missing: math.IsNaN(value)}
		if !p.Missing {
			p.Value = value
		}
		c.Points = append(c.Points, p)
	}
	return c
}

func TestDrawing(t *testing.T) {
	gap := math.NaN()
	weekOff := daily(0, 4, 4, 0)
	weekOff.MaxGap, weekOff.Limit = 36*time.Hour, new(1.0)
	weekOff.Points[2].At, weekOff.Points[3].At = weekOff.Points[0].At.AddDate(0, 0, 9), weekOff.Points[0].At.AddDate(0, 0, 10)
	for name, c := range map[string]struct {
		draw func() (template.HTML, error)
		want []string
	}{
		"bars": {daily(4, 1, gap, 0).Bars, []string{
			`class="chart-bar" x="3.75%" y="0.00%" width="17.50%" height="100.00%"`, `x="28.75%" y="75.00%" width="17.50%" height="25.00%"`,
			`class="chart-gap" x="60.00%"`, `class="chart-bar" x="78.75%" y="99.40%"`, "<title>3 Mar 2026: no value</title>",
			`aria-label="Use &lt;b&gt;, 1 Mar 2026 to 4 Mar 2026: between 0 m³ and 4 m³"`, `<td>2 Mar 2026</td><td class="number">1 m³</td>`,
		}},
		"a bar below zero":  {daily(-2, 2).Bars, []string{`x="7.50%" y="50.00%" width="35.00%" height="50.00%"`}},
		"a line with a gap": {daily(0, 4, 2, gap, 1).Line, []string{`d="M0.00 100.00L25.00 0.00L50.00 50.00"`, `cx="100.00%" cy="75.00%"`}},
		"a line with pause": {weekOff.Line, []string{`d="M0.00 100.00L10.00 0.00M90.00 0.00L100.00 100.00"`, `chart-limit" x2="100%" y1="75.00%"`}},
		"one point":         {daily(3.6).Line, []string{`cx="50.00%" cy="50.00%"`}},
		"only zeros":        {daily(0, 0).Bars, []string{`y="99.40%"`}},
		"only gaps":         {daily(gap).Bars, []string{"No values"}},
		"no bars":           {daily().Bars, []string{"No values"}},
		"no line":           {daily().Line, []string{"No values"}},
	} {
		drawn, err := c.draw()
		for _, want := range c.want {
			if err != nil || !strings.Contains(string(drawn), want) || strings.Contains(string(drawn), "NaN") {
				t.Errorf("%s lacks %s (%v):\n%s", name, want, err, drawn)
			}
		}
	}
}

func TestScaleHasRoundLevels(t *testing.T) {
	for want, bounds := range map[string][2]float64{
		"0 0.2 0.4 0.6": {0, 0.6}, "3.2 3.4 3.6 3.8": {3.21, 3.65}, "-100 -90 -80 -70": {-97, -71},
		"0 5k 10k 15k": {0, 12_345}, "0 0.0005 0.0010": {0, 0.001}, "0 0.5 1.0": {0, 0},
	} {
		var labels []string
		for _, level := range newScale(bounds[0], bounds[1]).ticks() {
			labels = append(labels, level.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("from %v to %v: %s, want %s", bounds[0], bounds[1], got, want)
		}
	}
}
