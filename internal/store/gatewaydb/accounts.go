package gatewaydb

import (
	"context"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/uploaddb"
)

// Conditions on gateway g: that an account may upload for it, and fetch its control files. Each takes the account's id twice.
const (
	admitted   = "SELECT 1 FROM rollouts a WHERE a.gateway_id = g.id AND a.holds_logins AND a.fetched_at IS NOT NULL"
	uploadsFor = "(? IN (g.account_id, g.control_account_id) OR EXISTS (" + admitted + " AND ? IN (a.data_account_id, a.control_account_id)))"
	Controls   = "(g.control_account_id = ? OR EXISTS (" + admitted + " AND a.control_account_id = ?))"
)

// DismissAccounts keeps a gateway's configs from admitting the accounts that an operator takes it away from.
func DismissAccounts(tx db.Tx, gateway, dataAccount, controlAccount int64) {
	tx.Exec(`UPDATE rollouts SET
		data_account_id = NULLIF(data_account_id, (SELECT NULLIF(account_id, ?) FROM gateways WHERE id = gateway_id)),
		control_account_id = NULLIF(control_account_id, (SELECT NULLIF(g.control_account_id, ?) FROM gateways g WHERE g.id = gateway_id))
		WHERE gateway_id = ? AND holds_logins`, dataAccount, controlAccount, gateway)
}

// AssignAccounts gives a gateway to its accounts. What they uploaded for it before is no longer set aside,
// and what other accounts uploaded passes out of their sight.
func AssignAccounts(ctx context.Context, tx db.Tx, gateway, dataAccount, controlAccount int64) error {
	tx.Exec("UPDATE gateways SET account_id = ?, control_account_id = ? WHERE id = ?",
		dataAccount, controlAccount, gateway)
	tx.Exec("UPDATE uploads SET listed = FALSE WHERE gateway_id = ? AND listed AND account_id NOT IN (?, ?)",
		gateway, dataAccount, controlAccount)
	tx.Exec("DELETE FROM password_uses WHERE gateway_id = ? AND account_id NOT IN (?, ?) AND account_id NOT IN ("+
		"SELECT COALESCE(data_account_id, 0) FROM rollouts WHERE gateway_id = ? AND holds_logins UNION "+
		"SELECT COALESCE(control_account_id, 0) FROM rollouts WHERE gateway_id = ? AND holds_logins)",
		gateway, dataAccount, controlAccount, gateway, gateway)
	released, err := db.Collect(ctx, tx, db.ScanValue[int64], `UPDATE uploads SET state = ?, detail = ''
		WHERE gateway_id = ? AND state = ? AND account_id IN (?, ?) RETURNING id`,
		uploaddb.Queued, gateway, uploaddb.SetAside, dataAccount, controlAccount)
	if err != nil || len(released) == 0 {
		return err
	}
	uploaddb.Requeue(tx, "id "+db.InList, released)
	return nil
}

// Claim returns the id of the gateway that an account names in an upload, and whether it is that account's.
// A gateway that no account has yet becomes this one's.
func Claim(ctx context.Context, tx db.Tx, source uploaddb.Source, account int64) (id int64, own bool, err error) {
	var claimed bool
	err = tx.Row(ctx, "SELECT id, account_id IS NOT NULL, COALESCE("+uploadsFor+", FALSE) FROM gateways g WHERE serial = ?",
		account, account, source.Serial).Scan(&id, &claimed, &own)
	if err != nil && !errors.Is(err, refusal.ErrNotFound) {
		return 0, false, err
	}
	if claimed {
		return id, own, nil
	}

	room, err := tx.Affected(ctx, "UPDATE accounts SET gateways_added = gateways_added + 1 WHERE id = ? AND gateways_added < max_gateways", account)
	if err != nil {
		return 0, false, err
	}
	if room == 0 {
		return 0, false, refusal.Errorf(uploaddb.ErrTooManyGateways, "gateway %s is refused: its account has reached its limit of gateways", source.Serial)
	}
	if id, err = Register(ctx, tx, source); err != nil {
		return 0, false, err
	}
	return id, true, AssignAccounts(ctx, tx, id, account, account)
}

// Caller is a gateway that an FTP session may speak for.
type Caller struct {
	ID      int64
	Contact time.Time
	// UsesPassword is set if it is known to use the session's password.
	UsesPassword bool
}

// CallerOf finds a gateway, if the account may upload for it.
func CallerOf(ctx context.Context, d db.Reader, serial string, account, password int64) (c Caller, err error) {
	err = d.Row(ctx, `SELECT id, contact_at,
		EXISTS (SELECT 1 FROM password_uses WHERE gateway_id = g.id AND account_id = ? AND password_id = ?)
		FROM gateways g WHERE serial = ? AND `+uploadsFor,
		account, password, serial, account, account).Scan(&c.ID, db.Time(&c.Contact), &c.UsesPassword)
	return c, err
}
