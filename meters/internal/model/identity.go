package model

import (
	"fmt"
	"strings"
)

// Manufacturer is a maker's three letters, five bits each (EN 13757-7), with bit 15 cleared.
type Manufacturer uint16

// ParseManufacturer reads three letters such as "KAM", in either case. It also
// takes the signs @[\]^_, which String gives for codes outside the alphabet.
func ParseManufacturer(s string) (Manufacturer, error) {
	code := strings.ToUpper(s)
	if len(s) != 3 || len(code) != 3 || strings.ContainsFunc(code, func(r rune) bool { return r < '@' || r > '_' }) {
		return 0, fmt.Errorf("manufacturer %q is not three letters, like KAM", s)
	}
	return Manufacturer(code[0]-'@')<<10 | Manufacturer(code[1]-'@')<<5 | Manufacturer(code[2]-'@'), nil
}

// String returns the three letters.
func (m Manufacturer) String() string {
	return string([]byte{'@' + byte(m>>10&31), '@' + byte(m>>5&31), '@' + byte(m&31)})
}

// ID is a meter's number as it is printed, in upper case.
type ID string

// Identity names a meter.
type Identity struct {
	Manufacturer  Manufacturer
	ID            ID // "" if the frame is too short to name a meter
	Version, Type byte
	Medium        Medium
}

// String returns a name such as "KAM-32666857", and "" if there is no ID.
func (i Identity) String() string {
	if i.ID == "" {
		return ""
	}
	return i.Manufacturer.String() + "-" + string(i.ID)
}

// Medium is what a meter measures, or what kind of device it is.
type Medium string

// The media that decoding depends on. MediumOf gives the others.
const (
	Electricity  Medium = "electricity"
	Gas          Medium = "gas"
	Oil          Medium = "oil"
	Steam        Medium = "steam"
	Heat         Medium = "heat"
	Cooling      Medium = "cooling"
	HeatCooling  Medium = "heat_cooling"
	Allocator    Medium = "heat_cost_allocator"
	Water        Medium = "water"
	WarmWater    Medium = "warm_water"
	HotWater     Medium = "hot_water"
	ColdWater    Medium = "cold_water"
	WasteWater   Medium = "waste_water"
	Air          Medium = "compressed_air"
	SmokeAlarm   Medium = "smoke_detector"
	Adapter      Medium = "adapter"
	BusComponent Medium = "bus_component"
	Other        Medium = "other"
	Unknown      Medium = "unknown"
)

var media = [256]Medium{
	0x00: Other, 0x01: Oil, 0x02: Electricity, 0x03: Gas, 0x04: Heat, 0x05: Steam, 0x06: WarmWater, 0x07: Water,
	0x08: Allocator, 0x09: Air, 0x0A: Cooling, 0x0B: Cooling, 0x0C: Heat, 0x0D: HeatCooling, 0x0E: BusComponent,
	0x14: "calorific_value", 0x15: HotWater, 0x16: ColdWater, 0x17: Water, 0x18: "pressure", 0x19: "ad_converter",
	0x1A: SmokeAlarm, 0x1B: "room_sensor", 0x1C: "gas_detector", 0x1D: "sensor", 0x1E: "sensor", 0x1F: "sensor",
	0x20: "breaker", 0x21: "valve", 0x25: "display", 0x28: WasteWater, 0x29: "garbage", 0x2A: "co2_sensor",
	0x31: "communication_controller", 0x32: "repeater", 0x33: "repeater", 0x36: Adapter, 0x37: Adapter, 0x38: Adapter,
}

// MediumOf returns the medium of a standard device type (EN 13757-7).
func MediumOf(deviceType byte) Medium {
	if m := media[deviceType]; m != "" {
		return m
	}
	return Unknown
}
