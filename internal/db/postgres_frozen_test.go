package db_test

import (
	"context"
	"io"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"amrftp/internal/db"
	"amrftp/internal/testkit/storetest"
)

func TestOnlyAHolderThatKeepsTheServerWaitingLosesTheWriteLock(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		hold   func(context.Context, *pgconn.PgConn)
		frozen bool
	}{
		"in a COPY": {func(ctx context.Context, conn *pgconn.PgConn) {
			silent, _ := io.Pipe()
			defer silent.Close()
			_, _ = conn.CopyFrom(ctx, silent, "COPY counters FROM STDIN")
		}, true},
		"not taking its rows": {func(ctx context.Context, conn *pgconn.PgConn) {
			rows := conn.Exec(ctx, "SELECT repeat('x', 1000) FROM generate_series(1, 100000)")
			<-ctx.Done()
			_ = rows.Close()
		}, true},
		"slow": {func(ctx context.Context, conn *pgconn.PgConn) {
			for began := time.Now(); time.Since(began) < 6*time.Second; time.Sleep(time.Second / 2) {
				_ = conn.Exec(ctx, "SELECT 1").Close()
			}
		}, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			url := storetest.NewDatabase(t)
			store := storetest.OpenDatabase(t, url)
			holder, err := pgconn.Connect(t.Context(), url)
			if err == nil {
				err = holder.Exec(t.Context(), "BEGIN; SELECT pg_advisory_xact_lock(1, 1)").Close()
			}
			if err != nil {
				t.Fatal(err)
			}
			ctx, thaw := context.WithCancel(t.Context())
			committed := make(chan error)
			go func() {
				c.hold(ctx, holder)
				committed <- holder.Exec(t.Context(), "COMMIT").Close()
			}()
			if err := store.Write(t.Context(), func(context.Context, db.Tx) error { return nil }); err != nil {
				t.Errorf("the other node gets %v", err)
			}
			thaw()
			if err := <-committed; (err != nil) != c.frozen {
				t.Errorf("the holder's commit gives %v", err)
			}
			_ = holder.Close(t.Context())
		})
	}
}
