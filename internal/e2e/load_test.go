package e2e

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"amrftp/gp2"
	"amrftp/internal/simulate"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/testkit/storetest"
)

const (
	loadGateways = 6
	loadMeters   = 8 // for each gateway
)

// load is gateways that upload one new file after another, and a record of what they were told.
// A file that fails is sent again only every other time, so that a repeat cannot make up for a false 226.
type load struct {
	t       testing.TB
	fleet   *simulate.Fleet
	account simulate.Account
	start   time.Time

	servers atomic.Pointer[[]string]
	// stored, refused and cut count the 226s, the 4xx replies, and the calls that ended without either.
	stored, refused, cut atomic.Int64
	stop                 func()

	mu           sync.Mutex
	acknowledged []loadFile
}

type loadFile struct {
	simulate.File
	gateway *simulate.Gateway
	hour    time.Time
}

// startLoad has the gateways call the given servers in turn, until stop.
func startLoad(t testing.TB, account simulate.Account, servers ...*server) *load {
	l := &load{t: t, account: account, start: time.Now().UTC().Truncate(time.Hour).AddDate(-2, 0, 0)}
	options := simulate.DefaultOptions(l.start)
	options.Gateways, options.MetersPerGateway, options.Shared = loadGateways, loadMeters, 0
	options.Families, options.Wrappings = []simulate.Family{simulate.OMSClear}, []gp2.Wrapping{gp2.Plain, gp2.Gzip}
	fleet, err := simulate.New(options)
	check(t, err)
	l.fleet = fleet
	l.aim(servers...)

	var stopped atomic.Bool
	var gateways sync.WaitGroup
	for _, gateway := range fleet.Gateways {
		gateways.Go(func() {
			for n := 0; !stopped.Load() && n < 2*365*24; n++ {
				l.upload(gateway, n)
			}
		})
	}
	l.stop = func() {
		stopped.Store(true)
		gateways.Wait()
	}
	t.Cleanup(l.stop)
	return l
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (l *load) aim(servers ...*server) {
	var addresses []string
	for _, s := range servers {
		addresses = append(addresses, s.ftp)
	}
	l.servers.Store(&addresses)
}

// upload sends what a gateway heard in the nth hour.
func (l *load) upload(gateway *simulate.Gateway, n int) {
	hour := l.start.Add(time.Duration(n) * time.Hour)
	files, err := gateway.Files(hour)
	if err != nil {
		l.t.Error(err)
		return
	}
	for try := range 1 + n%2 {
		time.Sleep(10 * time.Millisecond) // leaves the server time to decode, so that faults hit that too
		servers := *l.servers.Load()
		if len(servers) == 0 {
			return
		}
		stored, err := send(servers[(n/2+try)%len(servers)], l.account, files[0])
		switch {
		case stored:
			l.mu.Lock()
			l.acknowledged = append(l.acknowledged, loadFile{files[0], gateway, hour})
			l.mu.Unlock()
			l.stored.Add(1)
			return
		case replyCode(err) == 0:
			l.cut.Add(1)
		case replyCode(err)/100 == 4:
			l.refused.Add(1)
		default:
			l.t.Errorf("a gateway was told not to try again: %v", err)
		}
	}
}

// awaitMore waits until one of the load's counts has risen by n.
func (l *load) awaitMore(count *atomic.Int64, n int) {
	l.t.Helper()
	goal := count.Load() + int64(n)
	eventually(l.t, fmt.Sprintf("%d more calls have ended as expected", n), func() bool { return count.Load() >= goal })
}

func (l *load) soFar() []loadFile {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.acknowledged[:len(l.acknowledged):len(l.acknowledged)]
}

// verify stops the load, and checks the site against everything that was acknowledged.
func (l *load) verify(s *site) {
	l.t.Helper()
	l.stop()
	l.verifyFiles(s, l.soFar())
}

// verifyFiles checks that each file is stored as it was sent, that its readings are there and true,
// and that no reading is there twice.
func (l *load) verifyFiles(s *site, files []loadFile) {
	l.t.Helper()
	counts, store, ctx := s.settle(), s.openStore(), l.t.Context()
	defer store.Close()
	account, err := accountdb.ByLogin(ctx, store, l.account.Login)
	check(l.t, err)

	type meterHour struct {
		meter string
		hour  int64
	}
	truth := make(map[string]*simulate.Meter)
	for _, meter := range l.fleet.Meters {
		truth[meter.String()] = meter
	}
	read := make(map[meterHour]bool)
	check(l.t, readingdb.Each(ctx, store, readingdb.Filter{}, func(r *readingdb.Reading) error {
		key := meterHour{r.Meter.Identity.String(), r.At.Truncate(time.Hour).Unix()}
		if want := truth[key.meter].Reading(r.At); read[key] || r.Value.Cmp(want) != 0 {
			return fmt.Errorf("%s at %s reads %s (again: %t), want %s", key.meter, r.At, r.Value, read[key], want)
		}
		read[key] = true
		return nil
	}))
	if n := int64(len(read)); counts.Readings != n || counts.Frames != n {
		l.t.Errorf("status is %+v, and there are %d readings", counts, n)
	}

	for _, file := range files {
		upload, err := uploaddb.Listed(ctx, store, account.ID, file.Name)
		var content []byte
		if err == nil {
			content, err = uploaddb.Content(ctx, store, upload.ID)
		}
		if err != nil || !bytes.Equal(content, file.Content) || upload.State != uploaddb.Read {
			l.t.Fatalf("%s got its 226; %d of its %d bytes are stored, as %+v; %v", file.Name, len(content), len(file.Content), upload.Outcome, err)
		}
		for _, meter := range file.gateway.Meters {
			if !read[meterHour{meter.String(), file.hour.Unix()}] {
				l.t.Fatalf("%s got its 226, and its reading of %s is missing", file.Name, meter)
			}
		}
	}
	l.t.Logf("checked %d files; %d calls were refused and %d cut", len(files), l.refused.Load(), l.cut.Load())
}

// onPostgres puts a site on a database, with the secret key that all its nodes share.
func (s *site) onPostgres(url string) *site {
	s.env = append(s.env, "AMRFTP_DATABASE="+url, "AMRFTP_SECRET_KEY="+strings.Repeat("5A", 32))
	return s
}

// onBothEngines runs a test with a new site on SQLite, and with one on PostgreSQL.
func onBothEngines(t *testing.T, test func(t *testing.T, site *site)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { test(t, newSite(t)) })
	t.Run("postgres", func(t *testing.T) { test(t, newSite(t).onPostgres(storetest.NewDatabase(t))) })
}

// oneCallClient keeps no connection open.
var oneCallClient = http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: patience}

// awaitHealth waits until /healthz answers with a status.
func (s *server) awaitHealth(status int) {
	s.t.Helper()
	eventually(s.t, fmt.Sprint("/healthz answers ", status), func() bool {
		response, err := oneCallClient.Get(s.url() + "/healthz")
		check(s.t, err)
		defer response.Body.Close()
		_, _ = io.Copy(io.Discard, response.Body)
		return response.StatusCode == status
	})
}
