package input

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// NeedsKey is the value of the filter "state" for meters with no key or a wrong one.
const NeedsKey = "needs_key"

var meterStates = []meters.State{meters.OK, meters.NoKey, meters.WrongKey, meters.NoFormat, meters.Truncated, meters.Unsupported, meters.Malformed}

// MeterFilter reads the parameters q, medium, maker, gateway, state, alarm ("any" or a name), read_since and
// not_read_since (a date or a time), and ignored ("only" or "include"). It refuses in the form those that are wrong.
func (f *Form) MeterFilter(r *http.Request, store *db.DB) (filter meterdb.Filter, err error) {
	filter = meterdb.Filter{Search: f.Get("q"), Medium: meters.Medium(f.Get("medium")), Alarm: meters.Alarm(f.Get("alarm"))}
	if maker := f.Get("maker"); maker != "" {
		if filter.Manufacturer, err = meters.ParseManufacturer(maker); err != nil {
			f.Refuse("maker", err.Error())
		}
	}
	switch state := meters.State(f.Get("state")); {
	case state == NeedsKey:
		filter.States = []meters.State{meters.NoKey, meters.WrongKey}
	case slices.Contains(meterStates, state):
		filter.States = []meters.State{state}
	case state != "":
		f.Refuse("state", fmt.Sprintf("%q is not a state of a meter", f.Get("state")))
	}
	for name, into := range map[string]*time.Time{"read_since": &filter.ReadSince, "not_read_since": &filter.NotReadSince} {
		if *into, err = period.ParseTime(f.Get(name), guard.ZoneOf(r)); err != nil {
			f.Refuse(name, err.Error())
		}
	}
	switch f.Get("ignored") {
	case "":
		filter.Ignored = new(false)
	case "only":
		filter.Ignored = new(true)
	case "include":
	default:
		f.Refuse("ignored", `give "only" or "include", or nothing to leave ignored meters out`)
	}
	if f.Get("gateway") == "" {
		return filter, nil
	}
	gateway, err := gatewaydb.BySerial(r.Context(), store, f.Get("gateway"))
	if errors.Is(err, refusal.ErrNotFound) {
		f.Refuse("gateway", err.Error())
		return filter, nil
	}
	filter.GatewayID = gateway.ID
	f.Set("gateway", gateway.Serial)
	return filter, err
}
