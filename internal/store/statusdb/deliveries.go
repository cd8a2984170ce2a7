package statusdb

import (
	"context"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/packing"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// Delivery is the data that a gateway brought last, in all its parts.
type Delivery struct {
	// TruncatedFrames leaves out those of meters that are ignored or have been swapped out.
	Frames, TruncatedFrames int
	// Bytes is what the frames took of its memory. For compressed files it is an estimate.
	Bytes int
}

// deliveryPart is an upload that belongs to its gateway's latest delivery.
type deliveryPart struct {
	Delivery
	gateway, upload int64
	footprint       []byte // only if it has frames that were cut
}

// DeliveredFile is an upload that came with or after the first of its gateway's latest delivery.
type DeliveredFile struct {
	Name  string
	First bool
	// Began is when the first was made.
	Arrived, Began time.Time
}

// Deliveries adds up, for each of some gateways, the files that belong to its latest delivery.
// It takes one query, and more for deliveries with cut frames.
func Deliveries(ctx context.Context, d db.Reader, gateways []int64, now time.Time, belongs func(DeliveredFile) bool) (map[int64]Delivery, error) {
	var parts []deliveryPart
	// A record has 8 bytes before its frame. A compressed file's frames count as the gateway's average one.
	err := d.Each(ctx, func(r db.Row) error {
		var p deliveryPart
		var f DeliveredFile
		err := r.Scan(&p.gateway, &f.First, db.Time(&f.Began), &p.upload, &f.Name, db.Time(&f.Arrived), &p.Frames, &p.TruncatedFrames, &p.Bytes, &p.footprint)
		if belongs(f) {
			parts = append(parts, p)
		}
		return err
	}, `SELECT g.id, u.id = g.delivery_upload_id, g.delivery_made_at, u.id, u.name, u.modified_at, u.frames, u.truncated_frames,
		CAST(CASE WHEN u.wrapping LIKE '%gz%' THEN u.frames * (SELECT COALESCE(AVG(length), 0) FROM hearings WHERE gateway_id = g.id)
			ELSE u.size - 8 * u.frames END AS BIGINT),
		(SELECT footprint FROM upload_footprints WHERE upload_id = u.id AND u.truncated_frames > 0)
		FROM gateways g JOIN uploads u ON u.gateway_id = g.id AND u.id >= g.delivery_upload_id
		WHERE g.id `+db.InList+" AND u.frames > 0 AND u.account_id IS NOT NULL", gateways)
	if err != nil {
		return nil, err
	}
	found := make(map[int64]Delivery, len(gateways))
	for _, p := range parts {
		cut, err := p.watchedCutFrames(ctx, d, now)
		if err != nil {
			return nil, err
		}
		sum := found[p.gateway]
		found[p.gateway] = Delivery{sum.Frames + p.Frames, sum.TruncatedFrames + cut, sum.Bytes + p.Bytes}
	}
	return found, nil
}

// watchedCutFrames counts the cut frames that are somebody's loss.
func (p deliveryPart) watchedCutFrames(ctx context.Context, d db.Reader, now time.Time) (int, error) {
	var own, all []int64 // the meter of each
	for day, ids := range packing.MetersByDay(p.footprint) {
		err := readingdb.EachFrame(ctx, d, day, ids, func(meter int64, f readingdb.Frame) {
			if f.GatewayID != p.gateway || f.State != meters.Truncated {
				return
			}
			if all = append(all, meter); f.UploadID == p.upload {
				own = append(own, meter)
			}
		})
		if err != nil {
			return 0, err
		}
	}
	// The frames of a file that came twice are stored for its first copy only.
	if len(own) > 0 {
		all = own
	}
	if len(all) == 0 {
		return p.TruncatedFrames, nil
	}
	unwatched, err := db.Collect(ctx, d, db.ScanValue[int64], "SELECT id FROM meters m WHERE id "+db.InList+" AND NOT ("+meterdb.IsWatched+")", all, now.Unix())
	if len(unwatched) > 0 {
		return min(len(slices.DeleteFunc(all, func(meter int64) bool { return slices.Contains(unwatched, meter) })), p.TruncatedFrames), err
	}
	return p.TruncatedFrames, err // with those that are too short to name their meter
}
