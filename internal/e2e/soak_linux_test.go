package e2e

import (
	"database/sql"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"amrftp/internal/store/statusdb"
	"amrftp/internal/testkit/storetest"
)

var (
	soakKills    = flag.Int("kills", 1000, "how often BenchmarkSoak kills the server")
	soakSeed     = flag.Uint64("seed", 0, "chooses the fleet and the delays of BenchmarkSoak; 0 takes a new one")
	soakDatabase = flag.String("soak-database", "sqlite", "the database of BenchmarkSoak: sqlite or postgres")
)

// work is something that a kill can interrupt.
type work string

const (
	startingUp work = "starting (not listening yet)"
	uploading  work = "an upload (after its 150, before its 226)"
	decoding   work = "decoding (some frames stored, more queued)"
	closing    work = "a closing (begun in the database, not reported)"
	delivering work = "a delivery (its file begun, its turn not ended)"
)

var allWork = []work{startingUp, uploading, decoding, closing, delivering}

// soak is a site that is killed again and again.
type soak struct {
	*site
	dice  *rand.Rand
	fleet *soakFleet
	// raw only aims the kills, tells what they hit, and shortens leases. The checks use the commands and the API.
	raw      *sql.DB
	postgres bool
	token    string

	server *server
	// calls is nil unless the fleet is calling the server.
	calls *soakCalls
	// The latest start and closing that were left alone set the scale of the delays.
	startTook, closingTook time.Duration
	framesAtLastKill       int64
	hits                   map[work]int

	follower *readingsFollower
	bills    []bill
	folder   deliveryFolder
}

// BenchmarkSoak kills the server, and a closing beside it, in each kind of work by turns. Then all that was
// acknowledged must be there once, as the simulated fleet knows it. It is a benchmark so that the suite leaves it out.
func BenchmarkSoak(b *testing.B) {
	seed := *soakSeed
	if seed == 0 {
		seed = 1 + rand.Uint64N(1e9)
	}
	fmt.Printf("make soak KILLS=%d DATABASE=%s SEED=%d\n", *soakKills, *soakDatabase, seed)
	for b.Loop() {
		began, s := time.Now(), newSoak(b, seed)
		rounds := []func(){s.killWhileStarting, s.killWhileUploading, s.killWhileDecoding, s.killWhileClosing, s.killWhileDelivering}
		for kill := range *soakKills {
			s.skipLease() // that of the last kill runs out by itself
			rounds[kill%len(rounds)]()
			s.checkDeliveredFiles()
			if b.Failed() {
				b.Fatalf("stopped after kill %d", kill+1)
			}
			if (kill+1)%100 == 0 || kill+1 == *soakKills {
				fmt.Printf("%d kills in %s\n", kill+1, time.Since(began).Round(time.Second))
			}
		}
		s.reportHits()
		s.verify()
	}
}

// withoutLogs keeps a failure from printing the log of every process that has ever run.
type withoutLogs struct{ testing.TB }

func (withoutLogs) Failed() bool { return false }

func newSoak(b *testing.B, seed uint64) *soak {
	s := &soak{site: newSite(withoutLogs{b}), dice: rand.New(rand.NewPCG(seed, 0)), hits: make(map[work]int)}
	switch *soakDatabase {
	case "sqlite":
		s.raw = s.openFile()
		s.raw.SetMaxIdleConns(0) // an open connection would spare the program the recovery of the log
	case "postgres":
		url := storetest.StartPostgres(b).NewDatabase(b)
		s.onPostgres(url + "&application_name=" + victimName)
		s.raw, s.postgres = openPostgres(b, url), true
	default:
		b.Fatalf("the database is sqlite or postgres, not %q", *soakDatabase)
	}
	s.fleet = newSoakFleet(s.site, seed)
	s.token = strings.TrimSpace(s.run("token", "add", "soak", "--scope", "read"))
	s.follower = newReadingsFollower("the cursor that was kept through the kills")
	s.addDelivery()
	s.startServer()
	s.server.stop()
	b.Cleanup(func() {
		if b.Failed() {
			b.Logf("the log of the last server:\n%s", &s.server.stderr)
		}
	})
	return s
}

func (s *soak) startServer() {
	began := time.Now()
	s.server = s.serve()
	s.startTook = time.Since(began)
}

// sleepUpTo favours short delays, since most of what can go wrong is over soon.
func (s *soak) sleepUpTo(longest time.Duration) {
	time.Sleep(time.Duration(s.dice.Float64() * s.dice.Float64() * float64(longest)))
}

// startCalls returns after the given number of 226s, with more files to come.
func (s *soak) startCalls(acknowledged int) {
	const spareFiles = 30
	for len(s.fleet.unsent) < acknowledged+spareFiles {
		s.fleet.addDay()
	}
	s.calls = s.fleet.call(s.server, s.fleet.days)
	for range acknowledged {
		select {
		case <-s.calls.acknowledged:
		case <-time.After(patience):
			s.t.Fatal("gave up waiting for a 226")
		}
	}
}

func (s *soak) killWhileStarting() {
	s.server = &server{process: start(s.t, s.command("serve"))}
	time.Sleep(time.Duration(s.dice.Int64N(int64(s.startTook))))
	s.kill()
	s.countIf(startingUp, !strings.Contains(s.server.stdout.String(), "ftp://"))
}

func (s *soak) killWhileUploading() {
	s.startServer()
	s.startCalls(1 + s.dice.IntN(10))
	s.sleepUpTo(5 * time.Millisecond)
	s.kill()
}

// The decoder gives way to uploads, so those end first.
func (s *soak) killWhileDecoding() {
	s.startServer()
	s.startCalls(5 + s.dice.IntN(15))
	s.calls.stop()
	s.sleepUpTo(20 * time.Millisecond)
	s.kill()
}

// kill ends the server and the given commands at one moment, and counts the uploads and the decoding that it hit.
func (s *soak) kill(commands ...*process) {
	if !s.server.running() {
		s.t.Fatal("the server ended by itself")
	}
	if s.calls != nil {
		s.calls.stopped.Store(true) // before anything else can get the port
	}
	victims := append([]*process{s.server.process}, commands...)
	for _, victim := range victims {
		victim.signal(os.Kill)
	}
	for _, victim := range victims {
		<-victim.ended
	}
	if s.calls != nil {
		s.calls.stop()
		s.countIf(uploading, s.calls.cutInTransfer.Load() > 0)
		s.calls = nil
	}
	if s.postgres { // a commit that was on its way still takes effect
		eventually(s.t, "PostgreSQL has ended the killed sessions", func() bool {
			return s.count("SELECT COUNT(*) FROM pg_stat_activity WHERE application_name = '"+victimName+"'") == 0
		})
	}
	counts := runJSON[statusdb.Counts](s.site, "status")
	s.countIf(decoding, counts.Pending > 0 && counts.Frames > s.framesAtLastKill)
	s.framesAtLastKill = counts.Frames
	s.checkLog()
}

func (s *soak) checkLog() {
	if strings.Contains(s.server.stderr.String(), "level=ERROR") {
		s.t.Error("the server logged an error")
	}
}

func (s *soak) count(query string) (n int) {
	check(s.t, s.raw.QueryRow(query).Scan(&n))
	return n
}

func (s *soak) countIf(w work, hit bool) {
	if hit {
		s.hits[w]++
	}
}

func (s *soak) reportHits() {
	fmt.Printf("Of %d kills, so many hit each kind of work. One kill can hit several.\n", *soakKills)
	for _, w := range allWork {
		fmt.Printf("%6d  %s\n", s.hits[w], w)
		if s.hits[w] == 0 {
			s.t.Errorf("no kill hit %s", w)
		}
	}
}
