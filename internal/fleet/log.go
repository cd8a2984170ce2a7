package fleet

import (
	"slices"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/message"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
)

// NewEntries returns the entries of a log that are not stored yet, and those of them that tell how the gateway is now.
// What it sends itself is news, whatever its clock says. An imported archive may not be.
func NewEntries(stored []rolloutdb.LogLine, entries []gatewaycfg.LogEntry, imported bool) (unknown, news []gatewaycfg.LogEntry) {
	known := make(map[gatewaycfg.LogEntry]bool, len(stored))
	var newest time.Time
	for _, line := range stored {
		if known[line.LogEntry] = true; line.Time.After(newest) {
			newest = line.Time
		}
	}
	unknown = slices.DeleteFunc(slices.Clone(entries), func(e gatewaycfg.LogEntry) bool { return known[e] })
	return unknown, slices.DeleteFunc(slices.Clone(unknown), func(e gatewaycfg.LogEntry) bool { return imported && e.Time.Before(newest) })
}

// FirmwareByLog returns what a gateway runs after a new entry. A report that is later than an imported one knows better.
func FirmwareByLog(known gatewaydb.Reported, entry gatewaycfg.LogEntry, imported bool) string {
	if imported && known.Report.After(entry.Time) {
		return known.Firmware
	}
	return entry.Firmware
}

// FirmwareByReport returns what a gateway runs after its newest report. The parts of a delivery are named for later
// seconds than they were made, perhaps later than the call's log line.
func FirmwareByReport(known gatewaydb.Reported, report gatewaydb.Report) string {
	if at := report.At.Truncate(time.Second); at.After(known.Report) && at.After(known.Logged.Add(clockSlack)) {
		return report.Trailer.Firmware.String()
	}
	return known.Firmware
}

// Settled returns the rollouts whose states new log entries change, with those states and their details.
// It takes a gateway's unsettled rollouts, oldest first.
func Settled(unsettled []rolloutdb.Rollout, entries []gatewaycfg.LogEntry) (changed []rolloutdb.Rollout) {
	ofList := entriesByList(unsettled, entries)
	for _, r := range unsettled {
		about := entries
		if r.Kind == rolloutdb.KindMeters {
			about = ofList[r.ID]
		}
		if state, detail := outcomeOf(r, about); state != "" && state != r.State {
			r.State = state
			changed = append(changed, rolloutdb.WithDetail(r, detail))
		}
	}
	return changed
}

// entriesByList shares out the entries that tell of a meter list, which they do not name. Each is about the oldest list
// that was taken and has no outcome yet, or else about the same as the one before.
func entriesByList(rollouts []rolloutdb.Rollout, entries []gatewaycfg.LogEntry) map[int64][]gatewaycfg.LogEntry {
	const lineLostAfter = 24 * time.Hour
	lists := slices.DeleteFunc(slices.Clone(rollouts), func(r rolloutdb.Rollout) bool {
		return r.Kind != rolloutdb.KindMeters || r.State != rolloutdb.Fetched && (r.State == rolloutdb.Failed || r.Deleted.IsZero())
	})
	ofList := make(map[int64][]gatewaycfg.LogEntry)
	for _, e := range entries {
		outcome := e.MeterListOutcome()
		if len(lists) == 0 || outcome != gatewaycfg.OutcomeInstalled && outcome != gatewaycfg.OutcomeFailed {
			continue
		}
		// A list whose line never came must not take that of one fetched much later.
		for len(lists) > 1 && lists[1].Fetched.Sub(lists[0].Fetched) > lineLostAfter && e.Time.After(lists[1].Fetched.Add(-clockSlack)) {
			lists = lists[1:]
		}
		if ofList[lists[0].ID] = append(ofList[lists[0].ID], e); len(lists) > 1 {
			lists = lists[1:]
		}
	}
	return ofList
}

// outcomeOf returns the state that new log entries give a rollout, or none. The last entry that tells anything holds.
func outcomeOf(r rolloutdb.Rollout, entries []gatewaycfg.LogEntry) (state rolloutdb.State, detail message.Message) {
	for _, e := range entries {
		// We can miss the end of a download, so an entry written after publishing counts even without one.
		couldKnow := !r.Fetched.IsZero() || !e.Time.Before(r.Published)
		var outcome gatewaycfg.Outcome
		var reason message.Message
		switch r.Kind {
		case rolloutdb.KindConfig:
			outcome, reason = e.ConfigOutcome(r.Version), message.RolloutConfigKept()
			if r.Fetched.IsZero() && e.ConfigVersion == r.Version && (!couldKnow || !e.Status.Has(gatewaycfg.ConfigInstalled)) {
				state, detail = rolloutdb.Failed, message.RolloutNumberTaken()
				continue
			}
			if r.Fetched.IsZero() && outcome == gatewaycfg.OutcomeFailed {
				continue // it is about an earlier version
			}
		case rolloutdb.KindFirmware:
			outcome, reason = e.FirmwareOutcome(r.Firmware), message.RolloutErrorLogged()
		case rolloutdb.KindMeters:
			outcome, reason = e.MeterListOutcome(), message.RolloutErrorLogged()
		}
		switch {
		case !couldKnow:
		case outcome == gatewaycfg.OutcomeInstalled:
			state, detail = rolloutdb.Installed, message.Message{}
		case outcome == gatewaycfg.OutcomeFailed && (r.Pending || r.Kind == rolloutdb.KindMeters) && (state != rolloutdb.Installed || r.Kind != rolloutdb.KindConfig):
			state, detail = rolloutdb.Failed, reason
		}
	}
	return state, detail
}
