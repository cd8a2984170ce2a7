package inbox

import (
	"context"
	"errors"

	"amrftp/internal/db"
	"amrftp/internal/message"
	"amrftp/internal/refusal"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/uploaddb"
)

// Rename gives another name to the upload that an account sees as from. If it was not known under its old name,
// or only the new one names its gateway, the new label decides; otherwise it stays with its gateway.
// What had the new name stays stored.
func Rename(ctx context.Context, d *db.DB, account int64, from string, to uploaddb.Label) error {
	defer d.AnnounceWork()
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		upload, err := uploaddb.Listed(ctx, tx, account, from)
		if err != nil {
			return err
		}
		displaced, err := uploaddb.Listed(ctx, tx, account, to.Name)
		if err != nil && !errors.Is(err, refusal.ErrNotFound) {
			return err
		}
		uploaddb.Unlist(tx, displaced.ID)
		uploaddb.SetName(tx, upload.ID, to.Name)
		if upload.Kind != uploaddb.KindUnknown {
			if upload.Kind != to.Kind || !uploaddb.IsOtherMake(to.Source) {
				return nil
			}
			if holder, err := gatewaydb.ByID(ctx, tx, upload.GatewayID); err != nil || holder.Kind != uploaddb.SourceImport {
				return db.IgnoreNotFound(err)
			}
		}
		content, err := uploaddb.Content(ctx, tx, upload.ID)
		if err != nil {
			return err
		}
		return relabel(ctx, tx, upload, content, to)
	})
}

// Reconsidered is an upload that no source of its own has known, with what the sources now say that it is.
type Reconsidered struct {
	Upload  uploaddb.Upload
	Content []byte
	Label   uploaddb.Label
}

// Relabel stores what some queued uploads have turned out to be. Those that can now be read stay queued.
func Relabel(ctx context.Context, d *db.DB, uploads []Reconsidered) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		for _, r := range uploads {
			stored, err := uploaddb.ByID(ctx, tx, r.Upload.ID)
			if err == nil && stored == r.Upload { // or else its sender has changed it meanwhile
				err = relabel(ctx, tx, stored, r.Content, r.Label)
			}
			if errors.Is(err, uploaddb.ErrTooManyGateways) {
				uploaddb.SetKind(tx, stored.ID, uploaddb.KindUnknown,
					uploaddb.Placement{State: uploaddb.Kept, Detail: message.UploadGatewayLimit, Awaits: uploaddb.AwaitsRoom})
				uploaddb.Dequeue(tx, stored.ID)
			} else if db.IgnoreNotFound(err) != nil { // retention may have dropped it
				return err
			}
		}
		return nil
	})
}

// relabel dates the gateway's contact by the upload, which may be years old.
func relabel(ctx context.Context, tx db.Tx, upload uploaddb.Upload, content []byte, label uploaddb.Label) error {
	place, err := placeUpload(ctx, tx, upload.AccountID, label, content, upload.Modified)
	if err == nil {
		uploaddb.SetKind(tx, upload.ID, label.Kind, place)
		enqueue(tx, place, upload.ID, upload.AccountID, label)
	}
	return err
}
