package simulate

import (
	"slices"
	"time"

	"amrftp/meters"
)

// Family is a way of coding frames.
type Family string

// The families. OMSMode5, OMSMode7 and Kamstrup need the meter's key.
const (
	OMSClear Family = "oms"
	OMSMode5 Family = "oms-mode-5"
	OMSMode7 Family = "oms-mode-7"
	Kamstrup Family = "kamstrup" // AES-CTR in the ELL; a full frame one day in eight, else compact
	Diehl    Family = "diehl"    // PRIOS, scrambled with the maker's default key
	Techem   Family = "techem"
)

// Families returns every family.
func Families() []Family { return []Family{OMSClear, OMSMode5, OMSMode7, Kamstrup, Diehl, Techem} }

func (f Family) needsKey() bool { return f == OMSMode5 || f == OMSMode7 || f == Kamstrup }

// model is a kind of meter.
type model struct {
	maker         string
	version, kind byte // of the link header
	medium        meters.Medium
	usage         usage
	exponent      int8 // one count of the register is 10^exponent units
	// Either records gives the data records, or payload all from the CI field on.
	records func(m *Meter, t time.Time) []record
	payload func(m *Meter, t time.Time) []byte
}

func modelsOf(family Family) []model {
	switch family {
	case OMSClear, OMSMode5, OMSMode7:
		return []model{
			{maker: "EFE", version: 0x70, kind: 0x07, medium: "water", usage: coldWater, exponent: -3, records: waterRecords},
			{maker: "DWZ", version: 0x02, kind: 0x06, medium: "warm_water", usage: warmWater, exponent: -3, records: waterRecords},
			{maker: "LUG", version: 0x07, kind: 0x04, medium: "heat", usage: heating, records: heatRecords},
			{maker: "ESY", version: 0x11, kind: 0x02, medium: "electricity", usage: electricity, exponent: -3, records: electricityRecords},
			{maker: "ELS", version: 0x33, kind: 0x03, medium: "gas", usage: gas, exponent: -2, records: gasRecords},
			{maker: "QDS", version: 0x35, kind: 0x08, medium: "heat_cost_allocator", usage: allocation, records: allocatorRecords},
		}
	case Kamstrup:
		return []model{
			{maker: "KAM", version: 0x1B, kind: 0x16, medium: "cold_water", usage: coldWater, exponent: -3, records: multical21Records},
			{maker: "KAM", version: 0x30, kind: 0x02, medium: "electricity", usage: electricity, exponent: -2, records: omniPowerRecords},
			{maker: "KAM", version: 0x34, kind: 0x04, medium: "heat", usage: heating, records: multical403Records},
		}
	case Diehl:
		return []model{{maker: "DME", version: 0x78, kind: 0x07, medium: "water", usage: coldWater, exponent: -3, payload: priosPayload}}
	case Techem:
		return []model{
			{maker: "TCH", version: 0x74, kind: 0x72, medium: "cold_water", usage: coldWater, exponent: -1, payload: techemWaterPayload},
			{maker: "TCH", version: 0x69, kind: 0x80, medium: "heat_cost_allocator", usage: allocation, payload: techemAllocatorPayload},
		}
	default:
		return nil
	}
}

// mix deals out families and models.
type mix struct {
	fixed     []Family
	encrypted float64
	models    map[Family][]model
}

func newMix(o Options) mix {
	m := mix{fixed: slices.Clone(o.Families), encrypted: o.Encrypted, models: map[Family][]model{}}
	for _, family := range Families() {
		m.models[family] = modelsOf(family)
	}
	return m
}

// family deals in turn and not by chance, so that a small fleet has the right
// shares too, and every family among its first twenty meters.
func (x mix) family(index int) Family {
	if len(x.fixed) > 0 {
		return x.fixed[index%len(x.fixed)]
	}
	const rounding = 1e-9
	before := int(float64(index)*x.encrypted + rounding)
	if int(float64(index+1)*x.encrypted+rounding) > before {
		return [...]Family{OMSMode5, Kamstrup, OMSMode7}[before%3]
	}
	return [...]Family{OMSClear, Diehl, OMSClear, Techem, OMSClear, OMSClear, OMSClear}[(index-before)%7]
}
