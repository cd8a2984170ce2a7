package input

import (
	"errors"
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/meterdb"
)

// MeterFilter reads the fields of an app.MeterQuery, and refuses in the form those that are wrong.
func (f *Form) MeterFilter(r *http.Request, store *db.DB) (meterdb.Filter, error) {
	query := app.MeterQuery{
		Search: f.Get("q"), Medium: f.Get("medium"), Maker: f.Get("maker"), Gateway: f.Get("gateway"), State: f.Get("state"),
		Alarm: f.Get("alarm"), ReadSince: f.Get("read_since"), NotReadSince: f.Get("not_read_since"), Ignored: f.Get("ignored"),
		Building: f.Get("building"),
	}
	filter, err := query.Filter(r.Context(), store, guard.ZoneOf(r))
	if filter.GatewayID != 0 {
		f.Set("gateway", query.Gateway)
	}
	return filter, f.RefuseFields(err)
}

// RefuseFields puts each of some joined refusals beside the field that it names. It returns any other error.
func (f *Form) RefuseFields(err error) error {
	faults := []error{err}
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		faults = joined.Unwrap()
	}
	for _, fault := range faults {
		var about interface{ Field() string }
		if !errors.As(fault, &about) {
			return err
		}
		f.Refuse(about.Field(), fault.Error())
	}
	return nil
}
