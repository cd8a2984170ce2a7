package records

import (
	"fmt"

	"amrftp/meters/internal/model"
)

// The combinable VIFEs that do more than name something.
const (
	vifeNoError         = 0x00
	vifeInverseProfile  = 0x13
	vifeNoData          = 0x15
	vifeStandard        = 0x1D
	vifeRegisterProfile = 0x1E
	vifeProfile         = 0x1F
	vifePerHour         = 0x22
	vifePerYear         = 0x26
	vifeNonMetric       = 0x3D
	vifeSecondTable     = 0x7C
	vifeTimesThousand   = 0x7D
	vifeVendor          = 0x7F

	vifeUnsigned = 0x11 // in the second table
	vifeBitField = 0x12
)

// effect is what a combinable VIFE does to the record's meaning.
type effect struct {
	qualifier model.Qualifier
	suffix    model.Unit // is added to the unit
	recast    bool       // the data is not in the VIF's unit, but of this kind and unit:
	kind      kind
	unit      model.Unit
}

// codeNames returns a qualifier for each code that has no better name.
func codeNames(prefix string) (names [128]model.Qualifier) {
	for code := range names {
		names[code] = model.Qualifier(fmt.Sprintf("%s_%02x", prefix, code))
	}
	return names
}

var vendorCodes = codeNames("vendor")

var combinableVIFEs = func() (t [128]effect) {
	for code, name := range codeNames("vife") {
		t[code].qualifier = name
	}
	for code := 0x01; code <= 0x1C; code++ {
		if code <= 0x0F || code >= vifeNoData {
			t[code].qualifier = model.RecordError
		}
	}
	for code, name := range map[int]model.Qualifier{
		0x12: model.Average, 0x14: "relative_deviation", 0x16: model.DataOverflow, 0x17: model.DataUnderflow, 0x18: model.DataError,
		0x3A: model.Uncorrected, 0x3B: model.Forward, 0x3C: model.Backward, 0x3E: model.BaseConditions,
		0x40: "lower_limit", 0x48: "upper_limit", 0x68: "below_lower_limit", 0x6C: "above_upper_limit",
		0x69: "leakage", 0x6D: "overflow", 0x7E: model.Future,
	} {
		t[code].qualifier = name
	}
	for i, per := range []struct{ name, unit string }{
		{"second", "s"}, {"minute", "min"}, {"hour", "h"}, {"day", "d"}, {"week", "week"}, {"month", "month"}, {"year", "y"},
		{"revolution", "rev"}, {"input_pulse_0", "pulse"}, {"input_pulse_1", "pulse"}, {"output_pulse_0", "pulse"},
		{"output_pulse_1", "pulse"}, {"litre", "l"}, {"m3", "m3"}, {"kg", "kg"}, {"kelvin", "K"}, {"kwh", "kWh"}, {"gj", "GJ"},
		{"kw", "kW"}, {"kelvin_litre", "(K*l)"}, {"volt", "V"}, {"ampere", "A"},
	} {
		t[0x20+i] = effect{qualifier: model.Qualifier("per_" + per.name), suffix: model.Unit("/" + per.unit)}
	}
	t[0x36] = effect{qualifier: "times_second", suffix: "*s"}
	t[0x37] = effect{qualifier: "times_second_per_volt", suffix: "*s/V"}
	t[0x38] = effect{qualifier: "times_second_per_ampere", suffix: "*s/A"}
	t[0x39] = effect{qualifier: "start_date", recast: true, kind: timePoint}
	addEvents(&t)
	return t
}()

// addEvents fills in the VIFEs that count, date and time limit violations and other events.
func addEvents(t *[128]effect) {
	for _, event := range []struct {
		name                  string
		count, date, duration int
	}{{"lower_limit_violation", 0x41, 0x42, 0x50}, {"upper_limit_violation", 0x49, 0x4A, 0x58}, {"event", 0, 0x6A, 0x60}} {
		if event.count != 0 {
			t[event.count] = effect{qualifier: model.Qualifier(event.name + "_count"), recast: true, kind: unsigned}
		}
		for i, which := range []string{"first_", "last_"} {
			name := model.Qualifier(which + event.name)
			t[event.date+4*i] = effect{qualifier: name + "_begin", recast: true, kind: timePoint}
			t[event.date+4*i+1] = effect{qualifier: name + "_end", recast: true, kind: timePoint}
			for u, unit := range durations[:4] {
				t[event.duration+4*i+u] = effect{qualifier: name + "_duration", recast: true, unit: unit}
			}
		}
	}
}

var secondVIFEs = func() [128]model.Qualifier {
	t := codeNames("vife_fc")
	copy(t[1:], []model.Qualifier{
		"phase_l1", "phase_l2", "phase_l3", "neutral", "phases_l1_l2", "phases_l2_l3", "phases_l3_l1",
		"quadrant_1", "quadrant_2", "quadrant_3", "quadrant_4", "import_minus_export",
	})
	t[0x10] = model.Absolute
	return t
}()

// combine applies the VIFEs to m and qualifies v. It returns the VIFE that makes
// the record a compact profile, if any, and whether the meter says that it has no data.
func combine(r *model.Reading, v *model.Value, m *meaning, vifes []byte) (profile byte, noData bool) {
	for i := 0; i < len(vifes); i++ {
		switch code := vifes[i] &^ extension; {
		case code == vifeNoError, code == vifeStandard:
		case code == vifeNoData:
			noData = true
		case code == vifeProfile, code == vifeRegisterProfile, code == vifeInverseProfile:
			profile = code
		case code >= 0x70 && code <= 0x77:
			m.exponent += int16(code&7) - 6
		case code >= 0x78 && code <= 0x7B:
			m.exponent += int16(code&3) - 3
			r.Qualify(v, "additive_constant")
		case code == vifeTimesThousand:
			m.exponent += 3
		case code == vifeNonMetric:
			m.unit, m.exponent, m.factor = "", 0, 0
			r.Qualify(v, "non_metric")
		case code == vifeVendor:
			qualifyVendor(r, v, vifes[i+1:])
			return profile, noData
		case code == vifeSecondTable && i+1 < len(vifes):
			i++
			combineSecond(r, v, m, vifes[i]&^extension)
		default:
			e := &combinableVIFEs[code]
			r.Qualify(v, e.qualifier)
			if e.recast {
				*m = meaning{quantity: m.quantity, unit: e.unit, kind: e.kind}
			}
			// A peak of power "per month" is the peak of that month, and still a power.
			isPeak := (v.Function == model.Maximum || v.Function == model.Minimum) && m.kind != register
			if !isPeak || code < vifePerHour || code > vifePerYear {
				m.unit += e.suffix
			}
		}
	}
	return profile, noData
}

func combineSecond(r *model.Reading, v *model.Value, m *meaning, code byte) {
	switch code {
	case vifeUnsigned:
		m.kind = unsigned
	case vifeBitField:
		m.kind = bitField
	default:
		r.Qualify(v, secondVIFEs[code])
	}
}

func qualifyVendor(r *model.Reading, v *model.Value, codes []byte) {
	if len(codes) == 0 {
		r.Qualify(v, "vendor")
	}
	for _, code := range codes {
		r.Qualify(v, vendorCodes[code&^extension])
	}
}
