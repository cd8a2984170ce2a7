package fleet

import (
	"fmt"
	"slices"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// Lately keeps those of a gateway's hearings that are recent: within five weeks of the last, which spans any calendar
// and still says something about a gateway that has fallen silent.
func Lately(hearings []meterdb.Hearing) []meterdb.Hearing {
	const lately = 35 * 24 * time.Hour
	if len(hearings) == 0 {
		return nil
	}
	last := slices.MaxFunc(hearings, func(a, b meterdb.Hearing) int { return a.At.Compare(b.At) }).At
	return slices.DeleteFunc(hearings, func(h meterdb.Hearing) bool { return last.Sub(h.At) > lately })
}

// ListOf returns a meter list of what a gateway has heard, without the meters marked as neighbours'.
func ListOf(hearings []meterdb.Hearing) []gatewaycfg.LinkAddress {
	var list []gatewaycfg.LinkAddress
	for _, h := range hearings {
		if !h.Meter.Ignored {
			list = append(list, h.Link)
		}
	}
	return distinct(list)
}

func distinct(list []gatewaycfg.LinkAddress) []gatewaycfg.LinkAddress {
	slices.SortFunc(list, func(a, b gatewaycfg.LinkAddress) int { return slices.Compare(a[:], b[:]) })
	return slices.Compact(list)
}

// SiteOf returns the surroundings against which a gateway's config is judged.
func SiteOf(zone *time.Location, hearings []meterdb.Hearing) gatewaycfg.Site {
	site := gatewaycfg.Site{Zone: zone}
	index := map[gatewaycfg.LinkAddress]int{} // one transmitter can speak for several meters
	for _, h := range hearings {
		i, known := index[h.Link]
		if !known {
			i, index[h.Link] = len(site.Meters), len(site.Meters)
			site.Meters = append(site.Meters, gatewaycfg.HeardMeter{Address: h.Link})
		}
		m := &site.Meters[i]
		m.FrameLength = max(m.FrameLength, h.Length)
		m.Read = m.Read || h.State == meters.OK && !h.Meter.Ignored
	}
	return site
}

// MeterProposal is a change to a gateway's meter list, and what publishing it would do.
type MeterProposal struct {
	// Held is the length of the list that the gateway would then hold.
	Held  int
	Risks gatewaycfg.Risks
}

// ReviewMeters judges adding meters to the list that a gateway holds, or replacing the list with them.
// A refusal is gatewaycfg.Problems.
func ReviewMeters(base Baseline, before, list []gatewaycfg.LinkAddress, replace bool) (MeterProposal, error) {
	var p MeterProposal
	refuse := func(format string, args ...any) (MeterProposal, error) {
		return p, gatewaycfg.Problems{{Field: gatewaycfg.FieldMeterList, Message: fmt.Sprintf(format, args...)}}
	}
	if len(list) == 0 {
		return refuse("No meter is given. To let every meter through, clear the gateway's list.")
	}
	if replace {
		before = nil
	}
	after := distinct(slices.Concat(before, list))
	if p.Held = len(after); p.Held > MaxListedMeters {
		return refuse("The list would have %d meters, and a gateway records at most %d.", p.Held, MaxListedMeters)
	}
	p.Risks = gatewaycfg.AssessMeterList(after, base.Site)
	if len(before) > 0 {
		// Adding to a list drops no meter that the list had not dropped already.
		for i := range p.Risks {
			p.Risks[i].Confirm = false
		}
	}
	if base.Config != nil && p.Held > base.Config.Int(gatewaycfg.MaxMeters) {
		p.Risks = append(p.Risks, gatewaycfg.Risk{Field: gatewaycfg.MaxMeters, Message: fmt.Sprintf(
			"The list has %d meters, and the gateway's meter limit is %d. Raise the limit in its config.", p.Held, base.Config.Int(gatewaycfg.MaxMeters))})
	}
	return p, nil
}
