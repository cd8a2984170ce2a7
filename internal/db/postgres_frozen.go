package db

import (
	"context"
	"database/sql"
	"time"
)

const (
	// usualLockWait is over before anyone looks at who holds the write lock.
	usualLockWait = time.Second
	// frozenAfter is how long the holder may keep PostgreSQL waiting for it. With usualLockWait it is well below lock_timeout.
	frozenAfter = 4 * time.Second
	lookPause   = 250 * time.Millisecond

	// waitedForHolder selects the holder of the write lock while the server waits for that client: between statements,
	// in the middle of a COPY, or with rows that it does not take. No timeout of PostgreSQL's covers all three.
	waitedForHolder = ` FROM pg_locks l JOIN pg_stat_activity a ON a.pid = l.pid AND a.datid = l.database
		WHERE l.locktype = 'advisory' AND l.classid = 1 AND l.objid = 1 AND l.objsubid = 2 AND l.granted
		AND a.datname = current_database() AND a.wait_event_type = 'Client'`
	// holderProgress changes with each statement.
	holderProgress = "concat(a.pid, ' ', a.state_change)"
)

// watchHolder is for the time in which this node waits for the write lock. It ends the session of a node that has frozen
// with the lock, which rolls that node's change back. A holder for whom the server is at work is left alone.
func watchHolder(ctx context.Context, pool *sql.DB) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	timer := time.AfterFunc(usualLockWait, func() {
		conn, err := pool.Conn(ctx)
		if err != nil {
			return // the wait for the lock has its own timeout
		}
		defer conn.Close()
		var seen string
		var since time.Time
		for ; ctx.Err() == nil; time.Sleep(lookPause) {
			var progress string // stays empty if nobody is waited for, or if the look fails
			_ = conn.QueryRowContext(ctx, "SELECT "+holderProgress+waitedForHolder).Scan(&progress)
			if progress == "" || progress != seen {
				seen, since = progress, time.Now()
			} else if time.Since(since) >= frozenAfter {
				_, _ = conn.ExecContext(ctx, "SELECT pg_terminate_backend(a.pid)"+waitedForHolder+" AND "+holderProgress+" = $1", seen)
			}
		}
	})
	return func() {
		timer.Stop()
		cancel()
	}
}
