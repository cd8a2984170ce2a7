package guard_test

import (
	"encoding/hex"
	"testing"
	"time"

	"amrftp/internal/follow"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/importtest"
	"amrftp/internal/testkit/webtest"
	"amrftp/meters"
)

// storeAsAnOlderRelease stores a telegram of 1.996 m3 as a decoder would that reads it ten times too high.
func storeAsAnOlderRelease(s *webtest.Site, at time.Time) {
	s.T.Helper()
	const telegram = "1444AE4C7856341268077A010000000413CC070000"
	_, err := importtest.Store(s.T.Context(), s.Store, []importtest.File{{Name: "a.log", Content: []byte(telegram)}}, at)
	s.Check(err)
	batch, err := readingdb.Claim(s.T.Context(), s.Store)
	s.Check(err)
	defer batch.Release()
	frame, err := hex.DecodeString(telegram)
	s.Check(err)
	result := &meters.NewDecoder(nil).Decode(frame)[0]
	result.Main.Number.Exponent++
	batch.Jobs[0].Add(readingdb.Reception{At: at}, result)
	batch.Jobs[0].Upload.State = uploaddb.Read
	s.Check(readingdb.Commit(s.T.Context(), s.Store, batch, follow.Job))
}

func TestExportsAreKeptBackUntilAnUpgradeIsDone(t *testing.T) {
	site := webtest.New(t)
	usual := site.Server.UpgradePatience
	site.Server.UpgradePatience = 50 * time.Millisecond
	storeAsAnOlderRelease(site, time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC))
	program, viewer := site.WithToken(userdb.ScopeRead), site.As(userdb.RoleViewer)
	exports := map[string]*webtest.Client{
		"/api/v1/readings.csv":                                        program,
		"/api/v1/consumption?from=2025-01-01&to=2025-02-01":           program,
		"/api/v1/consumption.csv?from=2025-01-01&to=2025-02-01":       program,
		"/export/file?kind=readings&first=2025-01-01&last=2025-01-31": viewer,
	}
	for path, client := range exports {
		if reply := client.Get(path).Expect(503, "being corrected after an upgrade"); reply.Header.Get("Retry-After") == "" {
			t.Errorf("%s: there is no Retry-After", path)
		}
	}
	program.Get("/api/v1/readings").Expect(200, "19.96")

	site.Decode()
	site.Server.UpgradePatience = usual
	for path, client := range exports {
		client.Get(path).Expect(200, "1.996").Lacks("19.96")
	}
}
