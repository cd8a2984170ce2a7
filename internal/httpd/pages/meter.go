package pages

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/httpd/input"
	"amrftp/internal/keyimport"
	"amrftp/internal/period"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

type meterPage struct {
	view
	Meter       meterdb.Status
	Form        form
	Consumption consumptionChart
	Values      []shownValue
	Hearers     []meterdb.Hearer
	Points      []pointdb.Point
	// Entries are those that count, the latest first. LatestRejected is set if one rejects the latest value.
	Entries        []entrydb.Entry
	LatestRejected bool
	// Keys counts the stored keys. Decoding is set while the frames that one of them opens are still queued.
	Keys             int
	Fitted, Decoding bool
}

// LatestEntries are as many as the page shows.
func (p *meterPage) LatestEntries() []entrydb.Entry { return p.Entries[:min(len(p.Entries), 5)] }

// NeedsKey reports whether the latest frame could not be decrypted.
func (p *meterPage) NeedsKey() bool {
	return p.Meter.State == meters.NoKey || p.Meter.State == meters.WrongKey
}

// NumberedKeys reports whether the meter is a LoRaWAN device, which has several keys.
func (p *meterPage) NumberedKeys() bool {
	_, err := meters.ParseDevEUI(string(p.Meter.Identity.ID))
	return err == nil
}

// BestHearer returns who heard the meter best within a day of its latest frame.
func (p *meterPage) BestHearer() (best meterdb.Hearer) {
	for _, h := range p.Hearers {
		if p.Meter.Heard.Sub(h.At) < 24*time.Hour && h.Signal.Known() && (!best.Signal.Known() || h.Signal > best.Signal) {
			best = h
		}
	}
	return best
}

func meterAddress(id int64) string { return "/meters/" + strconv.FormatInt(id, 10) }

func (s *server) meterOf(r *http.Request) (meterdb.Status, error) {
	id, err := input.PathID(r, "id")
	if err != nil {
		return meterdb.Status{}, err
	}
	return meterdb.StatusOf(r.Context(), s.store, id)
}

// showMeter also leads from what is printed on a meter, as in /meters/KAM-32666857 or /meters/32666857.
func (s *server) showMeter(w http.ResponseWriter, r *http.Request) error {
	meter, err := s.meterOf(r)
	name := r.PathValue("id")
	if err == nil && name == strconv.FormatInt(meter.ID, 10) {
		return s.renderMeter(w, r, meter, form{})
	}
	found, err := meterdb.FindAll(r.Context(), s.store, name)
	if err != nil {
		return err
	}
	if len(found) > 1 {
		return s.done(w, r, "/meters?ignored=include&q="+url.QueryEscape(string(found[0].Identity.ID)), "")
	}
	return s.done(w, r, meterAddress(found[0].ID), "")
}

func (s *server) renderMeter(w http.ResponseWriter, r *http.Request, meter meterdb.Status, f form) (err error) {
	ctx := r.Context()
	if f.Problem("name") == "" {
		f.show("name", meter.Name)
		f.setChecked("ignored", meter.Ignored)
		f.show("ignored", f.Get("ignored"))
	}
	page := meterPage{Meter: meter, Form: f}
	if page.Consumption, err = s.chartConsumption(r, meter); err != nil {
		return err
	}
	if page.Values, err = s.latestValues(ctx, meter); err != nil {
		return err
	}
	if page.Entries, page.LatestRejected, err = s.entriesOf(ctx, meter); err != nil {
		return err
	}
	for i := range page.Values {
		page.Values[i].Main = page.Values[i].Main && !page.LatestRejected
	}
	if page.Hearers, err = meterdb.Hearers(ctx, s.store, meter.ID); err != nil {
		return err
	}
	if page.Points, err = pointdb.List(ctx, s.store, pointdb.Filter{MeterIDs: []int64{meter.ID}}, rowsPerPage); err != nil {
		return err
	}
	if page.Keys, page.Fitted, err = app.CountKeys(ctx, s.store, meter.Meter); err != nil {
		return err
	}
	if page.Fitted && page.NeedsKey() && r.URL.Query().Has("decoding") {
		pending, err := uploaddb.Pending(ctx, s.store)
		if page.Decoding = pending > 0; err != nil {
			return err
		}
	}
	return s.renderStatus(w, r, f.status(), "meter", &page)
}

// entriesOf returns the entries that count for a meter, the latest first, and whether one rejects its latest value.
func (s *server) entriesOf(ctx context.Context, meter meterdb.Status) (own []entrydb.Entry, latestRejected bool, err error) {
	found, err := entrydb.ByNumber(ctx, s.store, []string{string(meter.Identity.ID)})
	own = slices.DeleteFunc(found[meter.Identity.ID], func(e entrydb.Entry) bool { return !e.Meter.Means(meter.Meter) })
	slices.Reverse(own)
	return own, slices.ContainsFunc(own, func(e entrydb.Entry) bool { return billing.Rejects(e, meter.ValueAt, meter.Value) }), err
}

func (s *server) latestValues(ctx context.Context, meter meterdb.Status) (shown []shownValue, err error) {
	at := cmp.Or(meter.ValueAt, meter.Read)
	if at.IsZero() {
		return nil, nil
	}
	filter := readingdb.Filter{Period: period.Period{From: at, To: at.Add(time.Second)}, MeterIDs: []int64{meter.ID}, Ignored: true}
	err = readingdb.Each(ctx, s.store, filter, func(reading *readingdb.Reading) error {
		values, err := reading.AppendValues(nil)
		if err != nil || shown != nil && !reading.HasMain {
			return err
		}
		var main *meters.Value
		if i := reading.MainIndex(); i >= 0 {
			main = &values[i]
		}
		shown = showValues(values, main)
		return nil
	})
	return shown, err
}

func (s *server) changeMeter(w http.ResponseWriter, r *http.Request) error {
	meter, err := s.meterOf(r)
	if err != nil {
		return err
	}
	f := postedForm(r)
	var change app.MeterChange
	if f.touched("name") {
		change.Name = new(f.Get("name"))
	}
	if f.touched("ignored") {
		change.Ignored = new(f.checked("ignored"))
	}
	if err := f.RefuseFields(app.ChangeMeter(r.Context(), s.store, meter.ID, change)); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderMeter(w, r, meter, f)
	}
	return s.done(w, r, meterAddress(meter.ID), "Saved.")
}

func (s *server) addMeterKey(w http.ResponseWriter, r *http.Request) error {
	meter, err := s.meterOf(r)
	if err != nil {
		return err
	}
	f, index := postedForm(r), 0
	if f.Get("index") != "" {
		index = int(f.Number("index", 1, 15))
	}
	var key keyimport.Key
	if !f.Refused() {
		key, err = app.AddKey(r.Context(), s.store, meter.Meter, index, f.Get("key"))
	}
	if err := f.blame("key", err); err != nil {
		return err
	}
	switch key.Verdict {
	case keyimport.Fits:
		return s.done(w, r, f.BackOr(meterAddress(meter.ID)+"?decoding=1"), "The key fits. It also opens the frames that were stored before.")
	case keyimport.Untried:
		return s.done(w, r, f.BackOr(meterAddress(meter.ID)), "The key is stored. It cannot be tried yet, because no stored frame asks for it.")
	case keyimport.DoesNotFit:
		f.Refuse("key", fmt.Sprintf("this key does not fit the latest frame of %s. Check it for a typing error. "+
			"It is kept in case it opens other frames", meter.Designation()))
	}
	return s.renderMeter(w, r, meter, f)
}
