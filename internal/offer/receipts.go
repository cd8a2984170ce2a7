package offer

import (
	"cmp"
	"context"

	"amrftp/gatewaycfg"
	"amrftp/internal/db"
	"amrftp/internal/follow"
	"amrftp/internal/message"
	"amrftp/internal/refusal"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/uploaddb"
)

// NoteFetched records that a file was downloaded to its last byte.
func NoteFetched(ctx context.Context, d *db.DB, file File) error {
	r := file.rollout
	if r.ID == 0 || !r.Fetched.IsZero() {
		return nil
	}
	logs, err := unreadLogsOf(ctx, d, r.GatewayID)
	if err != nil {
		return err
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		// Lines that came before the download must not be taken for its outcome, however late they are read.
		if err := logs.follow(ctx, tx); err != nil {
			return err
		}
		if rolloutdb.SetFetched(ctx, tx, r.ID); r.Kind != rolloutdb.KindConfig {
			return nil
		}
		if err := follow.HoldLoginsAgain(ctx, tx, r); err != nil {
			return err
		}
		return follow.Configs(ctx, tx, r.GatewayID)
	})
}

// NoteDeleted takes a gateway's deletion of its meter file or command file as the receipt for the version that it
// fetched. That is the given one, or with a zero File the one fetched last. A newer version stays on offer.
// It returns refusal.ErrNotFound if the gateway has fetched none.
func NoteDeleted(ctx context.Context, d *db.DB, account int64, name gatewaycfg.FileName, fetched File) error {
	kind := rolloutdb.KindMeters
	if name.Kind == gatewaycfg.FileCommand {
		kind = rolloutdb.KindClear
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		r, err := rolloutdb.LastFetched(ctx, tx, account, name.Serial, kind, fetched.rollout.ID)
		if err != nil || r.ID == 0 || !r.Deleted.IsZero() {
			return cmp.Or(err, refusal.ErrNotFound)
		}
		if rolloutdb.SetDeleted(ctx, tx, r.ID); kind == rolloutdb.KindClear {
			rolloutdb.Settle(ctx, tx, r.ID, rolloutdb.Installed, message.Message{}) // no log line tells of a command
		}
		return nil
	})
}

// unreadLogs are a gateway's logs that wait in the queue.
type unreadLogs []unreadLog

type unreadLog struct {
	upload  uploaddb.Upload
	entries []gatewaycfg.LogEntry
}

// unreadLogsOf leaves out any that is too large to read while the gateway waits.
func unreadLogsOf(ctx context.Context, d db.Reader, gateway int64) (unreadLogs, error) {
	const most, largest = 8, 256 << 10
	uploads, err := uploaddb.Unread(ctx, d, gateway, uploaddb.KindGatewayLog, largest, most)
	if err != nil {
		return nil, err
	}
	logs := make(unreadLogs, len(uploads))
	for i, upload := range uploads {
		content, err := uploaddb.Content(ctx, d, upload.ID)
		if err != nil {
			return nil, err
		}
		logs[i] = unreadLog{upload, gatewaycfg.ParseLog(content).Entries}
	}
	return logs, nil
}

// follow does what the pipeline would do with them later.
func (logs unreadLogs) follow(ctx context.Context, tx db.Tx) error {
	for _, log := range logs {
		if err := follow.Log(ctx, tx, log.upload, log.entries); err != nil {
			return err
		}
	}
	return nil
}
