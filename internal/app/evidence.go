package app

import (
	"context"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/evidence"
	"amrftp/internal/store/evidencedb"
)

// keepTelegrams copies the telegrams behind some rows out of their uploads. It goes before the rows count as closed,
// so that none is without them after a crash.
func keepTelegrams(ctx context.Context, d *db.DB, rows []billing.Row) error {
	const perStep = 5000
	var part []evidencedb.Telegram
	write := func() error {
		defer func() { part = part[:0] }()
		return d.WriteInSteps(ctx, db.Parts(part, perStep, evidencedb.Insert))
	}
	err := evidence.Unkept(ctx, d, rows, func(t evidencedb.Telegram) error {
		if part = append(part, t); len(part) < perStep {
			return nil
		}
		return write()
	})
	if err != nil {
		return err
	}
	return write()
}
