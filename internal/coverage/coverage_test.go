package coverage

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

// monday begins the five weeks of these tests.
var monday = time.Date(2025, 3, 3, 0, 0, 0, 0, time.UTC)

func at(days, hours, minutes int) time.Time {
	return monday.AddDate(0, 0, days).Add(time.Duration(hours*60+minutes) * time.Minute)
}

func TestReach(t *testing.T) {
	source := func(id int64, listened int) Source { return Source{statusdb.Caller{ID: id}, at(listened, 0, 0)} }
	overdue, imported := source(3, 97), source(4, 100)
	overdue.Overdue, imported.Kind = true, uploaddb.SourceImport
	sources := Sources{1: source(1, 100), 2: source(2, 100), 3: overdue, 4: imported, 5: source(5, 75), 6: source(6, 20)}
	for _, c := range []struct {
		name        string
		here        int
		other       int64
		there       int
		only, still bool
	}{
		{"heard by two", 100, 2, 99, false, true},
		{"the other has lost it", 100, 2, 80, true, true},
		{"the other is overdue", 100, 3, 97, true, true},
		{"the other is a file", 100, 4, 100, true, true},
		{"the other listens monthly", 100, 5, 75, false, true},
		{"the other was taken down", 100, 6, 20, true, true},
		{"heard here long ago", 60, 2, 10, false, false},
	} {
		m := statusdb.HeardMeter{Latest: []statusdb.Reception{{GatewayID: 1, At: at(c.here, 0, 0)}, {GatewayID: c.other, At: at(c.there, 0, 0)}}}
		if r := sources.ReachOf(m, m.Latest[0]); r.OnlyHere() != c.only || r.Lately != c.still {
			t.Errorf("%s: only here %t, lately %t", c.name, r.OnlyHere(), r.Lately)
		}
	}
}

func everyDay(hours ...int) (calendar gatewaycfg.Calendar) {
	for _, hour := range hours {
		calendar = append(calendar, gatewaycfg.Rule{Days: gatewaycfg.EveryDay, Hour: hour, Send: true})
	}
	return calendar
}

func TestListenings(t *testing.T) {
	// One listening runs over the hour, and nothing at all is heard at night.
	frames := []time.Time{at(1, 12, 20), at(0, 12, 58), at(0, 13, 1), at(2, 12, 21), at(2, 12, 20)}
	timetable := &gatewaydb.Timetable{Calendar: everyDay(2, 12), ListenSeconds: 180}
	if got := ListeningsOf(frames, nil, monday); len(got) != 3 || fmt.Sprint(got.Hours()) != "[12]" {
		t.Errorf("without a calendar: %v", got)
	}
	if got := ListeningsOf(frames, timetable, at(1, 0, 0)); len(got) != 5 || fmt.Sprint(got.Hours()) != "[2 12]" {
		t.Errorf("with a calendar since the second day: %v", got)
	}
}

// catchOf has gateway 1 listen at some hours for five weeks. Gateway 2 hears the meter at noon, if it is there.
func catchOf(hours []int, neighbour bool, firstDay int, signalAt func(time.Time) meterdb.Signal) Catch {
	var l Listenings
	var frames []statusdb.Reception
	here := statusdb.Reception{GatewayID: 1, At: at(-90, 12, 0), Signal: signalAt(at(-90, 12, 0))}
	for d := range 35 {
		for _, hour := range hours {
			l = append(l, at(d, hour, 10))
			if signal := signalAt(at(d, hour, 11)); signal != 0 && d >= firstDay {
				here = statusdb.Reception{GatewayID: 1, At: at(d, hour, 11), Signal: signal}
				frames = append(frames, here, here)
			}
		}
		if neighbour {
			frames = append(frames, statusdb.Reception{GatewayID: 2, At: at(d, 12, 0)})
		}
	}
	return l.CatchOf(statusdb.HeardMeter{FirstHeard: at(firstDay, 23, 0)}, here, frames, time.UTC)
}

func TestCatch(t *testing.T) {
	when := func(signal meterdb.Signal, sends func(time.Time) bool) func(time.Time) meterdb.Signal {
		return func(t time.Time) meterdb.Signal { return map[bool]meterdb.Signal{true: signal}[sends(t)] }
	}
	always := func(time.Time) bool { return true }
	byDay := func(t time.Time) bool { return t.Hour() >= 8 && t.Hour() < 18 }
	for _, c := range []struct {
		name string
		got  Catch
		want string
	}{
		{"always caught", catchOf([]int{2, 12}, false, -1, when(-70, always)), "{70 70 0 [] [] false}"},
		{"put in lately", catchOf([]int{2}, false, 30, when(-70, always)), "{5 5 0 [] [] false}"},
		{"asleep at night", catchOf([]int{2, 12, 22}, false, -1, when(-70, byDay)), "{105 35 0 [2 22] [12] false}"},
		{"another gateway hears it by day", catchOf([]int{2}, true, -1, when(-70, byDay)), "{35 0 0 [2] [12] false}"},
		{"at the edge of its range", catchOf([]int{2}, true, -1, when(-101, byDay)), "{35 0 0 [] [] false}"},
		{"dead", catchOf([]int{2, 12}, false, -1, when(-70, func(t time.Time) bool { return t.Before(monday) })), "{70 0 0 [] [] false}"},
		{"on working days", catchOf([]int{12}, false, -1, when(-70, func(t time.Time) bool { return t.Weekday()%6 != 0 })), "{35 25 0 [] [] true}"},
		{"fading", catchOf([]int{2}, false, -1, func(t time.Time) meterdb.Signal { return meterdb.Signal(-60 - t.Sub(monday)/day/2) }), "{35 35 12 [] [] false}"},
	} {
		if got := fmt.Sprint(c.got); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestLostFramesAndNoiseGiveNoHint(t *testing.T) {
	luck, flagged := rand.New(rand.NewPCG(3, 4)), 0
	for i := range 2000 {
		hours, lost := [][]int{{2}, {2, 14}, {0, 4, 8, 12, 16, 20}}[i%3], luck.Float64()*0.95
		c := catchOf(hours, false, -1, func(time.Time) meterdb.Signal {
			if luck.Float64() < lost {
				return 0
			}
			return meterdb.Signal(-80 + 3*luck.NormFloat64())
		})
		if c.Caught > 0 && c.Missed() || c.Fall != 0 {
			flagged++
		}
	}
	if t.Log(flagged); flagged > 10 {
		t.Errorf("%d of 2000 sound meters have a hint or a falling signal", flagged)
	}
}

func TestHints(t *testing.T) {
	g := Gateway{Heard: []Meter{
		{Catch: Catch{QuietHours: []int{2, 3, 22}, SendsAt: []int{9, 12}}}, {Catch: Catch{QuietHours: []int{2}, SendsAt: []int{12}}}, {},
	}}
	const want = "[Its listenings at 02:00 to 03:00, 22:00 UTC miss 2 meters, probably for the time of day. A listening at 12:00 UTC suits 2 of them.]"
	if got := fmt.Sprint(g.Hints()); got != want {
		t.Errorf("got %s", got)
	}
}

func TestExpectedSince(t *testing.T) {
	caller := func(last time.Time, calendar gatewaycfg.Calendar, pauseDays int64) statusdb.Caller {
		c := statusdb.Caller{Source: uploaddb.Source{Kind: uploaddb.SourceGateway}, Calls: gatewaydb.Calls{Last: last}}
		if c.Calls.Pauses = [3]int64{pauseDays * 86400, 0, pauseDays * 86400}; calendar != nil {
			c.Calls.Running = &gatewaydb.Timetable{Calendar: calendar}
		}
		return c
	}
	now := at(8, 0, 30) // just after midnight, on the 11th
	weekly := gatewaycfg.Calendar{{Days: gatewaycfg.EveryDay, Hour: 4}, {Days: 1<<2 | 1<<9, Hour: 5, Send: true}}
	for _, c := range []struct {
		name   string
		caller statusdb.Caller
		want   time.Time
	}{
		{"daily", caller(at(7, 6, 20), everyDay(6), 0), at(6, 7, 0)},
		{"several times a day", caller(at(7, 18, 20), everyDay(6, 12, 18), 0), at(6, 19, 0)},
		{"on the 3rd and the 10th", caller(at(7, 5, 40), weekly, 0), at(0, 6, 0)},
		{"weekly by habit", caller(at(7, 5, 40), nil, 7), at(0, 6, 0)},
		{"no calls", statusdb.Caller{}, at(6, 18, 0)},
		{"overdue", statusdb.Caller{Overdue: true}, at(8, 1, 0)},
	} {
		if got := ExpectedSince(c.caller, now); !got.Equal(c.want) {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestAGatewayCanGoOnceEachMeterIsHeardWellElsewhere(t *testing.T) {
	sources := Sources{1: {statusdb.Caller{ID: 1}, monday}, 2: {statusdb.Caller{ID: 2, Source: uploaddb.Source{Serial: "new"}}, monday}}
	const unheard, wired = 1, 0
	for want, signals := range map[string][]meterdb.Signal{
		"It can go: each of its meters is heard well by new.":          {-95, wired},
		"It is still needed for 1 meter that others hear only weakly.": {-70, -96},
		"It is still needed for 1 meter that no other source hears.":   {-70, unheard},
	} {
		var s Summary
		for _, signal := range signals {
			m := statusdb.HeardMeter{Watched: true, Latest: []statusdb.Reception{{GatewayID: 1, At: monday}}}
			if signal != unheard {
				m.Latest = append(m.Latest, statusdb.Reception{GatewayID: 2, At: monday, Signal: signal})
			}
			s.Count(m, sources.ReachOf(m, m.Latest[0]))
		}
		if s.Verdict() != want {
			t.Errorf("with %d at the successor: %s", signals, s.Verdict())
		}
	}
}
