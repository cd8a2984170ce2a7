package access

import (
	"slices"
	"strings"

	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
)

const (
	defaultMaxGateways   = 100_000
	defaultMaxMeters     = 1_000_000
	maxLoginLength       = 64
	maxFTPPasswordLength = 128
)

// NewAccountSettings returns those that an FTP account starts with.
func NewAccountSettings() accountdb.AccountSettings {
	return accountdb.AccountSettings{MaxGateways: defaultMaxGateways, MaxMeters: defaultMaxMeters}
}

// CheckFTPLogin refuses a login that an account cannot have.
func CheckFTPLogin(login string) error {
	if login == "" || len(login) > maxLoginLength || strings.Contains(login, " ") || !printableASCII(login) {
		return refusal.Field("login", "a login is 1 to %d ASCII letters, digits or signs, without spaces", maxLoginLength)
	}
	return nil
}

// CheckFTPPassword refuses a password that an account cannot have.
func CheckFTPPassword(password string) error {
	if password == "" || len(password) > maxFTPPasswordLength || strings.TrimSpace(password) != password || !printableASCII(password) {
		return refusal.Field("password", "an FTP password is 1 to %d ASCII characters, with no space at either end", maxFTPPasswordLength)
	}
	return nil
}

func printableASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
}

// AccountEdit says which of an account's settings to change. A nil field stays as it is.
type AccountEdit struct {
	Disabled       *bool  `json:"disabled"`
	AnyDataAddress *bool  `json:"any_data_address"`
	MaxGateways    *int64 `json:"max_gateways"`
	MaxMeters      *int64 `json:"max_meters"`
}

// EditTo returns the edit that sets all of them.
func EditTo(s accountdb.AccountSettings) AccountEdit {
	return AccountEdit{&s.Disabled, &s.AnyDataAddress, &s.MaxGateways, &s.MaxMeters}
}

// Apply returns the settings after the edit, or refuses it.
func (e AccountEdit) Apply(s accountdb.AccountSettings) (accountdb.AccountSettings, error) {
	overlay(&s.Disabled, e.Disabled)
	overlay(&s.AnyDataAddress, e.AnyDataAddress)
	overlay(&s.MaxGateways, e.MaxGateways)
	overlay(&s.MaxMeters, e.MaxMeters)
	const tooLow = "an account's limits on gateways and meters are at least 1"
	switch {
	case s.MaxGateways < 1:
		return s, refusal.Field("max_gateways", tooLow)
	case s.MaxMeters < 1:
		return s, refusal.Field("max_meters", tooLow)
	}
	return s, nil
}

func overlay[T any](setting, given *T) {
	if given != nil {
		*setting = *given
	}
}

// Revocation asks to end one of an account's passwords at once.
type Revocation struct {
	Number int64
	// AcceptedLoss is how many gateways may be locked out. Each of them takes a site visit.
	AcceptedLoss int
}

// Check returns the gateways that may need the password, and refuses if they are more than was accepted.
// It also refuses an account's last password.
func (r Revocation) Check(login string, passwords []accountdb.Password) (atRisk []string, err error) {
	i := slices.IndexFunc(passwords, func(p accountdb.Password) bool { return p.ID == r.Number })
	switch {
	case i < 0:
		return nil, refusal.Errorf(refusal.ErrNotFound, "the FTP account %q has no password number %d", login, r.Number)
	case len(passwords) == 1:
		return nil, refusal.Errorf(refusal.ErrInvalid, "this is the account's only password: add another first, or disable the account")
	case len(passwords[i].Gateways) > r.AcceptedLoss:
		err = refusal.Errorf(refusal.ErrInvalid, "nothing was revoked: it would lock out gateways that you have not agreed to lose")
	}
	return passwords[i].Gateways, err
}
