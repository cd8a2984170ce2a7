package app

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/keyfile"
	"amrftp/internal/metername"
	"amrftp/internal/oneline"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// MeterChange changes the fields that are set.
type MeterChange struct {
	// Name is what operators call the meter. "" takes the name away.
	Name    *string
	Ignored *bool
}

// ChangeMeter renames a meter, ignores it, or both.
func ChangeMeter(ctx context.Context, d *db.DB, id int64, change MeterChange) error {
	if change.Name != nil {
		name, err := oneline.Clean("name", *change.Name)
		if err != nil {
			return refusal.InField("name", err)
		}
		change.Name = &name
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		meter, err := meterdb.ByID(ctx, tx, id)
		if err != nil {
			return err
		}
		if change.Name != nil && *change.Name != meter.Name {
			meterdb.SetName(tx, id, *change.Name)
			auditdb.Record(ctx, tx, "rename meter", meter.Designation(), fmt.Sprintf("%q to %q", meter.Name, *change.Name))
		}
		if change.Ignored != nil {
			_, err = setIgnored(ctx, tx, []int64{id}, *change.Ignored)
		}
		return err
	})
}

// ChooseMeters returns the ids of the meters that a person has typed or listed in a file. If any is unknown or
// ambiguous, it refuses them all and names the first of those.
func ChooseMeters(ctx context.Context, r db.Reader, typed []string, listed []keyfile.Entry) (ids []int64, err error) {
	const mostFaults = 50
	names := slices.Clone(typed)
	for _, e := range listed {
		names = append(names, metername.Short(meters.Identity{ID: e.ID, Manufacturer: e.Manufacturer}))
	}
	matches := make([]int, len(names))
	if err := meterdb.FindEach(ctx, r, names, func(i int, m meterdb.Meter) { matches[i], ids = matches[i]+1, append(ids, m.ID) }); err != nil {
		return nil, err
	}
	var faults []error
	for i := 0; i < len(names) && len(faults) < mostFaults; i++ {
		if row := i - len(typed); matches[i] == 0 && row >= 0 && metername.IsAddress(listed[row].ID) {
			// Sixteen digits that name no meter may be a short key.
			faults = append(faults, refusal.Errorf(refusal.ErrNotFound, "%s: no such meter has been heard", keyfile.Place(listed[row].Source, listed[row].Row)))
		} else if matches[i] != 1 {
			_, fault := meterdb.Find(ctx, r, names[i])
			faults = append(faults, fault)
		}
	}
	return ids, errors.Join(faults...)
}

// NeedsKey is the State of a MeterQuery for meters with no key or a wrong one.
const NeedsKey = "needs_key"

var meterStates = []meters.State{meters.OK, meters.NoKey, meters.WrongKey, meters.NoFormat, meters.Truncated, meters.Unsupported, meters.Malformed}

// MeterQuery picks meters in the words of a person. An empty field selects all, but for Ignored.
type MeterQuery struct {
	Search, Medium, Maker, Gateway, Building, State string
	// Alarm is "any", or an alarm's name.
	Alarm string
	// ReadSince and NotReadSince are dates or times.
	ReadSince, NotReadSince string
	// Ignored is "only" or "include". Without it, ignored meters are left out.
	Ignored string
}

// Filter looks the query up, and gives its Gateway the usual spelling. The error joins a refusal for each wrong field.
func (q *MeterQuery) Filter(ctx context.Context, r db.Reader, zone *time.Location) (filter meterdb.Filter, err error) {
	var faults []error
	refuse := func(field string, cause error) {
		if cause != nil {
			faults = append(faults, refusal.Field(field, "%v", cause))
		}
	}
	filter = meterdb.Filter{Search: q.Search, Medium: meters.Medium(strings.ToLower(q.Medium)), Alarm: meters.Alarm(strings.ToLower(q.Alarm))}
	if q.Maker != "" {
		filter.Manufacturer, err = meters.ParseManufacturer(q.Maker)
		refuse("maker", err)
	}
	switch state := meters.State(q.State); {
	case state == NeedsKey:
		filter.States = []meters.State{meters.NoKey, meters.WrongKey}
	case slices.Contains(meterStates, state):
		filter.States = []meters.State{state}
	case state != "":
		refuse("state", fmt.Errorf("%q is not a state of a meter", q.State))
	}
	filter.ReadSince, err = period.ParseTime(q.ReadSince, zone)
	refuse("read_since", err)
	filter.NotReadSince, err = period.ParseTime(q.NotReadSince, zone)
	refuse("not_read_since", err)
	switch q.Ignored {
	case "":
		filter.Ignored = new(false)
	case "only":
		filter.Ignored = new(true)
	case "include":
	default:
		refuse("ignored", fmt.Errorf(`%q is no choice for ignored meters: give "only" or "include", or nothing to leave them out`, q.Ignored))
	}
	if q.Gateway != "" {
		switch gateway, err := gatewaydb.BySerial(ctx, r, q.Gateway); {
		case errors.Is(err, refusal.ErrNotFound):
			refuse("gateway", err)
		case err != nil:
			return filter, err
		default:
			filter.GatewayID, q.Gateway = gateway.ID, gateway.Serial
		}
	}
	building, err := pointdb.FindBuilding(ctx, r, q.Building)
	if db.IgnoreNotFound(err) != nil {
		return filter, err
	}
	refuse("building", err)
	filter.BuildingID = building.ID
	return filter, errors.Join(faults...)
}
