package leak

import (
	"time"

	"amrftp/internal/store/findingdb"
)

// StoppedAfter returns how long a meter must stand still to count as stopped, given the setting in days.
func StoppedAfter(days int) time.Duration {
	return time.Duration((float64(days)-slack)*day) * time.Second
}

// IsAlert reports whether a finding needs attention.
func IsAlert(s findingdb.Standing, stoppedDays int) bool {
	if s.Kind == findingdb.Standstill {
		// The days count anew for a new tenant, and not at all while there is none.
		vacant, stood := !s.TenantSince.IsZero() && s.Customer == "", min(s.Until.Sub(s.Since), s.Until.Sub(s.TenantSince))
		return s.Usual > 0 && stood >= StoppedAfter(stoppedDays) && s.Mute.Until.IsZero() && !vacant
	}
	return !isUse(s.Finding) || !s.Mute.UnusualUse
}
