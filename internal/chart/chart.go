// Package chart draws values over time as SVG, with a table of the same values for those who cannot see it.
//
// A chart fills the width that it is given while its text keeps its size. The pages' style sheet gives the colours.
package chart

import (
	"cmp"
	_ "embed" // for the template
	"fmt"
	"html/template"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Step is the time that a point stands for. It decides how times are written.
type Step int

// The steps.
const (
	Day Step = iota
	Month
	Moment
)

// Point is one value.
type Point struct {
	// At is shown in its own location.
	At time.Time
	// Value places the point. Text, if set, is the exact number that people read.
	Value float64
	Text  string
	// Missing leaves a gap, which differs from a zero.
	Missing bool
	// Note, such as "estimated", is shown with the value, and makes a bar pale.
	Note string
	// Link, if set, is where the point leads, from the drawing and from the table.
	Link string
}

// Chart is a series of points in the order of time.
type Chart struct {
	// Title says what the values are, to screen readers and above the table.
	Title, Unit string
	Step        Step
	Points      []Point
	// MaxGap, unless zero, breaks a line between points that are further apart.
	MaxGap time.Duration
	// Limit, if set, is drawn as a dashed line.
	Limit *float64
}

//go:embed chart.html
var source string

var drawingTemplate = template.Must(template.New("chart").Parse(source))

// percent is a position in the plot, from its top left corner.
type percent float64

func (p percent) String() string { return strconv.FormatFloat(float64(p), 'f', 2, 64) + "%" }

type (
	drawing struct {
		Chart
		Summary      string
		Levels, Days []tick
		LimitAt      *percent
		Rects        []rect
		Path         string
		Dots         []dot
		Rows         []row
	}
	tick struct {
		At    percent
		Label string
		Minor bool // left out where room is short
	}
	rect struct {
		Class, Tip, Link    string
		X, Y, Width, Height percent
	}
	dot struct{ X, Y percent }
	row struct{ Time, Value, Link string }
)

// Bars draws a bar from zero for each point, evenly spaced: give a Missing point for each step without a value.
func (c Chart) Bars() (template.HTML, error) {
	d, scale := c.begin(true)
	width := 100 / percent(max(len(c.Points), 1))
	for i, p := range c.Points {
		left := percent(i) * width
		bar := rect{Class: "chart-bar", X: left + width*0.15, Width: width * 0.7}
		bar.Y = min(scale.place(p.Value), scale.place(0))
		bar.Height = max(scale.place(p.Value), scale.place(0)) - bar.Y
		switch {
		case p.Missing:
			bar = rect{Class: "chart-gap", X: left + width*0.4, Width: width * 0.2, Y: scale.place(0) + 1, Height: 1}
		case p.Note != "":
			bar.Class += " doubtful"
		}
		if thinnest := percent(0.6); bar.Height < thinnest { // a zero can be seen
			bar.Y, bar.Height = bar.Y-thinnest, thinnest
		}
		d.Rects = append(d.Rects, bar, d.slot(i, left, left+width))
	}
	every := (len(c.Points) + mostTimeTicks - 1) / mostTimeTicks
	for i := every / 2; i < len(c.Points); i += every {
		d.addTimeTick((percent(i)+0.5)*width, c.Points[i].At)
	}
	return d.render()
}

// Line joins the points, each at its time, on a scale that need not include zero.
func (c Chart) Line() (template.HTML, error) {
	d, scale := c.begin(false)
	if d.Summary == "" {
		return d.render()
	}
	first, last := c.Points[0].At, c.Points[len(c.Points)-1].At
	across := func(i int) percent {
		if !last.After(first) {
			return 50
		}
		return percent(100 * c.Points[min(max(i, 0), len(c.Points)-1)].At.Sub(first).Seconds() / last.Sub(first).Seconds())
	}
	var path strings.Builder
	nextTick := percent(4)
	for i, p := range c.Points {
		x, y := across(i), scale.place(p.Value)
		d.Rects = append(d.Rects, d.slot(i, (across(i-1)+x)/2, (x+across(i+1))/2))
		if x >= nextTick && x <= 97 || len(c.Points) <= 2 {
			d.addTimeTick(x, p.At)
			nextTick = x + 100/mostTimeTicks
		}
		switch {
		case p.Missing:
		case c.joined(i):
			fmt.Fprintf(&path, "L%.2f %.2f", x, y)
		case c.joined(i + 1):
			fmt.Fprintf(&path, "M%.2f %.2f", x, y)
		default:
			d.Dots = append(d.Dots, dot{x, y})
		}
	}
	d.Path = path.String()
	return d.render()
}

// joined reports whether a line leads to a point from the one before.
func (c Chart) joined(i int) bool {
	if i == 0 || i >= len(c.Points) {
		return false
	}
	from, to := c.Points[i-1], c.Points[i]
	return !from.Missing && !to.Missing && (c.MaxGap == 0 || to.At.Sub(from.At) <= c.MaxGap)
}

// begin makes what bars and lines share. The summary is empty if there is no value to draw.
func (c Chart) begin(fromZero bool) (*drawing, scale) {
	d := &drawing{Chart: c}
	known := slices.DeleteFunc(slices.Clone(c.Points), func(p Point) bool { return p.Missing })
	for _, p := range c.Points {
		d.Rows = append(d.Rows, row{p.At.Format(c.Step.layout()), c.words(p), p.Link})
	}
	if len(known) == 0 {
		return d, newScale(0, 1)
	}
	byValue := func(a, b Point) int { return cmp.Compare(a.Value, b.Value) }
	lowest, highest := slices.MinFunc(known, byValue), slices.MaxFunc(known, byValue)
	d.Summary = fmt.Sprintf("%s, %s to %s: between %s and %s", c.Title, d.Rows[0].Time, d.Rows[len(d.Rows)-1].Time, c.words(lowest), c.words(highest))

	low, high := lowest.Value, highest.Value
	if fromZero {
		low, high = min(low, 0), max(high, 0)
	}
	if c.Limit != nil {
		low, high = min(low, *c.Limit), max(high, *c.Limit)
	}
	scale := newScale(low, high)
	d.Levels = scale.ticks()
	if c.Limit != nil {
		d.LimitAt = new(scale.place(*c.Limit))
	}
	return d, scale
}

func (c Chart) words(p Point) string {
	words := strings.TrimSpace(cmp.Or(p.Text, strconv.FormatFloat(p.Value, 'f', -1, 64)) + " " + c.Unit)
	if p.Missing {
		words = "no value"
	}
	if p.Note != "" {
		words += " (" + p.Note + ")"
	}
	return words
}

func (s Step) layout() string {
	return [...]string{Day: "2 Jan 2006", Month: "Jan 2006", Moment: "2 Jan 2006, 15:04"}[s]
}

// slot is the strip in which a pointer calls up a point's value.
func (d *drawing) slot(i int, left, right percent) rect {
	return rect{Class: "chart-slot", Tip: d.Rows[i].Time + ": " + d.Rows[i].Value, Link: d.Rows[i].Link, X: left, Width: right - left, Height: 100}
}

func (d *drawing) addTimeTick(x percent, at time.Time) {
	layout := "2 Jan"
	switch span := d.Points[len(d.Points)-1].At.Sub(d.Points[0].At); {
	case d.Step == Month || span > 300*24*time.Hour:
		layout = "Jan 2006"
	case d.Step == Moment && span < 48*time.Hour:
		layout = "15:04"
	}
	if label := at.Format(layout); len(d.Days) == 0 || d.Days[len(d.Days)-1].Label != label {
		d.Days = append(d.Days, tick{x, label, len(d.Days)%2 == 1})
	}
}

func (d *drawing) render() (template.HTML, error) {
	var html strings.Builder
	err := drawingTemplate.Execute(&html, d)
	return template.HTML(html.String()), err
}
