package pages

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/httpd/wording"
	"amrftp/meters"
)

// A config's form has a field for each parameter under its own name, and these.
const (
	calendarField = string(gatewaycfg.FieldCalendar) // a digit for each hour of each day: see encodeGrid
	presetField   = "preset"                         // in its place, for a browser without scripts
	makersField   = string(gatewaycfg.FieldManufacturers)
)

// configFields draws the parameters and the calendar of a form.
type configFields struct {
	Form form
	zone *time.Location
	// optional is for changing many gateways: credentials are left out, and an empty field means no change.
	optional bool
}

type paramGroup struct {
	Name   string
	Fields []paramField
	// Rare is set for the parameters that are best kept out of the way.
	Rare bool
}

type paramField struct {
	Input  field
	Secret bool
}

// Groups returns the parameters' fields under their headings.
func (c configFields) Groups() (groups []paramGroup) {
	for _, p := range gatewaycfg.Params() {
		if c.optional && p.Credential {
			continue
		}
		if len(groups) == 0 || groups[len(groups)-1].Name != p.Group {
			groups = append(groups, paramGroup{Name: p.Group, Rare: p.Undocumented})
		}
		group := &groups[len(groups)-1]
		group.Fields = append(group.Fields, paramField{c.input(p), p.Secret})
	}
	return groups
}

func (c configFields) input(p gatewaycfg.Param) field {
	f := c.Form.Field(string(p.Name), p.Label)
	f.Unit, f.Help, f.IsCode = p.Unit, p.Help, p.Kind != gatewaycfg.KindNumber && p.Kind != gatewaycfg.KindChoice
	if p.Undocumented {
		f.Help = string(p.Name)
	} else if p.Kind == gatewaycfg.KindNumber {
		f.Help += fmt.Sprintf(" From %d to %d.", p.Min, p.Max)
	}
	if p.Kind == gatewaycfg.KindNumber || p.Kind == gatewaycfg.KindPIN {
		f.InputMode = "numeric"
	}
	empty := "Not set"
	if c.optional {
		empty, f.Placeholder = "No change", "No change"
	}
	if p.Kind != gatewaycfg.KindChoice {
		return f
	}
	f.Placeholder = ""
	for _, choice := range p.Choices {
		f.Options = append(f.Options, option{Value: choice.Value, Label: wording.Capitalized(choice.Label)})
	}
	if c.optional || f.Value == "" {
		f.Options = slices.Insert(f.Options, 0, option{Label: empty})
	}
	if !slices.ContainsFunc(f.Options, func(o option) bool { return o.Value == f.Value }) {
		f.Options = append(f.Options, option{Value: f.Value, Label: f.Value}) // a file's wrong value is shown, not swapped
	}
	return f
}

// formOfConfig fills a form with a config's values.
func formOfConfig(config *gatewaycfg.Config) (f form) {
	for _, p := range gatewaycfg.Params() {
		f.Set(string(p.Name), config.Get(p.Name))
	}
	// What cannot be read of these two is among the problems that Validate finds.
	calendar, _ := config.Calendar()
	makers, _ := config.Manufacturers()
	f.Set(calendarField, encodeGrid(calendar.Grid()))
	f.Set(makersField, makerLetters(makers))
	return f
}

func makerLetters(makers []meters.Manufacturer) string {
	letters := make([]string, len(makers))
	for i, maker := range makers {
		letters[i] = maker.String()
	}
	return strings.Join(letters, ", ")
}

// readParam sets a parameter from its field. Only free text keeps the spaces around it, since they may be meant.
func readParam(f form, config *gatewaycfg.Config, p gatewaycfg.Param) {
	value := f.Values.Get(string(p.Name))
	if p.Kind != gatewaycfg.KindText {
		value = strings.TrimSpace(value)
	}
	if f.Values.Has(string(p.Name)) && value != config.Get(p.Name) {
		_ = config.Set(p.Name, value) // fails only for an unknown parameter
	}
}

func readMakers(f *form, config *gatewaycfg.Config) {
	if makers, err := gatewaycfg.ParseManufacturers(f.Get(makersField)); err != nil {
		f.refuseProblems(err)
	} else if f.Values.Has(makersField) {
		config.SetManufacturers(makers)
	}
}

func readCalendar(f *form, config *gatewaycfg.Config) {
	for _, preset := range gatewaycfg.Presets() {
		if preset.Name == f.Get(presetField) {
			f.Set(calendarField, encodeGrid(preset.Calendar.Grid()))
		}
	}
	if f.Values.Has(calendarField) {
		calendar, err := decodeGrid(f.Get(calendarField)).Calendar()
		f.refuseProblems(err)
		config.SetCalendar(calendar)
	}
}

// refuseProblems puts gatewaycfg.Problems beside their fields, and reports whether the error is of that kind.
// A field keeps the first refusal that it got.
func (f *form) refuseProblems(err error) bool {
	problems, ok := errors.AsType[gatewaycfg.Problems](err)
	for _, problem := range problems {
		name := string(problem.Field)
		if problem.Field == gatewaycfg.FieldOther || problem.Field == gatewaycfg.FieldVersion {
			name = ""
		}
		if f.Problem(name) == "" {
			messages := problems.For(problem.Field)
			for i := range messages {
				messages[i] = wording.Sentence(messages[i])
			}
			f.Refuse(name, strings.Join(messages, " "))
		}
	}
	return ok
}

const pickerDays, pickerHours = len(gatewaycfg.Grid{}), len(gatewaycfg.Grid{}[0])

// encodeGrid gives each gatewaycfg.Activity as a digit, in the order of the picker's cells: hour by hour.
func encodeGrid(grid gatewaycfg.Grid) string {
	digits := make([]byte, pickerHours*pickerDays)
	for i := range digits {
		digits[i] = '0' + byte(grid[i%pickerDays][i/pickerDays])
	}
	return string(digits)
}

func decodeGrid(digits string) (grid gatewaycfg.Grid) {
	for i := range min(len(digits), pickerHours*pickerDays) {
		if activity := gatewaycfg.Activity(digits[i] - '0'); activity <= gatewaycfg.Send {
			grid[i%pickerDays][i/pickerDays] = activity
		}
	}
	return grid
}

type pickerRow struct {
	UTC, Local string
	Days       []gatewaycfg.Activity
}

// Hours returns the picker's rows. Local times are by today's offset.
func (c configFields) Hours() []pickerRow {
	grid, midnight := decodeGrid(c.Form.Get(calendarField)), time.Now().UTC().Truncate(24*time.Hour)
	_, offset := time.Now().In(c.zone).Zone()
	rows := make([]pickerRow, pickerHours)
	for hour := range rows {
		at := midnight.Add(time.Duration(hour) * time.Hour)
		rows[hour].UTC, rows[hour].Local = at.Format("15:04"), at.Add(time.Duration(offset)*time.Second).Format("15:04")
		for day := range grid {
			rows[hour].Days = append(rows[hour].Days, grid[day][hour])
		}
	}
	return rows
}

// Days returns the picker's headings.
func (configFields) Days() (days []int) {
	for day := range pickerDays {
		days = append(days, day+1)
	}
	return days
}

// LocalZone is the short name of the site's zone today, or empty if that is UTC.
func (c configFields) LocalZone() string {
	if c.zone.String() == time.UTC.String() {
		return ""
	}
	return time.Now().In(c.zone).Format("MST")
}

// Presets returns the ready-made calendars, with their grids as help.
func (configFields) Presets() (presets []option) {
	for _, preset := range gatewaycfg.Presets() {
		presets = append(presets, option{Value: preset.Name, Label: preset.Label, Help: encodeGrid(preset.Calendar.Grid())})
	}
	return presets
}
