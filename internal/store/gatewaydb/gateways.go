// Package gatewaydb stores gateways and the other sources: their accounts, calls, reports and transcripts.
package gatewaydb

import (
	"context"
	"errors"
	"strings"
	"time"

	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/refusal"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/uploaddb"
)

// Gateway is a gateway or another source of frames.
type Gateway struct {
	ID int64
	uploaddb.Source
	Name, Site string
	// Account uploads its data and ControlAccount fetches its control files. Both are empty
	// until the gateway is given to an account or makes its first upload.
	Account, ControlAccount string
	Created                 time.Time
	// LastContact is zero if it has never called.
	LastContact time.Time
	// OutOfService is set from when an operator says so until its next contact.
	OutOfService bool
}

// IsOutOfService is a condition on a source g.
const IsOutOfService = "(g.retired_after = COALESCE(g.contact_at, 0))"

// Columns and From make a query of sources g.
const (
	Columns        = "g.id, g.kind, g.serial, g.name, g.site, COALESCE(a.login, ''), COALESCE(c.login, ''), g.created_at, g.contact_at, " + IsOutOfService
	From           = " FROM gateways g LEFT JOIN accounts a ON a.id = g.account_id LEFT JOIN accounts c ON c.id = g.control_account_id"
	selectGateways = "SELECT " + Columns + From
)

// Fields are what to scan Columns into.
func Fields(g *Gateway) []any {
	return []any{&g.ID, &g.Kind, &g.Serial, &g.Name, &g.Site, &g.Account, &g.ControlAccount, db.Time(&g.Created), db.Time(&g.LastContact), &g.OutOfService}
}

func scanGateway(r db.Row) (g Gateway, err error) {
	err = r.Scan(Fields(&g)...)
	return g, err
}

// StoredSerial returns a serial number in any spelling, or another source's name, as it is stored.
func StoredSerial(typed string) string {
	if parsed, err := gp2.ParseSerial(typed); err == nil {
		return parsed.String()
	}
	return strings.ToLower(strings.TrimSpace(typed))
}

// BySerial returns a gateway by any spelling of its serial number, or another source by its name.
func BySerial(ctx context.Context, d db.Reader, serial string) (Gateway, error) {
	gateway, err := scanGateway(d.Row(ctx, selectGateways+" WHERE g.serial = ?", StoredSerial(serial)))
	if !errors.Is(err, refusal.ErrNotFound) {
		return gateway, err
	}
	found := false
	if _, notAdeunis := gp2.ParseSerial(serial); notAdeunis != nil {
		gateway, found, err = byBareSerial(ctx, d, db.Storable(StoredSerial(serial)))
	}
	if !found && db.IgnoreNotFound(err) == nil {
		err = refusal.Errorf(refusal.ErrNotFound, "there is no gateway %q", serial)
	}
	return gateway, err
}

// ByID returns a source by its id.
func ByID(ctx context.Context, d db.Reader, id int64) (Gateway, error) {
	return scanGateway(d.Row(ctx, selectGateways+" WHERE g.id = ?", id))
}

// List returns all gateways and other sources, by serial number.
func List(ctx context.Context, d db.Reader) ([]Gateway, error) {
	return db.Collect(ctx, d, scanGateway, selectGateways+" ORDER BY g.serial")
}

// SetLabels stores a gateway's name and site.
func SetLabels(tx db.Tx, gateway Gateway) {
	label := fold.Text(gateway.Name + " " + gateway.Site)
	tx.Exec("UPDATE gateways SET name = ?, site = ?, folded_label = ?, sort_key = ? WHERE id = ?",
		gateway.Name, gateway.Site, label, db.SortKey(label), gateway.ID)
}

// SetOutOfService takes a source out of service until its next contact, or puts it back.
func SetOutOfService(tx db.Tx, gateway int64, out bool) {
	tx.Exec("UPDATE gateways SET retired_after = CASE WHEN ? THEN COALESCE(contact_at, 0) ELSE -1 END WHERE id = ?", out, gateway)
}

// Register returns a source's id, adding the source if it is new.
func Register(ctx context.Context, tx db.Tx, source uploaddb.Source) (int64, error) {
	id, err := db.ScanValue[int64](tx.Row(ctx, "SELECT id FROM gateways WHERE serial = ?", source.Serial))
	if !errors.Is(err, refusal.ErrNotFound) {
		return id, err
	}
	err = tx.Row(ctx, "INSERT INTO gateways (kind, serial, created_at) VALUES (?, ?, ?) RETURNING id",
		source.Kind, source.Serial, db.Now(ctx).Unix()).Scan(&id)
	if err != nil || source.Kind != uploaddb.SourceGateway {
		return id, err
	}
	counterdb.Gateways.Add(tx, 1)
	return id, nil
}
