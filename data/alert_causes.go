package data

import (
	"context"
	"time"

	"amrftp/meters"
)

// isWatched holds for a meter m unless it is ignored or has left its last metering point. It takes the present time.
const isWatched = `NOT m.ignored AND COALESCE((SELECT MAX(CASE WHEN p.until_at <= ? THEN 0 ELSE 1 END)
	FROM placements p WHERE p.number = m.number AND p.meter_id = m.id), 1) = 1`

// TroubledMeter is a meter whose latest frames have alarms, present or past, or do not fit its key.
type TroubledMeter struct {
	ID       int64
	Alarms   []meters.Alarm
	WrongKey bool
}

// TroubledMeters leaves out the meters that are ignored or have been swapped out.
func (s *Store) TroubledMeters(ctx context.Context, now time.Time) ([]TroubledMeter, error) {
	wrongKey := stateCode(meters.WrongKey)
	return collect(ctx, s.reader, func(r row) (m TroubledMeter, err error) {
		var alarms string
		var state int64
		err = r.Scan(&m.ID, &alarms, &state)
		m.Alarms, m.WrongKey = alarmsOf(alarms), state == wrongKey
		return m, err
	}, `SELECT s.meter_id, s.alarms, s.state FROM meter_status s WHERE (s.alarms <> '' OR s.state = ?)
		AND EXISTS (SELECT 1 FROM meters m WHERE m.id = s.meter_id AND `+isWatched+")", wrongKey, now.Unix())
}

// SilentMeter is a meter that its gateways no longer hear.
type SilentMeter struct {
	ID    int64
	Heard time.Time
}

// SilentMeters returns the meters that were read once, and whose gateways have all delivered other frames from
// at least silence later. A meter is so never blamed for a gateway that is away, or that listens seldom.
// Its gateways are those that heard it in its last month. Ignored and swapped-out meters are left out.
func (s *Store) SilentMeters(ctx context.Context, now time.Time, silence time.Duration) ([]SilentMeter, error) {
	const month = 31 * secondsPerDay
	seconds := int64(silence / time.Second)
	return collect(ctx, s.reader, func(r row) (m SilentMeter, err error) {
		err = r.Scan(&m.ID, unixTime{&m.Heard})
		return m, err
	}, `WITH listened AS MATERIALIZED (
			SELECT gateway_id, MAX(heard_at) AS at FROM hearings
			WHERE gateway_id NOT IN (SELECT id FROM gateways WHERE kind = ?) GROUP BY gateway_id),
		missed AS MATERIALIZED (
			SELECT s.meter_id, s.heard_at FROM meter_status s CROSS JOIN listened l
			WHERE l.gateway_id = s.gateway_id AND l.at >= s.heard_at + ? AND (s.read_at > 0 OR s.alarms_at > 0))
		SELECT m.id, MAX(s.heard_at) FROM missed s CROSS JOIN meters m CROSS JOIN hearings h CROSS JOIN listened l
		WHERE m.id = s.meter_id AND h.meter_id = m.id AND l.gateway_id = h.gateway_id AND h.heard_at >= s.heard_at - ? AND `+isWatched+`
		GROUP BY m.id HAVING MIN(l.at) >= MAX(s.heard_at) + ?`,
		SourceImport, seconds, month, now.Unix(), seconds)
}

// UnreadUploads are the uploads of one gateway, or of none, that could not be read whole.
type UnreadUploads struct {
	Count  int
	Newest Upload
}

// UnreadUploads returns by gateway those that wait for an operator, and the damaged ones that last grew since a time.
// It leaves out an IV that only lacks confirmation, files of an unknown kind, and uploads whose one note
// is of frames that the gateway cut short.
func (s *Store) UnreadUploads(ctx context.Context, since time.Time) ([]UnreadUploads, error) {
	counts := make(map[int64]int)
	var newest []int64
	err := s.reader.each(ctx, func(r row) error {
		var id int64
		var count int
		err := r.Scan(&id, &count)
		counts[id], newest = count, append(newest, id)
		return err
	}, `SELECT MAX(id), COUNT(*) FROM uploads WHERE state NOT IN ('read', 'queued') AND state <> ? AND awaits <> ?
		AND (awaits <> '' OR modified_at >= ? AND (truncated_frames = 0 OR detail LIKE '%; %')) GROUP BY gateway_id`, UploadKept, AwaitsIVProof, since.Unix())
	if err != nil {
		return nil, err
	}
	return collect(ctx, s.reader, func(r row) (UnreadUploads, error) {
		upload, err := scanUpload(r)
		return UnreadUploads{counts[upload.ID], upload}, err
	}, selectUploads+" WHERE id "+inList, newest)
}
