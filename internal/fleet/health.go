package fleet

import (
	"math"
	"slices"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/clocks"
	"amrftp/internal/message"
	"amrftp/internal/store/gatewaydb"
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

var labels = map[ConcernKind]string{
	Overdue: "Gateway overdue", BatteryLow: "Gateway battery low", RolloutFailed: "Rollout failed", RolloutStuck: "Rollout stuck",
	ClockWrong: "Gateway clock wrong", FramesCut: "Frames cut short", MeterLimit: "Meter limit reached", MemoryFull: "Memory nearly full",
}

// Label is the kind's one name for people. It is also the title of its alerts, which is released in JSON.
func (k ConcernKind) Label() string { return labels[k] }

// Concern is something about a gateway that needs attention.
type Concern struct {
	Kind ConcernKind `json:"kind"`
	// Message says what is wrong and what to do, in whole sentences that do not name the gateway.
	Message message.Message `json:"message"`
}

// Health is a source's status and what follows from it.
type Health struct {
	statusdb.GatewayStatus
	// OtherMake is nil unless it is a gateway that is not from Adeunis.
	OtherMake *gatewaydb.OtherMake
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
	if h.OutOfService {
		return h
	}
	reached := func(t time.Time) bool { return !t.IsZero() && !now.Before(t) }
	if reached(h.OverdueFrom) {
		h.add(Overdue, message.AlertOverdue(h.LastContact, h.NextContact))
	}
	if reached(h.BatteryLowFrom) && h.Report != nil {
		h.addBattery()
	}
	for _, r := range h.Pending {
		if r.State == rolloutdb.Failed {
			h.add(RolloutFailed, message.AlertRolloutFailed(named(r), rolloutdb.MessageOf(r)))
		}
	}
	for _, r := range h.Pending {
		switch {
		case r.Stuck && r.Fetched.IsZero():
			h.add(RolloutStuck, message.AlertNotFetched(named(r), r.Published))
		case r.Stuck:
			h.add(RolloutStuck, message.AlertNotConfirmed(named(r), r.Fetched))
		}
	}
	if clock.Behind != 0 {
		h.addClock(clock)
	}
	if d := h.Delivery; d.TruncatedFrames > 0 {
		h.add(FramesCut, message.AlertFramesCut(d.TruncatedFrames, d.Frames))
	}
	if h.Report != nil {
		heard := int(h.Report.Trailer.MetersHeard)
		if h.Timetable == nil && heard == factoryMeterLimit || h.Timetable != nil && heard == h.Timetable.MaxMeters {
			h.add(MeterLimit, message.AlertMeterLimit(heard))
		}
	}
	if fill := h.MemoryFill(); fill >= NearlyFull {
		h.add(MemoryFull, message.AlertMemoryFull(fill))
	}
	return h
}

// MemoryFill is the share of the gateway's memory that its last delivery took.
func (h Health) MemoryFill() float64 { return float64(h.Delivery.Bytes) / gatewaycfg.MemoryBytes }

func (h *Health) addClock(clock clocks.Finding) {
	days, seen := int(math.Round(clock.Behind.Abs().Hours()/24)), time.Unix(clock.At, 0).UTC()
	if clock.Behind < 0 {
		h.add(ClockWrong, message.AlertClockAhead(days, seen))
	} else {
		h.add(ClockWrong, message.AlertClockBehind(days, seen))
	}
}

func (h *Health) addBattery() {
	if h.BatteryEnd.IsZero() {
		h.add(BatteryLow, message.AlertBatteryVoltage(h.Report.Trailer.InternalBattery.Volts()))
	} else {
		h.add(BatteryLow, message.AlertBatteryEnd(h.BatteryEnd))
	}
}

func (h *Health) add(kind ConcernKind, m message.Message) {
	h.Concerns = append(h.Concerns, Concern{kind, m})
}
