package keydb

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
)

const heldFilePurpose db.Purpose = "key file"

// HeldFile is a file of keys between its preview and its import. It is held encrypted in the database, since the next
// request may reach another node.
type HeldFile struct {
	Name, Password string
	Content        []byte `json:"-"`
}

// Holding says who may have a held file, and by which token.
type Holding struct{ Token, Owner string }

// HoldFile returns the step for WriteInSteps that stores a file until a time.
func HoldFile(h Holding, file HeldFile, until time.Time) (db.Step, error) {
	const partSize = 1 << 20
	label, err := json.Marshal(file)
	parts, next := slices.AppendSeq([][]byte{label}, slices.Chunk(file.Content, partSize)), 0
	return db.Parts(parts, 4, func(ctx context.Context, tx db.Tx, parts [][]byte) error {
		rows := db.Bulk{Table: "held_files", Columns: "token, part, owner, expires_at, sealed"}
		for _, part := range parts {
			rows.Add(h.Token, next, h.Owner, until.Unix(), tx.Encrypt(heldFilePurpose, part))
			next++
		}
		return rows.Insert(ctx, tx)
	}), err
}

// Held returns a file that has not expired.
func Held(ctx context.Context, d db.Reader, h Holding, now time.Time) (file HeldFile, err error) {
	labelled := false
	err = d.Each(ctx, func(r db.Row) error {
		part, err := db.ScanValue[[]byte](r)
		if err == nil {
			part, err = d.Decrypt(heldFilePurpose, part)
		}
		if err != nil || labelled {
			file.Content = append(file.Content, part...)
			return err
		}
		labelled = true
		return json.Unmarshal(part, &file)
	}, "SELECT sealed FROM held_files WHERE token = ? AND owner = ? AND expires_at > ? ORDER BY part", h.Token, h.Owner, now.Unix())
	if err == nil && !labelled {
		err = refusal.Errorf(refusal.ErrNotFound, "this file has been imported or discarded, or has waited for over an hour: choose it again")
	}
	return file, err
}

// DeleteHeldFile deletes a file, if there is one.
func DeleteHeldFile(tx db.Tx, h Holding) {
	tx.Exec("DELETE FROM held_files WHERE token = ? AND owner = ?", h.Token, h.Owner)
}

// DeleteExpiredHeldFiles deletes the files whose time is over.
func DeleteExpiredHeldFiles(tx db.Tx, now time.Time) {
	tx.Exec("DELETE FROM held_files WHERE expires_at <= ?", now.Unix())
}
