package alert

import (
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/fleet"
	"amrftp/internal/message"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

const day = 24 * time.Hour

// DamageRemembered is how long a damaged upload keeps its gateway's alert open. Nothing will ever mend it.
const DamageRemembered = 7 * day

// Silence returns how long a meter must be missed to count as silent, given the setting in days.
func Silence(days int) time.Duration {
	const slack = 2 * time.Hour // listenings are not a whole number of days apart to the minute
	return time.Duration(days)*day - slack
}

// Findings hold the detail of everything that needs attention.
type Findings map[alertdb.AlertKey]message.Message

var kindOfConcern = map[fleet.ConcernKind]alertdb.Kind{
	fleet.Overdue: GatewayOverdue, fleet.BatteryLow: BatteryLow, fleet.RolloutFailed: RolloutFailed, fleet.RolloutStuck: RolloutStuck,
	fleet.FramesCut: FramesCut, fleet.MeterLimit: MeterLimit, fleet.MemoryFull: MemoryFull, fleet.ClockWrong: GatewayClock,
}

// AddGateway adds what is wrong with a source. Its concerns of one kind make one alert.
func (f Findings) AddGateway(h fleet.Health) {
	for _, concern := range h.Concerns {
		key := alertdb.AlertKey{Kind: kindOfConcern[concern.Kind], GatewayID: h.ID}
		if earlier, found := f[key]; found {
			concern.Message = message.Join(earlier, concern.Message)
		}
		f[key] = concern.Message
	}
	// Its meters would never count as silent, since that takes other frames from the same gateway.
	if !h.OutOfService && h.Report != nil && h.Report.Trailer.MetersHeard == 0 && h.Delivery.Frames == 0 {
		f[alertdb.AlertKey{Kind: GatewayDeaf, GatewayID: h.ID}] = message.AlertDeaf()
	}
}

// AddUnread adds one alert for each gateway with uploads that could not be read whole.
func (f Findings) AddUnread(unread []statusdb.UnreadUploads) {
	for _, u := range unread {
		key := alertdb.AlertKey{Kind: UploadUnreadable, GatewayID: u.Newest.GatewayID}
		f[key] = message.AlertUploadUnread(u.Newest.Name, uploaddb.MessageOf(u.Newest), u.Count)
	}
}

// AddTroubled adds one alert for each wrong key, and for each alarm that is not past.
func (f Findings) AddTroubled(troubled []meterdb.TroubledMeter) {
	for _, meter := range troubled {
		if meter.WrongKey {
			f[alertdb.AlertKey{Kind: WrongKey, MeterID: meter.ID}] = message.AlertWrongKey()
		}
		for _, alarm := range meter.Alarms {
			if !alarm.Past() {
				f[alertdb.AlertKey{Kind: MeterAlarm, MeterID: meter.ID, Topic: string(alarm)}] = message.AlertMeterAlarm(alarm)
			}
		}
	}
}

// AddSilent adds one alert for each silent meter.
func (f Findings) AddSilent(silent []meterdb.SilentMeter) {
	for _, meter := range silent {
		f[alertdb.AlertKey{Kind: MeterSilent, MeterID: meter.ID}] = message.AlertMeterSilent(meter.Heard)
	}
}

// AddClosed adds one alert for each closed period with rows that would now differ. Its topic names the period.
func (f Findings) AddClosed(closed []perioddb.Period, zone *time.Location) {
	for _, p := range closed {
		if p.Check.Changed > 0 {
			f[alertdb.AlertKey{Kind: BilledFigureChanged, Topic: billing.Describe(p.Period, p.Building, zone)}] = message.Join(message.AlertBilledChanged(p.Check.Changed), p.Check.Examples)
		}
	}
}
