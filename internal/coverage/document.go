package coverage

import (
	"time"

	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// SummaryDocument is a Summary as scripts get it.
type SummaryDocument struct {
	Gateway   string              `json:"gateway"`
	Name      string              `json:"name"`
	Listened  time.Time           `json:"last_listening,omitzero"`
	Meters    int                 `json:"meters"`
	OnlyHere  int                 `json:"only_here"`
	Weak      int                 `json:"weak"`
	Ignored   int                 `json:"ignored"`
	Points    int                 `json:"points"`
	Buildings []dependentDocument `json:"buildings"`

	CanGo         bool     `json:"can_go"`
	WeakElsewhere int      `json:"weak_elsewhere"`
	StandIns      []string `json:"also_heard_by"`
	OutOfService  bool     `json:"out_of_service,omitzero"`
}

type dependentDocument struct {
	Building string `json:"building"`
	Points   int    `json:"points"`
}

// GatewayDocument is a Gateway as scripts get it.
type GatewayDocument struct {
	SummaryDocument
	Listenings int             `json:"listenings"`
	Hours      []int           `json:"listening_hours"`
	Hints      []string        `json:"hints"`
	Heard      []meterDocument `json:"heard"`
}

type meterDocument struct {
	Meter         string         `json:"meter"`
	Medium        meters.Medium  `json:"medium"`
	Point         string         `json:"point,omitempty"`
	Building      string         `json:"building,omitempty"`
	LastHeard     time.Time      `json:"last_heard"`
	Signal        meterdb.Signal `json:"rssi_dbm,omitzero"`
	OnlyHere      bool           `json:"only_here"`
	Others        []string       `json:"also_heard_by"`
	Weak          bool           `json:"weak"`
	Fall          int            `json:"fall_db,omitzero"`
	Listenings    int            `json:"listenings"`
	Caught        int            `json:"caught"`
	QuietHours    []int          `json:"quiet_hours,omitempty"`
	SendsAt       []int          `json:"sending_hours,omitempty"`
	QuietWeekends bool           `json:"quiet_weekends,omitzero"`
}

// DocumentsOf converts summaries.
func DocumentsOf(summaries []Summary) []SummaryDocument {
	documents := make([]SummaryDocument, len(summaries))
	for i, s := range summaries {
		documents[i] = SummaryDocument{
			s.Serial, s.Name, s.Listened, s.Meters, s.OnlyHere, s.Weak, s.Ignored, s.Points, []dependentDocument{},
			s.CanGo(), s.WeakElsewhere, append([]string{}, s.StandIns...), s.OutOfService,
		}
		for _, b := range s.Buildings {
			documents[i].Buildings = append(documents[i].Buildings, dependentDocument{b.Name, b.Points})
		}
	}
	return documents
}

// Document converts a gateway's coverage.
func (g *Gateway) Document() GatewayDocument {
	d := GatewayDocument{
		SummaryDocument: DocumentsOf([]Summary{g.Summary})[0], Listenings: len(g.Listenings),
		Hours: append([]int{}, g.Listenings.Hours()...), Hints: append([]string{}, g.Hints()...), Heard: []meterDocument{},
	}
	for _, m := range g.Heard {
		d.Heard = append(d.Heard, meterDocument{
			Meter: m.Designation(), Medium: m.Identity.Medium, Point: m.Point, Building: m.Building.Name, LastHeard: m.At, Signal: m.Signal,
			OnlyHere: m.OnlyHere(), Others: m.OtherSerials(), Weak: m.Weak(), Fall: m.Fall, Listenings: m.Listenings, Caught: m.Caught,
			QuietHours: m.QuietHours, SendsAt: m.SendsAt, QuietWeekends: m.QuietWeekends,
		})
	}
	return d
}

// OtherSerials names the Others.
func (r Reach) OtherSerials() []string {
	serials := make([]string, len(r.Others))
	for i, other := range r.Others {
		serials[i] = other.Serial
	}
	return serials
}
