package web

import (
	"encoding/hex"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/internal/ingest"
	"amrftp/meters"
)

// storeAsAnOlderRelease stores a telegram of 1.996 m3 as a decoder would that reads it ten times too high.
func (s *testSite) storeAsAnOlderRelease(at time.Time) {
	s.t.Helper()
	const telegram = "1444AE4C7856341268077A010000000413CC070000"
	_, err := ingest.Import(s.t.Context(), s.store, []ingest.File{{Name: "a.log", Content: []byte(telegram)}}, at)
	s.check(err)
	batch, err := s.store.Claim(s.t.Context())
	s.check(err)
	defer batch.Release()
	frame, err := hex.DecodeString(telegram)
	s.check(err)
	result := &meters.NewDecoder(nil).Decode(frame)[0]
	result.Main.Number.Exponent++
	batch.Jobs[0].Add(data.Reception{At: at}, result)
	batch.Jobs[0].Upload.State = data.UploadRead
	s.check(s.store.Commit(s.t.Context(), batch))
}

func TestExportsAreKeptBackUntilAnUpgradeIsDone(t *testing.T) {
	site := newTestSite(t)
	site.server.upgradePatience = 50 * time.Millisecond
	site.storeAsAnOlderRelease(time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC))
	program, viewer := site.withToken(data.ScopeRead), site.as(data.RoleViewer)
	exports := map[string]*testClient{
		"/api/v1/readings.csv":                                        program,
		"/api/v1/consumption?from=2025-01-01&to=2025-02-01":           program,
		"/api/v1/consumption.csv?from=2025-01-01&to=2025-02-01":       program,
		"/export/file?kind=readings&first=2025-01-01&last=2025-01-31": viewer,
	}
	for path, client := range exports {
		if reply := client.get(path).expect(503, "being corrected after an upgrade"); reply.header.Get("Retry-After") == "" {
			t.Errorf("%s: there is no Retry-After", path)
		}
	}
	program.get("/api/v1/readings").expect(200, "19.96")

	site.decode()
	site.server.upgradePatience = upgradePatience
	for path, client := range exports {
		client.get(path).expect(200, "1.996").lacks("19.96")
	}
}
