package data

import (
	"context"
	"slices"
	"time"

	"amrftp/gp2"
	"amrftp/meters"
)

// Delivery is the data that a gateway brought last, in all its parts.
type Delivery struct {
	// TruncatedFrames leaves out those of meters that are ignored or have been swapped out.
	Frames, TruncatedFrames int
	// Bytes is what the frames took of its memory. For compressed files it is an estimate.
	Bytes int
}

// oneDelivery is how many seconds apart the parts of a delivery may have been made.
const oneDelivery = 600

// madeAt is the time in a file's name, or its arrival if the gateway's clock cannot have been right.
func madeAt(name string, arrived time.Time) int64 {
	if parsed, _ := gp2.ParseName(name); !(gp2.Record{Time: parsed.Time}).Suspect(arrived, nil) {
		return parsed.Time.Unix()
	}
	return arrived.Unix()
}

// noteDelivery marks where a gateway's latest delivery begins. An older file begins none, however late it comes.
func noteDelivery(tx db, gateway, upload int64, name string) {
	now := time.Now()
	made := madeAt(name, now)
	// The first release stored a wild clock's time too, which no later file would ever pass.
	tx.post(`UPDATE gateways SET delivery_upload_id = ?, delivery_made_at = ?
		WHERE id = ? AND (delivery_made_at < ? OR delivery_made_at > ?)`, upload, made, gateway, made-oneDelivery, now.Unix()+secondsPerDay)
}

// deliveryPart is an upload that belongs to its gateway's latest delivery.
type deliveryPart struct {
	Delivery
	gateway, upload int64
	footprint       []byte // only if it has frames that were cut
}

func (s *Store) deliveries(ctx context.Context, gateways []int64, now time.Time) (map[int64]Delivery, error) {
	var parts []deliveryPart
	// A record has 8 bytes before its frame. A compressed file's frames count as the gateway's average one.
	err := s.reader.each(ctx, func(r row) error {
		var p deliveryPart
		var name string
		var arrived time.Time
		var first, began int64
		err := r.Scan(&p.gateway, &first, &began, &p.upload, &name, unixTime{&arrived}, &p.Frames, &p.TruncatedFrames, &p.Bytes, &p.footprint)
		if made := madeAt(name, arrived); p.upload == first || max(made-began, began-made) <= oneDelivery {
			parts = append(parts, p)
		}
		return err
	}, `SELECT g.id, g.delivery_upload_id, g.delivery_made_at, u.id, u.name, u.modified_at, u.frames, u.truncated_frames,
		CAST(CASE WHEN u.wrapping LIKE '%gz%' THEN u.frames * (SELECT COALESCE(AVG(length), 0) FROM hearings WHERE gateway_id = g.id)
			ELSE u.size - 8 * u.frames END AS BIGINT),
		(SELECT footprint FROM upload_footprints WHERE upload_id = u.id AND u.truncated_frames > 0)
		FROM gateways g JOIN uploads u ON u.gateway_id = g.id AND u.id >= g.delivery_upload_id
		WHERE g.id `+inList+" AND u.frames > 0 AND u.account_id IS NOT NULL", gateways)
	if err != nil {
		return nil, err
	}
	found := make(map[int64]Delivery, len(gateways))
	for _, p := range parts {
		cut, err := p.watchedCutFrames(ctx, s.reader, now)
		if err != nil {
			return nil, err
		}
		sum := found[p.gateway]
		found[p.gateway] = Delivery{sum.Frames + p.Frames, sum.TruncatedFrames + cut, sum.Bytes + p.Bytes}
	}
	return found, nil
}

// watchedCutFrames counts the cut frames that are somebody's loss.
func (p deliveryPart) watchedCutFrames(ctx context.Context, d db, now time.Time) (int, error) {
	type cutFrame struct{ own, watched bool }
	var frames []cutFrame
	for day, ids := range metersByDay(p.footprint) {
		found, err := collect(ctx, d, func(r row) (f cutFrame, err error) {
			err = r.Scan(&f.own, &f.watched)
			return f, err
		}, "SELECT f.upload_id = ?, EXISTS (SELECT 1 FROM meters m WHERE m.id = f.meter_id AND "+isWatched+") FROM "+
			d.seek("frames f", oneKey, listedKeys)+" WHERE f.gateway_id = ? AND f.state = ?",
			p.upload, now.Unix(), day, ids, p.gateway, stateCode(meters.Truncated))
		if err != nil {
			return 0, err
		}
		frames = append(frames, found...)
	}
	// The frames of a file that came twice are stored for its first copy only.
	if slices.ContainsFunc(frames, func(f cutFrame) bool { return f.own }) {
		frames = slices.DeleteFunc(frames, func(f cutFrame) bool { return !f.own })
	}
	all := len(frames)
	if watched := len(slices.DeleteFunc(frames, func(f cutFrame) bool { return !f.watched })); watched < all {
		return min(watched, p.TruncatedFrames), nil
	}
	return p.TruncatedFrames, nil // with those that are too short to name their meter
}
