package keydb

import (
	"context"
	"slices"
	"strings"
	"time"

	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/uploaddb"
)

const (
	sealedFileKey db.Purpose = "file key"
	sealedFileIV  db.Purpose = "file iv"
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

func FileSecretsOf(ctx context.Context, d db.Reader, gateway int64) (secrets FileSecrets, err error) {
	err = d.Each(ctx, func(r db.Row) error {
		var kind db.Purpose
		var iv FileIV
		var sealed []byte
		var witnesses string
		if err := r.Scan(&kind, &iv.ID, &iv.gateway, &sealed, &iv.Confirmed, &witnesses, &secrets.wrongIV); err != nil {
			return err
		}
		plain, err := d.Decrypt(kind, sealed)
		if kind == sealedFileKey {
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
		) AS secret ORDER BY gateway_id DESC, id DESC`, gateway, string(sealedFileKey), gateway, string(sealedFileIV), gateway)
	return secrets, err
}

func AddFileKey(ctx context.Context, tx db.Tx, gateway int64, key gp2.Key) error {
	known, err := FileSecretsOf(ctx, tx, gateway)
	if err != nil || len(known.Keys) > 0 && known.Keys[0] == key {
		return err
	}
	tx.Exec("INSERT INTO file_keys (gateway_id, sealed, added_at) VALUES (?, ?, ?)",
		gateway, tx.Encrypt(sealedFileKey, key[:]), time.Now().Unix())
	uploaddb.Wake(tx, uploaddb.AwaitsFileKey, gateway)
	return nil
}

// AddFileIV puts an IV first. One that was entered before keeps what spoke for it.
func AddFileIV(ctx context.Context, tx db.Tx, gateway int64, iv gp2.IV) error {
	known, err := FileSecretsOf(ctx, tx, gateway)
	if err != nil {
		return err
	}
	var earlier FileIV
	if i := slices.IndexFunc(known.IVs, func(k FileIV) bool { return k.IV == iv }); i >= 0 {
		earlier = known.IVs[i]
		if earlier.gateway == gateway {
			if i == 0 {
				return nil
			}
			tx.Exec("DELETE FROM file_ivs WHERE id = ?", earlier.ID)
		}
	}
	tx.Exec("INSERT INTO file_ivs (gateway_id, sealed, added_at, confirmed, witnesses) VALUES (?, ?, ?, ?, ?)",
		db.OptionalID(gateway), tx.Encrypt(sealedFileIV, iv[:]), time.Now().Unix(),
		earlier.Confirmed, strings.Join(earlier.Witnesses, " "))
	return followIV(ctx, tx, gateway, iv)
}

// followIV queues what a new or newly confirmed IV may change: the uploads that wait for one, and those whose first
// records were read under another.
func followIV(ctx context.Context, tx db.Tx, gateway int64, iv gp2.IV) error {
	uploaddb.Wake(tx, uploaddb.AwaitsIV, gateway)
	known, err := FileSecretsOf(ctx, tx, gateway)
	if err != nil || !slices.ContainsFunc(known.IVs, func(other FileIV) bool { return other.Confirmed && other.IV != iv }) {
		return err
	}
	var c db.Conditions
	c.And("wrapping IN (?, ?)", gp2.AES.String(), gp2.AESThenGzip.String())
	if gateway != 0 {
		c.And("gateway_id = ?", gateway)
	}
	uploaddb.Requeue(tx, c.Joined(), c.Args...)
	return nil
}

// SetDefaultIV sets the IV for all gateways, tried after a gateway's own, and queues the uploads that wait for one.
func SetDefaultIV(ctx context.Context, d *db.DB, iv gp2.IV) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if err := AddFileIV(ctx, tx, 0, iv); err != nil {
			return err
		}
		auditdb.Record(ctx, tx, "set default IV", "", "")
		return nil
	})
}

// SaveIVEvidence stores an IV's witnesses and whether it is confirmed, which queues the uploads that wait for that.
func SaveIVEvidence(ctx context.Context, d *db.DB, iv FileIV) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		changed, err := tx.Affected(ctx, "UPDATE file_ivs SET confirmed = ?, witnesses = ? WHERE id = ? AND NOT confirmed",
			iv.Confirmed, strings.Join(iv.Witnesses, " "), iv.ID)
		if err != nil || changed == 0 || !iv.Confirmed {
			return err
		}
		return followIV(ctx, tx, iv.gateway, iv.IV)
	})
}

// MarkIVWrong records whether the IV that was entered last failed on a gateway's file.
func MarkIVWrong(ctx context.Context, d *db.DB, gateway int64, iv FileIV, wrong bool) error {
	if !wrong {
		iv.ID = 0
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		tx.Exec("UPDATE gateways SET wrong_iv_id = ? WHERE id = ?", db.OptionalID(iv.ID), gateway)
		return nil
	})
}
