// Package inbox is the one way in for uploads: it gives each to its gateway, stores it and queues it.
package inbox

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"

	"amrftp/internal/db"
	"amrftp/internal/follow"
	"amrftp/internal/message"
	"amrftp/internal/refusal"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/uploaddb"
)

// Receive stores a file and queues it for reading. It returns after a synced commit.
//
// No stored byte is ever overwritten. A file that begins with the whole of the one under its name extends that
// upload; any other becomes an upload of its own and takes over the name.
func Receive(ctx context.Context, d *db.DB, arrival uploaddb.Arrival) (uploaddb.Receipt, error) {
	receipts, err := ReceiveAll(ctx, d, []uploaddb.Arrival{arrival})
	if err != nil {
		return uploaddb.Receipt{}, err
	}
	return receipts[0], nil
}

// ReceiveAll is Receive for several files, all or none, with one sync.
func ReceiveAll(ctx context.Context, d *db.DB, arrivals []uploaddb.Arrival) ([]uploaddb.Receipt, error) {
	return ReceiveWith(ctx, d, arrivals, nil)
}

// ReceiveWith is ReceiveAll that calls ifChanged in its transaction, unless all the files were stored already just so.
func ReceiveWith(ctx context.Context, d *db.DB, arrivals []uploaddb.Arrival, ifChanged func(context.Context, db.Tx)) ([]uploaddb.Receipt, error) {
	receipts := make([]uploaddb.Receipt, len(arrivals))
	err := d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		changed := false
		for i, arrival := range arrivals {
			receipt, dated, err := receive(ctx, tx, arrival)
			if err != nil {
				return err
			}
			receipts[i], changed = receipt, changed || dated || !receipt.Repeated
		}
		if changed && ifChanged != nil {
			ifChanged(ctx, tx)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	d.NoteUpload()
	return receipts, nil
}

// receive also reports whether a repeated upload has got its first stated time.
func receive(ctx context.Context, tx db.Tx, a uploaddb.Arrival) (receipt uploaddb.Receipt, dated bool, err error) {
	previous, err := uploaddb.Listed(ctx, tx, a.AccountID, a.Name)
	var before []byte
	if err == nil {
		before, err = uploaddb.Content(ctx, tx, previous.ID)
	}
	if err != nil && !errors.Is(err, refusal.ErrNotFound) {
		return receipt, false, err
	}
	content, err := joined(a, before)
	if err != nil {
		return receipt, false, err
	}
	digest := sha256.Sum256(content)
	place, err := placeUpload(ctx, tx, a.AccountID, a.Label)
	if err != nil {
		return receipt, false, err
	}
	receipt.SetAside = place.State == uploaddb.SetAside

	receipt.UploadID, err = uploaddb.FindRepeat(ctx, tx, a, place, digest[:])
	switch {
	case err == nil:
		receipt.Repeated = true
		dated, err = uploaddb.Repeat(ctx, tx, receipt.UploadID, previous.ID, a)
		return receipt, dated, err
	case !errors.Is(err, refusal.ErrNotFound):
		return receipt, false, err
	case len(before) > 0 && bytes.HasPrefix(content, before) && continuedBy(previous, a, place):
		receipt.UploadID = previous.ID
		uploaddb.Extend(ctx, tx, previous.ID, a, place, content, digest[:])
	default:
		uploaddb.Unlist(tx, previous.ID)
		if receipt.UploadID, err = uploaddb.Add(ctx, tx, a, place, content, digest[:]); err != nil {
			return receipt, false, err
		}
	}
	enqueue(tx, place, receipt.UploadID, a.AccountID, a.Label)
	return receipt, false, nil
}

// joined returns the whole file, given what its name held before.
func joined(a uploaddb.Arrival, before []byte) ([]byte, error) {
	keep := a.Offset
	if a.Append {
		keep = int64(len(before))
	}
	switch {
	case keep < 0 || keep > int64(len(before)):
		return nil, uploaddb.ErrOffset
	case keep+int64(len(a.Content)) > uploaddb.MaxSize:
		return nil, uploaddb.ErrTooLarge
	case keep == 0 && a.Content != nil:
		return a.Content, nil
	}
	return append(append([]byte{}, before[:keep]...), a.Content...), nil // never nil, which would be NULL
}

func continuedBy(u uploaddb.Upload, a uploaddb.Arrival, place uploaddb.Placement) bool {
	if u.Kind == uploaddb.KindUnknown && a.Kind == uploaddb.KindTelegramLog {
		return true // it had no telegram yet
	}
	return u.Kind == a.Kind && u.GatewayID == place.Gateway && u.Stated.Unix() == a.Stated.Unix()
}

func placeUpload(ctx context.Context, tx db.Tx, account int64, label uploaddb.Label) (uploaddb.Placement, error) {
	if label.Kind == uploaddb.KindUnknown {
		return uploaddb.Placement{State: uploaddb.Kept, Detail: message.UploadUnknownFile}, nil
	}
	if account == 0 || label.Kind == uploaddb.KindTelegramLog { // a log's source is no gateway, and is its account's alone
		gateway, err := gatewaydb.Register(ctx, tx, label.Source)
		if err == nil && isLive(label.Source) {
			err = follow.Contact(ctx, tx, gateway, db.Now(ctx))
		}
		return uploaddb.Placement{Gateway: gateway, State: uploaddb.Queued}, err
	}
	gateway, own, err := gatewaydb.Claim(ctx, tx, label.Source, account)
	if err != nil {
		return uploaddb.Placement{}, err
	}
	if !own {
		return uploaddb.Placement{Gateway: gateway, State: uploaddb.SetAside, Detail: message.UploadSetAside(label.Source.Serial)}, nil
	}
	return uploaddb.Placement{Gateway: gateway, State: uploaddb.Queued}, follow.Contact(ctx, tx, gateway, db.Now(ctx))
}

func enqueue(tx db.Tx, p uploaddb.Placement, upload, account int64, label uploaddb.Label) {
	if p.State != uploaddb.Queued {
		return
	}
	if account != 0 && label.Kind == uploaddb.KindGP2 {
		follow.Delivery(tx, p.Gateway, upload, label.Name)
	}
	uploaddb.Enqueue(tx, upload)
}

// Rename gives another name to the upload that an account sees as from. If its old name said nothing,
// the new one decides what it is; otherwise it stays with its gateway. What had the new name stays stored.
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
			return nil
		}
		return relabel(ctx, tx, upload, to)
	})
}

// relabel says what an upload of KindUnknown is.
func relabel(ctx context.Context, tx db.Tx, upload uploaddb.Upload, label uploaddb.Label) error {
	place, err := placeUpload(ctx, tx, upload.AccountID, label)
	if err != nil {
		return err
	}
	changed, err := uploaddb.SetKind(ctx, tx, upload.ID, label.Kind, place)
	if changed {
		enqueue(tx, place, upload.ID, upload.AccountID, label)
	}
	return err
}

// isLive reports whether an upload that comes without an FTP account is the source's own doing, and so a sign of life.
func isLive(s uploaddb.Source) bool {
	return s.Kind == uploaddb.SourceLoRaWAN || s.Kind == uploaddb.SourceDongle
}
