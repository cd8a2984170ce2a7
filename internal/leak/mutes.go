package leak

import (
	"time"

	"amrftp/internal/oneline"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/findingdb"
	"amrftp/internal/store/pointdb"
)

// longestMute, in years, keeps a slip of the finger from muting a point for good.
const longestMute = 10

// TypedMute is a mute as a person gives it.
type TypedMute struct {
	Until      string `json:"until"`
	UnusualUse bool   `json:"unusual_use"`
	Note       string `json:"note"`
}

// Parse refuses the first value that is not allowed, naming its field as in JSON.
func (t TypedMute) Parse(pointID int64, zone *time.Location, now time.Time) (m findingdb.Mute, err error) {
	m = findingdb.Mute{PointID: pointID, UnusualUse: t.UnusualUse}
	switch m.Until, err = period.ParseTime(t.Until, zone); {
	case err != nil:
		return m, refusal.InField("until", err)
	case !m.Until.After(now) || m.Until.After(now.AddDate(longestMute, 0, 0)):
		return m, refusal.Field("until", "give the date on which the mute ends: after today, and within %d years", longestMute)
	}
	if m.Note, err = oneline.Clean("note", t.Note); err != nil {
		return m, refusal.InField("note", err)
	}
	return m, nil
}

// DescribeMute words a mute for the audit trail and the command line.
func DescribeMute(m findingdb.Mute, zone *time.Location) string {
	words := "until " + m.Until.In(zone).Format(time.DateOnly)
	if m.UnusualUse {
		words += ", also for unusual use"
	}
	if m.Note != "" {
		words += ": " + m.Note
	}
	return words
}

// MutedPoint is a point with its mute.
type MutedPoint struct {
	Point pointdb.Point
	findingdb.Mute
}

// MuteDocument is a MutedPoint as scripts get it.
type MuteDocument struct {
	PointID    int64     `json:"point_id"`
	Point      string    `json:"point"`
	Building   string    `json:"building,omitempty"`
	Until      time.Time `json:"until"`
	UnusualUse bool      `json:"unusual_use"`
	Note       string    `json:"note"`
}

// Document converts a muted point.
func (m MutedPoint) Document() MuteDocument {
	return MuteDocument{m.PointID, m.Point.Name, m.Point.Location.Building.Name, m.Until.UTC(), m.UnusualUse, m.Note}
}
