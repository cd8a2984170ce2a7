package arge

import (
	"math/big"

	"amrftp/meters"
)

// Measure is a service in one unit. Only amounts of the same measure are added up.
type Measure struct {
	Service string `json:"service"`
	Unit    string `json:"unitofmeasure"`
}

var (
	measures = map[meters.Medium]Measure{
		"water": {"COLD_WATER", "M3"}, "cold_water": {"COLD_WATER", "M3"},
		"warm_water": {"HOT_WATER", "M3"}, "hot_water": {"HOT_WATER", "M3"},
		"heat": {"HEATING", "KWH"}, "heat_cooling": {"HEATING", "KWH"}, // whose main value is the heat
		"heat_cost_allocator": {"HEATING", "HCU"},
		"cooling":             {"COOLING", "KWH"},
	}
	// unclearMedia are those of a meter that has not been heard, or that does not say what it counts.
	unclearMedia = []meters.Medium{"", "unknown", "other", "adapter", "bus_component"}

	units = map[meters.Unit]string{"m3": "M3", "kWh": "KWH", "GJ": "KWH", "hca": "HCU"}

	kilowattHoursInGigajoule = big.NewRat(1e9, 3.6e6)
)

// measureOf returns false for a meter that belongs to no service, or of which that is not known.
func measureOf(medium meters.Medium, unit meters.Unit) (measure Measure, served bool) {
	if unit == "hca" { // nothing else counts in these
		medium = "heat_cost_allocator"
	}
	measure, served = measures[medium]
	return measure, served
}
