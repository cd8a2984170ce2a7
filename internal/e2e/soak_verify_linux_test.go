package e2e

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

// verify lets a server finish all work, and holds the site against the fleet.
func (s *soak) verify() {
	s.startServer()
	s.fleet.sendAllBefore(s.server, s.fleet.days)
	counts := s.settle()
	readings := int64(len(s.fleet.readings))
	want := statusdb.Counts{
		Gateways: int64(len(s.fleet.Gateways)), Meters: int64(len(s.fleet.byAddress)),
		Uploads: int64(len(s.fleet.files)), Frames: readings, Readings: readings,
	}
	if counts != want {
		s.t.Errorf("status is %+v, want %+v", counts, want)
	}
	s.verifyUploads()
	s.verifyExport()
	for _, follower := range []*readingsFollower{s.follower, newReadingsFollower("a new cursor")} {
		s.follow(follower)
		s.wantAllReadings(follower)
	}
	s.verifyBills()
	s.verifyDeliveries()
	s.server.stop()
	s.checkLog()
	s.verifyIntegrity()
	fmt.Printf("Checked %d uploads, %d readings, and %d closed periods with their files.\n", want.Uploads, readings, len(s.bills))
}

func (s *soak) get(path string) []byte {
	request, err := http.NewRequestWithContext(s.t.Context(), http.MethodGet, s.server.url()+"/api/v1"+path, nil)
	check(s.t, err)
	request.Header.Set("Authorization", "Bearer "+s.token)
	response, err := oneCallClient.Do(request)
	check(s.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		s.t.Fatalf("%s: %s, %v: %.500s", path, response.Status, err, body)
	}
	return body
}

// eachListed goes through one of the API's lists from a cursor on, and returns the last cursor.
func eachListed[Item any](s *soak, path, cursor string, visit func(Item)) string {
	for more := true; more; {
		query := "?limit=10000"
		if cursor != "" {
			query += "&cursor=" + cursor
		}
		var page struct {
			Items  []Item
			Cursor string
			More   bool
		}
		check(s.t, json.Unmarshal(s.get(path+query), &page))
		for _, item := range page.Items {
			visit(item)
		}
		cursor, more = page.Cursor, page.More
	}
	return cursor
}

func (s *soak) verifyUploads() {
	type listedUpload struct {
		ID    int64
		Name  string
		State uploaddb.State
	}
	stored := make(map[string]bool)
	eachListed(s, "/uploads", "", func(u listedUpload) {
		asSent := sha256.Sum256(s.get(fmt.Sprintf("/uploads/%d/content", u.ID))) == s.fleet.files[u.Name]
		if stored[u.Name] || !asSent || u.State != uploaddb.Read {
			s.t.Fatalf("the upload %+v: stored twice: %t, as it was sent: %t", u, stored[u.Name], asSent)
		}
		stored[u.Name] = true
	})
	for name := range s.fleet.files {
		if !stored[name] {
			s.t.Fatalf("%s got its 226, and is not stored", name)
		}
	}
}

// readingsFollower is a program that takes the readings by one way, and must get each once.
type readingsFollower struct {
	way, cursor string
	got         map[readingKey]bool
}

func newReadingsFollower(way string) *readingsFollower {
	return &readingsFollower{way: way, got: make(map[readingKey]bool)}
}

func (s *soak) take(f *readingsFollower, meter string, at time.Time, value string) {
	key := readingKey{meter, at.Unix()}
	switch want, sent := s.fleet.readings[key]; {
	case !sent:
		s.t.Fatalf("%s gives %s, which was never sent", f.way, key)
	case f.got[key]:
		s.t.Fatalf("%s gives %s twice", f.way, key)
	case value != want.String():
		s.t.Fatalf("%s gives %s as %s, want %s", f.way, key, value, want)
	}
	f.got[key] = true
}

func (s *soak) wantAllReadings(f *readingsFollower) {
	for key := range s.fleet.readings {
		if !f.got[key] {
			s.t.Fatalf("%s lacks %d readings, such as %s", f.way, len(s.fleet.readings)-len(f.got), key)
		}
	}
}

func (s *soak) follow(f *readingsFollower) {
	type listedReading struct {
		Time  time.Time
		Meter string
		Value json.Number
	}
	f.cursor = eachListed(s, "/readings", f.cursor, func(r listedReading) { s.take(f, r.Meter, r.Time, r.Value.String()) })
}

func (s *soak) verifyExport() {
	const timeColumn, meterColumn, valueColumn = 0, 1, 5
	export := newReadingsFollower("the export")
	for _, row := range s.table("export", "readings") {
		at, err := time.Parse(time.RFC3339, row[timeColumn])
		check(s.t, err)
		s.take(export, row[meterColumn], at, row[valueColumn])
	}
	s.wantAllReadings(export)
}

func (s *soak) verifyIntegrity() {
	if !s.postgres {
		s.checkFileIntegrity()
		if orphans := s.count("SELECT COUNT(*) FROM pragma_foreign_key_check"); orphans > 0 {
			s.t.Errorf("%d rows refer to rows that are not there", orphans)
		}
		return
	}
	const ours = "c.relnamespace = current_schema()::regnamespace"
	_, err := s.raw.Exec(`CREATE EXTENSION amcheck; SELECT bt_index_parent_check(c.oid, heapallindexed => true)
		FROM pg_class c JOIN pg_am a ON a.oid = c.relam WHERE c.relkind = 'i' AND a.amname = 'btree' AND ` + ours)
	check(s.t, err)
	if faults := s.count("SELECT COUNT(*) FROM (SELECT oid FROM pg_class c WHERE relkind = 'r' AND " + ours + ") t, verify_heapam(t.oid)"); faults > 0 {
		s.t.Errorf("amcheck finds %d faults in the tables", faults)
	}
}
