// Package auditdb stores the audit trail.
package auditdb

import (
	"context"
	"time"

	"amrftp/internal/db"
)

// Entry records one change that a person or program asked for. It never holds a secret.
type Entry struct {
	ID      int64
	At      time.Time
	Actor   string
	Action  string
	Subject string
	Detail  string
}

type actorKey struct{}

// WithActor names who is behind the changes made with the returned context.
func WithActor(ctx context.Context, actor string) context.Context {
	return context.WithValue(ctx, actorKey{}, actor)
}

// Actor returns the name that WithActor gave, or else that of the program.
func Actor(ctx context.Context) string {
	if actor, ok := ctx.Value(actorKey{}).(string); ok {
		return actor
	}
	return "amrftp"
}

// Record records a change in the transaction that makes it.
func Record(ctx context.Context, tx db.Tx, action, subject, detail string) {
	tx.Exec("INSERT INTO audit (at, actor, action, subject, detail) VALUES (?, ?, ?, ?, ?)",
		db.Now(ctx).Unix(), Actor(ctx), action, subject, detail)
}

// Trail returns up to limit entries that hold each of the given words, newest first, from before the given id
// (0: from the newest).
func Trail(ctx context.Context, d db.Reader, words string, before int64, limit int) ([]Entry, error) {
	var c db.Conditions
	if before != 0 {
		c.And("id < ?", before)
	}
	c.Search(words, func(either *db.Alternatives, word string) {
		either.OrText("actor || ' ' || action || ' ' || subject || ' ' || detail", word)
	})
	return db.Collect(ctx, d, func(r db.Row) (e Entry, err error) {
		err = r.Scan(&e.ID, db.Time(&e.At), &e.Actor, &e.Action, &e.Subject, &e.Detail)
		return e, err
	}, "SELECT id, at, actor, action, subject, detail FROM audit"+c.Where()+" ORDER BY id DESC LIMIT ?", c.With(limit)...)
}
