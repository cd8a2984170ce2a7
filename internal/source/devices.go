package source

import (
	"slices"
	"strings"
	"time"

	"amrftp/internal/refusal"
	"amrftp/meters"
)

// DeviceKind says how a LoRaWAN device's payloads are read. It is stored, so a released one never changes.
type DeviceKind string

// The kinds of device.
const (
	ArrowWAN DeviceKind = "arrowwan"
	Lobaro   DeviceKind = "lobaro"
	Elvaco   DeviceKind = "elvaco"
	OMS      DeviceKind = "oms"
	Axioma   DeviceKind = "axioma"
	Sontex   DeviceKind = "sontex"
	// IgnoredDevice is for one that is no meter. Its uplinks are stored, and not read.
	IgnoredDevice DeviceKind = "ignored"
)

// DeviceKinds lists them all.
var DeviceKinds = []DeviceKind{ArrowWAN, Lobaro, Elvaco, OMS, Axioma, Sontex, IgnoredDevice}

// ParseDeviceKind checks a kind that a person gave.
func ParseDeviceKind(typed string) (DeviceKind, error) {
	if kind := DeviceKind(strings.ToLower(strings.TrimSpace(typed))); slices.Contains(DeviceKinds, kind) {
		return kind, nil
	}
	names := make([]string, len(DeviceKinds))
	for i, kind := range DeviceKinds {
		names[i] = string(kind)
	}
	return "", refusal.Field("kind", "%.30q is not a kind of device: choose one of %s", typed, strings.Join(names, ", "))
}

// What an uplink may wait for.
const (
	AwaitsDeviceKind Awaits = "device_kind"
	AwaitsAddress    Awaits = "meter_address"
	AwaitsPieces     Awaits = "pieces"
)

const (
	// PiecesPatience is for how long after its arrival a piece waits for the others. Then its frame counts as lost,
	// although a piece that comes later still completes it.
	PiecesPatience = time.Hour
	// NeighbourCounters is how far from an uplink's counter those of its neighbours may be. It bounds a frame's pieces.
	NeighbourCounters = 32
	// NeighbourTime is the same for their times.
	NeighbourTime = 3 * time.Hour
	// SameMoment is how far apart two uplinks' times may be without telling which was first. A new join takes longer.
	SameMoment = 5 * time.Second
)

// Uplink is one message of a device.
type Uplink struct {
	UploadID int64
	Device   meters.DevEUI
	// Counter is the frame counter's low half, so it wraps alike for devices that count in 16 and in 32 bits.
	Counter uint16
	// Sent is in whole seconds. It is the network's time if Dated, and otherwise that of its arrival here.
	Sent  time.Time
	Dated bool
	// Session is the device's network address, which a join usually changes, or "".
	Session string
	Port    uint8
	Payload []byte
}

// Devices answers for one upload what is stored of devices. Each function costs a query.
type Devices struct {
	UploadID int64
	Now      time.Time
	Known    func(meters.DevEUI) (KnownDevice, error)
	// Neighbours leaves out the uplink itself.
	Neighbours func(Uplink) ([]Uplink, error)
	// Address gives the meter's address that the device had told last before an uplink, else its first, else nil.
	// With byDevEUI, the meter was in use under the DevEUI before that, and keeps that number.
	Address func(Uplink, DeviceKind) (address []byte, byDevEUI bool, err error)
}

// KnownDevice is what is stored of an upload's device.
type KnownDevice struct {
	// Kind is its setting, else that in the webhook's address, else "".
	Kind DeviceKind
	// HasNumberedKey is set if a key with an index is stored under its DevEUI.
	HasNumberedKey bool
	// ReadAs is that of the upload's last DeviceNews. Unnoted is set if it was read by a release that stored none.
	Unnoted bool
	ReadAs  string
}

// DeviceNews is what reading an uplink tells of it and of its device.
type DeviceNews struct {
	Uplink
	Kind DeviceKind
	// ReadAs is stored, and tells the source next time whether it now reads the upload otherwise.
	ReadAs string
	// Supersedes is set if nothing that the upload gave before may stay, unless it gives that again.
	// Former is then the frame as it was read before, if that had a Codec.
	Supersedes bool
	Former     *Frame
	// Head is the upload of the first piece, if this is a piece of a frame that is whole. That upload gives the frame.
	Head int64
	// Address is the meter's, if the uplink tells it, in the order of meters.Result.Link.
	Address []byte
	Status  *DeviceStatus
}

// DeviceStatus is what a bridge says of itself.
type DeviceStatus struct {
	Firmware          string
	BatteryMillivolts int
}
