package alert

import (
	"time"

	"amrftp/internal/store/alertdb"
)

// Document is an alert as JSON, the same in webhooks, the API and on the command line.
type Document struct {
	ID             int64         `json:"id"`
	Kind           alertdb.Kind  `json:"kind"`
	State          alertdb.State `json:"state"`
	Urgent         bool          `json:"urgent"`
	Title          string        `json:"title"`
	Detail         string        `json:"detail"`
	Gateway        string        `json:"gateway,omitempty"`
	Meter          string        `json:"meter,omitempty"`
	Name           string        `json:"name,omitempty"`
	Topic          string        `json:"topic,omitempty"`
	Opened         time.Time     `json:"opened"`
	Closed         time.Time     `json:"closed,omitzero"`
	Acknowledged   time.Time     `json:"acknowledged,omitzero"`
	AcknowledgedBy string        `json:"acknowledged_by,omitempty"`
}

// DocumentOf returns an alert's document.
func DocumentOf(a alertdb.Alert) Document {
	kind := KindOf(a.Kind)
	return Document{
		ID: a.ID, Kind: a.Kind, State: a.State(), Urgent: kind.Urgent, Title: kind.Title, Detail: a.Detail,
		Gateway: a.Gateway, Meter: a.Meter, Name: a.Name, Topic: a.Topic,
		Opened: a.Opened, Closed: a.Closed, Acknowledged: a.Acknowledged, AcknowledgedBy: a.AcknowledgedBy,
	}
}
