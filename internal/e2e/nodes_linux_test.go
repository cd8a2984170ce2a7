package e2e

import (
	"database/sql"
	"net/http"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"amrftp/internal/testkit/storetest"
)

// startNodes starts two servers at the same moment, each with a folder of its own, and adds an account.
func startNodes(t *testing.T, url string) (*site, [2]*server) {
	first, second := newSite(t).onPostgres(url), newSite(t).onPostgres(url)
	starting := [2]*process{start(t, first.command("serve")), start(t, second.command("serve"))}
	return first, [2]*server{serverOf(starting[0]), serverOf(starting[1])}
}

func TestNodesMigrateOnceAndResumeEachOthersUploads(t *testing.T) {
	t.Parallel()
	url := storetest.NewDatabase(t)
	site, nodes := startNodes(t, url)
	account := site.addAccount("fleet")
	site.run("key", "import", samples+"/keys.csv")

	const cutAt = 100
	content := readSample(t, sampleName)
	first := dial(nodes[0].ftp).logIn(account)
	first.begin("STOR " + sampleName)
	first.write(content[:cutAt])
	first.ask("ABOR", 426)
	check(t, first.hangUp())
	site.settle()
	site.wantReadings(sampleReadings[:2])
	nodes[0].kill()

	second := dial(nodes[1].ftp).logIn(account)
	size := second.ask("SIZE "+sampleName, 213)
	second.openData(second.ask("EPSV", 229))
	second.ask("REST "+size, 350)
	second.ask("STOR "+sampleName, 150)
	second.write(content[cutAt:])
	second.finish()
	check(t, second.hangUp())
	if counts := site.settle(); size != strconv.Itoa(cutAt) || counts.Uploads != 1 || counts.Frames != 4 {
		t.Errorf("the second node saw %s bytes, and the status is %+v", size, counts)
	}
	site.wantReadings(sampleReadings)

	var repeats int
	check(t, openPostgres(t, url).QueryRow("SELECT COUNT(*) - COUNT(DISTINCT version_id) FROM migrations").Scan(&repeats))
	shown := strings.Count(nodes[0].stdout.String()+nodes[1].stdout.String(), "FTP password")
	if own, _ := os.ReadDir(site.dir); repeats != 0 || shown > 1 || len(own) > 0 {
		t.Errorf("%d migrations ran twice, %d first passwords were shown, and a node keeps the files %v", repeats, shown, own)
	}
}

func TestKillingANodeUnderLoadLosesNothing(t *testing.T) {
	t.Parallel()
	site, nodes := startNodes(t, storetest.NewDatabase(t))
	load := startLoad(t, site.addAccount("fleet"), nodes[:]...)
	for round := range 4 {
		victim, survivor := round%2, 1-round%2
		load.aim(nodes[:]...)
		load.awaitMore(&load.stored, 20)
		nodes[victim].killUnder(load, nodes[survivor])
		load.awaitMore(&load.stored, 10)
		if round < 3 { // the last survivor must finish the other's work
			nodes[victim] = site.serve()
		}
	}
	load.verify(site)
}

// victimName is the application_name by which PostgreSQL tells a node's sessions from the others.
const victimName = "victim"

// openPostgres opens a database as another program would.
func openPostgres(t testing.TB, url string) *sql.DB {
	raw, err := sql.Open("pgx", url)
	check(t, err)
	t.Cleanup(func() { _ = raw.Close() })
	return raw
}

// frozenPair is two nodes. The load calls the frozen one.
type frozenPair struct {
	site            *site
	frozen, healthy *server
	load            *load
}

func freezeANodeWithTheWriteLock(t testing.TB) frozenPair {
	url := storetest.NewDatabase(t)
	site := newSite(t).onPostgres(url + "&application_name=" + victimName)
	victim, healthy := site.serve(), newSite(t).onPostgres(url).serve()
	load := startLoad(t, site.addAccount("fleet"), victim)
	t.Cleanup(func() { victim.signal(syscall.SIGCONT) }) // after a failure, the load's calls must still end
	raw := openPostgres(t, url)
	eventually(t, "the node to freeze with the write lock", func() (holds bool) {
		victim.signal(syscall.SIGCONT)
		load.awaitMore(&load.stored, 1)
		victim.signal(syscall.SIGSTOP)
		check(t, raw.QueryRow(`SELECT EXISTS (SELECT 1 FROM pg_locks JOIN pg_stat_activity USING (pid), pg_sleep(0.05)
			WHERE locktype = 'advisory' AND objsubid = 2 AND granted AND application_name = $1 AND wait_event_type = 'Client')`, victimName).Scan(&holds))
		return holds
	})
	return frozenPair{site, victim, healthy, load}
}

func (p frozenPair) thawAndVerify() {
	p.frozen.signal(syscall.SIGCONT)
	p.load.awaitMore(&p.load.stored, 10)
	p.load.verify(p.site)
}

// Without help, the wait for the lock would end in a refusal.
func TestAFrozenNodeHasNoUploadOfAnotherRefused(t *testing.T) {
	t.Parallel()
	nodes := freezeANodeWithTheWriteLock(t)
	client := dial(nodes.healthy.ftp).logIn(nodes.load.account)
	client.begin("STOR notes.txt")
	client.write([]byte("no frames"))
	client.finish()
	check(t, client.hangUp())
	nodes.thawAndVerify()
}

func TestNodesOutlastACrashOfPostgres(t *testing.T) {
	t.Parallel()
	postgres := storetest.StartPostgres(t)
	site, nodes := startNodes(t, postgres.NewDatabase(t))
	load := startLoad(t, site.addAccount("fleet"), nodes[:]...)
	for range 2 {
		load.awaitMore(&load.stored, 30)
		postgres.Stop()
		load.awaitMore(&load.refused, 20)
		for _, node := range nodes {
			node.awaitHealth(http.StatusServiceUnavailable)
		}
		postgres.Start(t)
		for _, node := range nodes {
			node.awaitHealth(http.StatusOK)
		}
	}
	load.awaitMore(&load.stored, 20)
	load.verify(site)
	if cut := load.cut.Load(); cut > 0 {
		t.Errorf("%d calls got no reply", cut)
	}
}
