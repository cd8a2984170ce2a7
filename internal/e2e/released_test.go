package e2e

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"amrftp/internal/simulate"
	"amrftp/internal/testkit/storetest"
)

// What opens every released database.
const (
	releasedSecret   = "AMRFTP_SECRET_KEY=0123456789ABCDEF0123456789ABCDEF0123456789ABCDEF0123456789ABCDEF"
	releasedPassword = "released-password"
)

// printed is what a release's command said of that release's database.
type printed struct{ Command, Output string }

func TestReleasedDatabases(t *testing.T) {
	if *addFixture {
		makeFixture(t)
	}
	t.Parallel()
	folders, _ := filepath.Glob("testdata/released/*")
	migrations, _ := filepath.Glob("../../data/migrations/*.sql")
	if !slices.Contains(folders, fixtureFolder(migrations)) {
		t.Errorf("there is no database of the newest schema among %v: add one with -add-fixture", folders)
	}
	for _, folder := range folders {
		t.Run(filepath.Base(folder)+"/sqlite", func(t *testing.T) {
			site := newSite(t)
			site.env = append(site.env, releasedSecret)
			check(t, os.Mkdir(site.dir, 0o700))
			check(t, os.WriteFile(filepath.Join(site.dir, "amrftp.db"), releasedDatabase(t, folder), 0o600))
			site.wantReleased(folder)
		})
		t.Run(filepath.Base(folder)+"/postgres", func(t *testing.T) {
			site := newSite(t)
			site.env = append(site.env, releasedSecret, "AMRFTP_DATABASE="+storetest.NewDatabase(t))
			site.run("restore", site.file("backup.db", releasedDatabase(t, folder)))
			site.wantReleased(folder)
		})
	}
}

func fixtureFolder(migrations []string) string {
	number, _, _ := strings.Cut(filepath.Base(migrations[len(migrations)-1]), "_")
	return "testdata/released/schema-" + number
}

func releasedDatabase(t *testing.T, folder string) []byte {
	packed, err := os.ReadFile(filepath.Join(folder, "amrftp.db.gz"))
	check(t, err)
	unpacking, err := gzip.NewReader(bytes.NewReader(packed))
	check(t, err)
	database, err := io.ReadAll(unpacking)
	check(t, err)
	return database
}

func (s *site) wantReleased(folder string) {
	content, err := os.ReadFile(filepath.Join(folder, "printed.json"))
	check(s.t, err)
	var all []printed
	check(s.t, json.Unmarshal(content, &all))
	compare := func(prefix string) {
		for _, then := range all {
			if !strings.HasPrefix(then.Command, prefix) {
				continue
			}
			if now := s.run(strings.Fields(then.Command)...); !stillSays(then, now) {
				s.t.Errorf("amrftp %s printed\n%.2000s\nand now prints\n%.2000s", then.Command, then.Output, now)
			}
		}
	}
	compare("")

	// What no command prints shows in use: the logins, the keys, and frames that still wait for theirs.
	s.run("alert", "channel", "remove", "tickets") // nothing listens there
	server := s.serve()
	logIn(s.t, server.ftp, simulate.Account{Login: "fleet", Password: releasedPassword})
	newWebVisitor(s.t, nil).sees("Overview", server.url()+"/login", url.Values{"name": {"anna"}, "password": {releasedPassword}})
	s.run("replay")
	compare("export")
	s.run("key", "import", samples+"/keys.csv")
	s.settle()
	s.wantReadings(sampleReadings, "--to", "2014-01-01")
	server.stop()
}

// stillSays allows for the JSON fields and CSV columns that a later release may add.
func stillSays(then printed, now string) bool {
	switch {
	case strings.HasSuffix(then.Command, "json"):
		var was, is any
		return json.Unmarshal([]byte(then.Output), &was) == nil && json.Unmarshal([]byte(now), &is) == nil && holdsJSON(is, was)
	case strings.HasPrefix(then.Command, "export"):
		was, _ := csv.NewReader(strings.NewReader(then.Output)).ReadAll()
		is, _ := csv.NewReader(strings.NewReader(now)).ReadAll()
		return len(was) > 0 && slices.EqualFunc(is, was, func(is, was []string) bool {
			return len(is) >= len(was) && slices.Equal(is[:len(was)], was)
		})
	}
	return now == then.Output
}

func holdsJSON(is, was any) bool {
	switch was := was.(type) {
	case map[string]any:
		fields, _ := is.(map[string]any)
		for name, value := range was {
			if !holdsJSON(fields[name], value) {
				return false
			}
		}
		return fields != nil
	case []any:
		items, _ := is.([]any)
		return slices.EqualFunc(items, was, holdsJSON)
	}
	return fmt.Sprint(is) == fmt.Sprint(was)
}
