package api

import (
	"amrftp/internal/entries"
	"amrftp/internal/httpd/guard"
)

// entryOperations are those on readings by eye and rejections.
func (s *server) entryOperations() []operation {
	return []operation{
		{"POST /readings", guard.ForWriteTokens, guard.SmallBody, s.addReading, []string{"dry_run", "replace"}},
		{"POST /readings/import", guard.ForWriteTokens, entries.MaxListSize, s.importReadings, []string{"date", "dry_run", "replace"}},
		{"POST /readings/reject", guard.ForWriteTokens, guard.SmallBody, s.rejectValue, nil},
		{"GET /entries", guard.ForReadTokens, guard.NoBody, s.listEntries, paged("meter", "building", "from", "to")},
		{"POST /entries/{id}/undo", guard.ForWriteTokens, guard.NoBody, s.undoEntry, nil},
	}
}
