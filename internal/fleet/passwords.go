package fleet

import (
	"slices"

	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/rolloutdb"
)

// A gateway moves to a new FTP login or password in three steps, and can call at any of them:
//
//  1. Publishing adds the password to its account. Once fetched, the config also admits that account for the gateway.
//  2. The gateway logs the config as installed, and uses the new password. Only both together make it leave the old
//     one, so that someone who tries the new password by hand does not lock the gateway out.
//  3. A password is dropped when every gateway of its account has left it.

// IsOwnUse reports whether a login in a gateway's name shows that the gateway itself uses the password.
//
// The first such login may be a person's, who looks at its files or tries the password of its next config.
// The gateway then goes on counting as one that has not called, and may need any password.
func IsOwnUse(a accountdb.Acquaintance, uploaded bool) bool {
	return a.AtAccount || a.Installed || uploaded && !a.Named
}

// AccountAfter returns a gateway's account for one purpose: that of its installed config, once it has logged in there.
func AccountAfter(login rolloutdb.InstalledLogin) int64 {
	if login.Used {
		return login.Account
	}
	return login.Assigned
}

// SparePasswords picks those of an account's passwords that no gateway is known to need. The unsent ones came with a
// config that never reached a gateway. The others have been left for another, and can go only once every gateway of the
// account has called.
func SparePasswords(passwords []accountdb.PasswordState) (unsent, left []int64) {
	anyInUse := slices.ContainsFunc(passwords, func(p accountdb.PasswordState) bool { return p.InUse })
	for _, p := range passwords {
		switch {
		case p.InUse || p.Held:
		case !p.Tried && p.FromConfig:
			unsent = append(unsent, p.ID)
		case p.Tried && anyInUse:
			left = append(left, p.ID)
		}
	}
	return unsent, left
}
