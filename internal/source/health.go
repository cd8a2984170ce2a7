package source

import "time"

// Health is what a gateway of any make says of itself. What it does not say is left empty or nil.
// Its JSON is a storage format, and is shown to scripts.
type Health struct {
	// Clock is what the gateway's clock showed when it made the file.
	Clock         time.Time `json:"clock,omitzero"`
	Model         string    `json:"model,omitempty"`
	Hardware      string    `json:"hardware,omitempty"`
	Firmware      string    `json:"firmware,omitempty"`
	UptimeSeconds *int64    `json:"uptime_seconds,omitempty"`
	// BusMillivolts and BusMilliamps are measured on a wired M-Bus.
	BusMillivolts *int64 `json:"bus_millivolts,omitempty"`
	BusMilliamps  *int64 `json:"bus_milliamps,omitempty"`
}
