package data

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"amrftp/gp2"
)

// Gateway is a gateway or another source of frames.
type Gateway struct {
	ID int64
	Source
	Name, Site string
	// Account uploads its data and ControlAccount fetches its control files. Both are empty
	// until the gateway is given to an account or makes its first upload.
	Account, ControlAccount string
	Created                 time.Time
	// LastContact is zero if it has never called.
	LastContact time.Time
}

const (
	gatewayColumns = "g.id, g.kind, g.serial, g.name, g.site, COALESCE(a.login, ''), COALESCE(c.login, ''), g.created_at, g.contact_at"
	fromGateways   = " FROM gateways g LEFT JOIN accounts a ON a.id = g.account_id LEFT JOIN accounts c ON c.id = g.control_account_id"
	selectGateways = "SELECT " + gatewayColumns + fromGateways
)

func (g *Gateway) fields() []any {
	return []any{&g.ID, &g.Kind, &g.Serial, &g.Name, &g.Site, &g.Account, &g.ControlAccount, unixTime{&g.Created}, unixTime{&g.LastContact}}
}

func scanGateway(r row) (g Gateway, err error) {
	err = r.Scan(g.fields()...)
	return g, err
}

// Gateway returns a gateway by any spelling of its serial number, or another source by its name.
func (s *Store) Gateway(ctx context.Context, serial string) (Gateway, error) {
	return gatewayBySerial(ctx, s.reader, serial)
}

func gatewayBySerial(ctx context.Context, d db, serial string) (Gateway, error) {
	stored := strings.ToLower(strings.TrimSpace(serial))
	if parsed, err := gp2.ParseSerial(serial); err == nil {
		stored = parsed.String()
	}
	gateway, err := scanGateway(d.row(ctx, selectGateways+" WHERE g.serial = ?", stored))
	if errors.Is(err, ErrNotFound) {
		err = refuse(ErrNotFound, "there is no gateway %q", serial)
	}
	return gateway, err
}

// Gateways returns all gateways and other sources, by serial number.
func (s *Store) Gateways(ctx context.Context) ([]Gateway, error) {
	return collect(ctx, s.reader, scanGateway, selectGateways+" ORDER BY g.serial")
}

// GatewayChange holds what to change about a gateway. A nil field stays as it is.
type GatewayChange struct {
	Name, Site *string
	// Account is a login. The control account follows it, unless the two differed.
	Account        *string
	ControlAccount *string
	// FileKey and FileIV are tried first from now on. Earlier ones are kept for older files.
	FileKey *gp2.Key
	FileIV  *gp2.IV
}

// SetGateway changes a gateway, registering it if need be, and queues the uploads that the change may make readable.
func (s *Store) SetGateway(ctx context.Context, serial gp2.Serial, change GatewayChange) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		id, err := registerSource(ctx, tx, GatewaySource(serial))
		if err != nil {
			return err
		}
		gateway, err := gatewayBySerial(ctx, tx, serial.String())
		if err != nil {
			return err
		}
		if err := setLabels(ctx, tx, gateway, change); err != nil {
			return err
		}
		if err := setAccounts(ctx, tx, gateway, change); err != nil {
			return err
		}
		if change.FileKey != nil {
			if err := s.addFileKey(ctx, tx, id, *change.FileKey); err != nil {
				return err
			}
		}
		if change.FileIV != nil {
			if err := s.addFileIV(ctx, tx, id, *change.FileIV); err != nil {
				return err
			}
		}
		return audit(ctx, tx, "set gateway", gateway.Serial, change.describe())
	})
}

func (c GatewayChange) describe() string {
	var parts []string
	for _, field := range []struct {
		name  string
		value *string
	}{{"name", c.Name}, {"site", c.Site}, {"account", c.Account}, {"control account", c.ControlAccount}} {
		if field.value != nil {
			parts = append(parts, fmt.Sprintf("%s %q", field.name, *field.value))
		}
	}
	if c.FileKey != nil {
		parts = append(parts, "file key")
	}
	if c.FileIV != nil {
		parts = append(parts, "IV")
	}
	return strings.Join(parts, ", ")
}

func setLabels(ctx context.Context, tx db, gateway Gateway, change GatewayChange) (err error) {
	if change.Name != nil {
		if gateway.Name, err = cleanLabel("name", *change.Name); err != nil {
			return err
		}
	}
	if change.Site != nil {
		if gateway.Site, err = cleanLabel("site", *change.Site); err != nil {
			return err
		}
	}
	return tx.exec(ctx, "UPDATE gateways SET name = ?, site = ?, folded_label = ? WHERE id = ?",
		gateway.Name, gateway.Site, strings.ToLower(strings.TrimSpace(gateway.Name+" "+gateway.Site)), gateway.ID)
}

const maxLabelLength = 200

// cleanLabel checks a line of text that a person gave to something.
func cleanLabel(field, text string) (string, error) {
	text = strings.TrimSpace(text)
	if !utf8.ValidString(text) || utf8.RuneCountInString(text) > maxLabelLength || strings.ContainsFunc(text, unicode.IsControl) {
		return "", refuse(ErrInvalid, "a %s is one line of at most %d characters", field, maxLabelLength)
	}
	return text, nil
}

func setAccounts(ctx context.Context, tx db, gateway Gateway, change GatewayChange) error {
	if change.Account == nil && change.ControlAccount == nil {
		return nil
	}
	dataLogin, controlLogin := gateway.Account, gateway.ControlAccount
	if change.Account != nil {
		dataLogin = *change.Account
		if gateway.ControlAccount == gateway.Account {
			controlLogin = dataLogin
		}
	}
	if change.ControlAccount != nil {
		controlLogin = *change.ControlAccount
	}
	if dataLogin == "" {
		return refuse(ErrInvalid, "gateway %s needs an account for its data", gateway.Serial)
	}
	dataAccount, err := accountByLogin(ctx, tx, dataLogin)
	if err != nil {
		return err
	}
	controlAccount, err := accountByLogin(ctx, tx, controlLogin)
	if err != nil {
		return err
	}
	if err := dismissAccounts(ctx, tx, gateway.ID, dataAccount.ID, controlAccount.ID); err != nil {
		return err
	}
	return assignAccounts(ctx, tx, gateway.ID, dataAccount.ID, controlAccount.ID)
}

// assignAccounts gives a gateway to its accounts. What they uploaded for it before is no longer set aside,
// and what other accounts uploaded passes out of their sight.
func assignAccounts(ctx context.Context, tx db, gateway, dataAccount, controlAccount int64) error {
	tx.post("UPDATE gateways SET account_id = ?, control_account_id = ? WHERE id = ?",
		dataAccount, controlAccount, gateway)
	tx.post("UPDATE uploads SET listed = FALSE WHERE gateway_id = ? AND listed AND account_id NOT IN (?, ?)",
		gateway, dataAccount, controlAccount)
	tx.post("DELETE FROM password_uses WHERE gateway_id = ? AND account_id NOT IN (?, ?) AND account_id NOT IN ("+
		"SELECT COALESCE(data_account_id, 0) FROM rollouts WHERE gateway_id = ? AND holds_logins UNION "+
		"SELECT COALESCE(control_account_id, 0) FROM rollouts WHERE gateway_id = ? AND holds_logins)",
		gateway, dataAccount, controlAccount, gateway, gateway)
	released, err := collect(ctx, tx, scanValue[int64], `UPDATE uploads SET state = ?, detail = ''
		WHERE gateway_id = ? AND state = ? AND account_id IN (?, ?) RETURNING id`,
		UploadQueued, gateway, UploadSetAside, dataAccount, controlAccount)
	if err != nil || len(released) == 0 {
		return err
	}
	return requeue(ctx, tx, "id "+inList, released)
}

// registerSource returns a source's id, adding the source if it is new.
func registerSource(ctx context.Context, tx db, source Source) (int64, error) {
	id, err := scanValue[int64](tx.row(ctx, "SELECT id FROM gateways WHERE serial = ?", source.Serial))
	if !errors.Is(err, ErrNotFound) {
		return id, err
	}
	err = tx.row(ctx, "INSERT INTO gateways (kind, serial, created_at) VALUES (?, ?, ?) RETURNING id",
		source.Kind, source.Serial, timeOfChange(ctx).Unix()).Scan(&id)
	if err != nil || source.Kind != SourceGateway {
		return id, err
	}
	gatewayCounter.add(tx, 1)
	return id, nil
}

// claimGateway returns the id of the gateway that an account names in an upload, and whether it is that account's.
// A gateway that no account has yet becomes this one's.
func claimGateway(ctx context.Context, tx db, source Source, account int64) (id int64, own bool, err error) {
	var claimed bool
	err = tx.row(ctx, "SELECT id, account_id IS NOT NULL, COALESCE("+uploadsFor+", FALSE) FROM gateways g WHERE serial = ?",
		account, account, source.Serial).Scan(&id, &claimed, &own)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return 0, false, err
	}
	if claimed {
		return id, own, nil
	}

	room, err := tx.change(ctx, "UPDATE accounts SET gateways_added = gateways_added + 1 WHERE id = ? AND gateways_added < max_gateways", account)
	if err != nil {
		return 0, false, err
	}
	if room == 0 {
		return 0, false, refuse(ErrTooManyGateways, "gateway %s is refused: its account has reached its limit of gateways", source.Serial)
	}
	if id, err = registerSource(ctx, tx, source); err != nil {
		return 0, false, err
	}
	return id, true, assignAccounts(ctx, tx, id, account, account)
}
