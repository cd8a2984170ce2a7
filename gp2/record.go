package gp2

import "time"

// Record is one wM-Bus frame as the gateway heard it.
type Record struct {
	// Offset is where the record starts in the unwrapped bytes. It stays the
	// same when a cut file grows or its IV arrives.
	Offset int
	// Time is the gateway's clock, taken as UTC; zero if the digits are no date.
	Time time.Time
	RSSI RSSI
	// Frame runs from the L field on and has no link CRCs.
	Frame []byte
	// Truncated says that the gateway kept fewer bytes than L announces, because
	// its max_data_len is too low.
	Truncated bool
}

// RSSI is the signal strength of a frame, as the raw byte of its record.
type RSSI uint8

// DBm returns the strength in dBm. It reports false unless the byte is negative
// in two's complement: older firmware used another coding, which is not known.
func (r RSSI) DBm() (int, bool) {
	if int8(r) >= 0 {
		return 0, false
	}
	return int(int8(r)), true
}

const (
	// firstYear is earlier than any gateway was made.
	firstYear = 2010
	// clockSlack is how far a gateway's clock may run ahead of the server's.
	clockSlack = 24 * time.Hour
)

// Suspect reports whether the record's time cannot be right: it is no date, lies
// before 2010 or before the battery went in, or is over a day later than the
// file's arrival. The trailer may be nil, and arrived may be zero if unknown.
func (r Record) Suspect(arrived time.Time, trailer *Trailer) bool {
	inFuture := func(t time.Time) bool { return !arrived.IsZero() && t.After(arrived.Add(clockSlack)) }
	if r.Time.Year() < firstYear || inFuture(r.Time) {
		return true
	}
	// A battery date in the future is itself wrong, and must not condemn every
	// record for the rest of the battery's life.
	return trailer != nil && r.Time.Before(trailer.BatteryInserted) && !inFuture(trailer.BatteryInserted)
}
