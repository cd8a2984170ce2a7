package message

import (
	"time"

	"amrftp/meters"
)

// alerts word the detail of an alert and the concerns about a gateway, in whole sentences.
var alerts = catalogue{
	"alert.overdue":         {Other: "Its last contact was on {{.Last}}, and the next was due on {{.Due}}."},
	"alert.deaf":            {Other: "It calls, but recorded no meter in its last listening."},
	"alert.battery_voltage": {Other: "Its battery is down to {{.Volts}} V. Plan a visit."},
	"alert.battery_end":     {Other: "At its present drain, its battery is empty around {{.End}}. Plan a visit."},
	"alert.rollout_failed":  {Other: "Installing {{.Rollout}} failed: {{.Cause}}."},
	"alert.not_fetched":     {Other: "It has not fetched {{.Rollout}}, published on {{.Published}}. Its FTP transcripts show what it asks for."},
	"alert.not_confirmed":   {Other: "It fetched {{.Rollout}} on {{.Fetched}}, and has not confirmed it."},
	"alert.clock_behind":    {Other: "Its clock was about {{.Days}} days behind on {{.Seen}}. " + aboutWrongClocks},
	"alert.clock_ahead":     {Other: "Its clock was about {{.Days}} days ahead on {{.Seen}}. " + aboutWrongClocks},
	"alert.frames_cut": {Other: "It cut {{.Cut}} of the {{.Frames}} frames in its last delivery short. " +
		"Raise the longest frame (max_data_len) in its config."},
	"alert.meter_limit": {Other: "It recorded {{.Meters}} meters, which is its limit, and drops any more. " +
		"Raise the meter limit (max_meter) in its config, or give it a meter list."},
	"alert.memory_full": {Other: "Its last delivery took about {{.Percent}} % of its memory, and what does not fit is lost. " +
		"Let it send more often, listen less often or record fewer meters."},
	"alert.upload_unread": {
		One:   "{{.File}} could not be read whole: {{.Cause}}.",
		Other: "{{.File}} could not be read whole: {{.Cause}}. It is the newest of {{.Uploads}}.",
	},
	"alert.wrong_key":    {Other: "None of its keys fits its latest frame."},
	"alert.meter_alarm":  {Other: "{{.Alarm}}."},
	"alert.meter_silent": {Other: "It was last heard on {{.Heard}}, and its gateways have listened since or are out of service."},
	"alert.high_use": {Other: "From {{.Since}} to {{.Until}} it counted {{.PerDay}} {{.Unit}} a day, against the usual {{.Usual}}. " +
		"The excess so far is {{.Excess}} {{.Unit}}."},
	"alert.constant_flow": {Other: "The flow never stops, not even at night: about {{.Litres}} litres an hour. {{.Use}}"},
	"alert.meter_stopped": {Other: "It is heard, but has counted nothing from {{.Since}} to {{.Until}}, which is {{.Days}} days. " +
		"It used to count {{.Usual}} {{.Unit}} a day."},
	"alert.balance_gap": {Other: "From {{.Since}} to {{.Until}} the main meter of {{.Building}} counted {{.Daily}} {{.Unit}} a day more than its submeters, " +
		"which is {{.Percent}} % of its own count."},
	"alert.delivery_failed": {Other: "It has been failing since {{.Since}}: {{.Cause}}."},
	"alert.billed_changed": {
		One:   "One of its closed rows would now come out otherwise.",
		Other: "{{.Rows}} of its closed rows would now come out otherwise.",
	},
}

const aboutWrongClocks = "Its readings take the right time where other clocks tell it, and are else kept out of billing. Check its time server."

// AlertOverdue tells of a source that has missed a call.
func AlertOverdue(last, due time.Time) Message {
	return build("alert.overdue", moment("Last", last), moment("Due", due))
}

// AlertDeliveryFailed tells of an outlet that keeps failing. The cause may quote its receiver.
func AlertDeliveryFailed(since time.Time, cause string) Message {
	return build("alert.delivery_failed", moment("Since", since), text("Cause", cause))
}

// AlertDeaf tells of a gateway that hears no meter.
func AlertDeaf() Message { return build("alert.deaf") }

// AlertBatteryVoltage tells of a battery whose voltage is low.
func AlertBatteryVoltage(volts float64) Message {
	return build("alert.battery_voltage", decimal("Volts", volts, 1))
}

// AlertBatteryEnd tells when a battery is projected to be empty.
func AlertBatteryEnd(end time.Time) Message { return build("alert.battery_end", month("End", end)) }

// AlertRolloutFailed tells why a rollout was not installed.
func AlertRolloutFailed(rollout, cause Message) Message {
	return build("alert.rollout_failed", nested("Rollout", rollout), nested("Cause", cause))
}

// AlertNotFetched tells of a rollout that is stuck before its download.
func AlertNotFetched(rollout Message, published time.Time) Message {
	return build("alert.not_fetched", nested("Rollout", rollout), moment("Published", published))
}

// AlertNotConfirmed tells of a rollout that is stuck after its download.
func AlertNotConfirmed(rollout Message, fetched time.Time) Message {
	return build("alert.not_confirmed", nested("Rollout", rollout), moment("Fetched", fetched))
}

// AlertClockBehind tells of a clock that was seen to be days behind.
func AlertClockBehind(days int, seen time.Time) Message {
	return build("alert.clock_behind", count("Days", days), date("Seen", seen))
}

// AlertClockAhead tells of a clock that was seen to be days ahead.
func AlertClockAhead(days int, seen time.Time) Message {
	return build("alert.clock_ahead", count("Days", days), date("Seen", seen))
}

// AlertFramesCut tells how many of a delivery's frames were cut short.
func AlertFramesCut(cut, frames int) Message {
	return build("alert.frames_cut", number("Cut", cut), count("Frames", frames))
}

// AlertMeterLimit tells of a gateway that has recorded as many meters as it may.
func AlertMeterLimit(limit int) Message { return build("alert.meter_limit", count("Meters", limit)) }

// AlertMemoryFull tells what share of a gateway's memory, from 0 to 1, a delivery took.
func AlertMemoryFull(share float64) Message {
	return build("alert.memory_full", decimal("Percent", 100*share, 0))
}

// AlertUploadUnread tells of the newest of some uploads that could not be read whole.
func AlertUploadUnread(file string, cause Message, uploads int) Message {
	return build("alert.upload_unread", text("File", file), nested("Cause", cause), count("Uploads", uploads))
}

// AlertWrongKey tells of a meter whose keys do not fit.
func AlertWrongKey() Message { return build("alert.wrong_key") }

// AlertMeterAlarm tells what a meter reports.
func AlertMeterAlarm(reported meters.Alarm) Message {
	return build("alert.meter_alarm", alarm("Alarm", reported))
}

// AlertMeterSilent tells when a meter that has fallen silent was last heard.
func AlertMeterSilent(heard time.Time) Message {
	return build("alert.meter_silent", moment("Heard", heard))
}

// AlertBilledChanged tells how many rows of a closed period would now differ.
func AlertBilledChanged(rows int) Message { return build("alert.billed_changed", count("Rows", rows)) }

// Use is what a meter has counted between two times, which are in the site's zone.
type Use struct {
	Since, Until          time.Time
	Unit                  meters.Unit
	PerDay, Usual, Excess float64
}

// AlertHighUse tells of use well above a meter's normal.
func AlertHighUse(u Use) Message {
	return build("alert.high_use", date("Since", u.Since), date("Until", u.Until), text("Unit", string(u.Unit)),
		decimal("PerDay", u.PerDay, 2), decimal("Usual", u.Usual, 2), decimal("Excess", u.Excess, 2))
}

// AlertConstantFlow tells of water that flows day and night. Its unit is m3.
func AlertConstantFlow(u Use) Message {
	return build("alert.constant_flow", decimal("Litres", (u.PerDay-u.Usual)*1000/24, 0), nested("Use", AlertHighUse(u)))
}

// AlertMeterStopped tells of a register that stands still.
func AlertMeterStopped(u Use) Message {
	const day = 24 * time.Hour
	return build("alert.meter_stopped", date("Since", u.Since), date("Until", u.Until), count("Days", int(u.Until.Sub(u.Since).Round(day)/day)),
		decimal("Usual", u.Usual, 2), text("Unit", string(u.Unit)))
}

// AlertBalanceGap tells how much a main meter counts beyond its submeters, in a day and as a share from 0 to 1.
func AlertBalanceGap(building string, since, until time.Time, daily float64, unit string, share float64) Message {
	return build("alert.balance_gap", text("Building", building), date("Since", since), date("Until", until),
		decimal("Daily", daily, 2), text("Unit", unit), decimal("Percent", 100*share, 0))
}
