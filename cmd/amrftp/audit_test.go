package main

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"amrftp/internal/access"
	"amrftp/internal/testkit/webtest"
)

func TestAuditIsSearchedAndPaged(t *testing.T) {
	t.Parallel()
	c := terminal{site: &webtest.Site{T: t}, dir: t.TempDir()}
	for _, login := range []string{"north", "east", "south"} {
		c.run("account", "add", login)
	}
	c.run("backup", filepath.Join(t.TempDir(), "two\nlines.db"))

	first := c.run("audit", "FTP", "add", "--limit", "2", "--format", "json")
	var entries []access.AuditDocument
	c.site.Check(json.Unmarshal([]byte(first.out), &entries))
	if len(entries) != 2 || entries[0].Subject != "south" || entries[1].Actor != commandActor() || !strings.Contains(first.err, "--before 2") {
		t.Errorf("the first page is %+v", first)
	}
	if rest := c.run("audit", "FTP", "--before", "2"); strings.Count(rest.out, "\n") != 2 || !strings.Contains(rest.out, "north") || rest.err != "" {
		t.Errorf("the last page is %+v", rest)
	}
	if backup := c.run("audit", "backup"); !strings.Contains(backup.out, "two lines.db") {
		t.Errorf("the backup is shown as %+v", backup)
	}
	if none, bad := c.run("audit", "west", "--format", "json"), c.run("audit", "--limit", "0"); none.out != "[]\n" || bad.status == 0 {
		t.Errorf("no match gave %+v, and no limit %+v", none, bad)
	}
}
