package uploaddb

import (
	"context"

	"amrftp/internal/db"
)

// Neighbours returns up to limit of the GP2 files that an upload's gateway sent over FTP before it, and of those
// after it, each the nearest first.
func Neighbours(ctx context.Context, d db.Reader, upload Upload, limit int) (earlier, later []Upload, err error) {
	find := func(side string) ([]Upload, error) {
		return db.Collect(ctx, d, Scan, Select+" WHERE gateway_id = ? AND kind = ? AND "+
			"account_id IS NOT NULL AND state <> ? AND "+side+" LIMIT ?", upload.GatewayID, KindGP2, SetAside, upload.ID, limit)
	}
	if earlier, err = find("id < ? ORDER BY id DESC"); err != nil {
		return nil, nil, err
	}
	later, err = find("id > ? ORDER BY id")
	return earlier, later, err
}
