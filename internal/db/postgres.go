package db

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

const (
	postgresReaders = 12

	// Each statement must see what was committed before the lock was granted, whatever the server's default.
	postgresBegin = "BEGIN ISOLATION LEVEL READ COMMITTED; "
	// Advisory locks with two keys are ours by name; those with one key are upload ids.
	// The timeouts are for a frozen node that watchHolder cannot end. Writes go by key, and a plan that scans
	// a table while it is small would be kept while a wave makes it large. The DELETE shows at once if the server is read-only.
	postgresBeginWrite = postgresBegin + `SET LOCAL lock_timeout = '8s'; SET LOCAL idle_in_transaction_session_timeout = '30s';
		SET LOCAL enable_seqscan = off; DELETE FROM ` + versionTable + ` WHERE FALSE; SELECT pg_advisory_xact_lock(1, 1)`
	postgresBeginReserve = postgresBegin + "SET LOCAL idle_in_transaction_session_timeout = '2min'"
	// A 226 needs a synced commit whatever the server's default, unless that is stricter still.
	// Where there is lz4, it compresses an upload in a fraction of the time.
	// Keepalives free the lock of a node that is cut off in mid-statement, where the other timeouts do not run.
	postgresWriter = `SELECT set_config('synchronous_commit', 'on', FALSE) WHERE current_setting('synchronous_commit') = 'off';
		SELECT set_config(name, 'lz4', FALSE) FROM pg_settings WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals);
		SET tcp_keepalives_idle = 15; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3; SET jit = off`
	// By the default cost of a page, which is that of a spinning disk, a list is looked up by reading the table.
	postgresReader = "SET random_page_cost = 1.1; SET jit = off"
)

// IsPostgres reports whether an Options.Database names PostgreSQL.
func IsPostgres(database string) bool {
	return strings.HasPrefix(database, "postgres://") || strings.HasPrefix(database, "postgresql://")
}

// postgres has a connection for writing alone, so that no number of pages and exports can keep a gateway waiting.
// That of watch is open only during a long wait for the write lock.
type postgres struct{ read, write, watch *sql.DB }

func openPostgres(ctx context.Context, url string) (engine, error) {
	config, err := parsePostgresURL(url)
	if err != nil {
		return nil, err
	}
	e := &postgres{read: postgresPool(config, postgresReader, postgresReaders), write: postgresPool(config, postgresWriter, 1)}
	e.watch = postgresPool(config, postgresReader, 1)
	e.watch.SetMaxIdleConns(0)
	var schema sql.NullString
	if err := e.read.QueryRowContext(ctx, "SELECT current_schema()").Scan(&schema); err != nil {
		return nil, errors.Join(fmt.Errorf("connect to PostgreSQL: %w", err), e.close())
	}
	if !schema.Valid {
		return nil, errors.Join(errors.New("the search_path names no schema that exists and that this role may use: "+
			"a name with capitals needs double quotes, in a URL as search_path=%22Metering%22"), e.close())
	}
	return e, nil
}

func (e *postgres) readers() *sql.DB { return e.read }

func (e *postgres) beginWrite(ctx context.Context) (*transaction, error) {
	defer watchHolder(ctx, e.watch)()
	tx, err := begin(ctx, e, e.write, postgresBeginWrite)
	if refusedAsReadOnly(err) {
		// That has dropped the connection. A gateway may not try again, so we do, wherever the primary is now.
		return begin(ctx, e, e.write, postgresBeginWrite)
	}
	return tx, err
}

// writeLimit ends the wait for a server that has fallen silent, which TCP alone would take a quarter of an hour to do.
func (*postgres) writeLimit() time.Duration { return time.Minute }

// stepsShare would gain little, and keep the other nodes' gateways waiting.
func (*postgres) stepsShare() time.Duration { return 0 }

func (*postgres) translate(query string, args []any) string {
	for i, arg := range args {
		if text, ok := arg.(string); ok {
			args[i] = Storable(text)
		}
	}
	query = strings.ReplaceAll(query, InList, "= ANY(?)")
	var out strings.Builder
	for n := 1; ; n++ {
		before, after, found := strings.Cut(query, "?")
		out.WriteString(before)
		if !found {
			return out.String()
		}
		out.WriteString("$" + strconv.Itoa(n))
		query = after
	}
}

// Storable replaces what a PostgreSQL text column cannot hold.
func Storable(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
}

func (*postgres) outage(err error) Outage {
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok {
		switch failure.Code {
		case "53100":
			return DiskFull
		case "58030":
			return DiskFailing
		case "55P03":
			return Locked
		case "25006":
			return ReadOnly
		}
		switch failure.Code[:2] {
		// Connection, transaction state, rollback, resources, lock, operator intervention, system.
		case "08", "25", "40", "53", "55", "57", "58":
			return Unreachable
		}
		return 0
	}
	_, network := errors.AsType[net.Error](err)
	_, connect := errors.AsType[*pgconn.ConnectError](err)
	if network || connect || pgconn.SafeToRetry(err) || errors.Is(err, driver.ErrBadConn) ||
		errors.Is(err, pgconn.ErrConnClosed) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) || errors.Is(err, sql.ErrConnDone) {
		return Unreachable
	}
	return 0
}

func (*postgres) schema() schemaWords {
	return schemaWords{
		ID:     "BIGINT GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY",
		RowKey: "BIGINT PRIMARY KEY",
		Bytes:  "BYTEA",
		ByDay:  "PARTITION BY RANGE (day)",
		// Room for a row's next version on its own page spares the indexes an update.
		Rewritten: "WITH (fillfactor = 50)",
	}
}

func (*postgres) dialect() goose.Dialect { return goose.DialectPostgres }

func (e *postgres) whileMigrating(ctx context.Context, fn func(*sql.DB) error) error {
	const everySecond, forTenMinutes = 1, 600
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(everySecond, forTenMinutes))
	if err != nil {
		return err
	}
	// Held here and not by goose, which makes its version table before it takes the lock.
	conn, err := e.read.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := locker.SessionLock(ctx, conn); err != nil {
		return err
	}
	return errors.Join(fn(e.write), locker.SessionUnlock(context.WithoutCancel(ctx), conn))
}

func (*postgres) tables(ctx context.Context, d session) ([]string, error) {
	return Collect(ctx, d, ScanValue[string], "SELECT tablename FROM pg_tables WHERE schemaname = current_schema() ORDER BY 1")
}

func (*postgres) lastID(ctx context.Context, d session, table, column string) (int64, error) {
	return ScanValue[int64](d.Row(ctx, "SELECT COALESCE(pg_sequence_last_value(pg_get_serial_sequence(?, ?)), 0)", quoted(table), column))
}

func (*postgres) setLastID(ctx context.Context, tx session, table, column string, last int64) error {
	return tx.exec(ctx, "SELECT setval(pg_get_serial_sequence(?, ?), ?)", quoted(table), column, last)
}

// lead lets every node work: reserve shares the queue out among them.
func (*postgres) lead() (func(), bool, error) { return func() {}, true, nil }

// reserve holds its locks in a transaction of their own, which ends with the node if the node dies.
func (e *postgres) reserve(ctx context.Context, uploads []int64, most int) ([]int64, func(), error) {
	tx, err := begin(ctx, e, e.read, postgresBeginReserve)
	if err != nil {
		return nil, nil, err
	}
	reserved, err := Collect(ctx, tx.session, ScanValue[int64],
		"SELECT id FROM unnest(CAST(? AS BIGINT[])) AS id WHERE pg_try_advisory_xact_lock(id) LIMIT ?", uploads, most)
	if err == nil {
		// Until another statement follows it, that query keeps its snapshot, and so every dead row that the others leave.
		err = tx.exec(ctx, "SELECT 1")
	}
	if err != nil {
		tx.end()
		return nil, nil, err
	}
	return reserved, sync.OnceFunc(tx.end), nil
}

func (e *postgres) close() error {
	return errors.Join(e.read.Close(), e.write.Close(), e.watch.Close())
}
