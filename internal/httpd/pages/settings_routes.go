package pages

import (
	"amrftp/internal/httpd/guard"
)

// settingsRoutes are the pages of settings and access.
func (s *server) settingsRoutes() []guard.Route {
	return []guard.Route{
		guard.ForAnyone.Route("GET /login", guard.NoBody, s.showLogin),
		guard.ForAnyone.Route("POST /login", guard.SmallBody, s.logIn),
		guard.ForViewers.Route("POST /logout", guard.SmallBody, s.logOut),
		guard.ForAnyone.Route("GET /setup", guard.NoBody, s.showSetup),
		guard.ForAnyone.Route("POST /setup", guard.SmallBody, s.setUp),
		guard.ForViewers.Route("GET /profile", guard.NoBody, s.showProfile),
		guard.ForViewers.Route("POST /profile", guard.SmallBody, s.changePassword),
		guard.ForViewers.Route("GET /settings", guard.NoBody, s.showSettings),
		guard.ForAdmins.Route("POST /settings/time-zone", guard.SmallBody, s.setTimeZone),
		guard.ForAdmins.Route("POST /settings/default-iv", guard.SmallBody, s.setDefaultIV),
		guard.ForAdmins.Route("POST /settings/retention", guard.SmallBody, s.setRetention),
		guard.ForOperators.Route("GET /settings/accounts", guard.NoBody, s.listAccounts),
		guard.ForAdmins.Route("POST /settings/accounts", guard.SmallBody, s.addAccount),
		guard.ForOperators.Route("GET /settings/accounts/{id}", guard.NoBody, s.showAccount),
		guard.ForAdmins.Route("POST /settings/accounts/{id}", guard.SmallBody, s.changeAccount),
		guard.ForAdmins.Route("POST /settings/accounts/{id}/passwords", guard.SmallBody, s.addFTPPassword),
		guard.ForAdmins.Route("GET /settings/accounts/{id}/passwords/{number}/revoke", guard.NoBody, s.reviewRevocation),
		guard.ForAdmins.Route("POST /settings/accounts/{id}/passwords/{number}/revoke", guard.SmallBody, s.revokeFTPPassword),
		guard.ForAdmins.Route("GET /settings/users", guard.NoBody, s.listUsers),
		guard.ForAdmins.Route("POST /settings/users", guard.SmallBody, s.addUser),
		guard.ForAdmins.Route("GET /settings/users/{name}", guard.NoBody, s.showUser),
		guard.ForAdmins.Route("POST /settings/users/{name}/role", guard.SmallBody, s.setUserRole),
		guard.ForAdmins.Route("POST /settings/users/{name}/password", guard.SmallBody, s.resetUserPassword),
		guard.ForAdmins.Route("POST /settings/users/{name}/remove", guard.SmallBody, s.removeUser),
		guard.ForAdmins.Route("GET /settings/tokens", guard.NoBody, s.listTokens),
		guard.ForAdmins.Route("POST /settings/tokens", guard.SmallBody, s.addToken),
		guard.ForAdmins.Route("GET /settings/tokens/{name}", guard.NoBody, s.showTokenBuildings),
		guard.ForAdmins.Route("POST /settings/tokens/{name}", guard.SmallBody, s.setTokenBuildings),
		guard.ForAdmins.Route("POST /settings/tokens/{name}/remove", guard.SmallBody, s.removeToken),
		guard.ForAdmins.Route("GET /settings/backup", guard.NoBody, s.showBackup),
		guard.ForAdmins.Route("POST /settings/backup", guard.SmallBody, s.downloadBackup()),
		guard.ForOperators.Route("GET /settings/audit", guard.NoBody, s.showAudit),
	}
}
