package data

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"slices"
	"time"
)

const (
	sealedHeldFile purpose = "key file"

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
func (s *Store) HoldFile(ctx context.Context, file HeldFile) (token string, err error) {
	label, err := json.Marshal(file)
	if err != nil {
		return "", err
	}
	if err := s.DropExpiredHeldFiles(ctx, time.Now()); err != nil {
		return "", err
	}
	token, next, expires := rand.Text(), 0, time.Now().Add(heldFor).Unix()
	parts := slices.AppendSeq([][]byte{label}, slices.Chunk(file.Content, heldPartSize))
	return token, writeInSteps(ctx, s, parts, 4, func(ctx context.Context, tx db, parts [][]byte) error {
		rows := bulk{table: "held_files", columns: "token, part, owner, expires_at, sealed"}
		for _, part := range parts {
			rows.add(token, next, actorOf(ctx), expires, s.sealer.seal(sealedHeldFile, part))
			next++
		}
		return rows.insert(ctx, tx)
	})
}

// HeldFile returns a file that the context's actor had held.
func (s *Store) HeldFile(ctx context.Context, token string) (file HeldFile, err error) {
	labelled := false
	err = s.reader.each(ctx, func(r row) error {
		part, err := scanValue[[]byte](r)
		if err == nil {
			part, err = s.sealer.open(sealedHeldFile, part)
		}
		if err != nil || labelled {
			file.Content = append(file.Content, part...)
			return err
		}
		labelled = true
		return json.Unmarshal(part, &file)
	}, "SELECT sealed FROM held_files WHERE token = ? AND owner = ? AND expires_at > ? ORDER BY part", token, actorOf(ctx), time.Now().Unix())
	if err == nil && !labelled {
		err = refuse(ErrNotFound, "this file has been imported or discarded, or has waited for over an hour: choose it again")
	}
	return file, err
}

// DropHeldFile deletes a file that the context's actor had held.
func (s *Store) DropHeldFile(ctx context.Context, token string) error {
	return s.dropHeldFiles(ctx, "token = ? AND owner = ?", token, actorOf(ctx))
}

// DropExpiredHeldFiles deletes the files whose hour is over at the given time.
func (s *Store) DropExpiredHeldFiles(ctx context.Context, now time.Time) error {
	return s.dropHeldFiles(ctx, "expires_at <= ?", now.Unix())
}

func (s *Store) dropHeldFiles(ctx context.Context, condition string, args ...any) error {
	return s.writeBatch(ctx, func(ctx context.Context, tx db) error {
		return tx.exec(ctx, "DELETE FROM held_files WHERE "+condition, args...)
	})
}
