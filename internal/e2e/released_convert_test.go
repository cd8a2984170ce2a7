package e2e

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/simulate"
)

// The first release's database gets days of readings whose uploads are gone. Each value is its own time.
func TestAKillWhileOldRowsAreConvertedLosesNothing(t *testing.T) {
	t.Parallel()
	const meter, firstDay, days, perDay = 2, 19000, 10, 200
	site := newSite(t)
	site.env = append(site.env, releasedSecret)
	path := filepath.Join(site.dir, "amrftp.db")
	check(t, os.Mkdir(site.dir, 0o700))
	check(t, os.WriteFile(path, releasedDatabase(t, "testdata/released/schema-005"), 0o600))
	raw, err := sql.Open("sqlite3", path+"?_busy_timeout=60000")
	check(t, err)
	defer raw.Close()
	// The trigger never ends, so the kill falls into the transaction that converts the sixth day.
	_, err = raw.Exec(fmt.Sprintf(`
		CREATE VIEW endless AS WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n;
		INSERT INTO readings SELECT at / 86400, meter_id, at, 0, 0, gateway_id, rssi, 0, layout_id, at, 0, '', packed
			FROM (SELECT (%[2]d + i / %[4]d) * 86400 + i %% %[4]d * 300 AS at FROM endless LIMIT %[3]d * %[4]d),
			(SELECT meter_id, gateway_id, rssi, layout_id, packed FROM readings WHERE meter_id = %[1]d LIMIT 1);
		INSERT INTO days SELECT %[2]d + i, 0, %[4]d FROM endless LIMIT %[3]d;
		CREATE TRIGGER stall AFTER DELETE ON readings WHEN old.day = %[2]d + 5 BEGIN SELECT COUNT(*) FROM endless; END`,
		meter, firstDay, days, perDay))
	check(t, err)

	server := site.serve()
	eventually(t, "five days are converted", func() bool {
		converted, _ := db.ScanValue[bool](raw.QueryRow("SELECT COUNT(*) > 0 FROM bundles WHERE day = ?", firstDay+4))
		return converted
	})
	server.kill()
	_, err = raw.Exec("DROP TRIGGER stall")
	check(t, err)
	type status struct {
		ToConvert int `json:"to_convert"`
	}
	if left := runJSON[status](site, "status").ToConvert; left < 5*perDay {
		t.Errorf("status has %d rows left to convert", left)
	}

	wantAll := func() {
		t.Helper()
		first := time.Unix(firstDay*db.SecondsPerDay, 0).UTC()
		rows := site.table("export", "readings", "--from", first.AddDate(0, 0, -1).Format(time.DateOnly), "--to", first.AddDate(0, 0, days+1).Format(time.DateOnly))
		for i, row := range rows {
			if want := fmt.Sprint((firstDay+i/perDay)*db.SecondsPerDay + i%perDay*300); !slices.Contains(row, want) {
				t.Fatalf("row %d is %q, want the value %s", i, row, want)
			}
		}
		if len(rows) != days*perDay {
			t.Errorf("%d readings, want %d", len(rows), days*perDay)
		}
	}
	wantAll()
	server = site.serve()
	check(t, call(server.ftp, simulate.Account{Login: "fleet", Password: releasedPassword}, simulate.File{Name: "notes.txt", Content: []byte("hello")}))
	eventually(t, "all is converted", func() bool { return runJSON[status](site, "status").ToConvert == 0 })
	wantAll()
	server.stop()
}
