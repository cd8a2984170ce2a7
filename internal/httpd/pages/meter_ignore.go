package pages

import (
	"fmt"
	"net/http"
	"strconv"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/report"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
)

// ignoreMeters marks the ticked meters, or all that the filter in the query matches. A filter ignores none that is at a point.
func (s *server) ignoreMeters(w http.ResponseWriter, r *http.Request) (err error) {
	var ids []int64
	action, list := r.PostFormValue("action"), withQuery(r.URL, "page", "")
	switch action {
	case "ignore", "unignore":
		for _, ticked := range r.PostForm["meter"] {
			id, err := strconv.ParseInt(ticked, 10, 64)
			if err != nil {
				return guard.FailWith(http.StatusBadRequest, "%q is not a meter's id", ticked)
			}
			if _, err := meterdb.ByID(r.Context(), s.store, id); err != nil {
				return guard.AsBadRequest(err)
			}
			ids = append(ids, id)
		}
		if action == "ignore" && len(ids) > 0 && !postedForm(r).checked("at_point") {
			if asked, err := s.askBeforeIgnoringTicked(w, r, ids); asked || err != nil {
				return err
			}
		}
	case "ignore_all", "unignore_all":
		f := queryForm(r)
		filter, err := f.MeterFilter(r, s.store)
		if err != nil || f.Refused() {
			return s.listMeters(w, r)
		}
		if ids, err = meterdb.IDs(r.Context(), s.store, filter); err != nil {
			return err
		}
	default:
		return guard.FailWith(http.StatusBadRequest, "%q is not something to do with meters", action)
	}
	if len(ids) == 0 {
		return s.done(w, r, list, "No meter was chosen, so nothing has changed.")
	}
	ignore, message := true, "Now ignoring %s. Their frames are still stored."
	if action == "unignore" || action == "unignore_all" {
		ignore, message = false, "No longer ignoring %s."
	}
	done, err := app.IgnoreChosen(r.Context(), s.store, ids, app.Ignoring{Ignored: ignore, SparePoints: action == "ignore_all"})
	if err != nil {
		return err
	}
	if message = fmt.Sprintf(message, formatCounted(done.Changed, "meter")); done.Changed == 0 && done.Left > 0 {
		message = "No meter was ignored."
	}
	if done.Left > 0 {
		message += " Left out: " + formatCounted(done.Left, "meter") + " at a metering point. Such a meter is ignored on its own page."
	}
	if done.Warning != "" {
		message += " " + done.Warning
	}
	return s.done(w, r, list, message)
}

// ignoreTickedPage asks whether the ticked meters are to be ignored although some are at points.
type ignoreTickedPage struct {
	view
	Ticked   []int64
	AtPoints []report.PlacedMeter
}

func (s *server) askBeforeIgnoringTicked(w http.ResponseWriter, r *http.Request, ticked []int64) (asked bool, err error) {
	billed, err := pointdb.BilledAmong(r.Context(), s.store, ticked)
	if err != nil || len(billed) == 0 {
		return false, err
	}
	statuses, err := meterdb.Statuses(r.Context(), s.store, billed)
	if err != nil {
		return false, err
	}
	page := ignoreTickedPage{Ticked: ticked}
	if page.AtPoints, err = report.WithPoints(r.Context(), s.store, statuses...); err != nil {
		return false, err
	}
	return true, s.renderRefused(w, r, "meters_ignore", &page)
}

// ignorePage asks whether a meter at a point is really to be ignored. Its Form is the one that asked for that.
type ignorePage struct {
	view
	Form  form
	Meter meterdb.Meter
	Stay  *pointdb.Stay
}

// askingBeforeIgnoring puts that question before a handler of the meter's form, unless the form holds the answer.
func (s *server) askingBeforeIgnoring(change guard.Handler) guard.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		f := postedForm(r)
		if !f.touched("ignored") || !f.checked("ignored") || f.checked("at_point") {
			return change(w, r)
		}
		meter, err := s.meterOf(r)
		if err != nil {
			return err
		}
		placed, err := report.WithPoints(r.Context(), s.store, meter)
		if err != nil {
			return err
		}
		if meter.Ignored || placed[0].Stay == nil {
			return change(w, r)
		}
		return s.renderRefused(w, r, "meter_ignore", &ignorePage{Form: f, Meter: meter.Meter, Stay: placed[0].Stay})
	}
}
