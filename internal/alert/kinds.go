// Package alert has the rules of alerts: which causes give which alerts, which alerts open and close, and when a failed
// sending is tried again. An alert is open for as long as its cause holds.
package alert

import (
	"fmt"
	"slices"
	"strings"

	"amrftp/internal/fleet"
	"amrftp/internal/refusal"
	"amrftp/internal/store/alertdb"
)

// The kinds of alert. Their names are stored and sent.
const (
	GatewayOverdue      alertdb.Kind = "gateway_overdue"
	GatewayDeaf         alertdb.Kind = "gateway_deaf"
	GatewayClock        alertdb.Kind = "gateway_clock"
	BatteryLow          alertdb.Kind = "gateway_battery_low"
	RolloutFailed       alertdb.Kind = "rollout_failed"
	RolloutStuck        alertdb.Kind = "rollout_stuck"
	UploadUnreadable    alertdb.Kind = "upload_unreadable"
	FramesCut           alertdb.Kind = "frames_cut"
	MeterLimit          alertdb.Kind = "max_meter_reached"
	MemoryFull          alertdb.Kind = "memory_nearly_full"
	MeterAlarm          alertdb.Kind = "meter_alarm"
	MeterSilent         alertdb.Kind = "meter_silent"
	WrongKey            alertdb.Kind = "wrong_key"
	BilledFigureChanged alertdb.Kind = "billed_figure_changed"
	UnusualUse          alertdb.Kind = "unusual_use"
	MeterStopped        alertdb.Kind = "meter_stopped"
	BalanceGap          alertdb.Kind = "balance_gap"
	DeliveryFailed      alertdb.Kind = "delivery_failed"
)

// Kind describes a kind of alert to an operator.
type Kind struct {
	Name  alertdb.Kind
	Title string
	// Urgent is set where readings are being lost or damage may be done.
	Urgent bool
	Advice string
}

// Kinds lists the kinds, the most pressing first.
var Kinds = []Kind{
	{GatewayOverdue, fleet.Overdue.Label(), true, "Check its SIM, its network and its last FTP sessions."},
	{GatewayDeaf, "Gateway hears no meter", true, "Check its antenna, radio mode, filters and meter list."},
	{MeterAlarm, "Meter alarm", true, "The meter itself reports this."},
	{UnusualUse, "Unusual use", true, "Ask the tenant, and look for a running toilet or tap, or a broken pipe."},
	{RolloutFailed, fleet.RolloutFailed.Label(), true, "Read the gateway's log, and publish again or withdraw the change."},
	{MeterLimit, fleet.MeterLimit.Label(), true, "Raise max_meter, or filter out the neighbours' meters."},
	{FramesCut, fleet.FramesCut.Label(), true, "Raise max_data_len in the gateway's config."},
	{GatewayClock, fleet.ClockWrong.Label(), true, "Check the time server (ntp_addr) in its config, or the clock of the receiver."},
	{UploadUnreadable, "Unreadable upload", false, "The upload is kept, and is read again when what it lacks arrives."},
	{BatteryLow, fleet.BatteryLow.Label(), false, "Plan a visit, or let it listen and connect less often."},
	{MemoryFull, fleet.MemoryFull.Label(), false, "Let it connect more often, or record less."},
	{RolloutStuck, fleet.RolloutStuck.Label(), false, "Check the control login and path in its config, and its last FTP sessions."},
	{BilledFigureChanged, "Billed figure changed", false, "The export stays as it was billed. Look at the period's changes, and decide whether to reopen it."},
	{DeliveryFailed, "Delivery failed", false, "Check its target. Nothing is lost: what waits goes out when the target works again."},
	{BalanceGap, "Balance gap", false, "Look for a leak between the main meter and the flats, a tap without a meter, or a submeter that has stopped."},
	{MeterStopped, "Meter stopped", false, "Check the meter. If nothing is being used there, mute its point until a date."},
	{WrongKey, "Wrong key", false, "Enter the right key; the stored frames are then read."},
	{MeterSilent, "Meter silent", false, "Check the meter, or record its swap, or ignore it."},
}

// KindOf describes a kind. One from a later release is described by its name.
func KindOf(name alertdb.Kind) Kind {
	if i := slices.IndexFunc(Kinds, func(k Kind) bool { return k.Name == name }); i >= 0 {
		return Kinds[i]
	}
	return Kind{Name: name, Title: string(name)}
}

// ParseKind checks a kind that a person gave. The empty one stands for all.
func ParseKind(text string) (alertdb.Kind, error) {
	var names []string
	for _, kind := range Kinds {
		names = append(names, string(kind.Name))
	}
	if text != "" && !slices.Contains(names, text) {
		return "", refusal.Errorf(refusal.ErrInvalid, "%q is not a kind of alert: choose one of %s", text, strings.Join(names, ", "))
	}
	return alertdb.Kind(text), nil
}

// ParseState checks a state that a person gave. "all" stands for all, as the empty one does.
func ParseState(text string) (alertdb.State, error) {
	if text == "all" {
		return "", nil
	}
	return alertdb.State(text), CheckState(alertdb.State(text))
}

// CheckState refuses a state that no alert can have.
func CheckState(state alertdb.State) error {
	if !slices.Contains([]alertdb.State{"", alertdb.Open, alertdb.New, alertdb.Acknowledged, alertdb.Closed}, state) {
		return refusal.Errorf(refusal.ErrInvalid, "%q is not a state of alerts: choose open, new, acknowledged or closed", state)
	}
	return nil
}

// Subject names an alert's meter or gateway.
func Subject(a alertdb.Alert) string {
	subject := a.Meter + a.Gateway
	switch {
	case a.Kind == BilledFigureChanged || a.Kind == DeliveryFailed:
		return a.Topic
	case a.Kind == UploadUnreadable && a.Topic != "":
		return senderIn(a.Topic)
	case subject == "":
		return "no known gateway"
	case a.Name != "":
		return fmt.Sprintf("%s (%s)", subject, a.Name)
	}
	return subject
}
