package readingdb

import (
	"context"
	"encoding/binary"
	"hash/fnv"
	"slices"

	"amrftp/internal/db"
)

type hearingKey struct{ gateway, meter int64 }

// latestHearing is one gateway's latest frame of a meter, and the length of its longest.
type latestHearing struct {
	frame  *derivedFrame
	length int
}

func (m *meterSummary) mergeHearing(frame *derivedFrame) {
	i := slices.IndexFunc(m.hearings, func(h latestHearing) bool { return h.frame.job.Upload.GatewayID == frame.job.Upload.GatewayID })
	if i < 0 {
		i, m.hearings = len(m.hearings), append(m.hearings, latestHearing{frame: frame})
	}
	h := &m.hearings[i]
	if h.length = max(h.length, frame.Length); frame.seen() >= h.frame.seen() {
		h.frame = frame
	}
}

func (h latestHearing) digest() int64 {
	var b [24]byte
	copy(b[:], h.frame.link[:])
	binary.LittleEndian.PutUint64(b[8:], uint64(h.frame.job.Upload.GatewayID))
	binary.LittleEndian.PutUint64(b[16:], uint64(h.length))
	hash := fnv.New64a()
	hash.Write(b[:])
	return int64(hash.Sum64())
}

// hearingRows gathers the changes to hearings. The usual frame makes none: it is like its meter's last, came through
// the same gateway, and the meter's status says when and how well.
type hearingRows struct {
	rows *db.Upsert
	// behind are the meters whose status may so know more than their hearings.
	behind []int64
}

func newHearingRows() *hearingRows {
	return &hearingRows{rows: db.NewUpsert("hearings", "gateway_id, meter_id, heard_at, rssi, link, length",
		db.Replacing("gateway_id, meter_id", "heard_at, rssi, link")+
			`, length = CASE WHEN excluded.length > hearings.length THEN excluded.length ELSE hearings.length END
			WHERE excluded.heard_at >= hearings.heard_at`)}
}

// add sets the meter's hearingDigest.
func (r *hearingRows) add(m *meterSummary) {
	if len(m.hearings) == 0 {
		return
	}
	m.hearingDigest = 0
	if h := m.hearings[0]; len(m.hearings) == 1 && h.frame.job.Upload.GatewayID == m.gateway && h.frame.seen() == m.heardAt {
		if m.hearingDigest = h.digest(); m.hearingDigest == m.stored.hearingDigest {
			return
		}
	}
	if m.stored.hearingDigest != 0 {
		r.behind = append(r.behind, m.meter)
	}
	for _, h := range m.hearings {
		r.rows.Add(!m.isStored, h.frame.job.Upload.GatewayID, m.meter, h.frame.seen(), int64(h.frame.Signal), h.frame.link[:], int64(h.length))
	}
}

// insert must come before the meters' statuses are changed.
func (r *hearingRows) insert(ctx context.Context, tx db.Tx) error {
	catchUpHearings(tx, r.behind...)
	return r.rows.Insert(ctx, tx)
}

// catchUpHearings gives the hearings of some meters what only their statuses know.
func catchUpHearings(tx db.Tx, meters ...int64) {
	if len(meters) > 0 {
		tx.Exec(`UPDATE hearings SET heard_at = s.heard_at, rssi = s.rssi FROM meter_status s WHERE s.meter_id `+db.InList+`
			AND hearings.gateway_id = s.gateway_id AND hearings.meter_id = s.meter_id AND s.heard_at >= hearings.heard_at`, meters)
	}
}
