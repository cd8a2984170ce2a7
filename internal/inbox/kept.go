package inbox

import (
	"context"
	"errors"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/uploaddb"
)

// keptAsNoGatewayFile is what the first release said of every file of KindUnknown, without looking into it.
const keptAsNoGatewayFile = "its name is not that of a gateway's file"

// RelabelKept goes through the files that the first release kept unread, and has label say what each is. None comes twice.
func RelabelKept(ctx context.Context, d *db.DB, label func(account accountdb.Account, name string, content []byte) uploaddb.Label) error {
	const atOnce = 100
	for {
		kept, err := uploaddb.KeptWith(ctx, d, keptAsNoGatewayFile, atOnce)
		if err != nil || len(kept) == 0 {
			return err
		}
		labels := make([]uploaddb.Label, len(kept))
		for i, upload := range kept {
			account, err := accountdb.ByID(ctx, d, upload.AccountID)
			if err != nil {
				return err
			}
			content, err := uploaddb.Content(ctx, d, upload.ID)
			if err != nil && !errors.Is(err, refusal.ErrNotFound) { // retention may have dropped it meanwhile
				return err
			}
			labels[i] = label(account, upload.Name, content)
		}
		err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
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
