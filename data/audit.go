package data

import (
	"context"
	"fmt"
	"time"
)

// AuditEntry records one change that a person or program asked for. It never holds a secret.
type AuditEntry struct {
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

func actorOf(ctx context.Context) string {
	if actor, ok := ctx.Value(actorKey{}).(string); ok {
		return actor
	}
	return "amrftp"
}

// audit records a change in the transaction that makes it.
func audit(ctx context.Context, tx db, action, subject, detail string) error {
	return tx.exec(ctx, "INSERT INTO audit (at, actor, action, subject, detail) VALUES (?, ?, ?, ?, ?)",
		timeOfChange(ctx).Unix(), actorOf(ctx), action, subject, detail)
}

// AuditTrail returns up to limit entries that hold each of the given words, newest first, from before the given id
// (0: from the newest).
func (s *Store) AuditTrail(ctx context.Context, words string, before int64, limit int) ([]AuditEntry, error) {
	var c conditions
	if before != 0 {
		c.and("id < ?", before)
	}
	c.search(words, func(either *alternatives, word string) {
		either.addText("actor || ' ' || action || ' ' || subject || ' ' || detail", word)
	})
	return collect(ctx, s.reader, func(r row) (e AuditEntry, err error) {
		err = r.Scan(&e.ID, unixTime{&e.At}, &e.Actor, &e.Action, &e.Subject, &e.Detail)
		return e, err
	}, "SELECT id, at, actor, action, subject, detail FROM audit"+c.where()+" ORDER BY id DESC LIMIT ?", c.with(limit)...)
}

// AuditImport records that someone brought in files by hand, by the name of the first.
func (s *Store) AuditImport(ctx context.Context, first string, files int) error {
	detail := ""
	if files > 1 {
		detail = fmt.Sprintf("and %d more", files-1)
	}
	return s.write(context.WithoutCancel(ctx), func(ctx context.Context, tx db) error {
		return audit(ctx, tx, "upload files", fmt.Sprintf("%.200s", first), detail)
	})
}
