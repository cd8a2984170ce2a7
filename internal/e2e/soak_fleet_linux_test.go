package e2e

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"amrftp/internal/simulate"
	"amrftp/meters"
)

// The gateways listen three times a day. The first listening is the nearest to midnight, so it is what a bill takes.
var soakListenings = [...]time.Duration{2 * time.Hour, 10 * time.Hour, 18 * time.Hour}

// soakDay counts the days of the simulated history. Even a short soak bills the turn of a year.
type soakDay int

func (d soakDay) midnight() time.Time {
	return time.Date(2010, time.December, 26+int(d), 0, 0, 0, 0, time.UTC)
}

func (d soakDay) String() string { return d.midnight().Format(time.DateOnly) }

// soakFleet is gateways that send each file until it gets its 226, and never after. It knows what the site must hold.
type soakFleet struct {
	*simulate.Fleet
	t       testing.TB
	account simulate.Account
	// byAddress has the meters that are heard, by the address in their frames.
	byAddress map[string]*simulate.Meter

	// days is the first day that has no files yet.
	days     soakDay
	files    map[string][sha256.Size]byte
	readings map[readingKey]meters.Decimal
	// firstHeard is keyed by midnights.
	firstHeard map[readingKey]time.Time

	mu     sync.Mutex
	unsent []soakFile
}

type soakFile struct {
	simulate.File
	day soakDay
}

type readingKey struct {
	meter string
	unix  int64
}

func (k readingKey) String() string {
	return k.meter + " at " + time.Unix(k.unix, 0).UTC().Format(time.RFC3339)
}

func linkAddress(frame []byte) string { return string(frame[2:10]) }

// newSoakFleet gives the site the fleet's account, keys and IV.
func newSoakFleet(s *site, seed uint64) *soakFleet {
	options := simulate.DefaultOptions(soakDay(0).midnight())
	options.Seed, options.MetersPerGateway, options.Shared = seed, 60, 0
	options.Families = []simulate.Family{simulate.OMSClear, simulate.OMSMode5, simulate.OMSMode7, simulate.Kamstrup, simulate.Diehl}
	fleet, err := simulate.New(options)
	check(s.t, err)
	f := &soakFleet{
		Fleet: fleet, t: s.t, account: s.addAccount("fleet"), byAddress: make(map[string]*simulate.Meter),
		files: make(map[string][sha256.Size]byte), readings: make(map[readingKey]meters.Decimal), firstHeard: make(map[readingKey]time.Time),
	}
	for _, gateway := range fleet.Gateways {
		// An allocator starts from zero each year, so its bill is not a plain difference.
		gateway.Meters = slices.DeleteFunc(slices.Clone(gateway.Meters), func(m *simulate.Meter) bool { return m.Unit == "hca" })
		for _, meter := range gateway.Meters {
			f.byAddress[linkAddress(meter.Frame(options.Start))] = meter
		}
	}
	s.run("settings", "--time-zone", "UTC", "--default-iv", fmt.Sprintf("%X", options.IV[:]))
	s.pipe(string(fleet.KeysCSV()), "key", "import", "-")
	return f
}

// listen adds the files of a listening. It must not run during calls.
func (f *soakFleet) listen(day soakDay, after time.Duration) {
	at := day.midnight().Add(after)
	for _, gateway := range f.Gateways {
		files, err := gateway.Files(at)
		check(f.t, err)
		for _, file := range files {
			f.files[file.Name] = sha256.Sum256(file.Content)
			f.putInLine(soakFile{file, day})
		}
		for _, record := range gateway.Records(at) {
			meter := f.byAddress[linkAddress(record.Frame)]
			f.readings[readingKey{meter.String(), record.Time.Unix()}] = meter.Reading(record.Time)
			if after == soakListenings[0] {
				f.firstHeard[readingKey{meter.String(), day.midnight().Unix()}] = record.Time
			}
		}
	}
}

func (f *soakFleet) addDay() {
	for _, after := range soakListenings {
		f.listen(f.days, after)
	}
	f.days++
}

func (f *soakFleet) putInLine(file soakFile) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.unsent = append(f.unsent, file)
	slices.SortStableFunc(f.unsent, func(a, b soakFile) int { return int(a.day - b.day) })
}

func (f *soakFleet) takeOldest(before soakDay) (file soakFile, found bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if found = len(f.unsent) > 0 && f.unsent[0].day < before; found {
		file, f.unsent = f.unsent[0], f.unsent[1:]
	}
	return file, found
}

// soakCalls is the fleet's calls to one server.
type soakCalls struct {
	callers sync.WaitGroup
	// acknowledged gets a signal for each 226.
	acknowledged chan struct{}
	stopped      atomic.Bool
	// cutInTransfer counts the uploads that got their 150 and no more. failed counts those too.
	cutInTransfer, failed atomic.Int64
}

// call sends the files from before a day, until the server is gone or the calls are stopped.
func (f *soakFleet) call(server *server, before soakDay) *soakCalls {
	calls := &soakCalls{acknowledged: make(chan struct{}, len(f.unsent))}
	for range f.Gateways {
		calls.callers.Go(func() {
			for !calls.stopped.Load() {
				file, found := f.takeOldest(before)
				if !found || !f.upload(server, file, calls) {
					return
				}
			}
		})
	}
	f.t.Cleanup(calls.stop)
	return calls
}

func (f *soakFleet) upload(server *server, file soakFile, calls *soakCalls) (stored bool) {
	d := dial(server.ftp).logIn(f.account)
	d.begin("STOR " + file.Name)
	begun := d.err == nil
	d.write(file.Content)
	stored = d.finish()
	if err := d.hangUp(); replyCode(err) != 0 {
		f.t.Errorf("%s was refused: %v", file.Name, err)
	}
	if stored {
		calls.acknowledged <- struct{}{}
		return true
	}
	f.putInLine(file)
	calls.failed.Add(1)
	if begun {
		calls.cutInTransfer.Add(1)
	}
	return false
}

// stop lets the calls under way end, and begins no more.
func (c *soakCalls) stop() {
	c.stopped.Store(true)
	c.callers.Wait()
}

// sendAllBefore returns when each file from before a day has its 226.
func (f *soakFleet) sendAllBefore(server *server, day soakDay) {
	for f.days < day {
		f.addDay()
	}
	calls := f.call(server, day)
	if calls.callers.Wait(); calls.failed.Load() > 0 {
		f.t.Fatalf("%d calls failed, though the server was not killed", calls.failed.Load())
	}
}
