package app

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/telegramlog"
)

// Replay queues every upload to be read again, behind all new ones. It does not wait for that.
func Replay(ctx context.Context, d *db.DB) error {
	defer d.AnnounceWork()
	requeue, audited := uploaddb.RequeueAll(), false
	return d.WriteInSteps(ctx, func(ctx context.Context, tx db.Tx) (bool, error) {
		if !audited {
			auditdb.Record(ctx, tx, "replay", "", "")
			audited = true
		}
		return requeue(ctx, tx)
	})
}

// MayHoldSecrets reports whether an upload's content must be kept from those who may only read. A file that was not
// understood may be a config or a list of keys, and a log or a webhook may show a key.
func MayHoldSecrets(ctx context.Context, d db.Reader, upload uploaddb.Upload) (bool, error) {
	known := upload.State == uploaddb.Read || upload.State == uploaddb.PartlyRead && upload.Kind == uploaddb.KindGP2
	if !known || upload.Kind != uploaddb.KindTelegramLog {
		return !known || upload.Kind == uploaddb.KindUplink, nil
	}
	content, err := uploaddb.Content(ctx, d, upload.ID)
	return err != nil || telegramlog.MayShowKey(content), err
}
