package simulate_test

import (
	"context"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	"amrftp/gp2"
	"amrftp/internal/simulate"
)

func readFile(t testing.TB, name string, content []byte, keys ...gp2.Key) (*gp2.File, []gp2.Record) {
	t.Helper()
	parsed, ok := gp2.ParseName(name)
	file, err := gp2.Read(content, parsed, gp2.Secrets{Keys: keys, IVs: []gp2.IV{simulate.DefaultOptions(start).IV}})
	if !ok || err != nil || file.Cut || file.Damage != nil || file.Trailer == nil {
		t.Fatalf("%s: %+v, %v", name, file, err)
	}
	if file.First != nil {
		return file, append([]gp2.Record{*file.First}, file.Records...)
	}
	return file, file.Records
}

// received counts what the server holds, and its frames by gateway.
func (s *server) received(t *testing.T) (counts simulate.Counts, frames map[gp2.Serial]int) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	frames = map[gp2.Serial]int{}
	for name, content := range s.files {
		parsed, _ := gp2.ParseName(name)
		file, records := readFile(t, name, content)
		for _, r := range records {
			if r.Suspect(parsed.Time, file.Trailer) || r.Time.After(parsed.Time) {
				t.Errorf("%s holds a record of %v", name, r.Time)
			}
		}
		counts.Files++
		counts.Bytes += len(content)
		counts.Frames += len(records)
		frames[parsed.Serial] += len(records)
	}
	return counts, frames
}

func TestRunDeliversEveryDayOnce(t *testing.T) {
	for daysPerConnection, connections := range map[int]int{0: 4*20 + 6, 14: 4*2 + 1} {
		s, fleet := newServer(t), newFleet(t, nil)
		fleet.Gateways[4].SilentFrom = start.AddDate(0, 0, 6)
		var done float64
		counts, err := fleet.Run(t.Context(), simulate.Plan{
			Server: s.address, From: start, To: start.AddDate(0, 0, 20), DaysPerConnection: daysPerConnection,
			Progress: func(_ simulate.Counts, share float64) { done = share },
		})
		if err != nil {
			t.Fatal(err)
		}
		want, frames := s.received(t)
		want.Connections = connections
		check(t, "counts", counts, want)
		check(t, "progress", done, 1)
		for i, g := range fleet.Gateways {
			check(t, "frames of "+g.Serial.String(), frames[g.Serial], []int{20, 20, 20, 20, 6}[i]*len(g.Meters))
		}
	}
}

func TestRunsCanFollowOneAnother(t *testing.T) {
	s, fleet := newServer(t), newFleet(t, nil)
	connections := 0
	for from := start; from.Before(start.AddDate(0, 0, 1)); from = from.Add(2 * time.Minute) {
		counts, err := fleet.Run(t.Context(), simulate.Plan{Server: s.address, From: from, To: from.Add(2 * time.Minute)})
		if err != nil {
			t.Fatal(err)
		}
		connections += counts.Connections
	}
	check(t, "connections", connections, 5)
}

func TestRefusedUploadIsSentAgain(t *testing.T) {
	s, g := newServer(t), newFleet(t, nil).Gateways[0]
	s.locked(func() { s.refusing = true })
	g.Listen(start)
	if counts, err := g.Connect(t.Context(), s.address, start.Add(time.Hour)); err == nil || counts.Files != 0 {
		t.Fatalf("got %+v, %v", counts, err)
	}
	s.locked(func() { s.refusing = false })
	g.Listen(start.AddDate(0, 0, 1))
	check(t, "files", connect(t, s, g, 1).Files, 2)
	check(t, "files after that", connect(t, s, g, 2).Files, 0)
}

func TestWrongPasswordStopsTheRun(t *testing.T) {
	s, fleet := newServer(t), newFleet(t, func(o *simulate.Options) { o.Account.Password = "guess" })
	_, err := fleet.Run(t.Context(), simulate.Plan{Server: s.address, From: start, To: start.AddDate(1, 0, 0)})
	if err == nil || !strings.Contains(err.Error(), `log in as "fleet": 530`) || strings.Contains(err.Error(), "guess") {
		t.Errorf("got %v", err)
	}
}

func TestCancellingEndsTheWaitForAServer(t *testing.T) {
	mute, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer mute.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err = newFleet(t, nil).Run(ctx, simulate.Plan{Server: mute.Addr().String(), From: start, To: start.AddDate(0, 0, 1)})
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestBadPlansAreRefused(t *testing.T) {
	address := newServer(t).address
	for name, plan := range map[string]simulate.Plan{
		"no server":   {From: start, To: start},
		"no times":    {Server: address},
		"backwards":   {Server: address, From: start, To: start.Add(-time.Hour)},
		"concurrency": {Server: address, From: start, To: start, Concurrency: -1},
	} {
		if _, err := newFleet(t, nil).Run(t.Context(), plan); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

// BenchmarkDemoHistory sends 400 days of 320 meters to a server that keeps them in memory.
func BenchmarkDemoHistory(b *testing.B) {
	s := newServer(b)
	for b.Loop() {
		fleet := newFleet(b, func(o *simulate.Options) { o.Gateways = 8 })
		counts, err := fleet.Run(b.Context(), simulate.Plan{Server: s.address, From: start, To: start.AddDate(0, 0, 400), DaysPerConnection: 7})
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(counts.Frames), "frames")
	}
}
