// Package importtest stores files for tests: each as exactly one upload, unchecked and unaudited.
package importtest

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/inbox"
	"amrftp/internal/ingest"
	"amrftp/internal/store/uploaddb"
)

// File is a file that an operator brings.
type File struct {
	// Name is its base name.
	Name    string
	Content []byte
}

// Store stores files for the pipeline, with one sync. Frames without a time take stated, unless it is zero.
func Store(ctx context.Context, store *db.DB, files []File, stated time.Time) ([]uploaddb.Receipt, error) {
	arrivals := make([]uploaddb.Arrival, len(files))
	for i, file := range files {
		arrivals[i] = uploaddb.Arrival{Label: ingest.LabelImported(file.Name, file.Content), Content: file.Content}
		if arrivals[i].Kind == uploaddb.KindTelegramLog {
			arrivals[i].Stated = stated
		}
	}
	return inbox.ReceiveAll(ctx, store, arrivals)
}
