package data

import (
	"context"
	"math"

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
func resolveMeters(ctx context.Context, tx db, frames []*derivedFrame) ([]*derivedFrame, error) {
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
func identifyMeters(ctx context.Context, d db, frames []*derivedFrame) error {
	numbers := make([]string, 0, len(frames))
	for _, frame := range frames {
		if frame.meter == 0 {
			numbers = append(numbers, string(frame.identity.ID))
		}
	}
	if len(numbers) == 0 {
		return nil
	}
	return identifyAmong(ctx, d, frames, "meters WHERE number "+inList, numbers)
}

// identifyRegulars is identifyMeters for the meters that the frames' gateways have heard before. Those lie side by
// side, where each number is on a page of its own. The limit is for a source that has heard very many.
func identifyRegulars(ctx context.Context, d db, batch *Batch, frames []*derivedFrame) error {
	gateways := make([]int64, len(batch.Jobs))
	for i, job := range batch.Jobs {
		gateways[i] = job.Upload.GatewayID
	}
	return identifyAmong(ctx, d, frames, "meters WHERE id IN (SELECT meter_id FROM hearings WHERE gateway_id "+inList+" LIMIT ?)",
		gateways, 2*len(frames))
}

func identifyAmong(ctx context.Context, d db, frames []*derivedFrame, selection string, args ...any) error {
	ids := make(map[meterIdentity]int64, len(frames))
	var id int64
	var identity meterIdentity
	dest := []any{&id, &identity.number, &identity.manufacturer, &identity.medium}
	err := d.each(ctx, func(r row) error {
		err := r.Scan(dest...)
		ids[identity] = id
		return err
	}, "SELECT id, number, manufacturer, medium FROM "+selection, args...)
	for _, frame := range frames {
		if err == nil && frame.meter == 0 {
			frame.meter = ids[identityOf(frame.identity)]
		}
	}
	return err
}

// registerMeters adds meters in the order in which they were heard. A gateway's meters so get neighbouring ids,
// and its frames of one day share pages.
func registerMeters(ctx context.Context, tx db, frames []*derivedFrame) error {
	rows := bulk{table: "meters", columns: "number, manufacturer, medium, version, device_type"}
	registered := make(map[meterIdentity]bool)
	var heard []*derivedFrame                 // the first frame of each
	room := map[int64]int64{0: math.MaxInt64} // by account
	added := make(map[int64]int64)
	for _, frame := range frames {
		identity := identityOf(frame.identity)
		if frame.meter != 0 || registered[identity] {
			continue
		}
		account := frame.job.Upload.AccountID
		if _, loaded := room[account]; !loaded {
			left, err := scanValue[int64](tx.row(ctx, "SELECT max_meters - meters_added FROM accounts WHERE id = ?", account))
			if err != nil {
				return err
			}
			room[account] = left
		}
		if added[account] >= room[account] {
			continue
		}
		added[account]++
		registered[identity], heard = true, append(heard, frame)
		rows.add(identity.number, identity.manufacturer, identity.medium, int64(frame.identity.Version), int64(frame.identity.Type))
	}
	if len(heard) == 0 {
		return nil
	}
	last, err := scanValue[int64](tx.row(ctx, "SELECT COALESCE(MAX(id), 0) FROM meters"))
	if err != nil {
		return err
	}
	if err := rows.insert(ctx, tx); err != nil {
		return err
	}
	for account, count := range added {
		if err := tx.exec(ctx, "UPDATE accounts SET meters_added = meters_added + ? WHERE id = ?", count, account); err != nil {
			return err
		}
	}
	if err := identifyAmong(ctx, tx, frames, "meters WHERE id > ?", last); err != nil {
		return err
	}
	newcomers := make([]Meter, len(heard))
	for i, frame := range heard {
		newcomers[i] = Meter{ID: frame.meter, Identity: frame.identity}
	}
	return welcomeMeters(ctx, tx, newcomers)
}
