package fleet

import (
	"fmt"
	"math"
	"slices"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/clocks"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/statusdb"
)

// ConcernKind is a way in which a gateway can need attention.
type ConcernKind string

// The kinds of concern, the gravest first.
const (
	Overdue       ConcernKind = "overdue"
	BatteryLow    ConcernKind = "battery_low"
	RolloutFailed ConcernKind = "rollout_failed"
	RolloutStuck  ConcernKind = "rollout_stuck"
	ClockWrong    ConcernKind = "clock_wrong"
	FramesCut     ConcernKind = "frames_cut"
	MeterLimit    ConcernKind = "meter_limit"
	MemoryFull    ConcernKind = "memory_nearly_full"
)

// Label names the kind in two or three words.
func (k ConcernKind) Label() string {
	return map[ConcernKind]string{
		Overdue: "Overdue", BatteryLow: "Battery low", RolloutFailed: "Change failed", RolloutStuck: "Change stuck",
		ClockWrong: "Gateway clock wrong", FramesCut: "Frames cut", MeterLimit: "Meter limit reached", MemoryFull: "Memory nearly full",
	}[k]
}

// Concern is something about a gateway that needs attention.
type Concern struct {
	Kind ConcernKind `json:"kind"`
	// Message says what is wrong and what to do, in whole sentences that do not name the gateway.
	Message string `json:"message"`
}

// Health is a source's status and what follows from it.
type Health struct {
	statusdb.GatewayStatus
	// Concerns are in the order of their kinds. Those about rollouts can come more than once.
	Concerns []Concern
}

// Has reports whether there is a concern of a kind.
func (h Health) Has(kind ConcernKind) bool {
	return slices.ContainsFunc(h.Concerns, func(c Concern) bool { return c.Kind == kind })
}

// NearlyFull is the share of the memory from which one missed call, or a few more meters, lose frames.
const NearlyFull = 0.8

// factoryMeterLimit is max_meter where we do not know the config.
var factoryMeterLimit = gatewaycfg.New().Int(gatewaycfg.MaxMeters)

// Judge returns what needs attention about a source at a time.
func Judge(status statusdb.GatewayStatus, clock clocks.Finding, now time.Time) Health {
	h := Health{GatewayStatus: status}
	reached := func(t time.Time) bool { return !t.IsZero() && !now.Before(t) }
	if reached(h.OverdueFrom) {
		h.add(Overdue, "Its last contact was on %s, and the next was due on %s.", moment(h.LastContact), moment(h.NextContact))
	}
	if reached(h.BatteryLowFrom) && h.Report != nil {
		h.addBattery()
	}
	for _, r := range h.Pending {
		if r.State == rolloutdb.Failed {
			h.add(RolloutFailed, "Installing %s failed: %s.", named(r), r.Detail)
		}
	}
	for _, r := range h.Pending {
		switch {
		case r.Stuck && r.Fetched.IsZero():
			h.add(RolloutStuck, "It has not fetched %s, published on %s. Its FTP transcripts show what it asks for.", named(r), moment(r.Published))
		case r.Stuck:
			h.add(RolloutStuck, "It fetched %s on %s, and has not confirmed it.", named(r), moment(r.Fetched))
		}
	}
	if clock.Behind != 0 {
		h.addClock(clock)
	}
	if d := h.Delivery; d.TruncatedFrames > 0 {
		h.add(FramesCut, "It cut %d of the %d frames in its last delivery short. Raise the longest frame (max_data_len) in its config.", d.TruncatedFrames, d.Frames)
	}
	if h.Report != nil {
		heard := int(h.Report.Trailer.MetersHeard)
		if h.Timetable == nil && heard == factoryMeterLimit || h.Timetable != nil && heard == h.Timetable.MaxMeters {
			h.add(MeterLimit, "It recorded %d meters, which is its limit, and drops any more. Raise the meter limit (max_meter) in its config, or give it a meter list.", heard)
		}
	}
	if fill := h.MemoryFill(); fill >= NearlyFull {
		h.add(MemoryFull, "Its last delivery took about %.0f %% of its memory, and what does not fit is lost. Let it send more often, listen less often or record fewer meters.", 100*fill)
	}
	return h
}

// MemoryFill is the share of the gateway's memory that its last delivery took.
func (h Health) MemoryFill() float64 { return float64(h.Delivery.Bytes) / gatewaycfg.MemoryBytes }

func (h *Health) addClock(clock clocks.Finding) {
	way, days := "behind", int(math.Round(clock.Behind.Abs().Hours()/24))
	if clock.Behind < 0 {
		way = "ahead"
	}
	h.add(ClockWrong, "Its clock was about %d days %s on %s. Its readings take the right time where other clocks tell it, and are "+
		"else kept out of billing. Check its time server.", days, way, time.Unix(clock.At, 0).UTC().Format(time.DateOnly))
}

func (h *Health) addBattery() {
	if h.BatteryEnd.IsZero() {
		h.add(BatteryLow, "Its battery is down to %.1f V. Plan a visit.", h.Report.Trailer.InternalBattery.Volts())
	} else {
		h.add(BatteryLow, "At its present drain, its battery is empty around %s. Plan a visit.", h.BatteryEnd.Format("January 2006"))
	}
}

func (h *Health) add(kind ConcernKind, format string, args ...any) {
	h.Concerns = append(h.Concerns, Concern{kind, fmt.Sprintf(format, args...)})
}

func moment(t time.Time) string { return t.UTC().Format("2006-01-02 at 15:04 UTC") }
