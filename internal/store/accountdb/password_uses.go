package accountdb

import (
	"context"

	"amrftp/internal/db"
)

// PasswordState is what speaks for keeping a password.
type PasswordState struct {
	ID int64
	// FromConfig is set if a config brought it, and Tried once anyone has logged in with it in a gateway's name.
	FromConfig, Tried bool
	// InUse is set while a gateway has not left it, and Held while a config that a gateway runs or may install names it.
	InUse, Held bool
}

// PasswordStates returns those of an account.
func PasswordStates(ctx context.Context, d db.Reader, account int64) ([]PasswordState, error) {
	return db.Collect(ctx, d, func(r db.Row) (p PasswordState, err error) {
		err = r.Scan(&p.ID, &p.FromConfig, &p.Tried, &p.InUse, &p.Held)
		return p, err
	}, `SELECT id, from_config, used, EXISTS (SELECT 1 FROM password_uses WHERE password_id = p.id),
		EXISTS (SELECT 1 FROM rollouts WHERE holds_logins AND data_password_id = p.id)
		OR EXISTS (SELECT 1 FROM rollouts WHERE holds_logins AND control_password_id = p.id)
		FROM passwords p WHERE account_id = ? ORDER BY id`, account)
}

// AllHaveCalled reports whether a password is known for each of an account's gateways. It may look at all of them.
func AllHaveCalled(ctx context.Context, d db.Reader, account int64) (bool, error) {
	return db.ScanValue[bool](d.Row(ctx, "SELECT NOT EXISTS (SELECT 1"+notCalled+")", account, account))
}

// notCalled selects the gateways g of an account that have used none of its passwords. It takes the account's id twice.
const notCalled = ` FROM gateways g WHERE ? IN (account_id, control_account_id)
	AND NOT EXISTS (SELECT 1 FROM password_uses WHERE gateway_id = g.id AND account_id = ?)`

// MarkFromConfig notes that a config has brought a password.
func MarkFromConfig(tx db.Tx, password int64) {
	tx.Exec("UPDATE passwords SET from_config = TRUE WHERE id = ?", password)
}

// MarkTried notes a login with a password in a gateway's name.
func MarkTried(tx db.Tx, password int64) {
	tx.Exec("UPDATE passwords SET used = TRUE WHERE id = ? AND NOT used", password)
}

// DropPasswords deletes passwords.
func DropPasswords(tx db.Tx, ids ...int64) { tx.Exec("DELETE FROM passwords WHERE id "+db.InList, ids) }

// Acquaintance is what ties a gateway to a password before it is known to use it.
type Acquaintance struct {
	// AtAccount is set if it has used another password of the same account.
	AtAccount bool
	// Named is set if a config that it runs or may install names the password, and Installed if it has installed one.
	Named, Installed bool
}

// AcquaintanceOf gives refusal.ErrNotFound for a password that has been dropped.
func AcquaintanceOf(ctx context.Context, d db.Reader, gateway, password int64) (a Acquaintance, err error) {
	const named = "SELECT 1 FROM rollouts r WHERE r.gateway_id = ? AND r.holds_logins AND p.id IN (r.data_password_id, r.control_password_id)"
	err = d.Row(ctx, `SELECT EXISTS (SELECT 1 FROM password_uses WHERE gateway_id = ? AND account_id = p.account_id),
		EXISTS (`+named+"), EXISTS ("+named+" AND r.state = 'installed') FROM passwords p WHERE id = ?",
		gateway, gateway, gateway, password).Scan(&a.AtAccount, &a.Named, &a.Installed)
	return a, err
}

// AddUse notes that a gateway uses a password.
func AddUse(tx db.Tx, gateway, password int64) {
	tx.Exec(`INSERT INTO password_uses (gateway_id, account_id, password_id)
		SELECT CAST(? AS BIGINT), account_id, id FROM passwords WHERE id = ? ON CONFLICT DO NOTHING`, gateway, password)
}

// EndUses notes that a gateway has left all of an account's passwords but some.
func EndUses(tx db.Tx, gateway, account int64, except ...int64) {
	tx.Exec("DELETE FROM password_uses WHERE gateway_id = ? AND account_id = ? AND NOT password_id "+db.InList, gateway, account, except)
}
