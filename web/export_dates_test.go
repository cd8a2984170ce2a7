package web

import (
	"testing"

	"amrftp/data"
)

func TestPagesAndAPIReadTypedDates(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	site.meters().Hear("1", "m3", "01-01T00:00 1", "01-31T23:59 2", "02-01T00:00 3")
	viewer, client := site.as(data.RoleViewer), site.withToken(data.ScopeRead)
	for _, january := range []string{"first=2025-1-1&last=31.01.2025", "first=2025-01&last=2025-01", "first=1/1/2025&last=1/31/2025"} {
		viewer.get("/export?"+january).expect(200, `value="2025-01-01"`, `value="2025-01-31"`)
		viewer.get("/export/file?kind=readings&"+january).expect(200, "2025-01-01T00:00:00Z", "2025-01-31T23:59:00Z").lacks("2025-02-01")
	}
	viewer.get("/export/file?kind=readings&first=01/02/2025").expect(422, "ambiguous", "2025-02-01 for 1 February")
	client.get(apiRoot+"/readings?from=31.01.2025&to=2025-02").expect(200, "2025-01-31T23:59:00Z").lacks("2025-01-01", "2025-02-01")
	client.get(apiRoot+"/readings?from=01/02/2025").expect(400, "ambiguous")
}
