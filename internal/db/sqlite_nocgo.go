//go:build !cgo

package db

import (
	"database/sql/driver"
	"errors"
)

func sqliteBuiltIn() error {
	return errors.New("this program was built without cgo, which SQLite needs: " +
		"install gcc and build again with CGO_ENABLED=1, or give a PostgreSQL URL with --database")
}

func sqliteConnector(string) driver.Connector { return nil }

func sqliteOutage(error) Outage { return 0 }
