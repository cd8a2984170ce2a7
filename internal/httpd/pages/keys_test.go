package pages_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/webtest"
	"amrftp/meters"
)

const listedKey = "A1B2C3D4E5F60718293A4B5C6D7E8F90"

func storedKeys(s *webtest.Site, number meters.ID) int {
	keys, err := keydb.MeterKeys(s.T.Context(), s.Store, []meters.ID{number})
	s.Check(err)
	return len(keys[number])
}

func TestKeyFileGoesFromNodeToNode(t *testing.T) {
	for engine, database := range map[string]func(*testing.T) string{
		"sqlite":   func(t *testing.T) string { return filepath.Join(t.TempDir(), "amrftp.db") },
		"postgres": func(t *testing.T) string { return storetest.NewDatabase(t) },
	} {
		t.Run(engine, func(t *testing.T) {
			database := database(t)
			one, other := webtest.NewOn(t, storetest.OpenDatabase(t, database)), webtest.NewOn(t, storetest.OpenDatabase(t, database))
			// Long enough to be held in several parts.
			list := "A;B;C;D\n11111111;22222222;" + listedKey + ";" + webtest.HostileText + strings.Repeat("\n# "+strings.Repeat("x", 999), 1100) +
				"\n33333333;44444444;" + listedKey + ";Bath\n"
			path := one.As(userdb.RoleOperator).PostFiles("/keys", "file", []webtest.File{{Name: "list.csv", Content: []byte(list)}}).Expect(303).Header.Get("Location")
			files, _ := filepath.Glob(database + "*")
			for _, file := range files {
				if content, _ := os.ReadFile(file); bytes.Contains(content, []byte(listedKey)) {
					t.Errorf("%s holds a key in the clear", file)
				}
			}

			operator := other.As(userdb.RoleOperator)
			other.As(userdb.RoleAdmin).Get(path).Expect(404, "choose it again")
			operator.Get(path).Expect(200, "Cannot tell the columns", "[32 hex digits]").Lacks(listedKey, `name="import"`)
			roles := []string{"column", "ignore", "column", "id", "column", "key", "column", "name", "import", "yes"}
			unseen := operator.Post(path, roles...)
			unseen.Follow().Expect(200, "Import 2 keys", "2 meters will be named").Lacks(listedKey)
			if storedKeys(one, "22222222") != 0 {
				t.Error("columns were imported before their preview")
			}
			path = unseen.Header.Get("Location")
			one.As(userdb.RoleOperator).Post(path, roles...).Expect(200, "The list was imported", "44444444").Lacks(listedKey)
			if storedKeys(one, "22222222")+storedKeys(one, "44444444") != 2 {
				t.Error("the keys were not stored")
			}
			operator.Get(path).Expect(404)
		})
	}
}

func TestKEMFileAndRefusedFiles(t *testing.T) {
	site := webtest.New(t)
	operator := site.As(userdb.RoleOperator)
	operator.PostFiles("/keys", "file", nil).Expect(422, "Choose one file")
	operator.PostFiles("/keys", "file", []webtest.File{{Name: "a.pdf", Content: []byte("%PDF-1.7")}}).Expect(422, "This is a PDF")
	site.As(userdb.RoleViewer).Get("/keys").Expect(200).Lacks(`type="file"`)

	kem := []webtest.File{{Name: webtest.HostileText, Content: metertest.Must(os.ReadFile("../../keyfile/testdata/order.kem"))}}
	path := operator.PostFiles("/keys", "file", kem).Header.Get("Location")
	operator.Get(path).Expect(200, "has a password")
	operator.Post(path+"/password", "password", "guess").Expect(422, "does not open").Lacks("guess")
	opened := operator.Post(path+"/password", "password", "Secret12")
	opened.Follow().Expect(200, "Import 2 keys", "it has no DEK").Lacks("Secret12")
	operator.Post(opened.Header.Get("Location"), "import", "yes").Expect(200, "The list was imported")

	path = operator.PostFiles("/keys", "file", kem).Header.Get("Location")
	operator.Post(path+"/discard").Follow().Expect(200, "discarded")
	operator.Get(path).Expect(404)

	path = operator.PostFiles("/keys", "file", kem).Header.Get("Location")
	site.Check(app.DropExpiredHeldFiles(t.Context(), site.Store, time.Now().Add(50*time.Minute)))
	operator.Get(path).Expect(200, "has a password")
	site.Check(app.DropExpiredHeldFiles(t.Context(), site.Store, time.Now().Add(time.Hour)))
	operator.Get(path).Expect(404)
}

func TestKeysPageAsksForTheIDAndTakesSeveralFiles(t *testing.T) {
	site := webtest.New(t)
	operator := site.As(userdb.RoleOperator)
	list := []webtest.File{{Name: "list.csv", Content: []byte("Meter ID;Serial;Key\n26000001;41230001;" + listedKey)}}
	path := operator.PostFiles("/keys", "file", list).Header.Get("Location")
	operator.Get(path).Expect(200, "holds the numbers that the meters send?", "Not used").Lacks(listedKey, `name="import"`)
	site.Meters().Hear("41230001", "m3", "01-01 1")
	operator.Get(path).Expect(200, "Import 1 key", "is taken for the id: its meters have been heard", "Left aside: column 1").Lacks(listedKey)

	folder := []webtest.File{{Name: "a", Content: []byte("id=41230002\nkey=" + listedKey)}, {Name: "b", Content: []byte("id=41230003\nkey=" + listedKey)}}
	operator.PostFiles("/keys", "file", folder).Follow().Expect(200, "2 files", "Import 2 keys")
}
