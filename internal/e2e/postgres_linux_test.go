package e2e

import (
	"database/sql"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"amrftp/internal/simulate"
	"amrftp/internal/testkit/storetest"
)

// The old primary runs on to the end, read-only and first in the URL.
func TestANodeFollowsASwitchover(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, parameters string
		restarts         bool
	}{
		{name: "fenced", parameters: "&target_session_attrs=read-write"},
		{name: "fenced, hosts alone"},
		{name: "restarted as a standby, hosts alone", restarts: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			old := storetest.StartPostgres(t)
			database := old.NewDatabase(t)
			next := old.StartStandby(t)
			site := newSite(t).onPostgres(next.ListedAfter(database) + c.parameters)
			before, node := site.addAccount("before"), site.serve()
			sample := simulate.File{Name: sampleName, Content: readSample(t, sampleName)}
			_, err := send(node.ftp, before, sample)
			check(t, err)
			site.settle()

			if c.restarts {
				old.AwaitStandby(t)
				old.Demote(t)
			} else {
				old.Fence(t)
				old.AwaitStandby(t)
			}
			node.awaitHealth(http.StatusServiceUnavailable)
			next.Promote(t)

			// Only the new primary knows this account, so the login shows that reading has moved too.
			_, err = send(node.ftp, site.addAccount("after"), simulate.File{Name: "note.txt", Content: []byte("after")})
			check(t, err)
			node.awaitHealth(http.StatusOK)
			site.run("key", "import", samples+"/keys.csv")
			if counts := site.settle(); counts.Uploads != 2 {
				t.Errorf("the status is %+v, want both uploads", counts)
			}
			site.wantReadings(sampleReadings)
		})
	}
}

// A gateway may not try again, so the upload that finds the old primary read-only must itself go to the new one.
func TestTheFirstUploadAfterASwitchoverIsStored(t *testing.T) {
	t.Parallel()
	old := storetest.StartPostgres(t)
	database := old.NewDatabase(t)
	next := old.StartStandby(t)
	site := newSite(t).onPostgres(next.ListedAfter(database) + "&target_session_attrs=read-write")
	account := site.addAccount("fleet")
	node := site.serve()
	call := dial(node.ftp).logIn(account)
	call.begin("STOR " + sampleName)
	call.write(readSample(t, sampleName))

	// In this order the node has only just written, and has had no word of the change.
	old.AwaitStandby(t)
	next.Promote(t)
	node.awaitHealth(http.StatusOK)
	old.Fence(t)
	call.finish()
	check(t, call.hangUp())
	if counts := site.settle(); counts.Frames != 4 {
		t.Errorf("the status is %+v", counts)
	}
}

func TestAStandbyCanBeBackedUp(t *testing.T) {
	t.Parallel()
	primary := storetest.StartPostgres(t)
	database := primary.NewDatabase(t)
	site := newSite(t).onPostgres(database)
	site.run("key", "import", samples+"/keys.csv")
	site.run("import", filepath.Join(samples, sampleName))
	standby := primary.StartStandby(t)
	primary.AwaitStandby(t)
	primary.Stop()

	backup := filepath.Join(t.TempDir(), "backup.db")
	site.run("backup", backup, "--database", standby.ListedAfter(database))
	restored := newSite(t).withSecretOf(site)
	restored.run("restore", backup)
	restored.wantReadings(sampleReadings)
}

// inNewSchema makes a schema, and returns a URL that has it first on the search path.
func inNewSchema(t *testing.T, database, schema string) string {
	raw, err := sql.Open("pgx", database)
	check(t, err)
	defer raw.Close()
	quoted := pgx.Identifier{schema}.Sanitize()
	_, err = raw.Exec("CREATE SCHEMA " + quoted)
	check(t, err)
	return database + "&search_path=" + strings.ReplaceAll(url.QueryEscape(quoted+",public"), "+", "%20")
}

// All share one database, where public holds tables of the same names.
func TestASchemaMayHaveAnyName(t *testing.T) {
	t.Parallel()
	database := storetest.NewDatabase(t)
	fill := func(site *site) *site {
		site.run("key", "import", samples+"/keys.csv")
		site.run("import", filepath.Join(samples, sampleName))
		site.wantReadings(sampleReadings)
		return site
	}
	fill(newSite(t).onPostgres(database))
	for _, schema := range []string{"Metering", `my.meter-data? "é" 100%`} {
		t.Run(schema, func(t *testing.T) {
			original := fill(newSite(t).onPostgres(inNewSchema(t, database, schema)))
			backup := filepath.Join(t.TempDir(), "backup.db")
			original.run("backup", backup)
			restored := newSite(t).onPostgres(inNewSchema(t, database, schema+"Restored"))
			restored.run("restore", backup)
			restored.wantReadings(sampleReadings)
		})
	}
	newSite(t).onPostgres(database+"&search_path=Metering").refuses("double quotes", "status")
}

func TestAWrongDatabaseURLNamesItsFault(t *testing.T) {
	t.Parallel()
	database := storetest.NewDatabase(t) + "&password=hunter2"
	for parameters, want := range map[string]string{
		"&keepalives=1&keepalives_idle=30&hostaddr=127.0.0.1": "take hostaddr, keepalives, keepalives_idle out",
		"&gssencmode=disable":               "take gssencmode out",
		"&ssl_min_protocol_version=TLSv1.3": "take ssl_min_protocol_version out",
		"&oauth_client_secret=hunter2":      "take oauth_client_secret out",
		"&target_session_attrs=master":      "unknown target_session_attrs",
		"&connect_timeout=soon":             "invalid connect_timeout",
		"&port=hunter2":                     "not of the form",
		"&sslpassword=hunter2%zz":           "not of the form",
	} {
		o := newSite(t).onPostgres(database+parameters).try("", "status")
		if o.status == 0 || !strings.Contains(o.stderr, want) || strings.Contains(o.stderr, "hunter2") {
			t.Errorf("%s gives %q, want %q and no password", parameters, o.stderr, want)
		}
	}
	newSite(t).onPostgres(database + "&connect_timeout=9&application_name=a&options=-c%20work_mem%3D8MB&tcp_user_timeout=9000").run("status")
}
