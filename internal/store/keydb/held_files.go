package keydb

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
)

const (
	sealedHeldFile db.Purpose = "key file"

	heldFor      = time.Hour
	heldPartSize = 1 << 20
)

// HeldFile is a file of keys between its preview and its import. It is held sealed in the database, since the next
// request may reach another node.
type HeldFile struct {
	Name, Password string
	Content        []byte `json:"-"`
}

// HoldFile keeps a file for an hour, for the context's actor alone, and returns its token. It deletes expired ones.
func HoldFile(ctx context.Context, d *db.DB, file HeldFile) (token string, err error) {
	label, err := json.Marshal(file)
	if err != nil {
		return "", err
	}
	if err := DropExpiredHeldFiles(ctx, d, time.Now()); err != nil {
		return "", err
	}
	token, next, expires := rand.Text(), 0, time.Now().Add(heldFor).Unix()
	parts := slices.AppendSeq([][]byte{label}, slices.Chunk(file.Content, heldPartSize))
	return token, d.WriteInSteps(ctx, db.Parts(parts, 4, func(ctx context.Context, tx db.Tx, parts [][]byte) error {
		rows := db.Bulk{Table: "held_files", Columns: "token, part, owner, expires_at, sealed"}
		for _, part := range parts {
			rows.Add(token, next, auditdb.Actor(ctx), expires, tx.Encrypt(sealedHeldFile, part))
			next++
		}
		return rows.Insert(ctx, tx)
	}))
}

// Held returns a file that the context's actor had held.
func Held(ctx context.Context, d db.Reader, token string) (file HeldFile, err error) {
	labelled := false
	err = d.Each(ctx, func(r db.Row) error {
		part, err := db.ScanValue[[]byte](r)
		if err == nil {
			part, err = d.Decrypt(sealedHeldFile, part)
		}
		if err != nil || labelled {
			file.Content = append(file.Content, part...)
			return err
		}
		labelled = true
		return json.Unmarshal(part, &file)
	}, "SELECT sealed FROM held_files WHERE token = ? AND owner = ? AND expires_at > ? ORDER BY part", token, auditdb.Actor(ctx), time.Now().Unix())
	if err == nil && !labelled {
		err = refusal.Errorf(refusal.ErrNotFound, "this file has been imported or discarded, or has waited for over an hour: choose it again")
	}
	return file, err
}

// DropHeldFile deletes a file that the context's actor had held.
func DropHeldFile(ctx context.Context, d *db.DB, token string) error {
	return dropHeldFiles(ctx, d, "token = ? AND owner = ?", token, auditdb.Actor(ctx))
}

// DropExpiredHeldFiles deletes the files whose hour is over at the given time.
func DropExpiredHeldFiles(ctx context.Context, d *db.DB, now time.Time) error {
	return dropHeldFiles(ctx, d, "expires_at <= ?", now.Unix())
}

func dropHeldFiles(ctx context.Context, d *db.DB, condition string, args ...any) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		tx.Exec("DELETE FROM held_files WHERE "+condition, args...)
		return nil
	})
}
