package report

import (
	"encoding/json"
	"time"

	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// Meter is a meter as scripts get it.
type Meter struct {
	Meter   string        `json:"meter"`
	Name    string        `json:"name"`
	Medium  meters.Medium `json:"medium"`
	Ignored bool          `json:"ignored"`

	FirstHeard time.Time      `json:"first_heard"`
	LastHeard  time.Time      `json:"last_heard"`
	State      meters.State   `json:"state"`
	Gateway    string         `json:"gateway"`
	Signal     meterdb.Signal `json:"rssi_dbm,omitzero"`

	LastRead time.Time      `json:"last_read,omitzero"`
	Alarms   []meters.Alarm `json:"alarms"`
	MainValue
	ValueAt time.Time `json:"value_at,omitzero"`
}

// MainValue is the register that a bill would use. If there is none, all of it is left out.
type MainValue struct {
	Quantity meters.Quantity `json:"quantity,omitempty"`
	Value    json.Number     `json:"value,omitempty"`
	Unit     meters.Unit     `json:"unit,omitempty"`
}

// MeterOf converts a meter.
func MeterOf(m meterdb.Status) Meter {
	meter := Meter{
		Meter: m.Designation(), Name: m.Name, Medium: m.Identity.Medium, Ignored: m.Ignored,
		FirstHeard: m.FirstHeard, LastHeard: m.Heard, State: m.State, Gateway: m.Gateway, Signal: m.Signal,
		LastRead: m.Read, Alarms: append([]meters.Alarm{}, m.Alarms...), ValueAt: m.ValueAt,
	}
	if !m.ValueAt.IsZero() {
		meter.MainValue = MainValue{m.Quantity, json.Number(m.Value.String()), m.Unit}
	}
	return meter
}
