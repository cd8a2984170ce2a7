package data

import (
	"context"
	"slices"
	"time"

	"amrftp/gatewaycfg"
)

// LogLine is an entry of a gateway's log.
type LogLine struct {
	ID int64
	gatewaycfg.LogEntry
	Received time.Time
}

// GatewayLog returns up to limit of a gateway's log lines, latest arrival first, from before the given id
// (0: from the latest).
func (s *Store) GatewayLog(ctx context.Context, gateway, before int64, limit int) ([]LogLine, error) {
	var c conditions
	c.and("gateway_id = ?", gateway)
	if before != 0 {
		c.and("id < ?", before)
	}
	return collect(ctx, s.reader, scanLogLine, selectLog+c.where()+" ORDER BY id DESC LIMIT ?", c.with(limit)...)
}

const selectLog = "SELECT id, at, status, firmware, config_version, received_at FROM gateway_log"

func scanLogLine(r row) (l LogLine, err error) {
	var at int64
	err = r.Scan(&l.ID, &at, &l.Status, &l.Firmware, &l.ConfigVersion, unixTime{&l.Received})
	l.Time = time.Unix(at, 0).UTC()
	return l, err
}

// addLog stores the entries that are new, and acts on them. The pipeline passes the whole log each time that it
// grows or is replayed.
func (s *Store) addLog(ctx context.Context, tx db, upload Upload, entries []gatewaycfg.LogEntry) error {
	stored, err := collect(ctx, tx, scanLogLine, selectLog+" WHERE gateway_id = ?", upload.GatewayID)
	if err != nil {
		return err
	}
	known := make(map[gatewaycfg.LogEntry]bool, len(stored))
	var newest time.Time
	for _, line := range stored {
		if known[line.LogEntry] = true; line.Time.After(newest) {
			newest = line.Time
		}
	}
	fresh := slices.DeleteFunc(slices.Clone(entries), func(e gatewaycfg.LogEntry) bool { return known[e] })

	rows := bulk{table: "gateway_log", columns: "gateway_id, at, status, firmware, config_version, received_at", conflict: "ON CONFLICT DO NOTHING"}
	for _, e := range fresh {
		rows.add(upload.GatewayID, e.Time.Unix(), int64(e.Status), e.Firmware, e.ConfigVersion, upload.Modified.Unix())
	}
	if err := rows.insert(ctx, tx); err != nil {
		return err
	}
	// What the gateway sends itself is news, whatever its clock says. An imported archive may not be.
	if upload.AccountID == 0 {
		fresh = slices.DeleteFunc(fresh, func(e gatewaycfg.LogEntry) bool { return e.Time.Before(newest) })
	}
	if len(fresh) == 0 {
		return nil
	}
	return s.followLog(ctx, tx, upload, fresh)
}

// followLog brings a gateway's versions and rollouts up to date with its new entries.
func (s *Store) followLog(ctx context.Context, tx db, upload Upload, entries []gatewaycfg.LogEntry) error {
	gateway, last := upload.GatewayID, entries[len(entries)-1]
	// A trailer that is later than an imported line knows the firmware better.
	tx.post(`UPDATE gateways SET config_version = ?, logged_at = ?, firmware = CASE WHEN ? OR report_at <= ? THEN ? ELSE firmware END
		WHERE id = ?`, last.ConfigVersion, last.Time.Unix(), upload.AccountID != 0, last.Time.Unix(), last.Firmware, gateway)
	unsettled, err := findRollouts(ctx, tx, `r.gateway_id = ? AND r.kind <> 'clear' AND r.state <> 'installed'
		AND (r.pending OR r.fetched_at IS NOT NULL) ORDER BY r.id`, gateway)
	if err != nil {
		return err
	}
	ofList := entriesByList(unsettled, entries)
	for _, r := range unsettled {
		about := entries
		if r.Kind == RolloutMeters {
			about = ofList[r.ID]
		}
		state, detail := r.outcome(about)
		if state == "" || state == r.State {
			continue
		}
		if err := settleRollout(ctx, tx, r.ID, state, detail); err != nil {
			return err
		}
		if r.Kind == RolloutMeters && state == RolloutFailed {
			if err := s.withdrawAddition(ctx, tx, r); err != nil {
				return err
			}
		}
	}
	err = tx.exec(ctx, `UPDATE rollouts SET holds_logins = FALSE WHERE gateway_id = ? AND holds_logins AND version <
		(SELECT version FROM rollouts WHERE gateway_id = ? AND kind = 'config' AND version = ? AND state = 'installed')`,
		gateway, gateway, last.ConfigVersion)
	if err != nil {
		return err
	}
	if err := s.followConfigs(ctx, tx, gateway); err != nil {
		return err
	}
	return settleLogins(ctx, tx, gateway)
}

// entriesByList shares out the entries that tell of a meter list, which they do not name. Each is about the oldest list
// that was taken and has no outcome yet, or else about the same as the one before.
func entriesByList(rollouts []Rollout, entries []gatewaycfg.LogEntry) map[int64][]gatewaycfg.LogEntry {
	const lineLostAfter = 24 * time.Hour
	lists := slices.DeleteFunc(slices.Clone(rollouts), func(r Rollout) bool {
		return r.Kind != RolloutMeters || r.State != RolloutFetched && (r.State == RolloutFailed || r.Deleted.IsZero())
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

// outcome returns the state that new log entries give a rollout, or none. The last entry that tells anything holds.
func (r Rollout) outcome(entries []gatewaycfg.LogEntry) (state RolloutState, detail string) {
	for _, e := range entries {
		// We can miss the end of a download, so an entry written after publishing counts even without one.
		couldKnow := !r.Fetched.IsZero() || !e.Time.Before(r.Published)
		var outcome gatewaycfg.Outcome
		var reason string
		switch r.Kind {
		case RolloutConfig:
			outcome, reason = e.ConfigOutcome(r.Version), "the gateway received it and kept its old config"
			if r.Fetched.IsZero() && e.ConfigVersion == r.Version && (!couldKnow || !e.Status.Has(gatewaycfg.ConfigInstalled)) {
				state, detail = RolloutFailed, "the gateway already runs another config under this number, so it will not fetch this one: publish it again"
				continue
			}
			if r.Fetched.IsZero() && outcome == gatewaycfg.OutcomeFailed {
				continue // it is about an earlier version
			}
		case RolloutFirmware:
			outcome, reason = e.FirmwareOutcome(r.Firmware), "the gateway's log reports an error"
		case RolloutMeters:
			outcome, reason = e.MeterListOutcome(), "the gateway's log reports an error"
		}
		switch {
		case !couldKnow:
		case outcome == gatewaycfg.OutcomeInstalled:
			state, detail = RolloutInstalled, ""
		case outcome == gatewaycfg.OutcomeFailed && (r.Pending || r.Kind == RolloutMeters) && (state != RolloutInstalled || r.Kind != RolloutConfig):
			state, detail = RolloutFailed, reason
		}
	}
	return state, detail
}

func settleRollout(ctx context.Context, tx db, rollout int64, state RolloutState, detail string) error {
	return tx.exec(ctx, "UPDATE rollouts SET state = ?, detail = ?, settled_at = ?, pending = (pending AND ?) WHERE id = ?",
		state, detail, timeOfChange(ctx).Unix(), state == RolloutFailed, rollout)
}

type unreadLog struct {
	upload  Upload
	entries []gatewaycfg.LogEntry
}

// unreadLogs returns the gateway's logs that wait in the queue, but for any too large to read while it waits.
func (s *Store) unreadLogs(ctx context.Context, gateway int64) ([]unreadLog, error) {
	const most, largest = 8, 256 << 10
	uploads, err := collect(ctx, s.reader, scanUpload, selectUploads+` WHERE gateway_id = ? AND kind = ? AND state = ?
		AND size <= ? ORDER BY id LIMIT ?`, gateway, KindGatewayLog, UploadQueued, largest, most)
	if err != nil {
		return nil, err
	}
	logs := make([]unreadLog, len(uploads))
	for i, upload := range uploads {
		content, err := s.UploadContent(ctx, upload.ID)
		if err != nil {
			return nil, err
		}
		logs[i] = unreadLog{upload, gatewaycfg.ParseLog(content).Entries}
	}
	return logs, nil
}

// addLogs does what the pipeline would do with them later.
func (s *Store) addLogs(ctx context.Context, tx db, logs []unreadLog) error {
	for _, log := range logs {
		if err := s.addLog(ctx, tx, log.upload, log.entries); err != nil {
			return err
		}
	}
	return nil
}
