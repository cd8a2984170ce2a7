package storetest

import (
	"net/url"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// StartStandby starts a copy of the server that follows it by streaming replication, for one test.
func (p *Postgres) StartStandby(t testing.TB) *Postgres {
	t.Helper()
	standby := newPostgres(t, p.settings, "pg_basebackup",
		"--host", p.dir, "--username=amrftp", "--write-recovery-conf", "--checkpoint=fast", "--no-sync")
	t.Cleanup(standby.remove)
	return standby
}

// AwaitStandby waits until the server's standby has all that it has written.
func (p *Postgres) AwaitStandby(t testing.TB) {
	t.Helper()
	p.await(t, "(SELECT replay_lsn >= pg_current_wal_flush_lsn() FROM pg_stat_replication)")
}

// Promote makes a standby a primary.
func (p *Postgres) Promote(t testing.TB) {
	t.Helper()
	p.mustExec(t, "SELECT pg_promote()")
}

// Fence makes a running server read-only. Its connections stay open.
func (p *Postgres) Fence(t testing.TB) {
	t.Helper()
	p.mustExec(t, "ALTER SYSTEM SET default_transaction_read_only = on")
	p.mustExec(t, "SELECT pg_reload_conf()")
	p.await(t, "current_setting('transaction_read_only') = 'on'")
}

// Demote stops a primary cleanly, which hands its standby the last of its log, and starts it as a standby itself.
func (p *Postgres) Demote(t testing.TB) {
	t.Helper()
	p.stopBy(syscall.SIGINT)
	if err := os.WriteFile(filepath.Join(p.dir, "data", "standby.signal"), nil, 0o644); err != nil {
		t.Fatal(err)
	}
	p.Start(t)
}

// ListedAfter adds the server to the hosts in a URL from another's NewDatabase.
func (p *Postgres) ListedAfter(database string) string {
	return database + "," + url.QueryEscape(p.dir)
}
