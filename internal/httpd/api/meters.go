package api

import (
	"encoding/json"
	"net/http"
	"time"

	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

type meterReply struct {
	Meter   string        `json:"meter"`
	Name    string        `json:"name"`
	Medium  meters.Medium `json:"medium"`
	Ignored bool          `json:"ignored"`

	FirstHeard time.Time      `json:"first_heard"`
	LastHeard  time.Time      `json:"last_heard"`
	State      meters.State   `json:"state"`
	Gateway    string         `json:"gateway"`
	Signal     meterdb.Signal `json:"rssi_dbm,omitzero"`

	LastRead time.Time      `json:"last_read,omitzero"`
	Alarms   []meters.Alarm `json:"alarms"`
	mainValue
	ValueAt time.Time `json:"value_at,omitzero"`
}

// mainValue is the register that a bill would use. If there is none, all of it is left out.
type mainValue struct {
	Quantity meters.Quantity `json:"quantity,omitempty"`
	Value    json.Number     `json:"value,omitempty"`
	Unit     meters.Unit     `json:"unit,omitempty"`
}

func exactly(number meters.Decimal) json.Number { return json.Number(number.String()) }

func meterReplyOf(m meterdb.Status) meterReply {
	reply := meterReply{
		Meter: m.Designation(), Name: m.Name, Medium: m.Identity.Medium, Ignored: m.Ignored,
		FirstHeard: m.FirstHeard, LastHeard: m.Heard, State: m.State, Gateway: m.Gateway, Signal: m.Signal,
		LastRead: m.Read, Alarms: orEmpty(m.Alarms), ValueAt: m.ValueAt,
	}
	if !m.ValueAt.IsZero() {
		reply.mainValue = mainValue{m.Quantity, exactly(m.Value), m.Unit}
	}
	return reply
}

func (s *server) listMeters(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	filter, err := f.MeterFilter(r, s.store)
	if err != nil {
		return err
	}
	part := f.paging()
	if err := f.Fault(); err != nil {
		return err
	}
	filter.After = part.after
	found, _, err := meterdb.List(r.Context(), s.store, filter, meterdb.Order{}, 0, part.limit+1)
	if err != nil {
		return err
	}
	return writePage(w, part, found, func(m meterdb.Status) (int64, meterReply) { return m.ID, meterReplyOf(m) })
}

func (s *server) getMeter(w http.ResponseWriter, r *http.Request) error {
	meter, err := meterdb.Find(r.Context(), s.store, r.PathValue("meter"))
	if err != nil {
		return err
	}
	status, err := meterdb.StatusOf(r.Context(), s.store, meter.ID)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, meterReplyOf(status))
}

func (s *server) setMeter(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		Name    *string `json:"name"`
		Ignored *bool   `json:"ignored"`
	}](r)
	if err != nil {
		return err
	}
	meter, err := meterdb.Find(r.Context(), s.store, r.PathValue("meter"))
	if err == nil && body.Name != nil {
		err = meterdb.Rename(r.Context(), s.store, meter.ID, *body.Name)
	}
	if err == nil && body.Ignored != nil {
		_, err = meterdb.Ignore(r.Context(), s.store, []int64{meter.ID}, *body.Ignored)
	}
	if err != nil {
		return err
	}
	return s.getMeter(w, r)
}

// ignoreMeters changes all of the meters, or if one of them is in doubt, none.
func (s *server) ignoreMeters(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		Meters  []string `json:"meters"`
		Ignored *bool    `json:"ignored"`
	}](r)
	if err != nil {
		return err
	}
	if body.Meters == nil || body.Ignored == nil {
		return guard.BadRequest("give the list of meters, and whether they are to be ignored")
	}
	ids := make([]int64, len(body.Meters))
	for i, name := range body.Meters {
		meter, err := meterdb.Find(r.Context(), s.store, name)
		if err != nil {
			return guard.AsBadRequest(err)
		}
		ids[i] = meter.ID
	}
	changed, err := meterdb.Ignore(r.Context(), s.store, ids, *body.Ignored)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, struct {
		Changed int `json:"changed"`
	}{changed})
}
