package pointdb

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/metername"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// Swap takes a point's meter out, puts another in, or does both at one time.
type Swap struct {
	At time.Time
	// Last was read off the meter that is taken out, or is nil.
	Last *meters.Decimal
	// Meter names the one that is put in, as for FindMeters; it need not have been heard. "" leaves the point empty.
	Meter string
	// First was read off that meter, or is nil.
	First *meters.Decimal
}

// Add adds a metering point with its first meter, and returns its id. With a zero first.At, all that the
// meter has ever counted belongs to the point.
func Add(ctx context.Context, d *db.DB, details PointDetails, first Swap) (id int64, err error) {
	if details, err = details.clean(); err != nil {
		return 0, err
	}
	if strings.TrimSpace(first.Meter) == "" {
		return 0, refusal.Field("meter", "a metering point needs a meter, which need not have been heard yet")
	}
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		points := []Point{{PointDetails: details}}
		detail, err := points[0].swap(ctx, tx, first)
		if err == nil {
			err = insertPoints(ctx, tx, points)
		}
		if id = points[0].ID; err != nil {
			return err
		}
		auditdb.Record(ctx, tx, "add point", points[0].subject(), detail)
		return nil
	})
	return id, err
}

// Edit changes a point's name, customer and address.
func Edit(ctx context.Context, d *db.DB, point Point, details PointDetails) error {
	details, err := details.clean()
	if err != nil {
		return err
	}
	return changePoint(ctx, d, point, "edit point", func(_ context.Context, _ db.Tx, p *Point) (string, error) {
		before := p.PointDetails
		p.PointDetails = details
		return fmt.Sprintf("was %q, customer %q, address %q", before.Name, before.Customer, before.Address), nil
	})
}

// SwapMeter records a swap, which must be later than the point's others.
func SwapMeter(ctx context.Context, d *db.DB, point Point, swap Swap) error {
	if swap.At.IsZero() {
		return refusal.Field("date", "a swap needs its date")
	}
	return changePoint(ctx, d, point, "swap meter", func(ctx context.Context, tx db.Tx, p *Point) (string, error) {
		return p.swap(ctx, tx, swap)
	})
}

// UndoSwap takes back a point's latest swap.
func UndoSwap(ctx context.Context, d *db.DB, point Point) error {
	return changePoint(ctx, d, point, "undo swap", func(ctx context.Context, tx db.Tx, p *Point) (string, error) {
		var undone []string
		if latest := p.Latest(); latest.To.IsZero() {
			if len(p.Placements) == 1 {
				return "", refusal.Errorf(refusal.ErrInvalid, "%s has no swap to undo", p.subject())
			}
			p.Placements, undone = p.Placements[:len(p.Placements)-1], []string{latest.describeStart()}
			if !p.Latest().To.Equal(latest.From) {
				return undone[0], nil
			}
		}
		reopened := &p.Placements[len(p.Placements)-1]
		undone = slices.Insert(undone, 0, reopened.describeEnd())
		reopened.To, reopened.Last = time.Time{}, nil
		return strings.Join(undone, "; "), checkFree(ctx, tx, p.ID, *reopened)
	})
}

// Delete deletes a point with its swaps. Its meters and their readings stay.
func Delete(ctx context.Context, d *db.DB, point Point) error {
	return changePoint(ctx, d, point, "delete point", func(_ context.Context, _ db.Tx, p *Point) (string, error) {
		var history []string
		for _, placement := range p.Placements {
			if history = append(history, placement.describeStart()); !placement.To.IsZero() {
				history = append(history, placement.describeEnd())
			}
		}
		p.Placements = nil
		return strings.Join(history, "; "), nil
	})
}

// changePoint stores what edit makes of a point, and audits the detail that it returns. No placements, no point.
func changePoint(ctx context.Context, d *db.DB, seen Point, action string,
	edit func(context.Context, db.Tx, *Point) (detail string, err error),
) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		point, err := ByID(ctx, tx, seen.ID)
		if err != nil {
			return err
		}
		if point.Revision != seen.Revision {
			return refusal.Errorf(refusal.ErrInvalid, "%s has been changed meanwhile: check it, and try again", point.subject())
		}
		detail, err := edit(ctx, tx, &point)
		if err != nil {
			return err
		}
		if err := savePoint(ctx, tx, point); err != nil {
			return err
		}
		auditdb.Record(ctx, tx, action, point.subject(), detail)
		return nil
	})
}

func savePoint(ctx context.Context, tx db.Tx, p Point) error {
	tx.Exec("DELETE FROM placements WHERE point_id = ?", p.ID)
	if len(p.Placements) == 0 {
		tx.Exec("DELETE FROM points WHERE id = ?", p.ID)
		return nil
	}
	updateDetails(tx, p)
	return insertPlacements(ctx, tx, []Point{p})
}

func updateDetails(tx db.Tx, p Point) {
	tx.Exec("UPDATE points SET revision = revision + 1, name = ?, customer = ?, address = ?, place = ?, search = ? WHERE id = ?",
		p.Name, p.Customer, p.Address, p.place(), p.search(), p.ID)
}

// insertPoints gives the points their ids.
func insertPoints(ctx context.Context, tx db.Tx, points []Point) error {
	last, err := counterdb.LastPoint.Read(ctx, tx)
	if err != nil {
		return err
	}
	rows := db.Bulk{Table: "points", Columns: "id, name, customer, address, place, search"}
	for i := range points {
		p := &points[i]
		p.ID = last + 1 + int64(i)
		rows.Add(p.ID, p.Name, p.Customer, p.Address, p.place(), p.search())
	}
	if err := rows.Insert(ctx, tx); err != nil {
		return err
	}
	if err := insertPlacements(ctx, tx, points); err != nil {
		return err
	}
	counterdb.LastPoint.Add(tx, int64(len(points)))
	return nil
}

func insertPlacements(ctx context.Context, tx db.Tx, points []Point) error {
	rows := db.Bulk{Table: "placements", Columns: "point_id, position, number, manufacturer, meter_id, from_at, until_at, first_value, last_value"}
	for _, point := range points {
		for position, p := range point.Placements {
			rows.Add(point.ID, int64(position), string(p.Meter.Identity.ID), int64(p.Meter.Identity.Manufacturer), db.OptionalID(p.Meter.ID),
				db.OptionalTime(p.From), db.OptionalTime(p.To), optionalDecimal(p.First), optionalDecimal(p.Last))
		}
	}
	return rows.Insert(ctx, tx)
}

// swap applies a swap to p, and describes it.
func (p *Point) swap(ctx context.Context, tx db.Tx, swap Swap) (string, error) {
	swap.Meter, swap.At = strings.TrimSpace(swap.Meter), swap.At.Truncate(time.Second)
	occupied := len(p.Placements) > 0 && p.Latest().To.IsZero()
	if err := p.checkSwap(swap, occupied); err != nil {
		return "", err
	}
	var done []string
	if occupied {
		old := &p.Placements[len(p.Placements)-1]
		old.To, old.Last = swap.At, swap.Last
		done = append(done, old.describeEnd())
	}
	if swap.Meter != "" {
		meter, err := meterToPlace(ctx, tx, swap.Meter)
		if err != nil {
			return "", refusal.InField("meter", err)
		}
		placement := Placement{Meter: meter, Period: period.Period{From: swap.At}, First: swap.First}
		if err := checkFree(ctx, tx, p.ID, placement); err != nil {
			return "", refusal.InField("meter", err)
		}
		p.Placements, done = append(p.Placements, placement), append(done, placement.describeStart())
	}
	return strings.Join(done, "; "), nil
}

func (p *Point) checkSwap(swap Swap, occupied bool) error {
	read := swap.Last != nil || swap.First != nil
	switch {
	case !occupied && (swap.Meter == "" || swap.Last != nil):
		return refusal.Field("meter", "%s holds no meter to take out", p.subject())
	case swap.Meter == "" && swap.First != nil:
		return refusal.Field("meter", "a first reading needs the meter that it was read off")
	case swap.Last != nil && swap.Last.Coefficient < 0, swap.First != nil && swap.First.Coefficient < 0:
		return refusal.Errorf(refusal.ErrInvalid, "a meter's reading cannot be negative")
	case read && swap.At.IsZero():
		return refusal.Field("date", "a reading needs the date on which it was taken")
	case read && time.Until(swap.At) > 24*time.Hour:
		return refusal.Field("date", "a reading cannot have been taken on %s, which lies in the future", swap.At.Format(time.DateOnly))
	case !swap.At.IsZero() && (swap.At.Year() < 1971 || swap.At.Year() > 2199):
		return refusal.Field("date", "check the year of the date %s", swap.At.Format(time.DateOnly))
	case len(p.Placements) == 0:
		return nil
	}
	latest := p.Latest()
	if occupied && !swap.At.After(latest.From) || swap.At.Before(latest.To) {
		previous := latest.To
		if occupied {
			previous = latest.From
		}
		return refusal.Field("date", "a swap must come after the point's last one, of %s: undo that one to correct it",
			previous.In(swap.At.Location()).Format("2006-01-02 15:04"))
	}
	return nil
}

// meterToPlace finds a meter by its name, or else stands in for it until it is heard.
func meterToPlace(ctx context.Context, tx db.Tx, name string) (meterdb.Meter, error) {
	named := meterdb.ParseName(name)
	found, err := meterdb.Matching(ctx, tx, named)
	switch {
	case err != nil:
		return meterdb.Meter{}, err
	case len(found) > 0:
		return meterdb.Only(found)
	case !isMeterNumber(string(named.ID)):
		return meterdb.Meter{}, refusal.Errorf(refusal.ErrInvalid, "%s is not a meter's number: write it as 32666857 or KAM-32666857", metername.Quote(name))
	case named.Medium != "":
		return meterdb.Meter{}, refusal.Errorf(refusal.ErrInvalid, "no meter %q has been heard: leave out the medium", name)
	}
	switch readings := metername.Likely(named.ID); {
	case len(readings) == 0 || named.Manufacturer != 0:
		return meterdb.Meter{Identity: named}, nil
	case len(readings) == 1:
		return meterdb.Meter{Identity: meters.Identity{ID: readings[0].ID, Manufacturer: readings[0].Maker()}}, nil
	default:
		return meterdb.Meter{}, refusal.Errorf(refusal.ErrInvalid, "this is the secondary address of meter %s or the link address of meter %s: write the number",
			readings[0].ID, readings[1].ID)
	}
}

// sameMeter reports whether two meters are one, or may turn out to be once they are heard.
func sameMeter(a, b meterdb.Meter) bool {
	if a.ID != 0 || b.ID != 0 {
		return a.ID == b.ID
	}
	return meterdb.MayBe(a.Identity, b.Identity)
}

// checkFree refuses a placement without an end while its meter counts for another point.
func checkFree(ctx context.Context, tx db.Tx, point int64, wanted Placement) error {
	number := wanted.Meter.Identity.ID
	placed, err := PlacementsByNumber(ctx, tx, []string{string(number)})
	if err != nil {
		return err
	}
	for _, other := range placed[number] {
		if other.point == point || !sameMeter(other.Meter, wanted.Meter) || !other.To.IsZero() && !other.To.After(wanted.From) {
			continue
		}
		holder, err := ByID(ctx, tx, other.point)
		if err != nil {
			return err
		}
		if other.To.IsZero() {
			return refusal.Errorf(refusal.ErrInvalid, "meter %s is at %s: take it out there first", other.Meter.Designation(), holder.subject())
		}
		return refusal.Errorf(refusal.ErrInvalid, "meter %s is at %s until %s, and cannot count for two points at once",
			other.Meter.Designation(), holder.subject(), other.To.In(wanted.From.Location()).Format("2006-01-02 15:04 MST"))
	}
	return nil
}

func (p Placement) describeStart() string { return p.describe("in", p.From, p.First) }

func (p Placement) describeEnd() string { return p.describe("out", p.To, p.Last) }

func (p Placement) describe(direction string, at time.Time, value *meters.Decimal) string {
	text := p.Meter.Designation() + " " + direction
	if !at.IsZero() {
		text += " on " + at.UTC().Format(time.RFC3339)
	}
	if value != nil {
		text += " at " + value.String()
	}
	return text
}
