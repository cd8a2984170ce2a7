package api_test

import (
	"fmt"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/entries"
	"amrftp/internal/report"
	"amrftp/internal/testkit/metertest"
	"amrftp/meters"
)

func testAPIEvidence(t *testing.T, c apiClient) {
	s := c.Site
	s.Meters().Hear("1", "m3", "01-02 1.1 2024-12-31=1")
	_, _, err := app.AddReading(t.Context(), s.Store, entries.Reading{Meter: "1", At: metertest.Time("02-01"), Value: meters.Decimal{Coefficient: 3}, Note: "cellar"}, app.ReadingOptions{})
	s.Check(err)
	const january = "GET /consumption?from=2025-01&to=2025-02"
	c.call(january).Expect(200, `"closed":false`).Lacks(`"closing"`)
	closed := metertest.Must(app.ClosePeriod(t.Context(), s.Store, report.PeriodQuery{From: "2025-01", To: "2025-02"}, true))
	c.call(january).Expect(200, fmt.Sprintf(`"closed":true,"closing":%d`, closed.ID), `"start_at":"2024-12-31"`, `"end_at":"2025-02-01T00:00:00Z"`)

	c.call("GET /evidence?meter=SEN-00000001&origin=due_date&at=2024-12-31&value=1").Expect(200, `"kept":true`, `"confirmed":true`, `AE4C01000000`, `"layer":"link"`)
	c.call("GET /evidence?meter=SEN-00000001&origin=manual&at=2025-02-01T00:00:00Z&value=3").Expect(200, `"note":"cellar"`).Lacks("telegram")
	c.call("GET /evidence?meter=SEN-00000001&origin=manual&at=2025-02-01T00:00:00Z&value=4").Expect(404, "has no value 4")
	c.call("GET /evidence?meter=SEN-00000001").Expect(400, "origin")
}
