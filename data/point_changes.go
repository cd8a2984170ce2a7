package data

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/internal/metername"
	"amrftp/meters"
)

const lastPointCounter counter = "last_point"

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

// AddPoint adds a metering point with its first meter, and returns its id. With a zero first.At, all that the
// meter has ever counted belongs to the point.
func (s *Store) AddPoint(ctx context.Context, details PointDetails, first Swap) (id int64, err error) {
	if details, err = details.clean(); err != nil {
		return 0, err
	}
	if strings.TrimSpace(first.Meter) == "" {
		return 0, refuseField("meter", "a metering point needs a meter, which need not have been heard yet")
	}
	err = s.write(ctx, func(ctx context.Context, tx db) error {
		points := []MeteringPoint{{PointDetails: details}}
		detail, err := points[0].swap(ctx, tx, first)
		if err == nil {
			err = insertPoints(ctx, tx, points)
		}
		if id = points[0].ID; err != nil {
			return err
		}
		return audit(ctx, tx, "add point", points[0].subject(), detail)
	})
	return id, err
}

// EditPoint changes a point's name, customer and address.
func (s *Store) EditPoint(ctx context.Context, point MeteringPoint, details PointDetails) error {
	details, err := details.clean()
	if err != nil {
		return err
	}
	return s.changePoint(ctx, point, "edit point", func(_ context.Context, _ db, p *MeteringPoint) (string, error) {
		before := p.PointDetails
		p.PointDetails = details
		return fmt.Sprintf("was %q, customer %q, address %q", before.Name, before.Customer, before.Address), nil
	})
}

// SwapMeter records a swap, which must be later than the point's others.
func (s *Store) SwapMeter(ctx context.Context, point MeteringPoint, swap Swap) error {
	if swap.At.IsZero() {
		return refuseField("date", "a swap needs its date")
	}
	return s.changePoint(ctx, point, "swap meter", func(ctx context.Context, tx db, p *MeteringPoint) (string, error) {
		return p.swap(ctx, tx, swap)
	})
}

// UndoSwap takes back a point's latest swap.
func (s *Store) UndoSwap(ctx context.Context, point MeteringPoint) error {
	return s.changePoint(ctx, point, "undo swap", func(ctx context.Context, tx db, p *MeteringPoint) (string, error) {
		var undone []string
		if latest := p.Latest(); latest.To.IsZero() {
			if len(p.Placements) == 1 {
				return "", refuse(ErrInvalid, "%s has no swap to undo", p.subject())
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

// DeletePoint deletes a point with its swaps. Its meters and their readings stay.
func (s *Store) DeletePoint(ctx context.Context, point MeteringPoint) error {
	return s.changePoint(ctx, point, "delete point", func(_ context.Context, _ db, p *MeteringPoint) (string, error) {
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
func (s *Store) changePoint(ctx context.Context, seen MeteringPoint, action string,
	edit func(context.Context, db, *MeteringPoint) (detail string, err error),
) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		point, err := pointByID(ctx, tx, seen.ID)
		if err != nil {
			return err
		}
		if point.Revision != seen.Revision {
			return refuse(ErrInvalid, "%s has been changed meanwhile: check it, and try again", point.subject())
		}
		detail, err := edit(ctx, tx, &point)
		if err != nil {
			return err
		}
		if err := savePoint(ctx, tx, point); err != nil {
			return err
		}
		return audit(ctx, tx, action, point.subject(), detail)
	})
}

func savePoint(ctx context.Context, tx db, p MeteringPoint) error {
	if err := tx.exec(ctx, "DELETE FROM placements WHERE point_id = ?", p.ID); err != nil {
		return err
	}
	if len(p.Placements) == 0 {
		return tx.exec(ctx, "DELETE FROM points WHERE id = ?", p.ID)
	}
	if err := updateDetails(ctx, tx, p); err != nil {
		return err
	}
	return insertPlacements(ctx, tx, []MeteringPoint{p})
}

func updateDetails(ctx context.Context, tx db, p MeteringPoint) error {
	return tx.exec(ctx, "UPDATE points SET revision = revision + 1, name = ?, customer = ?, address = ?, place = ?, search = ? WHERE id = ?",
		p.Name, p.Customer, p.Address, p.place(), p.search(), p.ID)
}

// insertPoints gives the points their ids.
func insertPoints(ctx context.Context, tx db, points []MeteringPoint) error {
	last, err := lastPointCounter.read(ctx, tx)
	if err != nil {
		return err
	}
	rows := bulk{table: "points", columns: "id, name, customer, address, place, search"}
	for i := range points {
		p := &points[i]
		p.ID = last + 1 + int64(i)
		rows.add(p.ID, p.Name, p.Customer, p.Address, p.place(), p.search())
	}
	if err := rows.insert(ctx, tx); err != nil {
		return err
	}
	if err := insertPlacements(ctx, tx, points); err != nil {
		return err
	}
	lastPointCounter.add(tx, int64(len(points)))
	return nil
}

func insertPlacements(ctx context.Context, tx db, points []MeteringPoint) error {
	rows := bulk{table: "placements", columns: "point_id, position, number, manufacturer, meter_id, from_at, until_at, first_value, last_value"}
	for _, point := range points {
		for position, p := range point.Placements {
			rows.add(point.ID, int64(position), string(p.Meter.Identity.ID), int64(p.Meter.Identity.Manufacturer), optionalID(p.Meter.ID),
				optionalTime(p.From), optionalTime(p.To), optionalDecimal(p.First), optionalDecimal(p.Last))
		}
	}
	return rows.insert(ctx, tx)
}

// swap applies a swap to p, and describes it.
func (p *MeteringPoint) swap(ctx context.Context, tx db, swap Swap) (string, error) {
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
			return "", inField("meter", err)
		}
		placement := Placement{Meter: meter, Period: Period{From: swap.At}, First: swap.First}
		if err := checkFree(ctx, tx, p.ID, placement); err != nil {
			return "", inField("meter", err)
		}
		p.Placements, done = append(p.Placements, placement), append(done, placement.describeStart())
	}
	return strings.Join(done, "; "), nil
}

func (p *MeteringPoint) checkSwap(swap Swap, occupied bool) error {
	read := swap.Last != nil || swap.First != nil
	switch {
	case !occupied && (swap.Meter == "" || swap.Last != nil):
		return refuseField("meter", "%s holds no meter to take out", p.subject())
	case swap.Meter == "" && swap.First != nil:
		return refuseField("meter", "a first reading needs the meter that it was read off")
	case swap.Last != nil && swap.Last.Coefficient < 0, swap.First != nil && swap.First.Coefficient < 0:
		return refuse(ErrInvalid, "a meter's reading cannot be negative")
	case read && swap.At.IsZero():
		return refuseField("date", "a reading needs the date on which it was taken")
	case read && time.Until(swap.At) > 24*time.Hour:
		return refuseField("date", "a reading cannot have been taken on %s, which lies in the future", swap.At.Format(time.DateOnly))
	case !swap.At.IsZero() && (swap.At.Year() < 1971 || swap.At.Year() > 2199):
		return refuseField("date", "check the year of the date %s", swap.At.Format(time.DateOnly))
	case len(p.Placements) == 0:
		return nil
	}
	latest := p.Latest()
	if occupied && !swap.At.After(latest.From) || swap.At.Before(latest.To) {
		previous := latest.To
		if occupied {
			previous = latest.From
		}
		return refuseField("date", "a swap must come after the point's last one, of %s: undo that one to correct it",
			previous.In(swap.At.Location()).Format("2006-01-02 15:04"))
	}
	return nil
}

// meterToPlace finds a meter by its name, or else stands in for it until it is heard.
func meterToPlace(ctx context.Context, tx db, name string) (Meter, error) {
	named := parseMeterName(name)
	found, err := findMeters(ctx, tx, named)
	switch {
	case err != nil:
		return Meter{}, err
	case len(found) > 0:
		return onlyMeter(found)
	case !isMeterNumber(string(named.ID)):
		return Meter{}, refuse(ErrInvalid, "%s is not a meter's number: write it as 32666857 or KAM-32666857", metername.Quote(name))
	case named.Medium != "":
		return Meter{}, refuse(ErrInvalid, "no meter %q has been heard: leave out the medium", name)
	}
	switch readings := metername.Likely(named.ID); {
	case len(readings) == 0 || named.Manufacturer != 0:
		return Meter{Identity: named}, nil
	case len(readings) == 1:
		return Meter{Identity: meters.Identity{ID: readings[0].ID, Manufacturer: readings[0].Maker()}}, nil
	default:
		return Meter{}, refuse(ErrInvalid, "this is the secondary address of meter %s or the link address of meter %s: write the number",
			readings[0].ID, readings[1].ID)
	}
}

// sameMeter reports whether two meters are one, or may turn out to be once they are heard.
func sameMeter(a, b Meter) bool {
	if a.ID != 0 || b.ID != 0 {
		return a.ID == b.ID
	}
	return mayBe(a.Identity, b.Identity)
}

// checkFree refuses a placement without an end while its meter counts for another point.
func checkFree(ctx context.Context, tx db, point int64, wanted Placement) error {
	number := wanted.Meter.Identity.ID
	placed, err := placementsByNumber(ctx, tx, []string{string(number)})
	if err != nil {
		return err
	}
	for _, other := range placed[number] {
		if other.point == point || !sameMeter(other.Meter, wanted.Meter) || !other.To.IsZero() && !other.To.After(wanted.From) {
			continue
		}
		holder, err := pointByID(ctx, tx, other.point)
		if err != nil {
			return err
		}
		if other.To.IsZero() {
			return refuse(ErrInvalid, "meter %s is at %s: take it out there first", other.Meter.Designation(), holder.subject())
		}
		return refuse(ErrInvalid, "meter %s is at %s until %s, and cannot count for two points at once",
			other.Meter.Designation(), holder.subject(), other.To.In(wanted.From.Location()).Format("2006-01-02 15:04 MST"))
	}
	return nil
}

func (p Placement) describeStart() string { return p.describe("in", p.From, p.First) }
func (p Placement) describeEnd() string   { return p.describe("out", p.To, p.Last) }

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
