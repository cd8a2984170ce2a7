package app

import (
	"context"
	"io"
	"strings"
	"sync"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/report"
	"amrftp/internal/store/auditdb"
)

// auditPatience is how long an export waits for its entry in the audit trail, which then goes on waiting by itself.
const auditPatience = 2 * time.Second

// Export writes an export, and notes it in the audit trail before its first byte. So a faulty request leaves no entry, and
// one that is broken off does. A database that takes no writes still gives its figures: notAudited is then told why
// there is no entry, at the latest when the database is closed.
func Export(ctx context.Context, d *db.DB, w io.Writer, export report.Export, notAudited func(error)) error {
	said, err := export.Describe(ctx, d)
	if err != nil {
		return err
	}
	audit := sync.OnceFunc(func() {
		done := make(chan struct{})
		d.Go(func() {
			defer close(done)
			err := d.Write(context.WithoutCancel(ctx), func(ctx context.Context, tx db.Tx) error {
				auditdb.Record(ctx, tx, "export "+said.What, said.Dates, db.Storable(strings.Join(said.Choices, "; ")))
				return nil
			})
			if err != nil {
				notAudited(err)
			}
		})
		select {
		case <-done:
		case <-time.After(auditPatience):
		}
	})
	return export.Write(ctx, announcedWriter{w, audit}, d)
}

// announcedWriter calls announce before each write.
type announcedWriter struct {
	io.Writer
	announce func()
}

func (w announcedWriter) Write(p []byte) (int, error) {
	w.announce()
	return w.Writer.Write(p)
}
