package simulate

import (
	"fmt"
	"math"
	"slices"
	"time"

	"amrftp/gp2"
)

// chargePerDay is in µA·s: 5 mAh, which empties a lithium D cell in about ten years.
const chargePerDay = 18e6

// trailer describes the gateway at a time, as if it had always woken once a day.
func (g *Gateway) trailer(at time.Time, records []gp2.Record) *gp2.Trailer {
	at = at.Truncate(time.Second) // as the records are
	today := g.luck.at(at.Unix())
	days, weakDays := max(at.Sub(g.batteryInserted).Hours()/24, 0), 0.0
	if !g.WeakFrom.IsZero() {
		weakDays = max(at.Sub(g.WeakFrom).Hours()/24, 0)
	}
	appetite := 0.9 + 0.2*g.luck.of("appetite").share()
	const connectionSeconds = 45

	latest := slices.IndexFunc(records, func(r gp2.Record) bool { return at.Sub(r.Time) <= g.Settings.ListenFor })
	var heard uint16
	if latest >= 0 {
		heard = uint16(len(records) - latest)
	}
	frames := uint16(min(int(heard)*today.between(4, 6), math.MaxUint16)) // meters repeat themselves
	return &gp2.Trailer{
		ChargeUsed:      uint64(chargePerDay * appetite * (days + 2*weakDays)),
		BatteryInserted: g.batteryInserted,
		WakeUps:         uint32(days) + 1,
		SecondsAwake:    (uint32(days) + 1) * (180 + connectionSeconds),
		MCC:             208,
		MNC:             [...]uint16{1, 10, 20}[g.luck.of("network").between(0, 2)],
		ValidFrames:     frames, FramesMatching: frames,
		MetersHeard: heard, MetersMatching: heard,
		MetersAttached:  uint16(len(g.MeterList)),
		GSM:             gp2.GSMSignal(g.luck.of("mast").between(12, 25) + today.of("gsm").between(-2, 2)),
		InternalBattery: gp2.Voltage(36 - min(int(weakDays/12), 7)),
		Firmware:        g.Firmware,
		Temperature:     int8(math.Round(13-10*coldness(at))) + int8(today.of("weather").between(-3, 3)),
		ICCID:           fmt.Sprintf("8933010000%010d", uint32(g.Serial)),
	}
}
