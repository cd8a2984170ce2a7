package meters

import (
	"amrftp/meters/internal/billing"
	"amrftp/meters/internal/crypt"
	"amrftp/meters/internal/family"
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
	"amrftp/meters/internal/transport"
)

// Decoder reads frames. It reuses its buffers, so it serves one goroutine at a time,
// and what it returns is valid until its next call. Strings stay valid.
type Decoder struct {
	formats *records.Library

	// The frame at hand, layer by layer.
	link    link.Frame
	message transport.Message
	frame   family.Frame
	compact bool // its record headers come from a format
	common  Result
	results []Result
}

// NewDecoder returns a Decoder that takes its keys from keys, which may be nil.
func NewDecoder(keys KeySource) *Decoder {
	d := &Decoder{formats: records.NewLibrary(family.Formats)}
	d.frame.Keys = crypt.NewKeyring(func(list []crypt.Key, id ID, index int) []crypt.Key {
		if keys == nil {
			return list
		}
		for _, key := range keys.Keys(id, index) {
			if !key.IsZero() {
				list = append(list, crypt.Key{Bytes: key.bytes, Size: key.size})
			}
		}
		return list
	})
	return d
}

// AddFormat makes a compact format known. A Decoder has the common ones built in,
// and learns others from full and format frames. Beyond 8192 it forgets one for each new one.
func (d *Decoder) AddFormat(f Format) {
	_, _ = d.formats.Add(f.Headers()) // fails only for the zero Format
}

// Decode reads a radio frame from its L field on, with or without link CRCs, or a
// wired long frame. The radio frame may be as rtl_433 prints it, or within a whole
// message of an iM871A. Decode returns one result for each meter in the frame, the
// sender first, and at least one. It does not change or keep frame.
func (d *Decoder) Decode(frame []byte) []Result {
	return d.finish(d.read(frame, false))
}

// finish turns what the layers have read into results.
func (d *Decoder) finish(problem *model.Problem) []Result {
	f, keys, r := &d.frame, d.frame.Keys, &d.common
	switch keys.Outcome {
	case crypt.ByOwnKey:
		r.Security, r.Key = Decrypted, Key{keys.Fitted.Bytes, keys.Fitted.Size}
	case crypt.ByDefaultKey:
		r.Security = DefaultKey
	case crypt.AlreadyOpen:
		r.Security = Predecrypted
	case crypt.NotSealed:
		if problem == nil && keys.Select(f.Meter.ID, 0) {
			r.Security = UnexpectedlyClear
		}
	}
	r.KeyID, r.KeyIndex = keys.ID, keys.Index
	if r.KeyID == "" {
		r.KeyID = f.Meter.ID
	}
	if problem != nil {
		r.State, r.Detail, r.Meter = problem.State, problem.Detail, f.Meter
		d.results = append(d.results[:0], *r)
		return d.results
	}
	d.results = d.results[:0]
	d.addResult(&f.Reading)
	r.Learnt = nil
	for i := range f.Behind {
		d.addResult(&f.Behind[i])
	}
	return d.results
}

func (d *Decoder) addResult(reading *model.Reading) {
	main := reading.DropAbsent(billing.Mark(reading))
	d.results = append(d.results, d.common)
	r := &d.results[len(d.results)-1]
	r.State, r.Detail, r.Meter = OK, reading.Detail, reading.Meter
	if len(reading.Values) > 0 {
		r.Values = reading.Values
	} else if r.Detail == "" {
		r.Detail = "the frame carries no value"
	}
	if len(reading.Alarms) > 0 {
		r.Alarms = reading.Alarms
	}
	if main >= 0 {
		r.Main = &r.Values[main]
	}
}
