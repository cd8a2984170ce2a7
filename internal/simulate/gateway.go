package simulate

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
)

// Gateway is a simulated gateway. It serves one goroutine at a time.
type Gateway struct {
	Serial gp2.Serial
	// Meters are those in its range: its own, then some of its neighbour's.
	Meters   []*Meter
	Settings Settings
	// MeterList, unless empty, holds the only meters that it records.
	MeterList []gatewaycfg.LinkAddress
	Firmware  gp2.Version
	// FirmwareImage is the last firmware file that it installed.
	FirmwareImage []byte

	// SilentFrom, unless zero, is when it stops listening and connecting.
	SilentFrom time.Time
	// WeakFrom, unless zero, is when its battery starts to fail: it drains three
	// times as fast, and loses 0.1 V every 12 days down to 2.9 V.
	WeakFrom time.Time
	// FailInstalls makes it fetch configs, meter lists and firmware, and then log
	// that it could not install them.
	FailInstalls bool
	// FirmwarePerConnection, unless zero, is how many bytes of firmware it gets
	// before the line drops. The next connection resumes with REST.
	FirmwarePerConnection int

	iv              gp2.IV
	luck            luck
	spread          time.Duration // how long after the full hour it wakes
	batteryInserted time.Time

	heard    []gp2.Record // since the last connection
	outbox   []File       // made, but not yet acknowledged
	log      []gatewaycfg.LogEntry
	download partialFirmware
}

// File is an upload.
type File struct {
	Name    string
	Content []byte
	Frames  int // how many records it holds
}

func newGateway(o Options, index int) *Gateway {
	serial := o.FirstSerial + gp2.Serial(index)
	l := luck(o.Seed).of("gateways").at(int64(serial))
	return &Gateway{
		Serial: serial,
		Settings: Settings{
			Version: 1, Data: o.Account, Control: o.Account, DataPath: "/DATA", ControlPath: "/CONTROL",
			Wrapping: o.Wrappings[index%len(o.Wrappings)], FileKey: o.FileKey,
			Calendar:  gatewaycfg.Calendar{{Days: gatewaycfg.EveryDay, Hour: 10, Send: true}},
			ListenFor: 3 * time.Minute, MaxMeters: max(5000, 2*o.MetersPerGateway), MaxFrameLength: 255,
		},
		Firmware: gp2.Version{Major: 3},
		iv:       o.IV, luck: l,
		// Neighbours wake together, so that they hear the very same telegrams.
		spread:          time.Duration(luck(o.Seed).of("spread").at(int64(index/2)).between(0, 3000)) * time.Second,
		batteryInserted: o.Start.UTC().Truncate(day).AddDate(0, 0, -l.of("battery").between(30, 700)),
	}
}

// Records returns what the gateway would record in a listening that starts at
// the given time: one frame of each meter that its settings let through.
func (g *Gateway) Records(listening time.Time) []gp2.Record {
	type transmission struct {
		meter *Meter
		at    time.Time
	}
	listening = listening.UTC().Truncate(time.Second)
	seconds := max(int(g.Settings.ListenFor/time.Second), 1)
	var heard []transmission
	for _, m := range g.Meters {
		if g.Settings.wants(m) && !slices.Contains(m.QuietHours, listening.Hour()) && (len(g.MeterList) == 0 || slices.Contains(g.MeterList, m.address)) {
			delay := m.luck.of("delay").at(listening.Unix()).between(0, seconds-1)
			heard = append(heard, transmission{m, listening.Add(time.Duration(delay) * time.Second)})
		}
	}
	slices.SortStableFunc(heard, func(a, b transmission) int { return a.at.Compare(b.at) })

	records := make([]gp2.Record, min(len(heard), g.Settings.MaxMeters))
	for i := range records {
		m, at := heard[i].meter, heard[i].at
		path := g.luck.at(int64(m.luck))
		dBm := path.between(-98, -58) + path.at(at.Unix()).between(-3, 3)
		frame := m.Frame(at)
		kept := min(len(frame), g.Settings.MaxFrameLength)
		records[i] = gp2.Record{Time: at, RSSI: gp2.RSSI(dBm), Frame: frame[:kept], Truncated: kept < len(frame)}
	}
	return records
}

// Files returns what the gateway would upload after the listenings that start at
// the given times, in rising order: one file, or if it compresses one for each
// 20 kB. It changes nothing in the gateway.
func (g *Gateway) Files(first time.Time, more ...time.Time) ([]File, error) {
	records, last := g.Records(first), first
	for _, last = range more {
		records = append(records, g.Records(last)...)
	}
	return g.pack(records, last.Add(g.Settings.ListenFor))
}

// Listen stores the Records of a listening until the next Connect. The real
// gateway's 50 kB limit is not simulated, so that a file can hold many days.
func (g *Gateway) Listen(at time.Time) {
	if g.awake(at) {
		g.heard = append(g.heard, g.Records(at)...)
	}
}

func (g *Gateway) awake(at time.Time) bool {
	return !g.Settings.Parked && (g.SilentFrom.IsZero() || at.Before(g.SilentFrom))
}

func (g *Gateway) pack(records []gp2.Record, made time.Time) ([]File, error) {
	wrapping, trailer := g.Settings.Wrapping, g.trailer(made, records)
	var (
		parts = make([][]byte, 1)
		err   error
	)
	if wrapping == gp2.Plain || wrapping == gp2.AES {
		parts[0], err = gp2.Encode(records, trailer)
	} else {
		parts, err = gp2.EncodeParts(records, trailer)
	}
	if err = cmp.Or(checkTime(made), err); err != nil {
		return nil, fmt.Errorf("gateway %v: %w", g.Serial, err)
	}
	files := make([]File, len(parts))
	for i, part := range parts {
		files[i] = File{
			Name:    gp2.FileName(g.Serial, made.Add(time.Duration(i)*time.Second), wrapping),
			Content: gp2.Wrap(part, wrapping, g.Settings.FileKey, g.iv),
			Frames:  countRecords(part, records),
		}
		records = records[files[i].Frames:]
	}
	return files, nil
}

// countRecords returns how many of the records, from the first on, a part holds.
func countRecords(part []byte, records []gp2.Record) int {
	const headerSize, trailerSize = 8, 72
	n := 0
	for size := len(part) - trailerSize; size > 0; n++ {
		size -= headerSize + len(records[n].Frame)
	}
	return n
}
