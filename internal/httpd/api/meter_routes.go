package api

import (
	"amrftp/internal/httpd/guard"
)

// meterOperations are those on meters and their keys.
func (s *server) meterOperations() []operation {
	return []operation{
		{"GET /meters", guard.ForReadTokens, guard.NoBody, s.listMeters, paged("q", "medium", "maker", "gateway", "building", "state", "alarm", "read_since", "not_read_since", "ignored")},
		{"PATCH /meters", guard.ForWriteTokens, listBody, s.ignoreMeters, nil},
		{"GET /meters/{meter}", guard.ForReadTokens, guard.NoBody, s.getMeter, nil},
		{"PATCH /meters/{meter}", guard.ForWriteTokens, guard.SmallBody, s.setMeter, nil},
		{"GET /devices", guard.ForReadTokens, guard.NoBody, s.listDevices, paged()},
		{"PATCH /devices/{dev_eui}", guard.ForWriteTokens, guard.SmallBody, s.setDevice, nil},
		{"POST /keys", guard.ForWriteTokens, guard.FileBody, s.importKeys, []string{"columns", "dry_run"}},
	}
}
