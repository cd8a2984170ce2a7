package e2e

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"amrftp/internal/datadir"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/testkit/storetest"
)

// withSecretOf gives a site another's secret key.
func (s *site) withSecretOf(other *site) *site {
	isSecret := func(pair string) bool { return strings.HasPrefix(pair, datadir.SecretVariable) }
	if i := slices.IndexFunc(other.env, isSecret); i >= 0 {
		s.env = append(s.env, other.env[i])
		return s
	}
	secret, err := os.ReadFile(filepath.Join(other.dir, datadir.SecretFile))
	check(s.t, err)
	s.env = append(s.env, datadir.SecretVariable+"="+string(secret))
	return s
}

func TestBackupUnderLoadRestoresOnEitherEngine(t *testing.T) {
	onBothEngines(t, func(t *testing.T, original *site) {
		account := original.addAccount("fleet")
		load := startLoad(t, account, original.serve())
		load.awaitMore(&load.stored, 40)
		before := load.soFar()
		backup := filepath.Join(t.TempDir(), "backup.db")
		if said := original.run("backup", backup); !strings.Contains(said, "secret key") {
			t.Errorf("no word of the secret key in %q", said)
		}
		load.verify(original)
		if files, _ := os.ReadDir(filepath.Dir(backup)); len(files) != 1 || load.refused.Load() > 0 {
			t.Errorf("the backup left the files %v, and %d calls were refused", files, load.refused.Load())
		}

		for _, restored := range []*site{newSite(t), newSite(t).onPostgres(storetest.NewDatabase(t))} {
			restored.env = append(restored.env, datadir.SecretVariable+"="+strings.Repeat("00", 32))
			restored.refuses("secret key", "restore", backup)
			restored.withSecretOf(original).run("restore", backup)
			restored.refuses("left untouched", "restore", backup)
			logIn(t, restored.serve().ftp, account)
			load.verifyFiles(restored, before)
		}
	})
}

func TestBackupNeverSpoilsAFile(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	backup := site.file("backup.db", []byte("yesterday's"))
	site.refuses("there is no amrftp.db", "backup", backup, "--replace")
	site.run("import", filepath.Join(samples, sampleName))
	site.refuses("--replace", "backup", backup)
	site.refuses("own files", "backup", site.databaseFile(), "--replace")
	site.refuses("own files", "backup", filepath.Join(site.dir, datadir.SecretFile), "--replace")
	site.refuses("a folder", "backup", site.dir, "--replace")
	site.refuses("no such file", "backup", filepath.Join(site.dir, "missing", "backup.db"))

	site.limited("--fsize=50000").refuses("no backup was made", "backup", backup, "--replace")
	kept, _ := os.ReadFile(backup)
	if files, _ := os.ReadDir(filepath.Dir(backup)); string(kept) != "yesterday's" || len(files) != 1 {
		t.Errorf("a full disk left the files %v, and %d bytes in the old backup", files, len(kept))
	}

	site.run("backup", backup, "--replace")
	whole, err := os.ReadFile(backup)
	if info, _ := os.Stat(backup); err != nil || info.Mode().Perm() != 0o600 {
		t.Fatalf("the backup is %v; %v", info, err)
	}
	restored := newSite(t).withSecretOf(site)
	restored.refuses("malformed", "restore", site.file("cut.db", whole[:len(whole)/2]))
	restored.refuses("not a database", "restore", site.file("empty.db", nil))
	restored.refuses("not a database", "restore", filepath.Join(samples, sampleName))
	restored.run("restore", backup)
	restored.run("key", "import", samples+"/keys.csv")
	restored.wantReadings(sampleReadings)
}

func TestBackupLeavesAnOlderDatabaseAsItIs(t *testing.T) {
	t.Parallel()
	folders, _ := filepath.Glob("testdata/released/*")
	site, oldest := newSite(t), releasedDatabase(t, folders[0])
	site.env = append(site.env, releasedSecret)
	check(t, os.Mkdir(site.dir, 0o700))
	check(t, os.WriteFile(site.databaseFile(), oldest, 0o600))
	site.run("backup", filepath.Join(t.TempDir(), "backup.db"))
	now, _ := os.ReadFile(site.databaseFile())
	if files, _ := os.ReadDir(site.dir); !bytes.Equal(now, oldest) || len(files) != 1 {
		t.Errorf("the backup changed its source, which now has the files %v", files)
	}
}

func TestInstallationMovesToPostgres(t *testing.T) {
	t.Parallel()
	site, url := newSite(t), storetest.NewDatabase(t)
	account := site.addAccount("fleet")
	site.run("import", filepath.Join(samples, sampleName))
	site.refuses("--database", "move-to-postgresql")
	site.run("move-to-postgresql", "--database", url)

	site.refuses("has moved to PostgreSQL", "serve")
	site.refuses("has moved already", "move-to-postgresql", "--database", storetest.NewDatabase(t))
	site.env = append(site.env, "AMRFTP_DATABASE="+url)
	logIn(t, site.serve().ftp, account)
	site.run("key", "import", samples+"/keys.csv")
	site.settle()
	site.wantReadings(sampleReadings)

	other := newSite(t)
	server := other.serve()
	other.refuses("stop the server", "move-to-postgresql", "--database", url)
	server.stop()
	other.refuses("not empty", "move-to-postgresql", "--database", url)
	other.run("status")
}

func TestServerAppliesRetention(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	site.run("key", "import", samples+"/keys.csv")
	site.run("import", filepath.Join(samples, sampleName))
	site.queryFile("UPDATE uploads SET received_at = received_at - 91*86400, modified_at = modified_at - 91*86400 RETURNING id")
	site.serve()
	site.refuses("7 to 36500 days", "settings", "--retention-days", "1")
	type settings struct {
		Days int `json:"retention_days"`
	}
	if before, after := runJSON[settings](site, "settings"), runJSON[settings](site, "settings", "--retention-days", "90"); before.Days != 0 || after.Days != 90 {
		t.Errorf("the period went from %d to %d days", before.Days, after.Days)
	}
	eventually(t, "the upload and its frames are gone", func() bool {
		return runJSON[statusdb.Counts](site, "status") == statusdb.Counts{Gateways: 1, Meters: 3, Readings: 4}
	})
	site.wantReadings(sampleReadings, "--gateway", "0208001A")
}
