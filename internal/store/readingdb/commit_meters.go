package readingdb

import (
	"cmp"
	"context"
	"math"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// meterIdentity is what makes two frames one meter's. The version is left out, since it can differ between a
// meter's kinds of frame; the medium is in, since a maker may give a heat and a water meter the same number.
type meterIdentity struct {
	number       string
	manufacturer int64
	medium       string
}

func identityOf(m meters.Identity) meterIdentity {
	return meterIdentity{string(m.ID), int64(m.Manufacturer), string(m.Medium)}
}

// resolveMeters gives each frame its meter's id, registering new meters as far as their accounts have room,
// and returns the frames that have one.
func resolveMeters(ctx context.Context, tx db.Tx, frames []*derivedFrame) ([]*derivedFrame, error) {
	if err := identifyMeters(ctx, tx, frames); err != nil {
		return nil, err
	}
	if err := registerMeters(ctx, tx, frames); err != nil {
		return nil, err
	}
	resolved := make([]*derivedFrame, 0, len(frames))
	for _, frame := range frames {
		if frame.meter == 0 {
			frame.job.refused++
			continue
		}
		resolved = append(resolved, frame)
	}
	return resolved, nil
}

// identifyMeters gives the frames that have no id yet those of the meters that are registered.
func identifyMeters(ctx context.Context, d db.Reader, frames []*derivedFrame) error {
	numbers := make([]string, 0, len(frames))
	for _, frame := range frames {
		if frame.meter == 0 {
			numbers = append(numbers, string(frame.identity.ID))
		}
	}
	if len(numbers) == 0 {
		return nil
	}
	slices.Sort(numbers)
	ids := make(map[meterIdentity]int64)
	err := d.Each(ctx, func(r db.Row) error {
		var id int64
		var identity meterIdentity
		err := r.Scan(&id, &identity.number, &identity.manufacturer, &identity.medium)
		ids[identity] = id
		return err
	}, "SELECT id, number, manufacturer, medium FROM meters WHERE number "+db.InList, numbers)
	for _, frame := range frames {
		if err == nil && frame.meter == 0 {
			frame.meter = ids[identityOf(frame.identity)]
		}
	}
	return err
}

// Regular is a meter that one of a batch's gateways has heard before.
type Regular struct {
	Number meters.ID
	HasKey bool
}

// RecallRegulars returns the regulars of a batch with so many frames, and spares Commit looking them up under the write
// lock: a meter keeps its id for ever. They lie side by side, where each number is on a page of its own.
func RecallRegulars(ctx context.Context, d db.Reader, batch *Batch, frames int) ([]Regular, error) {
	gateways := make([]int64, len(batch.Jobs))
	for i, job := range batch.Jobs {
		gateways[i] = job.Upload.GatewayID
	}
	batch.regulars = make(map[meterIdentity]int64, frames)
	regulars := make([]Regular, 0, frames)
	var id int64
	var identity meterIdentity
	var hasKey bool
	dest := []any{&id, &identity.number, &identity.manufacturer, &identity.medium, &hasKey}
	// The limit is for a source that has heard very many.
	err := d.Each(ctx, func(r db.Row) error {
		err := r.Scan(dest...)
		batch.regulars[identity], regulars = id, append(regulars, Regular{meters.ID(identity.number), hasKey})
		return err
	}, `SELECT m.id, m.number, m.manufacturer, m.medium, (SELECT 1 FROM meter_keys k WHERE k.number = m.number LIMIT 1) IS NOT NULL
		FROM meters m WHERE m.id IN (SELECT meter_id FROM hearings WHERE gateway_id `+db.InList+" LIMIT ?)", gateways, 2*frames)
	return regulars, err
}

// registerMeters adds meters in the order in which they were heard. A gateway's meters so get neighbouring ids,
// and its frames of one day share pages.
func registerMeters(ctx context.Context, tx db.Tx, frames []*derivedFrame) error {
	var newcomers []meterdb.Meter
	places := make(map[meterIdentity]int)     // in newcomers
	room := map[int64]int64{0: math.MaxInt64} // by account
	added := make(map[int64]int64)
	for _, frame := range frames {
		if frame.meter != 0 {
			continue
		}
		identity, account := identityOf(frame.identity), frame.job.Upload.AccountID
		if _, loaded := room[account]; !loaded {
			left, err := db.ScanValue[int64](tx.Row(ctx, "SELECT max_meters - meters_added FROM accounts WHERE id = ?", account))
			if err != nil {
				return err
			}
			room[account] = left
		}
		if _, placed := places[identity]; !placed && added[account] < room[account] {
			added[account]++
			places[identity], newcomers = len(newcomers), append(newcomers, meterdb.Meter{Identity: frame.identity})
		}
	}
	if len(newcomers) == 0 {
		return nil
	}
	if err := insertMeters(ctx, tx, newcomers); err != nil {
		return err
	}
	for _, frame := range frames {
		if i, placed := places[identityOf(frame.identity)]; placed {
			frame.meter, frame.newcomer = newcomers[i].ID, true
		}
	}
	for account, count := range added {
		tx.Exec("UPDATE accounts SET meters_added = meters_added + ? WHERE id = ?", count, account)
	}
	return nil
}

// insertMeters stores new meters, with the names and at the points that wait for them, and fills in their ids.
func insertMeters(ctx context.Context, tx db.Tx, newcomers []meterdb.Meter) error {
	numbers := make([]string, len(newcomers))
	for i, m := range newcomers {
		numbers[i] = string(m.Identity.ID)
	}
	slices.Sort(numbers) // which makes them quicker to look up
	names, err := meterdb.ExpectedNames(ctx, tx, numbers)
	if err != nil {
		return err
	}
	rows := db.Bulk{Table: "meters", Columns: "number, manufacturer, medium, version, device_type, name, folded_name, sort_key"}
	for _, newcomer := range newcomers {
		m := newcomer.Identity
		name := cmp.Or(names[meters.Identity{ID: m.ID, Manufacturer: m.Manufacturer}], names[meters.Identity{ID: m.ID}])
		rows.Add(string(m.ID), int64(m.Manufacturer), string(m.Medium), int64(m.Version), int64(m.Type), name, fold.Text(name), db.SortKey(name))
	}
	if err := rows.Insert(ctx, tx); err != nil {
		return err
	}
	// Ids rise from row to row, and nobody else is writing.
	ids, err := db.Collect(ctx, tx, db.ScanValue[int64], "SELECT id FROM meters ORDER BY id DESC LIMIT ?", len(newcomers))
	if err != nil {
		return err
	}
	for i, id := range ids {
		newcomers[len(newcomers)-1-i].ID = id
	}
	return pointdb.FillPlacements(ctx, tx, newcomers, numbers)
}
