package billing_test

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// at reads "2025-01-31" or "2025-01-31T10:00" as UTC. Without a year it is 2025.
func at(text string) time.Time {
	if text[2] == '-' {
		text = "2025-" + text
	}
	return must(time.Parse("2006-01-02T15:04"[:len(text)], text))
}

// histories holds each meter's values by its id, in place of a store.
type histories map[int64]*readingdb.Register

func (h histories) read(_ context.Context, registers map[int64]*readingdb.Register, period period.Period, _ int) error {
	within := func(v readingdb.RegisterValue) bool { return v.At >= period.From.Unix() && v.At < period.To.Unix() }
	for id, register := range registers {
		for _, v := range h[id].Readings {
			if within(v) {
				register.Readings = append(register.Readings, v)
			}
			if v.At > register.Latest.At && !v.SuspectTime {
				register.Latest = v
			}
			if v.At < register.Earliest.At || register.Earliest.At == 0 {
				register.Earliest = v
			}
		}
		for _, v := range h[id].Dues {
			if within(v) {
				register.Dues = append(register.Dues, v)
			}
		}
	}
	return nil
}

// said is what people have entered and closed.
type said struct {
	entries []entrydb.Entry
	closed  []perioddb.Leg
}

func (h histories) source(s said) billing.Source {
	return billing.Source{
		Registers: h.read,
		Entries: func(context.Context, []string) (map[meters.ID][]entrydb.Entry, error) {
			return map[meters.ID][]entrydb.Entry{"": s.entries}, nil
		},
		Closed: func(context.Context, []string) (map[meters.ID][]perioddb.Leg, error) {
			return map[meters.ID][]perioddb.Leg{"": s.closed}, nil
		},
	}
}

func calculate(source billing.Source, r billing.Request, subjects ...billing.Subject) (rows []billing.Row) {
	err := must(billing.NewCalculation(r)).Each(context.Background(), source, subjects, func(r *billing.Row) error {
		rows = append(rows, r.Clone())
		return nil
	})
	return must(rows, err)
}

func alone(meter meterdb.Meter) billing.Subject {
	return billing.Subject{Placements: []pointdb.Placement{{Meter: meter}}}
}

func (h histories) ofMeter(meter meterdb.Meter, r billing.Request) []billing.Row {
	return calculate(h.source(said{}), r, alone(meter))
}

func (h histories) ofPoint(point pointdb.Point, r billing.Request) []billing.Row {
	return calculate(h.source(said{}), r, billing.Subject{Point: &point, Placements: point.Placements})
}

var media = map[string]meters.Medium{"m3": "water", "kWh": "heat", "GJ": "heat", "hca": "heat_cost_allocator"}

// hear adds a meter with a frame for each of the lines, which are separated by semicolons. A line such as
//
//	02-03T10:00 12.5 01-31=12.1 2024-12-31T23:59=9
//
// has the frame's time, its value ("-" for none), and its due values. A value is in litres, MJ or whole units, unless it
// is written as a count and its scale, like 1250e-2. Further words are "suspect", another unit, or a qualifier.
func (h histories) hear(unit, lines string) meterdb.Meter {
	meter, register := meterdb.Meter{ID: int64(len(h) + 1)}, new(readingdb.Register)
	meter.Identity.Medium, h[meter.ID] = media[unit], register
	for line := range strings.SplitSeq(lines, ";") {
		words := strings.Fields(line)
		reading := readingdb.RegisterValue{At: at(words[0]).Unix(), Unit: meters.Unit(unit)}
		for _, word := range words[2:] {
			switch date, value, isDue := strings.Cut(word, "="); {
			case isDue:
				register.Dues = append(register.Dues,
					readingdb.RegisterValue{At: at(date).Unix(), Number: count(value, reading.Unit), Unit: reading.Unit, HasTime: strings.Contains(date, "T")})
			case word == "suspect":
				reading.SuspectTime = true
			case media[word] != "":
				reading.Unit = meters.Unit(word)
			default:
				reading.Qualifier = meters.Qualifier(word)
			}
		}
		if words[1] != "-" {
			reading.Number = count(words[1], reading.Unit)
			register.Readings = append(register.Readings, reading)
		}
	}
	return meter
}

func count(text string, unit meters.Unit) meters.Decimal {
	if digits, scale, scaled := strings.Cut(text, "e"); scaled {
		return meters.Decimal{Coefficient: must(strconv.ParseInt(digits, 10, 64)), Exponent: int8(must(strconv.Atoi(scale)))}
	}
	zero := meters.Decimal{Exponent: map[meters.Unit]int8{"m3": -3, "GJ": -3}[unit]}
	number, _ := zero.Add(must(meters.ParseDecimal(text)))
	return number
}

// request reads "FROM TO [EVERY] [ZONE]".
func request(text string) billing.Request {
	words := strings.Fields(text)
	r := billing.Request{Zone: time.UTC}
	for _, word := range words[2:] {
		if r.Every.UnmarshalText([]byte(word)) != nil {
			r.Zone = must(time.LoadLocation(word))
		}
	}
	local := func(text string) time.Time {
		t := at(text)
		return period.StartOfDay(t.Year(), t.Month(), t.Day(), r.Zone)
	}
	r.From, r.To = local(words[0]), local(words[1])
	return r
}

// summary gives a row as "10r 12.5d = 2.5 ok": the values with their origins' letters, the consumption and the quality.
func summary(r *billing.Row) string {
	value := func(v billing.Value) string {
		letters := map[billing.Origin]string{billing.Reading: "r", billing.DueDate: "d", billing.Recorded: "s", billing.Manual: "m"}
		if v.Origin == "" {
			return "-"
		}
		return v.Number.String() + letters[v.Origin]
	}
	consumption := "-"
	if r.Known {
		consumption = r.Consumption.String()
	}
	return fmt.Sprint(value(r.Start()), " ", value(r.End()), " = ", consumption, " ", r.Quality)
}

func wantRows(t testing.TB, rows []billing.Row, want ...string) {
	t.Helper()
	var got []string
	for _, r := range rows {
		got = append(got, summary(&r))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("rows (-want +got):\n%s", diff)
	}
}
