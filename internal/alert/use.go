package alert

import (
	"time"

	"amrftp/internal/message"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/findingdb"
)

// AddUse adds one alert for each finding on a meter's use.
func (f Findings) AddUse(findings []findingdb.Standing, zone *time.Location) {
	for _, finding := range findings {
		if key, detail := OfFinding(finding, zone); key.Kind != "" {
			f[key] = detail
		}
	}
}

// OfFinding returns the alert that a finding gives. That has no kind if the finding is of a later release.
func OfFinding(f findingdb.Standing, zone *time.Location) (alertdb.AlertKey, message.Message) {
	use := message.Use{Since: f.Since.In(zone), Until: f.Until.In(zone), Unit: f.Unit, PerDay: f.PerDay, Usual: f.Usual, Excess: f.Excess}
	switch f.Kind {
	case findingdb.HighUse:
		return alertdb.AlertKey{Kind: UnusualUse, MeterID: f.MeterID}, message.AlertHighUse(use)
	case findingdb.ConstantFlow:
		return alertdb.AlertKey{Kind: UnusualUse, MeterID: f.MeterID}, message.AlertConstantFlow(use)
	case findingdb.BalanceGap:
		lost := f.PerDay - f.Usual
		return alertdb.AlertKey{Kind: BalanceGap, MeterID: f.MeterID, Topic: f.Building},
			message.AlertBalanceGap(f.Building, use.Since, use.Until, lost, string(f.Unit), lost/f.PerDay)
	case findingdb.Standstill:
		return alertdb.AlertKey{Kind: MeterStopped, MeterID: f.MeterID}, message.AlertMeterStopped(use)
	}
	return alertdb.AlertKey{}, message.Message{}
}
