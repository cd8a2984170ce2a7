package evidence

import (
	"context"
	"slices"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/ingest"
	"amrftp/internal/metername"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/evidencedb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// Evidence is where one value comes from.
type Evidence struct {
	// Meter has an ID of 0 if it has not been heard.
	Meter meterdb.Meter
	billing.Value
	// Billed are the closed and reopened periods that have the value in a row, the latest first.
	Billed []perioddb.Period
	// Telegram is for a value that came by radio, and Entries are for one that a person read.
	// With neither, Lack says why.
	Telegram *Telegram
	Entries  []Entry
	Lack     string
}

// Telegram is one that carried a value, as today's decoder reads it.
type Telegram struct {
	evidencedb.Telegram
	Sender meterdb.Hearer
	// Kept is set for a copy that outlasts retention, and UploadStored while the upload itself is still there.
	Kept, UploadStored bool
	// Confirmed is set if today's decoder finds the value in it.
	Confirmed bool
	// Result has no key.
	Result meters.Result
	Spans  []meters.Span
}

// Stated returns the value as its telegram's Result has it, or nil.
func (e Evidence) Stated() *meters.Value {
	if e.Telegram == nil || !e.Telegram.Confirmed {
		return nil
	}
	result := &e.Telegram.Result
	if main := result.Main; e.Origin == billing.Reading && main != nil && main.Number.Cmp(e.Number) == 0 {
		return main
	}
	for i, v := range result.Values {
		if v.Billing && v.Number.Cmp(e.Number) == 0 && (e.Origin == billing.Reading || v.At.In(time.UTC).Equal(e.Dated.In(time.UTC))) {
			return &result.Values[i]
		}
	}
	return nil
}

const (
	lackDropped       = "The telegram is no longer stored: retention has dropped its upload. The value itself was stored when the telegram was read."
	lackDroppedBefore = "No telegram was kept for this value: retention had dropped its upload before the period was closed."
	lackNotAudited    = "The audit trail has no entry of its own for this reading. It may have come with an imported list."
)

// Find looks up a value's evidence. A fault in the query matches refusal.ErrInvalid, and a value that the meter
// neither has nor was billed with refusal.ErrNotFound.
func Find(ctx context.Context, d *db.DB, q Query) (Evidence, error) {
	zone, err := settingdb.TimeZone(ctx, d)
	if err != nil {
		return Evidence{}, err
	}
	value, err := q.parse(zone)
	if err != nil {
		return Evidence{}, err
	}
	candidates, err := metersNamed(ctx, d, q.Meter)
	if err != nil {
		return Evidence{}, err
	}
	for _, meter := range candidates {
		e := Evidence{Meter: meter, Value: value}
		if known, err := e.gather(ctx, d); known || err != nil {
			return e, err
		}
	}
	return Evidence{}, refusal.Errorf(refusal.ErrNotFound, "%s has no value %s of %s with the origin %s",
		candidates[0].Designation(), value.Number, QueryOf(candidates[0], value).At, value.Origin)
}

// metersNamed returns at least one meter. A closed row may name a maker or a medium that is read otherwise by now.
func metersNamed(ctx context.Context, d db.Reader, name string) ([]meterdb.Meter, error) {
	found, err := meterdb.Matching(ctx, d, name)
	if err != nil || len(found) > 0 {
		return found, err
	}
	name, _, _ = strings.Cut(name, "/")
	identity, err := metername.Unheard(name)
	if err != nil {
		return nil, refusal.InField("meter", err)
	}
	former, err := evidencedb.FormerMeters(ctx, d, identity.ID)
	if err == nil && len(former) > 0 {
		found, err = meterdb.Matching(ctx, d, string(identity.ID))
	}
	return append(found, meterdb.Meter{Identity: identity}), err
}

// gather reports whether anything is known of the value.
func (e *Evidence) gather(ctx context.Context, d *db.DB) (known bool, err error) {
	if err := e.findBilled(ctx, d); err != nil {
		return false, err
	}
	switch e.Origin {
	case billing.Manual:
		e.Entries, err = readByEye(ctx, d, e.Meter, e.Value)
		return len(e.Entries) > 0, err
	case billing.Recorded:
		if e.Entries, err = readAtSwap(ctx, d, e.Meter, e.Value); err != nil || len(e.Entries) > 0 {
			return true, err
		}
		e.Lack = lackNotAudited
		known, err = isAtPlacement(ctx, d, e.Meter, e.Value)
	default:
		if e.Telegram, err = findTelegram(ctx, d, e.Meter, sentBy(e.Meter.ID, e.Value)); err != nil || e.Telegram != nil {
			return true, err
		}
		if e.Lack = lackDropped; len(e.Billed) > 0 {
			e.Lack = lackDroppedBefore
		}
		known, err = isInRegister(ctx, d, sentBy(e.Meter.ID, e.Value))
	}
	return known || len(e.Billed) > 0, err
}

func (e *Evidence) findBilled(ctx context.Context, d db.Reader) error {
	all, err := perioddb.All(ctx, d, 0)
	if err != nil {
		return err
	}
	near := period.Widened(period.Period{From: e.At, To: e.At}, 2*billing.MaxTolerance)
	all = slices.DeleteFunc(all, func(p perioddb.Period) bool { return !period.Overlap(p.Period, near) })
	legs, err := perioddb.ByNumber(ctx, d, all, []string{string(e.Meter.Identity.ID)})
	isIt := func(v perioddb.Value) bool {
		sameTime := v.At.Equal(e.At)
		if e.Origin == billing.DueDate {
			sameTime = v.Dated == e.Dated.String()
		}
		return v.Origin == string(e.Origin) && sameTime && spells(v.Number, e.Number)
	}
	e.Billed = slices.DeleteFunc(all, func(p perioddb.Period) bool {
		return !slices.ContainsFunc(legs[e.Meter.Identity.ID], func(l perioddb.Leg) bool {
			return l.PeriodID == p.ID && l.Meter.Means(e.Meter) && (isIt(l.Start) || isIt(l.End))
		})
	})
	return err
}

func spells(text string, number meters.Decimal) bool {
	spelt, err := meters.ParseDecimal(text)
	return err == nil && spelt.Cmp(number) == 0
}

// findTelegram returns the kept one, or else one that is still in its upload, or else nil.
func findTelegram(ctx context.Context, d *db.DB, meter meterdb.Meter, v evidencedb.Value) (t *Telegram, err error) {
	s, err := newSearch(ctx, d, func(found evidencedb.Telegram) error {
		t = &Telegram{Telegram: found}
		return nil
	})
	if err != nil {
		return nil, err
	}
	ids, err := evidencedb.FormerMeters(ctx, d, meter.Identity.ID)
	if err != nil {
		return nil, err
	}
	kept, err := evidencedb.Telegrams(ctx, d, append(ids, meter.ID), v.At, v.Due)
	if i := slices.IndexFunc(kept, func(k evidencedb.Telegram) bool { return k.Number.Cmp(v.Number) == 0 }); i >= 0 {
		t = &Telegram{Telegram: kept[i], Kept: true}
	} else if err == nil {
		if err = s.locate(ctx, db.DayOf(v.At), []evidencedb.Value{v}); err == nil {
			err = s.copyLocated(ctx)
		}
	}
	if err != nil || t == nil {
		return nil, err
	}
	return t, t.explain(ctx, d, s.copier, meter)
}

func (t *Telegram) explain(ctx context.Context, d db.Reader, copier *ingest.Copier, meter meterdb.Meter) (err error) {
	if t.Sender, err = evidencedb.Sender(ctx, d, t.Upload); err != nil {
		return err
	}
	_, err = uploaddb.ByID(ctx, d, t.Upload.ID)
	if t.UploadStored = err == nil; db.IgnoreNotFound(err) != nil {
		return err
	}
	if t.Confirmed, err = carries(ctx, copier, t.Telegram); err != nil {
		return err
	}
	explanation, err := copier.Explain(ctx, t.Telegram)
	if err == nil {
		t.Result, t.Spans = explanation.ResultOf(meter.Identity.ID), explanation.Spans
		t.Result.Key = meters.Key{}
	}
	return err
}

// isInRegister reports whether a value is among the meter's stored ones.
func isInRegister(ctx context.Context, d db.Reader, v evidencedb.Value) (bool, error) {
	var register readingdb.Register
	at := time.Unix(v.At, 0)
	err := readingdb.Registers(ctx, d, map[int64]*readingdb.Register{v.MeterID: &register}, period.Period{From: at, To: at.Add(time.Second)}, 0, billing.RegisterQualifier)
	values := register.Readings
	if v.Due {
		values = register.Dues
	}
	return slices.ContainsFunc(values, func(stored readingdb.RegisterValue) bool { return stored.Number.Cmp(v.Number) == 0 }), err
}
