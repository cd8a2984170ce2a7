package api

import (
	"amrftp/internal/httpd/guard"
)

// settingsOperations are those on settings, FTP accounts and the audit trail.
// A write token may do what an operator may on the pages.
func (s *server) settingsOperations() []operation {
	return []operation{
		{"GET /settings", guard.ForAdminTokens, guard.NoBody, s.getSettings, nil},
		{"PATCH /settings", guard.ForAdminTokens, guard.SmallBody, s.setSettings, nil},
		{"GET /accounts", guard.ForWriteTokens, guard.NoBody, s.listAccounts, paged()},
		{"POST /accounts", guard.ForAdminTokens, guard.SmallBody, s.addAccount, nil},
		{"GET /accounts/{login}", guard.ForWriteTokens, guard.NoBody, s.getAccount, nil},
		{"PATCH /accounts/{login}", guard.ForAdminTokens, guard.SmallBody, s.changeAccount, nil},
		{"GET /accounts/{login}/passwords", guard.ForWriteTokens, guard.NoBody, s.listFTPPasswords, nil},
		{"POST /accounts/{login}/passwords", guard.ForAdminTokens, guard.SmallBody, s.addFTPPassword, nil},
		{"DELETE /accounts/{login}/passwords/{number}", guard.ForAdminTokens, guard.NoBody, s.revokeFTPPassword, []string{"lock_out"}},
		{"GET /audit", guard.ForWriteTokens, guard.NoBody, s.listAudit, paged("q")},
	}
}
