package db

import (
	"context"
	"fmt"
	"os"
	"sync"
	"time"
)

// peekSQLite opens an existing file to read it, without changing a byte of it or of its write-ahead log.
// With exclusive, the first transaction takes the file for itself, and fails if another process has it open.
func peekSQLite(path string, exclusive bool) (*sqlite, error) {
	// A connection that may write folds a log into the file when it closes; one that may not leaves a new log behind.
	settings := "&mode=rw"
	if exclusive {
		settings += "&_locking_mode=EXCLUSIVE&_timeout=500"
	} else if _, err := os.Stat(path + logSuffix); err == nil {
		settings = "&mode=ro"
	}
	return singleSQLite(path, settings)
}

// draftSQLite opens a new file that is thrown away if filling it fails, and so needs no journal and no sync.
// Its tables may be filled in any order.
func draftSQLite(ctx context.Context, path string) (*sqlite, error) {
	if err := layOutSQLite(ctx, path); err != nil {
		return nil, err
	}
	return singleSQLite(path, "&_journal_mode=OFF&_synchronous=OFF&_fk=off&_cache_size=-32768")
}

func singleSQLite(path, settings string) (*sqlite, error) {
	if err := sqliteBuiltIn(); err != nil {
		return nil, err
	}
	pool := sqlitePool(path, settings, 1)
	return &sqlite{path: path, read: pool, write: pool, private: true}, nil
}

// copyTo writes a compact copy into an empty file, and checks it.
func (e *sqlite) copyTo(ctx context.Context, path string) error {
	if _, err := e.read.ExecContext(ctx, "VACUUM INTO ?", sqliteURI(path)); err != nil {
		return err
	}
	made, err := peekSQLite(path, false)
	if err != nil {
		return err
	}
	defer made.close()
	verdict, err := ScanValue[string](made.read.QueryRowContext(ctx, "PRAGMA quick_check(1)"))
	if err == nil && verdict != "ok" {
		err = fmt.Errorf("%s is damaged: %s", e.path, verdict)
	}
	return err
}

// logAllowance is how much the write-ahead log may grow during a copy: by the size of the database, or 1 GiB.
func (e *sqlite) logAllowance() int64 { return max(fileSize(e.path), 1<<30) }

// boundingLog runs a long read, and ends it if the write-ahead log grows by more than allowance meanwhile.
// The log cannot start afresh while anyone reads, and a full disk would turn gateways away.
func (e *sqlite) boundingLog(ctx context.Context, allowance int64, read func(context.Context) error) error {
	limit := fileSize(e.path+logSuffix) + allowance
	ctx, stop := context.WithCancelCause(ctx)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	defer stop(nil)
	watcher.Go(func() {
		const logPoll = 20 * time.Millisecond
		for ticks := time.Tick(logPoll); fileSize(e.path+logSuffix) <= limit; {
			select {
			case <-ticks:
			case <-ctx.Done():
				return
			}
		}
		stop(fmt.Errorf("the copy was given up, because the write-ahead log grew by %d MiB meanwhile: "+
			"copy to a faster disk, or at a quieter hour", allowance>>20))
	})
	err := read(ctx)
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// fileSize is 0 for a missing file.
func fileSize(path string) int64 {
	info, err := os.Stat(path)
	if err != nil {
		return 0
	}
	return info.Size()
}

func (*sqlite) lastID(ctx context.Context, d session, table, _ string) (int64, error) {
	return ScanValue[int64](d.Row(ctx, "SELECT COALESCE(MAX(seq), 0) FROM sqlite_sequence WHERE name = ?", table))
}

func (*sqlite) setLastID(ctx context.Context, tx session, table, _ string, last int64) error {
	if err := tx.exec(ctx, "DELETE FROM sqlite_sequence WHERE name = ?", table); err != nil {
		return err
	}
	return tx.exec(ctx, "INSERT INTO sqlite_sequence (name, seq) VALUES (?, ?)", table, last)
}
