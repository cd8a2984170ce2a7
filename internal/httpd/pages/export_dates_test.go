package pages_test

import (
	"testing"

	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

func TestPagesAndAPIReadTypedDates(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	site.Meters().Hear("1", "m3", "01-01T00:00 1", "01-31T23:59 2", "02-01T00:00 3")
	viewer, client := site.As(userdb.RoleViewer), site.WithToken(userdb.ScopeRead)
	for _, january := range []string{"first=2025-1-1&last=31.01.2025", "first=2025-01&last=2025-01", "first=1/1/2025&last=1/31/2025"} {
		viewer.Get("/export?"+january).Expect(200, `value="2025-01-01"`, `value="2025-01-31"`)
		viewer.Get("/export/file?kind=readings&"+january).Expect(200, "2025-01-01T00:00:00Z", "2025-01-31T23:59:00Z").Lacks("2025-02-01")
	}
	viewer.Get("/export/file?kind=readings&first=01/02/2025").Expect(422, "ambiguous", "2025-02-01 for 1 February")
	client.Get("/api/v1/readings?from=31.01.2025&to=2025-02").Expect(200, "2025-01-31T23:59:00Z").Lacks("2025-01-01", "2025-02-01")
	client.Get("/api/v1/readings?from=01/02/2025").Expect(400, "ambiguous")
}
