// Package inbox is the one way in for uploads: it gives each to its gateway, stores it and queues it.
package inbox

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/follow"
	"amrftp/internal/message"
	"amrftp/internal/refusal"
	"amrftp/internal/source/look"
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
	err := d.WriteUpload(ctx, func(ctx context.Context, tx db.Tx) error {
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
	place, err := placeUpload(ctx, tx, a.AccountID, a.Label, content, db.Now(ctx))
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
		if place.State != uploaddb.Queued {
			return receipt, false, nil // a new upload has no queue entry to remove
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
	if u.Kind == uploaddb.KindUnknown && a.Kind != uploaddb.KindUnknown {
		return true // its start was too short to be known by
	}
	return u.Kind == a.Kind && u.GatewayID == place.Gateway && u.Stated.Unix() == a.Stated.Unix()
}

// placeUpload gives a file to its source, and notes a contact at the time when it came.
func placeUpload(ctx context.Context, tx db.Tx, account int64, label uploaddb.Label, content []byte, came time.Time) (place uploaddb.Placement, err error) {
	if label.Kind == uploaddb.KindUnknown {
		if _, named := look.OfGateway(label.Name); named {
			place.Awaits = uploaddb.AwaitsSource // which spares it from retention
		}
		place.State, place.Detail = uploaddb.Kept, look.Of(label.Name, content)
		return place, nil
	}
	own, called := true, true
	// A source that stands for an account's nameless files is no gateway, and is that account's alone.
	if account == 0 || label.Kind == uploaddb.KindTelegramLog || label.Source.Kind == uploaddb.SourceImport {
		place.Gateway, err = gatewaydb.Register(ctx, tx, label.Source)
		called = isLive(label.Source)
	} else {
		place.Gateway, own, err = gatewaydb.Claim(ctx, tx, label.Source, account)
	}
	if err == nil && uploaddb.IsOtherMake(label.Source) {
		place.Zone, err = gatewaydb.ZoneOf(ctx, tx, place.Gateway)
	}
	if err != nil || !own {
		place.State, place.Detail = uploaddb.SetAside, message.UploadSetAside(label.Source.Serial)
		return place, err
	}
	gatewaydb.SetModel(tx, place.Gateway, uploaddb.ModelOf(label))
	if place.State = uploaddb.Queued; called {
		err = follow.Contact(ctx, tx, place.Gateway, came)
	}
	return place, err
}

func enqueue(tx db.Tx, p uploaddb.Placement, upload, account int64, label uploaddb.Label) {
	if p.State != uploaddb.Queued {
		uploaddb.Dequeue(tx, upload) // it may have been there to be offered again
		return
	}
	if account != 0 && label.Kind == uploaddb.KindGP2 {
		follow.Delivery(tx, p.Gateway, upload, label.Name)
	}
	uploaddb.Enqueue(tx, upload)
}

// isLive reports whether an upload that comes without an FTP account is the source's own doing, and so a sign of life.
func isLive(s uploaddb.Source) bool {
	return s.Kind == uploaddb.SourceLoRaWAN || s.Kind == uploaddb.SourceDongle
}
