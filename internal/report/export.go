package report

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
)

// Export is a request for figures that leave the installation.
type Export interface {
	// Describe says what is asked for. It may refuse the request, but need not find every fault.
	Describe(ctx context.Context, d db.Reader) (Description, error)
	// Write streams the figures. If the request is at fault it writes nothing.
	Write(ctx context.Context, w io.Writer, store *db.DB) error
}

// Description is an export in the words of the audit trail.
type Description struct {
	// What is such as "consumption", and Dates include the building.
	What, Dates string
	// Choices are the other filters and options that were given.
	Choices []string
}

// Write implements Export.
func (r ReadingsRequest) Write(ctx context.Context, w io.Writer, store *db.DB) error {
	return WriteReadings(ctx, w, store, r)
}

// Describe implements Export.
func (r ReadingsRequest) Describe(ctx context.Context, d db.Reader) (Description, error) {
	said, _, err := r.describe(ctx, d, "readings")
	said.note(r.AllValues, "all values")
	said.notePreset(r.Preset)
	return said, err
}

// Write implements Export.
func (r ConsumptionRequest) Write(ctx context.Context, w io.Writer, store *db.DB) error {
	return WriteConsumption(ctx, w, store, r)
}

// Describe implements Export. It refuses dates and cuts that are not those of the Closing.
func (r ConsumptionRequest) Describe(ctx context.Context, d db.Reader) (Description, error) {
	said, asked, err := r.describe(ctx, d, "consumption")
	if err != nil {
		return said, err
	}
	said.noteList("points", r.Points)
	said.note(r.Every != "", "every "+string(r.Every))
	said.note(r.Tolerance != 0 && r.Tolerance != billing.DefaultTolerance, fmt.Sprintf("tolerance %d days", r.Tolerance/(24*time.Hour)))
	said.notePreset(r.Preset)
	if r.Closing == 0 {
		return said, nil
	}
	closed, err := perioddb.ByID(ctx, d, r.Closing)
	if err != nil {
		return said, refusal.InField("closing", err)
	}
	was := PeriodOf(closed, asked.Zone)
	if !asked.From.IsZero() && !asked.From.Equal(was.From) || !asked.To.IsZero() && !asked.To.Equal(was.To) || r.Every != "" {
		return said, refusal.Field("closing", "closing %d is of %s as a whole: give those dates, and ask for no rows by day or month", closed.ID, was)
	}
	if asked.Building.ID != 0 {
		was.Building = asked.Building
	}
	said.Dates = was.String()
	said.note(true, fmt.Sprintf("closing %d (version %d, %s)", closed.ID, closed.Version, closed.State))
	return said, nil
}

// describe also returns the selection's dates, zone and building.
func (s Selection) describe(ctx context.Context, d db.Reader, what string) (said Description, p Period, err error) {
	if p.Zone, err = settingdb.TimeZone(ctx, d); err != nil {
		return said, p, err
	}
	dates, err := Selection{From: s.From, To: s.To}.Filter(ctx, d, p.Zone)
	if err != nil {
		return said, p, err
	}
	p.Period = dates.Period
	p.Building, err = pointdb.FindBuilding(ctx, d, s.Building)
	said = Description{What: what, Dates: describeBound(p.From, p.Zone, "the first") + " to " + describeBound(p.To, p.Zone, "the latest")}
	if p.Building.ID != 0 {
		said.Dates += " of " + p.Building.Name
	}
	said.noteList("meters", s.Meters)
	said.note(s.Gateway != "", "gateway "+s.Gateway)
	return said, p, err
}

func describeBound(at time.Time, zone *time.Location, open string) string {
	if at.IsZero() {
		return open
	}
	return period.FormatTime(at, zone)
}

func (d *Description) note(given bool, choice string) {
	if given {
		d.Choices = append(d.Choices, choice)
	}
}

func (d *Description) notePreset(p Preset) { d.note(p != "" && p != Standard, "preset "+string(p)) }

func (d *Description) noteList(what string, names []string) {
	const most = 20
	list := strings.Join(names[:min(len(names), most)], ", ")
	if len(names) > most {
		list += fmt.Sprintf(" and %d more", len(names)-most)
	}
	d.note(len(names) > 0, what+" "+list)
}
