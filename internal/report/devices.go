package report

import (
	"cmp"
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/source"
	"amrftp/internal/store/devicedb"
	"amrftp/internal/store/uploaddb"
)

// Device is a LoRaWAN device as every door shows it.
type Device struct {
	ID     int64  `json:"-"`
	DevEUI string `json:"dev_eui"`
	// Kind is how its next uplink is read, and KindFrom is "setting", "webhook" or "default".
	// Both are empty if it has no kind and is no ArrowWAN.
	Kind     string `json:"kind"`
	KindFrom string `json:"kind_from"`
	// NeedsKind is set if some of its uplinks wait for a setting, and NeedsAddress if some wait for its meter's address.
	NeedsKind    bool      `json:"needs_kind"`
	NeedsAddress bool      `json:"needs_address"`
	Heard        time.Time `json:"heard_at,omitzero"`
	// The rest is from a bridge's latest status.
	StatusAt          time.Time `json:"status_at,omitzero"`
	Firmware          string    `json:"firmware,omitempty"`
	BatteryMillivolts int       `json:"battery_millivolts,omitempty"`
}

// Devices returns all that have been heard or given a kind, in the order in which they became known.
func Devices(ctx context.Context, d db.Reader) ([]Device, error) {
	stored, err := devicedb.List(ctx, d)
	return documentsOf(stored, DeviceOf), err
}

// DeviceOf describes a stored device.
func DeviceOf(v devicedb.Device) Device {
	device := Device{
		ID: v.ID, DevEUI: v.DevEUI, Kind: cmp.Or(v.Kind, v.WebhookKind), Heard: v.Heard,
		NeedsKind:    v.Kind == "" && v.Awaited[uploaddb.AwaitsDeviceKind],
		NeedsAddress: v.Awaited[uploaddb.Awaits(source.AwaitsAddress)],
	}
	if device.Kind == string(source.Lobaro) { // any other has a status only from a wrong kind
		device.StatusAt, device.Firmware, device.BatteryMillivolts = v.StatusAt, v.Firmware, v.BatteryMillivolts
	}
	switch {
	case v.Kind != "":
		device.KindFrom = "setting"
	case v.WebhookKind != "":
		device.KindFrom = "webhook"
	case !device.NeedsKind:
		device.Kind, device.KindFrom = string(source.ArrowWAN), "default"
	}
	return device
}

// BatteryVolts is 0 if that is not known.
func (d Device) BatteryVolts() float64 { return float64(d.BatteryMillivolts) / 1000 }
