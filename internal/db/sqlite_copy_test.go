package db

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

var testSchema = Schema{Migrations: fstest.MapFS{"001_notes.sql": {Data: []byte("CREATE TABLE notes (content {{.Bytes}})")}}}

func TestLongCopyGivesUpBeforeTheLogFillsTheDisk(t *testing.T) {
	path := filepath.Join(t.TempDir(), "amrftp.db")
	store, err := Open(t.Context(), Options{Database: path}, testSchema)
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	source, err := peekSQLite(path, false)
	if err != nil {
		t.Fatal(err)
	}
	defer source.close()

	const allowance, uploadSize = 4 << 20, 64 << 10
	stored := 0
	err = source.boundingLog(t.Context(), allowance, func(ctx context.Context) error {
		rows, err := source.read.QueryContext(ctx, "SELECT id FROM migrations")
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next(); ctx.Err() == nil && stored < 2000 && err == nil; stored++ {
			content := fmt.Appendf(nil, "%*d", uploadSize, stored)
			err = store.Write(t.Context(), func(_ context.Context, tx Tx) error {
				tx.Exec("INSERT INTO notes (content) VALUES (?)", content)
				return nil
			})
		}
		if err != nil {
			t.Errorf("an upload failed during the copy: %v", err)
		}
		return errors.Join(err, ctx.Err())
	})
	if err == nil || !strings.Contains(err.Error(), "grew by 4 MiB") || stored < allowance/uploadSize/4 {
		t.Errorf("after %d uploads the copy ended with %v", stored, err)
	}
}
