package meterdb

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/packing"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// Status is a meter with the latest that is known of it.
type Status struct {
	Meter
	FirstHeard time.Time
	// Heard, State, Gateway (a serial number) and Signal are those of its latest frame.
	Heard   time.Time
	State   meters.State
	Gateway string
	Signal  Signal
	// Read is the time of its latest reading, or zero. Alarms are those of its latest frame that could be read.
	Read   time.Time
	Alarms []meters.Alarm
	// Quantity, Unit and Value are its latest main value, unless ValueAt is zero.
	ValueAt  time.Time
	Quantity meters.Quantity
	Unit     meters.Unit
	Value    meters.Decimal
}

// AnyAlarm stands, in a Filter, for every alarm that is not over.
const AnyAlarm meters.Alarm = "any"

// Filter selects meters. A zero field selects all.
type Filter struct {
	// Search holds words, each of which is part of the name, of a designation such as KAM-32666857, or of the texts of a
	// point that the meter is or was at.
	Search       string
	Medium       meters.Medium
	Manufacturer meters.Manufacturer
	// GatewayID selects what a gateway has ever heard.
	GatewayID int64
	// States selects by the latest frame.
	States []meters.State
	Alarm  meters.Alarm
	// NotReadSince includes the meters that have never been read.
	ReadSince, NotReadSince time.Time
	Ignored                 *bool
	// After is the id of the last meter of the page before, for paging in the order of ids.
	After int64
	// BuildingID selects those whose latest point is in a building.
	BuildingID int64
}

// Order is the order of a list of meters.
type Order struct {
	// By is "number", "name", "medium", "state", "read" or "signal". Anything else is the order of ids.
	By         string
	Descending bool
}

const lastRead = "CASE WHEN s.read_at > s.alarms_at THEN s.read_at ELSE s.alarms_at END"

const nameKey = "m.sort_key"

// meterSortKeys are single terms, so that a sort of all meters carries little.
var meterSortKeys = map[string]string{
	"number": "m.number", "name": nameKey, "medium": "m.medium",
	"state": "s.state", "read": lastRead, "signal": "NULLIF(s.rssi, 0)",
}

// IDs returns the ids of all the meters that match.
func IDs(ctx context.Context, d db.Reader, filter Filter) ([]int64, error) {
	c := filter.selection("")
	return db.Collect(ctx, d, db.ScanValue[int64], "SELECT "+c.id+c.from(), c.Args...)
}

// CountIgnorable counts the matches that are not ignored, and have never been at a metering point.
func CountIgnorable(ctx context.Context, d db.Reader, filter Filter) (int, error) {
	c := filter.selection("")
	// In a join, SQLite would look for the placements of every meter before it looks at the status.
	return db.ScanValue[int](d.Row(ctx, "SELECT COUNT(*) FROM meters m WHERE m.id IN (SELECT "+c.id+c.from()+`)
		AND NOT m.ignored AND NOT EXISTS (SELECT 1 FROM placements p WHERE p.number = m.number AND p.meter_id = m.id)`, c.Args...))
}

// Next returns up to limit of the meters that match, in the order of ids. Unlike List it counts nothing, so paging
// through all meters with Filter.After reads each once.
func Next(ctx context.Context, d db.Reader, filter Filter, limit int) ([]Status, error) {
	c := filter.selection("m.id")
	// A meter whose frames have all gone to others has no status, and must not make the page look like the last.
	c.And("EXISTS (SELECT 1 FROM meter_status WHERE meter_id = m.id)")
	ids, err := db.Collect(ctx, d, db.ScanValue[int64], "SELECT m.id"+c.from()+" ORDER BY m.id LIMIT ?", c.With(limit)...)
	if err != nil {
		return nil, err
	}
	return Statuses(ctx, d, ids)
}

// List returns up to limit of the meters that match, from an offset on, and how many match in all.
// Those that lack what is sorted by come last.
func List(ctx context.Context, d db.Reader, filter Filter, order Order, offset, limit int) (page []Status, total int, err error) {
	c := filter.selection("")
	// One pass counts the matches and, if they are few, finds them: a second one would take as long again.
	few := 2000
	if filter.Search != "" { // which takes as long for a few as for all
		few = math.MaxInt32
	}
	ids, err := db.Collect(ctx, d, db.ScanValue[int64], "SELECT "+c.id+c.from()+" ORDER BY "+c.id+" LIMIT ?", c.With(few)...)
	key := meterSortKeys[order.By]
	if total = len(ids); err == nil && total == few {
		total, err = countMeters(ctx, d, filter, few, ids[few-1])
		c = filter.selection(key)
	} else {
		c = Filter{}.selection(key)
		c.And(c.id+" "+db.InList, ids)
	}
	if err != nil {
		return nil, total, err
	}
	page, err = sortedPage(ctx, d, c, order, total, offset, limit)
	return page, total, err
}

// sortedPage has the database sort a selection, of which the total is known.
func sortedPage(ctx context.Context, d db.Reader, c selection, order Order, total, offset, limit int) ([]Status, error) {
	if limit = min(limit, total-offset); limit <= 0 {
		return nil, nil
	}

	// The later half of a list is reached from its end.
	backwards, nulls, direction := offset > total/2, " NULLS LAST", ""
	if backwards {
		offset, nulls = total-offset-limit, " NULLS FIRST"
	}
	if order.Descending != backwards {
		direction = " DESC"
	}
	key := cmp.Or(meterSortKeys[order.By], c.id)
	if key != nameKey && !strings.HasPrefix(key, "NULLIF") {
		nulls = "" // which would keep an index from being used
	}
	ids, err := db.Collect(ctx, d, db.ScanValue[int64],
		"SELECT "+c.id+c.from()+" ORDER BY "+key+direction+nulls+", "+c.id+direction+" LIMIT ? OFFSET ?", c.With(limit, offset)...)
	if err != nil {
		return nil, err
	}
	if backwards {
		slices.Reverse(ids)
	}
	return Statuses(ctx, d, ids)
}

// countMeters counts the matches, given how many there are up to some id.
func countMeters(ctx context.Context, d db.Reader, filter Filter, counted int, upTo int64) (int, error) {
	if c := filter.selection(""); c.Count() == 1 && filter.Ignored != nil && !*filter.Ignored { // the usual list needs no row read
		return db.ScanValue[int](d.Row(ctx, "SELECT (SELECT COUNT(*) FROM meters) - (SELECT COUNT(*) FROM meters WHERE ignored)"))
	}
	filter.After = upTo
	c := filter.selection("")
	rest, err := db.ScanValue[int](d.Row(ctx, "SELECT COUNT(*)"+c.from(), c.Args...))
	return counted + rest, err
}

// MoreThan reports whether more than some meters are not ignored. It reads no more than those.
func MoreThan(ctx context.Context, d db.Reader, most int) (bool, error) {
	return db.ScanValue[bool](d.Row(ctx, "SELECT COUNT(*) > ? FROM (SELECT 1 FROM meters WHERE NOT ignored LIMIT ?) m", most, most+1))
}

// StatusOf returns one meter.
func StatusOf(ctx context.Context, d db.Reader, id int64) (Status, error) {
	found, err := Statuses(ctx, d, []int64{id})
	if err != nil {
		return Status{}, err
	}
	if len(found) == 0 {
		m, err := ByID(ctx, d, id)
		if err == nil {
			err = refusal.Errorf(refusal.ErrNotFound, "there is no meter %s any more: its frames are now read otherwise", m.Identity)
		}
		return Status{}, err
	}
	return found[0], nil
}

// Statuses returns the meters with the given ids, in that order, but for those of which nothing is left.
func Statuses(ctx context.Context, d db.Reader, ids []int64) ([]Status, error) {
	layouts := make(map[int64]int64, len(ids))
	found, err := db.Collect(ctx, d, func(r db.Row) (m Status, err error) {
		var state, layout int64
		var alarms string
		err = r.Scan(append(Fields(&m.Meter), db.Time(&m.FirstHeard), db.Time(&m.Heard), &state, &m.Gateway, &m.Signal,
			db.Time(&m.Read), &alarms, db.Time(&m.ValueAt), &layout, &m.Value.Coefficient, &m.Value.Exponent)...)
		m.State, m.Alarms, layouts[m.ID] = packing.StateOf(state), packing.AlarmsOf(alarms), layout
		return m, err
	}, "SELECT "+Columns+", s.first_at, s.heard_at, s.state, COALESCE(g.serial, ''), s.rssi, "+lastRead+`,
		s.alarms, s.read_at, s.layout_id, s.value, s.exponent
		FROM meters m JOIN meter_status s ON s.meter_id = m.id LEFT JOIN gateways g ON g.id = s.gateway_id WHERE m.id `+db.InList, ids)
	if err != nil {
		return nil, err
	}
	for i := range found {
		m := &found[i]
		if m.ValueAt.IsZero() {
			m.Value = meters.Decimal{} // it may have been retracted
			continue
		}
		layout, err := packing.LayoutByID(ctx, d, layouts[m.ID])
		if err != nil {
			return nil, err
		}
		m.Quantity, m.Unit = layout.Main.Quantity, layout.Main.Unit
	}
	place := make(map[int64]int, len(ids))
	for i, id := range ids {
		place[id] = i
	}
	slices.SortFunc(found, func(a, b Status) int { return place[a.ID] - place[b.ID] })
	return found, nil
}

// Choices are the values that the meters have between them, each list in order.
type Choices struct {
	Media         []meters.Medium
	Manufacturers []meters.Manufacturer
	Alarms        []meters.Alarm
}

// AllChoices returns what there is to filter meters by. It reads every meter, so keep the result for a while.
func AllChoices(ctx context.Context, d db.Reader) (choices Choices, err error) {
	if choices.Media, err = db.Collect(ctx, d, db.ScanValue[meters.Medium], "SELECT DISTINCT medium FROM meters"); err != nil {
		return choices, err
	}
	if choices.Manufacturers, err = db.Collect(ctx, d, db.ScanValue[meters.Manufacturer], "SELECT DISTINCT manufacturer FROM meters"); err != nil {
		return choices, err
	}
	sets, err := db.Collect(ctx, d, db.ScanValue[string], "SELECT DISTINCT alarms FROM meter_status WHERE alarms <> ''")
	choices.Alarms = slices.Compact(slices.Sorted(slices.Values(packing.AlarmsOf(strings.Join(sets, " ")))))
	slices.Sort(choices.Media)
	slices.Sort(choices.Manufacturers)
	return choices, err
}

// Hearer is a gateway with its latest reception of a meter.
type Hearer struct {
	GatewayID int64
	uploaddb.Source
	Name   string
	At     time.Time
	Signal Signal
}

// Hearers returns the gateways and other sources that have heard a meter, the latest first.
func Hearers(ctx context.Context, d db.Reader, meter int64) ([]Hearer, error) {
	return db.Collect(ctx, d, func(r db.Row) (h Hearer, err error) {
		err = r.Scan(&h.GatewayID, &h.Kind, &h.Serial, &h.Name, db.Time(&h.At), &h.Signal)
		return h, err
	}, `SELECT g.id, g.kind, g.serial, g.name, h.heard_at, h.rssi FROM latest_hearings h JOIN gateways g ON g.id = h.gateway_id
		WHERE h.meter_id = ? ORDER BY h.heard_at DESC, g.id`, meter)
}
