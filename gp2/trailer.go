package gp2

import (
	"encoding/binary"
	"fmt"
	"strings"
	"time"
)

// Trailer is what the gateway says of itself at the end of a file (user guide 6.4).
type Trailer struct {
	ChargeUsed      uint64    `json:"charge_used_uas"`           // in µA·s, since the battery went in
	BatteryInserted time.Time `json:"battery_inserted,omitzero"` // UTC; zero if the gateway sends 0
	WakeUps         uint32    `json:"wake_ups"`                  // since manufacture
	SecondsAwake    uint32    `json:"seconds_awake"`
	Reserved        uint32    `json:"reserved"`
	MCC             uint16    `json:"mcc"` // mobile country code
	MNC             uint16    `json:"mnc"` // mobile network code

	ValidFrames    uint16 `json:"valid_frames"`    // frames received
	MetersHeard    uint16 `json:"meters_heard"`    // meters stored in the last listening
	MetersAttached uint16 `json:"meters_attached"` // meters attached to the gateway
	MetersMatching uint16 `json:"meters_matching"` // meters of the wanted manufacturers
	FramesMatching uint16 `json:"frames_matching"` // frames of the wanted manufacturers

	GSM             GSMSignal `json:"gsm_rssi"`
	InternalBattery Voltage   `json:"internal_battery_v"`
	ExternalBattery Voltage   `json:"external_battery_v"`
	Firmware        Version   `json:"firmware"`
	Temperature     int8      `json:"temperature_c"`
	// ICCID is the SIM's number without padding, or its bytes in hex if they are not text.
	ICCID string `json:"iccid"`
}

// The trailer is a start byte and nested items of type, length and value.
const (
	trailerStart = 0xFF
	typeGateway  = 0x13 // holds the other items
	typeStatus   = 0x1A // statusSize bytes of fields, then further items
	typeICCID    = 0x14

	statusSize = 45
	iccidSize  = 20

	// trailerMark and trailerSize are those of firmware 3.0.0.
	trailerMark = "\xFF\x13\x45\x1A\x43"
	trailerSize = len(trailerMark) + statusSize + 2 + iccidSize
)

// parseTrailer reads the trailer that b starts with, and returns its size. It
// returns nil unless the items' lengths add up.
func parseTrailer(b []byte) (*Trailer, int) {
	if len(b) < 3 || b[0] != trailerStart || b[1] != typeGateway || len(b) < 3+int(b[2]) {
		return nil, 0
	}
	size := 3 + int(b[2])
	items := b[3:size]
	status, ok := findItem(items, typeStatus)
	if !ok || len(status) < statusSize {
		return nil, 0
	}
	iccid, ok := findItem(status[statusSize:], typeICCID)
	if !ok {
		return nil, 0
	}
	if iccid == nil {
		iccid, _ = findItem(items, typeICCID)
	}

	le := binary.LittleEndian
	t := &Trailer{
		ChargeUsed:      le.Uint64(status),
		WakeUps:         le.Uint32(status[12:]),
		SecondsAwake:    le.Uint32(status[16:]),
		Reserved:        le.Uint32(status[20:]),
		MCC:             le.Uint16(status[24:]),
		MNC:             le.Uint16(status[26:]),
		ValidFrames:     le.Uint16(status[28:]),
		MetersHeard:     le.Uint16(status[30:]),
		MetersAttached:  le.Uint16(status[32:]),
		MetersMatching:  le.Uint16(status[34:]),
		FramesMatching:  le.Uint16(status[36:]),
		GSM:             GSMSignal(status[38]),
		InternalBattery: Voltage(status[39]),
		ExternalBattery: Voltage(status[40]),
		Firmware:        Version{status[41], status[42], status[43]},
		Temperature:     int8(status[44]),
		ICCID:           parseICCID(iccid),
	}
	if seconds := le.Uint32(status[8:]); seconds != 0 {
		t.BatteryInserted = time.Unix(int64(seconds), 0).UTC()
	}
	return t, size
}

// findItem returns the value of the wanted type, nil if there is none, and
// whether the items fill b exactly.
func findItem(b []byte, wanted byte) (value []byte, ok bool) {
	for len(b) >= 2 && len(b) >= 2+int(b[1]) {
		end := 2 + int(b[1])
		if b[0] == wanted {
			value = b[2:end]
		}
		b = b[end:]
	}
	return value, len(b) == 0
}

// resemblesTrailer also takes a trailer with one byte of its mark overwritten.
func resemblesTrailer(b []byte) bool {
	matches := 0
	for i := range min(len(b), len(trailerMark)) {
		if b[i] == trailerMark[i] {
			matches++
		}
	}
	if matches >= len(trailerMark)-1 {
		return true
	}
	trailer, _ := parseTrailer(b)
	return trailer != nil
}

func parseICCID(b []byte) string {
	for len(b) > 0 && strings.IndexByte("\x00\xFF \r\n", b[len(b)-1]) >= 0 {
		b = b[:len(b)-1]
	}
	if strings.ContainsFunc(string(b), func(r rune) bool { return r < ' ' || r > '~' }) {
		return fmt.Sprintf("%X", b)
	}
	if len(b) == iccidSize && isICCID(string(b[:iccidSize-1])) {
		return strings.TrimRight(string(b), "Ff") // a modem's filler behind 19 digits
	}
	return string(b)
}

func isICCID(s string) bool {
	return len(s) >= iccidSize-1 && len(s) <= iccidSize && strings.Trim(s, "0123456789") == ""
}

func (t *Trailer) appendTo(b []byte) []byte {
	var inserted uint32
	if !t.BatteryInserted.IsZero() {
		inserted = uint32(t.BatteryInserted.Unix())
	}
	le := binary.LittleEndian
	b = le.AppendUint64(append(b, trailerMark...), t.ChargeUsed)
	for _, n := range []uint32{inserted, t.WakeUps, t.SecondsAwake, t.Reserved} {
		b = le.AppendUint32(b, n)
	}
	for _, n := range []uint16{t.MCC, t.MNC, t.ValidFrames, t.MetersHeard, t.MetersAttached, t.MetersMatching, t.FramesMatching} {
		b = le.AppendUint16(b, n)
	}
	b = append(b, byte(t.GSM), byte(t.InternalBattery), byte(t.ExternalBattery),
		t.Firmware.Major, t.Firmware.Minor, t.Firmware.Patch, byte(t.Temperature), typeICCID, iccidSize)
	var iccid [iccidSize]byte
	copy(iccid[:], t.ICCID)
	return append(b, iccid[:]...)
}
