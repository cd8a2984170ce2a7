package fleet

import (
	"time"

	"amrftp/gp2"
	"amrftp/internal/store/gatewaydb"
)

// The guide gives neither the battery's size nor its voltage. These are a lithium thionyl chloride D cell's.
const (
	// BatteryCapacity is the charge assumed of a new battery, in µA·s: 19 Ah.
	BatteryCapacity = 19 * 3600e6
	// lowVoltage is where such a cell, flat at 3.6 V for most of its life, is on its way down.
	lowVoltage gp2.Voltage = 32
)

const (
	// batteryNotice is how long before its projected end a battery counts as low.
	batteryNotice = 180 * 24 * time.Hour
	// DrainSpan is the least time over which the drain is measured.
	DrainSpan = 30 * 24 * time.Hour
)

// ProjectBattery returns when the battery will be empty at the drain since an earlier report, or failing that since it
// went in, and from when it counts as low. Either is zero if it cannot be told.
func ProjectBattery(latest, earlier gatewaydb.Report) (end, low time.Time) {
	t := latest.Trailer
	if t.ExternalBattery > 0 {
		return end, low // the charge is not the internal battery's
	}
	if t.InternalBattery > 0 && t.InternalBattery <= lowVoltage {
		return end, latest.At // it is failing, whatever charge it should have left
	}
	since, before := t.BatteryInserted, uint64(0)
	if e := earlier.Trailer; !earlier.At.IsZero() && e.BatteryInserted.Equal(t.BatteryInserted) && e.ChargeUsed < t.ChargeUsed {
		since, before = earlier.At, e.ChargeUsed
	}
	if span := latest.At.Sub(since); !since.IsZero() && span >= DrainSpan && t.ChargeUsed > before {
		const longest = 25 * 365 * 24 * time.Hour // no cell keeps for longer
		left := max(BatteryCapacity-float64(t.ChargeUsed), 0) / float64(t.ChargeUsed-before) * float64(span)
		end = latest.At.Add(time.Duration(min(left, float64(longest))))
		low = end.Add(-batteryNotice)
	}
	return end, low
}
