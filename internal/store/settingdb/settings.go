package settingdb

import (
	"context"
	"errors"
	"strconv"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
)

func Get(ctx context.Context, d db.Reader, name string) (string, error) {
	return db.ScanValue[string](d.Row(ctx, "SELECT value FROM settings WHERE name = ?", name))
}

func Int(ctx context.Context, d db.Reader, name string, unset int) (int, error) {
	value, err := Get(ctx, d, name)
	if errors.Is(err, refusal.ErrNotFound) {
		return unset, nil
	}
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(value)
}

func Set(tx db.Tx, name, value string) {
	tx.Exec("INSERT INTO settings (name, value) VALUES (?, ?) "+db.Replacing("name", "value"), name, value)
}

// Health returns nil if an upload could be stored now. It finds out by writing, at most once in two seconds.
func Health(ctx context.Context, d *db.DB) error {
	return d.Health(ctx, func(tx db.Tx, filler string) { Set(tx, "health_probe", filler) })
}
