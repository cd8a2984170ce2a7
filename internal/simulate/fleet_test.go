package simulate_test

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"amrftp/gp2"
	"amrftp/internal/simulate"
)

func files(t testing.TB, g *simulate.Gateway, first time.Time, more ...time.Time) []simulate.File {
	t.Helper()
	files, err := g.Files(first, more...)
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestTheSeedDecidesEverything(t *testing.T) {
	one, same, other := newFleet(t, nil), newFleet(t, nil), newFleet(t, func(o *simulate.Options) { o.Seed++ })
	check(t, "keys", one.KeysCSV(), same.KeysCSV())
	for i, g := range one.Gateways {
		files(t, g, noon(9)) // must leave no trace
		check(t, "files", files(t, g, noon(3)), files(t, same.Gateways[i], noon(3).In(time.FixedZone("far east", 13*3600))))
		if bytes.Equal(files(t, g, noon(3))[0].Content, files(t, other.Gateways[i], noon(3))[0].Content) {
			t.Error("another seed gives the same file")
		}
	}
}

func TestDefaultMix(t *testing.T) {
	fleet := newFleet(t, func(o *simulate.Options) { o.Gateways = 50 })
	ids, families, size := map[string]bool{}, map[simulate.Family]bool{}, 0
	for i, m := range fleet.Meters {
		ids[m.ID] = true
		size += len(m.Frame(noon(i % 8)))
		if i < 20 {
			families[m.Family] = true
		}
	}
	check(t, "different ids", len(ids), 2000)
	check(t, "families of the first twenty", len(families), len(simulate.Families()))
	check(t, "lines of keys", bytes.Count(fleet.KeysCSV(), []byte("\n")), 1+400)
	if mean := size / 2000; mean < 65 || mean > 75 {
		t.Errorf("the mean frame has %d bytes", mean)
	}
	for i, wrapping := range simulate.DefaultOptions(start).Wrappings {
		upload := files(t, fleet.Gateways[i], noon(0))[0]
		file, _ := readFile(t, upload.Name, upload.Content)
		check(t, "wrapping", file.Wrapping, wrapping)
	}
}

func TestNeighboursHearTheSameTelegram(t *testing.T) {
	fleet := newFleet(t, nil)
	a, b := fleet.Gateways[0], fleet.Gateways[1]
	shared := 0
	for _, r := range a.Records(noon(0)) {
		if slices.ContainsFunc(b.Records(noon(0)), func(o gp2.Record) bool { return bytes.Equal(o.Frame, r.Frame) && o.Time.Equal(r.Time) }) {
			shared++
		}
	}
	if want := len(a.Meters) + len(b.Meters) - 80; shared != want || shared == 0 {
		t.Errorf("%d telegrams were heard twice, want %d", shared, want)
	}
}

func TestCompressingGatewaysSendParts(t *testing.T) {
	fleet := newFleet(t, func(o *simulate.Options) { o.MetersPerGateway, o.Shared = 200, 0 })
	for i, want := range []int{1, 3, 3, 1, 3} { // 600 records of about 78 bytes
		uploads, frames := files(t, fleet.Gateways[i], noon(0), noon(1), noon(2)), 0
		check(t, "files", len(uploads), want)
		for _, upload := range uploads {
			file, records := readFile(t, upload.Name, upload.Content)
			check(t, "frames", upload.Frames, len(records))
			check(t, "meters heard", file.Trailer.MetersHeard, 200)
			frames += upload.Frames
		}
		check(t, "frames in all", frames, 600)
	}
}

func value(t *testing.T, m *simulate.Meter, at time.Time) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(m.Value(at).String(), 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestValuesFallOnlyWhenAllocatorsReset(t *testing.T) {
	for _, m := range newFleet(t, nil).Meters[:60] {
		m.LeakFrom = noon(100)
		resets, before := 0, start
		for at := start; at.Before(noon(400)); before, at = at, at.Add(317*time.Minute) {
			if m.Value(at).Cmp(m.Value(before)) < 0 {
				if resets++; at.Year() == before.Year() {
					t.Fatalf("%v falls at %v", m, at)
				}
			}
		}
		if want := map[bool]int{true: 2}[m.Unit == "hca"]; resets != want {
			t.Errorf("%v (%s) was reset %d times", m, m.Medium, resets)
		}
	}
}

func TestConsumptionIsBelievable(t *testing.T) {
	date := func(month time.Month, hour int) time.Time { return time.Date(2025, month, 1, hour, 0, 0, 0, time.UTC) }
	for _, m := range newFleet(t, nil).Meters {
		used := func(from, to time.Time) float64 { return value(t, m, to) - value(t, m, from) }
		year := used(date(1, 0), date(13, -1))
		switch m.Medium {
		case "heat", "gas", "heat_cost_allocator":
			if winter, summer := used(date(1, 0), date(2, 0)), used(date(7, 0), date(8, 0)); winter < 5*summer {
				t.Errorf("%v uses %v in January and %v in July", m, winter, summer)
			}
		case "electricity":
			if year < 1000 || year > 6000 || used(date(3, 18), date(3, 20)) < 2*used(date(3, 1), date(3, 3)) {
				t.Errorf("%v uses %v kWh a year, or too much at night", m, year)
			}
		default:
			if year < 10 || year > 200 || used(date(3, 1), date(3, 3)) != 0 {
				t.Errorf("%v uses %v m3 a year, or water at night", m, year)
			}
		}
	}
}

func TestTrouble(t *testing.T) {
	fleet, now := newFleet(t, nil), noon(400)
	trouble := fleet.AddTrouble(now)
	trailer := func(g *simulate.Gateway, at time.Time) *gp2.Trailer {
		upload := files(t, g, at)[0]
		file, _ := readFile(t, upload.Name, upload.Content)
		return file.Trailer
	}
	summer, winter := trailer(trouble.WeakBattery, noon(210)), trailer(trouble.WeakBattery, now)
	check(t, "voltages", []gp2.Voltage{summer.InternalBattery, winter.InternalBattery}, []gp2.Voltage{36, 30})
	if summer.Temperature < winter.Temperature+10 || summer.ChargeUsed >= winter.ChargeUsed || summer.WakeUps+190 != winter.WakeUps {
		t.Errorf("in summer %+v, in winter %+v", summer, winter)
	}

	night := now.Truncate(24 * time.Hour)
	if lost := value(t, trouble.Leak, night.Add(2*time.Hour)) - value(t, trouble.Leak, night); math.Abs(lost-0.07) > 0.0011 {
		t.Errorf("the leak loses %v m3 in two hours", lost)
	}
	check(t, "meters without a key", len(trouble.Keyless), 5)
	check(t, "lines of keys", bytes.Count(fleet.KeysCSV(), []byte("\n")), 1+35)
	check(t, "silent since", trouble.Silent.SilentFrom, noon(395))
}

func TestBadOptionsAreRefused(t *testing.T) {
	for name, change := range map[string]func(*simulate.Options){
		"no gateways":    func(o *simulate.Options) { o.Gateways = 0 },
		"too many":       func(o *simulate.Options) { o.Gateways = math.MaxInt },
		"no start":       func(o *simulate.Options) { o.Start = time.Time{} },
		"serials wrap":   func(o *simulate.Options) { o.FirstSerial = math.MaxUint32 },
		"percentage":     func(o *simulate.Options) { o.Encrypted = 20 },
		"no wrapping":    func(o *simulate.Options) { o.Wrappings = nil },
		"unknown family": func(o *simulate.Options) { o.Families = []simulate.Family{"acme"} },
	} {
		options := simulate.DefaultOptions(start)
		change(&options)
		if _, err := simulate.New(options); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func BenchmarkRecords(b *testing.B) {
	g := newFleet(b, func(o *simulate.Options) { o.MetersPerGateway = 200 }).Gateways[0]
	frames := 0
	for b.Loop() {
		frames += len(g.Records(noon(frames % 365)))
	}
	b.ReportMetric(float64(frames)/b.Elapsed().Seconds(), "frames/s")
}
