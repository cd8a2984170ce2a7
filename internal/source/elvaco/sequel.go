package elvaco

import (
	"slices"

	"amrftp/internal/source"
	"amrftp/meters"
)

// sequel is the source.Codec for a later telegram of a readout that must not be billed. Its values are kept.
type sequel struct {
	// row is nil for a raw row.
	row source.Codec
}

const (
	sequelCodec = "sequel "
	// tariffSum marks a total that the decoder has added up.
	tariffSum = "sum_of_tariffs"
)

func (s sequel) Name() string {
	if s.row == nil {
		return sequelCodec
	}
	return sequelCodec + s.row.Name()
}

func (s sequel) Decode(d *meters.Decoder, payload []byte) []meters.Result {
	results := source.Frame{Bytes: payload, Codec: s.row}.Decode(d)
	for i := range results {
		results[i].Main = nil
		for k := range results[i].Values {
			results[i].Values[k].Billing = false
		}
	}
	return results
}

func (s sequel) Explain(d *meters.Decoder, payload []byte) []meters.Span {
	return source.Frame{Bytes: payload, Codec: s.row}.Explain(d)
}

func (sequel) Profile(*meters.Result) []source.Point { return nil }

func (sequel) MeterName(*meters.Result) string { return "" }

// markSequels keeps a readout from being billed twice. The decoder sees one telegram at a time, and so takes any register
// in a later one for the meter's total, and the last few tariffs for all.
func (r *report) markSequels() {
	type register struct {
		meter    string
		quantity meters.Quantity
	}
	decoder, shownBy := meters.NewDecoder(nil), make(map[register]int)
	for i, t := range r.telegrams {
		if !*r.isPartial(t.meter) {
			continue
		}
		f := &r.readouts[i].Frame
		values := f.Decode(decoder)[0].Values
		if t.number > 0 && slices.ContainsFunc(values, func(v meters.Value) bool {
			first, shown := shownBy[register{t.meter, v.Quantity}]
			return v.Billing && (shown && first < t.number || v.Tariff != 0 || slices.Contains(v.Qualifiers, tariffSum))
		}) {
			f.Codec = sequel{f.Codec}
			continue
		}
		for _, v := range values {
			key := register{t.meter, v.Quantity}
			if first, shown := shownBy[key]; v.Storage == 0 && v.Tariff == 0 && v.Subunit == 0 && (!shown || t.number < first) {
				shownBy[key] = t.number
			}
		}
	}
}
