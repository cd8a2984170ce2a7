package delivery

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/deliverydb"
	"amrftp/internal/store/outletdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
)

// Delivery is a stored delivery and how it is doing.
type Delivery struct {
	outletdb.Outlet
	Settings Settings
}

func parse(outlet outletdb.Outlet) (Delivery, error) {
	d := Delivery{Outlet: outlet}
	if err := json.Unmarshal(outlet.Settings, &d.Settings); err != nil {
		return d, fmt.Errorf("delivery %q: %w", outlet.Name, err)
	}
	return d, nil
}

// All returns the deliveries by name.
func All(ctx context.Context, r db.Reader) ([]Delivery, error) {
	outlets, err := outletdb.List(ctx, r, outletdb.Delivery)
	all := make([]Delivery, len(outlets))
	for i := 0; i < len(all) && err == nil; i++ {
		all[i], err = parse(outlets[i])
	}
	return all, err
}

// Find returns a delivery by its name, which may have spaces around it.
func Find(ctx context.Context, r db.Reader, name string) (Delivery, error) {
	name = strings.TrimSpace(name)
	outlet, err := outletdb.Find(ctx, r, outletdb.Delivery, name)
	if errors.Is(err, refusal.ErrNotFound) {
		err = refusal.Errorf(refusal.ErrNotFound, "there is no delivery %.60q", name)
	}
	if err != nil {
		return Delivery{}, err
	}
	return parse(outlet)
}

// buildings returns those of the delivery's buildings that have not been deleted.
func (d Delivery) buildings(ctx context.Context, r db.Reader) (found []pointdb.Building, err error) {
	for _, id := range d.Settings.Buildings {
		if building, err := pointdb.BuildingByID(ctx, r, id); err == nil {
			found = append(found, building)
		} else if db.IgnoreNotFound(err) != nil {
			return nil, err
		}
	}
	return found, nil
}

// follows reports whether a closing may have rows for the delivery. One of the whole site has none of the buildings
// that had been closed by themselves, which are among the others.
func (d Delivery) follows(closed perioddb.Period, others []perioddb.Period) bool {
	return d.Settings.Every == Close && (d.Settings.Buildings == nil || slices.ContainsFunc(d.Settings.Buildings, func(building int64) bool {
		return closed.Building.ID == building || closed.Building.ID == 0 && !slices.ContainsFunc(others, func(o perioddb.Period) bool {
			return o.State == perioddb.Closed && o.Building.ID == building && period.Equal(o.Period, closed.Period)
		})
	}))
}

// QueueClosing adds a run to each delivery that follows a closing, in the transaction that closes it.
func QueueClosing(ctx context.Context, tx db.Tx, closed perioddb.Period, zone *time.Location) error {
	all, err := All(ctx, tx)
	if err != nil || len(all) == 0 {
		return err
	}
	others, err := perioddb.Touching(ctx, tx, closed.Period)
	for _, d := range all {
		if err == nil && d.follows(closed, others) {
			_, err = deliverydb.Queue(ctx, tx, d.ID, closingSubject(closed.ID, closed.Period, zone), "")
		}
	}
	return err
}

// Latest returns the last day or month that is over, or the last closing that the delivery follows.
func (d Delivery) Latest(ctx context.Context, r db.Reader, now time.Time) (none deliverydb.Subject, err error) {
	zone, err := settingdb.TimeZone(ctx, r)
	if err != nil {
		return none, err
	}
	if d.Settings.Every != Close {
		return d.Settings.latestWhole(now, zone), nil
	}
	closings, err := perioddb.All(ctx, r, 0)
	if err != nil {
		return none, err
	}
	for _, closed := range closings {
		if closed.State == perioddb.Closed && d.follows(closed, closings) {
			return closingSubject(closed.ID, closed.Period, zone), nil
		}
	}
	return none, refusal.Errorf(refusal.ErrConflict, "no period has been closed that %q would send", d.Name)
}
