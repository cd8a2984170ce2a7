package fleet

import (
	"fmt"
	"time"

	"amrftp/internal/message"
	"amrftp/internal/source"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/uploaddb"
)

// Summary is a source's health as scripts get it. It holds no secret.
type Summary struct {
	Serial         string              `json:"serial"`
	Kind           uploaddb.SourceKind `json:"kind"`
	Name           string              `json:"name"`
	Site           string              `json:"site"`
	Account        string              `json:"account"`
	ControlAccount string              `json:"control_account"`

	LastContact time.Time `json:"last_contact,omitzero"`
	NextContact time.Time `json:"next_contact,omitzero"`
	OverdueFrom time.Time `json:"overdue_from,omitzero"`
	Overdue     bool      `json:"overdue"`
	Concerns    []Concern `json:"concerns"`

	OutOfService bool `json:"out_of_service,omitzero"`

	// ConfigPublished is the version that it runs or is to run, and ConfigInstalled the one in its log. 0 is none.
	ConfigPublished int      `json:"config_published"`
	ConfigInstalled int      `json:"config_installed"`
	Pending         []Change `json:"pending"`
	Firmware        string   `json:"firmware,omitempty"`

	// ReportedAt is when it wrote Trailer, or sent Health.
	ReportedAt time.Time          `json:"reported_at,omitzero"`
	Trailer    *gatewaydb.Trailer `json:"trailer,omitempty"`
	GSMDBm     int                `json:"gsm_dbm,omitzero"`
	BatteryEnd time.Time          `json:"battery_end,omitzero"`

	// Make is set for every gateway, and the rest for one that is not from Adeunis. TimeZone is empty for the site's.
	Make     string         `json:"make,omitempty"`
	Model    string         `json:"model,omitempty"`
	TimeZone string         `json:"time_zone,omitempty"`
	Health   *source.Health `json:"health,omitempty"`
}

// Change is a rollout as scripts get it.
type Change struct {
	Kind      rolloutdb.Kind  `json:"kind"`
	Version   int             `json:"version,omitzero"`
	Firmware  string          `json:"firmware,omitempty"`
	Meters    int             `json:"meters,omitzero"`
	State     rolloutdb.State `json:"state"`
	Stuck     bool            `json:"stuck"`
	Detail    string          `json:"detail,omitempty"`
	Author    string          `json:"author"`
	Note      string          `json:"note,omitempty"`
	Published time.Time       `json:"published"`
	Fetched   time.Time       `json:"fetched,omitzero"`
	Settled   time.Time       `json:"settled,omitzero"`
}

// Changes converts rollouts. It never returns nil.
func Changes(rollouts []rolloutdb.Rollout) []Change {
	changes := make([]Change, len(rollouts))
	for i, r := range rollouts {
		changes[i] = Change{r.Kind, r.Version, r.Firmware, r.Meters, r.State, r.Stuck, r.Detail, r.Author, r.Note, r.Published, r.Fetched, r.Settled}
	}
	return changes
}

// Summary returns the health in the form for scripts.
func (h Health) Summary() Summary {
	s := Summary{
		Serial: h.Serial, Kind: h.Kind, Name: h.Name, Site: h.Site, Account: h.Account, ControlAccount: h.ControlAccount,
		LastContact: h.LastContact, NextContact: h.NextContact, OverdueFrom: h.OverdueFrom, Overdue: h.Has(Overdue),
		Concerns:        append([]Concern{}, h.Concerns...),
		ConfigPublished: h.ConfigPublished, ConfigInstalled: h.ConfigInstalled, Pending: Changes(h.Pending),
		Firmware: h.Firmware, BatteryEnd: h.BatteryEnd, Make: uploaddb.MakeOf(h.Source), OutOfService: h.OutOfService,
	}
	if other := h.OtherMake; other != nil {
		s.Model, s.TimeZone, s.Health, s.ReportedAt = other.Model, other.Zone, other.Health, other.Reported
	}
	if h.Report != nil {
		s.ReportedAt, s.Trailer = h.Report.At, &h.Report.Trailer
		if dbm, known := s.Trailer.GSM.DBm(); known {
			s.GSMDBm = dbm
		}
	}
	return s
}

// MilliampHour is in µA·s, the unit of a trailer's charge.
const MilliampHour = 3_600_000

// ChargeUsed says how much of the battery a trailer reports as used: "2310 mAh (12 %)".
func ChargeUsed(t gatewaydb.Trailer) string {
	used := float64(t.ChargeUsed)
	return fmt.Sprintf("%.0f mAh (%.0f %%)", used/MilliampHour, 100*used/BatteryCapacity)
}

// Network gives a trailer's mobile network as its country code and network code: "208-01".
func Network(t gatewaydb.Trailer) string { return fmt.Sprintf("%03d-%02d", t.MCC, t.MNC) }

// CalendarInWords says by what the gateway's next call is expected.
func (h Health) CalendarInWords() string {
	switch {
	case h.Timetable == nil:
		return "Unknown, so it is expected as often as it usually calls"
	case h.Timetable.Parked:
		return "Parked: it sleeps until someone holds a magnet to it"
	}
	return h.Timetable.Calendar.String()
}

// Withdrawn says what withdrawing a rollout has done, given its state before.
func Withdrawn(r rolloutdb.Rollout) string {
	switch r.State {
	case rolloutdb.Failed:
		return fmt.Sprintf("Dismissed the failure of %s.", named(r))
	case rolloutdb.Fetched:
		return fmt.Sprintf("Withdrew %s, but the gateway has fetched it and may still install it.", named(r))
	}
	return fmt.Sprintf("Withdrew %s.", named(r))
}

// named names a rollout within a sentence.
func named(r rolloutdb.Rollout) message.Message {
	switch r.Kind {
	case rolloutdb.KindConfig:
		return message.RolloutConfig(r.Version)
	case rolloutdb.KindFirmware:
		return message.RolloutFirmware(r.Firmware)
	case rolloutdb.KindClear:
		return message.RolloutClear()
	}
	return message.RolloutList(r.Meters)
}
