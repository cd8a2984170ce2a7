package api

import (
	"slices"

	"amrftp/internal/httpd/guard"
)

// billingOperations are those on metering points, billing and export.
func (s *server) billingOperations() []operation {
	readings := []string{"from", "to", "meter...", "gateway", "building", "all_values"}
	consumption := []string{"from", "to", "every", "tolerance_days", "point...", "meter...", "gateway", "building", "closing"}
	return []operation{
		{"GET /points", guard.ForReadTokens, guard.NoBody, s.listPoints, paged("q", "meter", "building")},
		{"POST /points", guard.ForWriteTokens, guard.SmallBody, s.addPoint, []string{"dry_run"}},
		{"GET /points/{id}", guard.ForReadTokens, guard.NoBody, s.getPoint, nil},
		{"PATCH /points/{id}", guard.ForWriteTokens, guard.SmallBody, s.setPoint, nil},
		{"DELETE /points/{id}", guard.ForWriteTokens, guard.NoBody, s.deletePoint, nil},
		{"POST /points/{id}/swap", guard.ForWriteTokens, guard.SmallBody, s.swapMeter, []string{"dry_run"}},
		{"POST /points/{id}/undo", guard.ForWriteTokens, guard.SmallBody, s.undoSwap, nil},
		{"GET /readings", guard.ForReadTokens, guard.NoBody, s.listReadings, paged(readings...)},
		{"GET /readings.csv", guard.ForReadTokens, guard.NoBody, s.guard.OnceCorrected(s.exportReadings), slices.Concat(readings, []string{"preset"})},
		{"GET /evidence", guard.ForReadTokens, guard.NoBody, s.getEvidence, []string{"meter", "origin", "at", "value"}},
		{"GET /consumption", guard.ForReadTokens, guard.NoBody, s.guard.OnceCorrected(s.listConsumption), consumption},
		{"GET /consumption.csv", guard.ForReadTokens, guard.NoBody, s.guard.OnceCorrected(s.exportConsumption), slices.Concat(consumption, []string{"preset"})},
	}
}
