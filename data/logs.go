package data

import (
	"context"
	"errors"
	"time"
)

// RestateUploads gives the uploads that make up an imported log another time for their undated frames, and queues them.
func (s *Store) RestateUploads(ctx context.Context, name string, uploads []int64, stated time.Time) error {
	defer s.announceWork()
	return s.write(ctx, func(ctx context.Context, tx db) error {
		if err := tx.exec(ctx, "UPDATE uploads SET stated_at = ? WHERE id "+inList, stated.Unix(), uploads); err != nil {
			return err
		}
		if err := requeue(ctx, tx, "id "+inList, uploads); err != nil {
			return err
		}
		return audit(ctx, tx, "correct the time of a log", storable(name), stated.UTC().Format(time.RFC3339))
	})
}

// keptAsNoGatewayFile is what the first release said of every file of KindUnknown, without looking into it.
const keptAsNoGatewayFile = "its name is not that of a gateway's file"

// RelabelKept goes through the files that the first release kept unread, and has label say what each is. None comes twice.
func (s *Store) RelabelKept(ctx context.Context, label func(account Account, name string, content []byte) Label) error {
	const atOnce = 100
	for {
		kept, err := collect(ctx, s.reader, scanUpload, selectUploads+
			" WHERE state NOT IN ('read', 'queued') AND state = ? AND detail = ? AND account_id IS NOT NULL LIMIT ?",
			UploadKept, keptAsNoGatewayFile, atOnce)
		if err != nil || len(kept) == 0 {
			return err
		}
		labels := make([]Label, len(kept))
		for i, upload := range kept {
			account, err := scanAccount(s.reader.row(ctx, selectAccounts+" WHERE id = ?", upload.AccountID))
			if err != nil {
				return err
			}
			content, err := uploadContent(ctx, s.reader, upload.ID)
			if err != nil && !errors.Is(err, ErrNotFound) { // retention may have dropped it meanwhile
				return err
			}
			labels[i] = label(account, upload.Name, content)
		}
		err = s.writeBatch(ctx, func(ctx context.Context, tx db) error {
			for i, upload := range kept {
				if err := relabel(ctx, tx, upload, labels[i]); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
}
