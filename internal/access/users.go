package access

import (
	"crypto/rand"
	"strings"
	"unicode"
	"unicode/utf8"

	"amrftp/internal/refusal"
	"amrftp/internal/store/userdb"
)

const maxNameLength = 64

// CheckName refuses what cannot be the name of a user or a token. It takes the name as userdb.FoldName gives it.
func CheckName(name string) error {
	inner := func(r rune) bool { return strings.ContainsRune(" .-_@+", r) }
	foreign := func(r rune) bool { return !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) && !inner(r) }
	first, _ := utf8.DecodeRuneInString(name)
	if name == "" || utf8.RuneCountInString(name) > maxNameLength || inner(first) || strings.ContainsFunc(name, foreign) {
		return refusal.Field("name", "a name starts with a letter or digit, and has up to %d letters, digits, spaces or . - _ @ +", maxNameLength)
	}
	return nil
}

// CheckRole refuses an unknown role.
func CheckRole(role userdb.Role) error {
	if !userdb.RoleAdmin.Includes(role) {
		return refusal.Field("role", "%q is not a role: choose viewer, operator or admin", role)
	}
	return nil
}

// CheckScope refuses an unknown scope, and one that does not go with that many buildings.
func CheckScope(scope userdb.Scope, buildings int) error {
	switch isArge := scope == userdb.ScopeArge; {
	case !isArge && !userdb.ScopeAdmin.Includes(scope):
		return refusal.Field("scope", "%q is not a scope: choose read, write, admin, lorawan or arge", scope)
	case isArge && buildings == 0:
		return refusal.Field("building", "a token with the scope arge needs the buildings that it may see")
	case !isArge && buildings > 0:
		return refusal.Field("building", "only a token with the scope arge can be kept to some buildings")
	}
	return nil
}

// DefaultRole is that of a new user for whom none was chosen.
func DefaultRole(admins int) userdb.Role {
	if admins == 0 {
		return userdb.RoleAdmin
	}
	return userdb.RoleOperator
}

// KeepAnAdmin refuses to let the last admin leave that role.
func KeepAnAdmin(leaving userdb.User, admins int) error {
	if leaving.Role == userdb.RoleAdmin && admins == 1 {
		return refusal.Errorf(refusal.ErrInvalid, "%s is the only admin: make someone else an admin first", leaving.Name)
	}
	return nil
}

// NewToken returns the secret of an API token. Its prefix lets people and secret scanners tell what it is for.
func NewToken() string { return "amrftp_" + rand.Text() }
