package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/points"
	"amrftp/internal/report"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
)

type meterListCommand struct {
	Words        []string `arg:"" optional:"" help:"Parts of the name or number, or of its point, building, address or customer."`
	Search       string   `placeholder:"WORDS" help:"The same, as a flag."`
	Medium       string   `placeholder:"MEDIUM" help:"Such as water, heat or electricity."`
	Maker        string   `placeholder:"LETTERS" help:"The manufacturer's three letters, such as KAM."`
	Gateway      string   `placeholder:"SERIAL" help:"Only those that this gateway has heard."`
	State        string   `placeholder:"STATE" help:"That of the latest frame: ok, no_key, wrong_key, needs_key (either of those two), no_format, truncated, unsupported or malformed."`
	Alarm        string   `placeholder:"ALARM" help:"An alarm's name, or any."`
	ReadSince    string   `placeholder:"DATE" help:"Only those with a reading since this day or time."`
	NotReadSince string   `placeholder:"DATE" help:"Only those without one, also if they were never read."`
	Ignored      string   `placeholder:"only|include" help:"Without this, ignored meters are left out."`
	inBuilding
	formatFlag
}

func (c *meterListCommand) Run(ctx context.Context, con console, site *installation) error {
	query := app.MeterQuery{
		Search: strings.Join(append(c.Words, c.Search), " "), Medium: c.Medium, Maker: c.Maker, Gateway: c.Gateway, State: c.State,
		Alarm: c.Alarm, ReadSince: c.ReadSince, NotReadSince: c.NotReadSince, Ignored: c.Ignored, Building: c.Building,
	}
	return site.withStore(ctx, func(store *db.DB) error {
		zone, err := settingdb.TimeZone(ctx, store)
		if err != nil {
			return err
		}
		filter, err := query.Filter(ctx, store, zone)
		if err != nil {
			return err
		}
		return streamedList[report.Meter]{
			heading: "METER\tNAME\tMEDIUM\tSTATE\tVALUE\tLAST READ\tSIGNAL\tALARMS\tPOINT\tBUILDING\tADDRESS\tCUSTOMER",
			next: func() (page []report.Meter, err error) {
				found, err := report.NextMeters(ctx, store, filter, listPageSize)
				for _, m := range found {
					page, filter.After = append(page, report.MeterOf(m)), m.ID
				}
				return page, err
			},
			line: printMeterLine,
		}.print(con, c.formatFlag)
	})
}

func printMeterLine(w io.Writer, m report.Meter) {
	if m.Ignored {
		m.Meter += " (ignored)"
	}
	alarms := make([]string, len(m.Alarms))
	for i, alarm := range m.Alarms {
		alarms[i] = string(alarm)
	}
	fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n", m.Meter, cmp.Or(m.Name, "-"), m.Medium, m.State, shownMainValue(m.MainValue),
		shownTime(m.LastRead), shownReception(m.Signal), cmp.Or(strings.Join(alarms, " "), "-"),
		cmp.Or(m.Point, "-"), cmp.Or(m.Building, "-"), cmp.Or(m.Address, "-"), cmp.Or(m.Customer, "-"))
}

func shownMainValue(v report.MainValue) string {
	return cmp.Or(strings.TrimSpace(string(v.Value)+" "+string(v.Unit)), "-")
}

func shownReception(signal meterdb.Signal) string {
	if !signal.Known() {
		return "-"
	}
	return fmt.Sprintf("%d dBm", signal)
}

type meterShowCommand struct {
	Meter string `arg:"" help:"Such as KAM-32666857 or 32666857."`
	formatFlag
}

// shownMeter is the API's meter, with what the meter's page adds. It counts keys, and holds none.
type shownMeter struct {
	report.Meter
	Keys      int               `json:"keys"`
	KeyFitted bool              `json:"key_fitted"`
	Points    []points.Document `json:"points"`
	HeardBy   []shownHearer     `json:"heard_by"`
}

type shownHearer struct {
	Gateway   string         `json:"gateway"`
	Name      string         `json:"name"`
	LastHeard time.Time      `json:"last_heard"`
	Signal    meterdb.Signal `json:"rssi_dbm,omitzero"`
}

func (c *meterShowCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		status, err := report.FindMeter(ctx, store, c.Meter)
		if err != nil {
			return err
		}
		meter := status.Meter
		shown := shownMeter{Meter: report.MeterOf(status), Points: []points.Document{}, HeardBy: []shownHearer{}}
		if shown.Keys, shown.KeyFitted, err = app.CountKeys(ctx, store, meter); err != nil {
			return err
		}
		held, err := pointdb.List(ctx, store, pointdb.Filter{MeterIDs: []int64{meter.ID}}, listPageSize)
		if err != nil {
			return err
		}
		for _, point := range held {
			shown.Points = append(shown.Points, points.DocumentOf(point))
		}
		hearers, err := meterdb.Hearers(ctx, store, meter.ID)
		if err != nil {
			return err
		}
		for _, h := range hearers {
			shown.HeardBy = append(shown.HeardBy, shownHearer{h.Serial, h.Name, h.At, h.Signal})
		}
		return c.print(con, shown, func(w io.Writer) { shown.print(w, meter.ID, held) })
	})
}

func (m shownMeter) print(w io.Writer, id int64, held []pointdb.Point) {
	line := func(label, format string, args ...any) { fmt.Fprintf(w, label+"\t"+format+"\n", args...) }
	line("meter", "%s", m.Meter.Meter)
	line("name", "%s", cmp.Or(m.Name, "-"))
	line("medium", "%s", m.Medium)
	if m.Ignored {
		line("ignored", "yes")
	}
	line("state", "%s", m.State)
	if m.ValueAt.IsZero() {
		line("value", "-")
	} else {
		line("value", "%s (%s) at %s", shownMainValue(m.MainValue), m.Quantity, shownTime(m.ValueAt))
	}
	for _, alarm := range m.Alarms {
		line("alarm", "%s: %s", alarm, alarm.Describe())
	}
	line("first heard", "%s", shownTime(m.FirstHeard))
	line("last heard", "%s", shownTime(m.LastHeard))
	line("last read", "%s", shownTime(m.LastRead))
	if m.KeyFitted {
		line("keys", "%d stored, and one has fitted", m.Keys)
	} else {
		line("keys", "%d stored", m.Keys)
	}
	for _, point := range held {
		for _, p := range point.Placements {
			if p.Meter.ID == id {
				line("point", "%s", shownStay(point, p))
			}
		}
	}
	if len(held) == 0 {
		line("point", "-")
	}
	fmt.Fprintln(w, "\nHEARD BY\tNAME\tLAST HEARD\tSIGNAL")
	for _, h := range m.HeardBy {
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", h.Gateway, cmp.Or(h.Name, "-"), shownTime(h.LastHeard), shownReception(h.Signal))
	}
}

func shownStay(point pointdb.Point, p pointdb.Placement) string {
	parts := []string{fmt.Sprintf("%s (id:%d)", point.Name, point.ID), point.Location.Building.Name, point.Location.Flat, point.Customer, point.Address}
	if !p.From.IsZero() {
		parts = append(parts, "from "+shownTime(p.From))
	}
	if !p.To.IsZero() {
		parts = append(parts, "until "+shownTime(p.To))
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}
