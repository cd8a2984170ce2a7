package keydb

import (
	"context"
	"strings"
	"time"

	"amrftp/gp2"
	"amrftp/internal/db"
)

const (
	purposeFileKey db.Purpose = "file key"
	purposeFileIV  db.Purpose = "file iv"
)

// FileSecrets are the keys and IVs to try on a gateway's encrypted files, newest first,
// the gateway's own IVs before the server's defaults.
type FileSecrets struct {
	Keys []gp2.Key
	IVs  []FileIV
	// wrongIV is the id of the IV that failed on the gateway's latest encrypted file.
	wrongIV int64
}

// FileIV is an IV and what speaks for it.
type FileIV struct {
	ID        int64
	IV        gp2.IV
	Confirmed bool
	// Witnesses name the meters whose first records were credible under it.
	Witnesses []string
	gateway   int64
}

// IVStatus says how far a gateway's IV can be trusted.
type IVStatus string

// The states of an IV. The first record of an encrypted file counts only under a confirmed one.
const (
	IVMissing     IVStatus = "missing"
	IVUnconfirmed IVStatus = "unconfirmed"
	IVConfirmed   IVStatus = "confirmed"
	IVWrong       IVStatus = "wrong"
)

// IVStatus describes the IV that was entered last.
func (f FileSecrets) IVStatus() IVStatus {
	switch {
	case len(f.IVs) == 0:
		return IVMissing
	case f.IVs[0].ID == f.wrongIV:
		return IVWrong
	case f.IVs[0].Confirmed:
		return IVConfirmed
	}
	return IVUnconfirmed
}

// FileSecretsOf returns a gateway's secrets, or with 0 the default IVs.
func FileSecretsOf(ctx context.Context, d db.Reader, gateway int64) (secrets FileSecrets, err error) {
	err = d.Each(ctx, func(r db.Row) error {
		var kind db.Purpose
		var iv FileIV
		var encrypted []byte
		var witnesses string
		if err := r.Scan(&kind, &iv.ID, &iv.gateway, &encrypted, &iv.Confirmed, &witnesses, &secrets.wrongIV); err != nil {
			return err
		}
		plain, err := d.Decrypt(kind, encrypted)
		if kind == purposeFileKey {
			var key gp2.Key
			copy(key[:], plain)
			secrets.Keys = append(secrets.Keys, key)
			return err
		}
		copy(iv.IV[:], plain)
		iv.Witnesses = strings.Fields(witnesses)
		secrets.IVs = append(secrets.IVs, iv)
		return err
	}, `SELECT secret.*, COALESCE((SELECT wrong_iv_id FROM gateways WHERE id = ?), 0) FROM (
			SELECT CAST(? AS TEXT) AS kind, id, gateway_id, sealed, FALSE AS confirmed, '' AS witnesses FROM file_keys WHERE gateway_id = ?
			UNION ALL SELECT ?, id, COALESCE(gateway_id, 0), sealed, confirmed, witnesses FROM file_ivs WHERE gateway_id = ? OR gateway_id IS NULL
		) AS secret ORDER BY gateway_id DESC, id DESC`, gateway, string(purposeFileKey), gateway, string(purposeFileIV), gateway)
	return secrets, err
}

// AddFileKey stores a key as a gateway's newest.
func AddFileKey(tx db.Tx, gateway int64, key gp2.Key) {
	tx.Exec("INSERT INTO file_keys (gateway_id, sealed, added_at) VALUES (?, ?, ?)",
		gateway, tx.Encrypt(purposeFileKey, key[:]), time.Now().Unix())
}

// AddFileIV stores an IV as a gateway's newest, or with 0 as the newest default. It takes the place of the one with its ID, if any.
func AddFileIV(tx db.Tx, gateway int64, iv FileIV) {
	tx.Exec("DELETE FROM file_ivs WHERE id = ?", iv.ID)
	tx.Exec("INSERT INTO file_ivs (gateway_id, sealed, added_at, confirmed, witnesses) VALUES (?, ?, ?, ?, ?)",
		db.OptionalID(gateway), tx.Encrypt(purposeFileIV, iv.IV[:]), time.Now().Unix(), iv.Confirmed, strings.Join(iv.Witnesses, " "))
}

// GatewayOf returns whose an IV is, or 0 for a default.
func GatewayOf(iv FileIV) int64 { return iv.gateway }

// SetIVEvidence stores an IV's witnesses and whether it is confirmed. It reports false if it was confirmed already, or is gone.
func SetIVEvidence(ctx context.Context, tx db.Tx, iv FileIV) (bool, error) {
	changed, err := tx.Affected(ctx, "UPDATE file_ivs SET confirmed = ?, witnesses = ? WHERE id = ? AND NOT confirmed",
		iv.Confirmed, strings.Join(iv.Witnesses, " "), iv.ID)
	return changed > 0, err
}

// MarkIVWrong records whether the IV that was entered last failed on a gateway's file.
func MarkIVWrong(ctx context.Context, d *db.DB, gateway int64, iv FileIV, wrong bool) error {
	if !wrong {
		iv.ID = 0
	}
	return d.Write(ctx, func(_ context.Context, tx db.Tx) error {
		tx.Exec("UPDATE gateways SET wrong_iv_id = ? WHERE id = ?", db.OptionalID(iv.ID), gateway)
		return nil
	})
}
