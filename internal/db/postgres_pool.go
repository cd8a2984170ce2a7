package db

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// postgresPool follows the primary through a switchover: it keeps no connection to a read-only server, and each
// new connection chooses its host afresh.
func postgresPool(config *pgx.ConnConfig, settings string, connections int) *sql.DB {
	config = config.Copy()
	survives := config.OnPgError
	config.OnPgError = func(conn *pgconn.PgConn, err *pgconn.PgError) bool {
		return !refusedAsReadOnly(err) && survives(conn, err)
	}
	options := []stdlib.OptionOpenDB{
		stdlib.OptionResetSession(dropIfReadOnly),
		stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
			_, err := conn.Exec(ctx, settings)
			return err
		}),
	}
	connector := stdlib.GetConnector(*config, options...)
	if config.ValidateConnect == nil { // the URL has no target_session_attrs
		config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
		connector = writableFirst{stdlib.GetConnector(*config, options...), connector}
	}
	pool := sql.OpenDB(connector)
	pool.SetMaxOpenConns(connections)
	pool.SetMaxIdleConns(connections)
	return pool
}

func refusedAsReadOnly(err error) bool {
	const readOnlyTransaction = "25006"
	failure, ok := errors.AsType[*pgconn.PgError](err)
	return ok && failure.Code == readOnlyTransaction
}

// dropIfReadOnly is for the readers, which get no refusal and would go on seeing the past.
// From PostgreSQL 14 on, the server reports these two settings whenever they change.
func dropIfReadOnly(_ context.Context, conn *pgx.Conn) error {
	if server := conn.PgConn(); server.ParameterStatus("in_hot_standby") == "on" || server.ParameterStatus("default_transaction_read_only") == "on" {
		return driver.ErrBadConn
	}
	return nil
}

// writableFirst takes a read-only host only if there is no other. That is enough for a backup or an export.
type writableFirst struct {
	driver.Connector
	anyHost driver.Connector
}

func (c writableFirst) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if errors.Is(err, pgconn.ErrReadOnlyConnection) {
		return c.anyHost.Connect(ctx)
	}
	return conn, err
}
