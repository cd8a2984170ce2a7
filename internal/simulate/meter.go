package simulate

import (
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/meters"
)

// leakPerHour is in m³: a running toilet.
const leakPerHour = 0.035

// Meter is a simulated meter. Its methods are pure functions of the time, and
// may be called from any goroutine. Its clock and due dates are in UTC.
type Meter struct {
	Manufacturer string // three letters
	ID           string // eight digits, unique in the fleet
	Family       Family
	Medium       meters.Medium
	Unit         meters.Unit
	Key          []byte // nil if the meter needs none

	// KeyWithheld leaves the key out of Fleet.KeysCSV.
	KeyWithheld bool
	// LeakFrom, unless zero, is when a water meter starts to count 35 litres an
	// hour more. All but Techem's also raise their leak alarm.
	LeakFrom time.Time
	// Restarted, unless zero, is when a fault sets its register back to zero.
	Restarted time.Time
	// StuckFrom, unless zero, is when it stops counting, though it goes on sending.
	StuckFrom time.Time
	// TripledFrom, unless zero, is when its household starts to use three times as much.
	TripledFrom time.Time
	// LossFrom, unless zero, is when the pipe behind a main meter starts to leak. It raises no alarm.
	LossFrom time.Time
	// QuietHours are the UTC hours in which a listening does not catch it.
	QuietHours []int

	model     *model
	luck      luck
	address   gatewaycfg.LinkAddress
	installed time.Time
	start     time.Time
	perDay    float64 // in Unit
	draws     []Draw  // of a main meter
}

func newMeter(o Options, index int, x mix) *Meter {
	fleetLuck := luck(o.Seed).of("meters")
	l := fleetLuck.at(int64(index))
	family := x.family(index)
	models := x.models[family]
	kind := &models[l.of("model").between(0, len(models)-1)]
	// The step shares no factor with the range, so no number comes twice.
	const lowest, count, step = 10_000_000, 90_000_000, 7_654_321
	id := lowest + (int64(fleetLuck%count)+int64(index)*step)%count

	m := &Meter{
		Manufacturer: kind.maker, ID: fmt.Sprint(id), Family: family, Medium: kind.medium, Unit: kind.usage.unit,
		model: kind, luck: l, start: o.Start.UTC(),
		installed: o.Start.UTC().AddDate(0, 0, -l.of("age").between(400, 2000)),
		perDay:    kind.usage.perYear / yearDays * (0.45 + 1.1*l.of("household").share()),
	}
	if family.needsKey() {
		m.Key = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, uint64(l.of("key"))), uint64(l.of("more key")))
	}
	letters := []byte(kind.maker)
	address := littleEndian(int64(letters[0]-'@')<<10|int64(letters[1]-'@')<<5|int64(letters[2]-'@'), 2)
	if family == Diehl {
		address = append(append(address, kind.version, kind.kind), bcd(id, 4)...)
	} else {
		address = append(append(address, bcd(id, 4)...), kind.version, kind.kind)
	}
	m.address = gatewaycfg.LinkAddress(address)
	return m
}

// String returns the meter's name in exports, such as "KAM-32666857".
func (m *Meter) String() string { return m.Manufacturer + "-" + m.ID }

// Address returns what a gateway's meter list knows the meter by.
func (m *Meter) Address() gatewaycfg.LinkAddress { return m.address }

// Value returns what the meter's display shows at t, in Unit. It never falls,
// except at Restarted, and when a heat cost allocator starts from zero each 1 January.
func (m *Meter) Value(t time.Time) meters.Decimal {
	return meters.Decimal{Coefficient: m.count(t.UTC()), Exponent: m.model.exponent}
}

// Reading returns the main value of the frame sent at t. That is Value(t),
// except that Techem meters send the value of the last midnight.
func (m *Meter) Reading(t time.Time) meters.Decimal {
	if m.Family == Techem {
		t = t.Truncate(day)
	}
	return m.Value(t)
}

// Frame returns the frame that the meter sends at t, from its L field on and
// without link CRCs.
func (m *Meter) Frame(t time.Time) []byte {
	t = t.UTC()
	var payload []byte
	switch m.Family {
	case OMSClear:
		payload = m.clearPayload(t)
	case OMSMode5:
		payload = m.mode5Payload(t)
	case OMSMode7:
		payload = m.mode7Payload(t)
	case Kamstrup:
		payload = m.kamstrupPayload(t)
	default:
		payload = m.model.payload(m, t)
	}
	const sendNoReply = 0x44
	frame := append(make([]byte, 0, 10+len(payload)), byte(9+len(payload)), sendNoReply)
	return append(append(frame, m.address[:]...), payload...)
}

// used returns all that was used from installation until t, in Unit.
func (m *Meter) used(t time.Time) float64 {
	if m.draws != nil {
		return m.supplied(t)
	}
	if t.Before(m.installed) {
		return 0
	}
	if !m.StuckFrom.IsZero() && t.After(m.StuckFrom) {
		t = m.StuckFrom
	}
	u := m.model.usage
	total := m.perDay * (u.elapsed(t, m.luck) - u.elapsed(m.installed, m.luck))
	if !m.TripledFrom.IsZero() && t.After(m.TripledFrom) {
		total += 2 * m.perDay * (u.elapsed(t, m.luck) - u.elapsed(m.TripledFrom, m.luck))
	}
	if m.leaks(t) {
		total += leakPerHour * float64(t.Unix()-m.LeakFrom.Unix()) / 3600
	}
	return total
}

func (m *Meter) leaks(t time.Time) bool {
	return m.model.usage.water && !m.LeakFrom.IsZero() && !t.Before(m.LeakFrom)
}

// count returns the register at t.
func (m *Meter) count(t time.Time) int64 { return m.countSince(yearStart(t), t) }

// closing returns the register as the day before the given midnight ended, so
// before an allocator's reset.
func (m *Meter) closing(midnight time.Time) int64 {
	return m.countSince(yearStart(midnight.Add(-day)), midnight)
}

func (m *Meter) countSince(reset, t time.Time) int64 {
	total := m.used(t)
	if !m.model.usage.yearly {
		reset = time.Time{}
	}
	if m.Restarted.After(reset) && !t.Before(m.Restarted) {
		reset = m.Restarted
	}
	if !reset.IsZero() {
		total -= m.used(reset)
	}
	return int64(total * math.Pow10(-int(m.model.exponent)))
}

// rate returns a thousand times the use of the last hour: litres an hour, or watts.
func (m *Meter) rate(t time.Time) int64 {
	return int64(1000 * (m.used(t) - m.used(t.Add(-time.Hour))))
}

// sent returns how many frames the meter has sent, at one every 16 seconds.
func (m *Meter) sent(t time.Time) int64 { return (t.Unix() - m.installed.Unix()) / 16 }
