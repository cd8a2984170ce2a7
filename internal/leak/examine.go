package leak

import (
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/store/findingdb"
)

// ShortestStandstill is the number of days from which a standstill is a finding.
const ShortestStandstill = 7

// place is what the rules need of a meter's point. The zero value is that of a meter without one.
type place struct {
	// installed is when the meter took over from another, whose steps serve for the normal alone.
	installed   int64
	tenantSince int64
	// vacant is set if nobody has had the point since then.
	vacant, main bool
}

// history is one meter's use.
type history struct {
	billing.Steps
	spans []span
	water bool
	least float64
	// judgedFrom is the time before which no high use is looked for.
	judgedFrom int64
}

func (h history) finding(kind findingdb.Kind, since int64, usual float64) findingdb.Finding {
	used, days := sum(h.spans[after(h.spans, since):])
	f := findingdb.Finding{Kind: kind, Since: time.Unix(since, 0).UTC(), Until: time.Unix(h.newest(), 0).UTC(), Unit: h.Unit, Usual: usual}
	if kind != findingdb.Standstill {
		f.PerDay, f.Excess = used/max(days, 1), max(0, used-usual*days)
	}
	return f
}

func (h history) newest() int64 { return h.All[len(h.All)-1].To }

// stillSince returns the time from which the register has not moved.
func (h history) stillSince() int64 {
	since := h.newest()
	for i := len(h.All) - 1; i >= 0 && h.All[i].Used == 0 && h.All[i].To == since; i-- {
		since = h.All[i].From
	}
	return since
}

func (h history) standsStill() bool {
	return h.newest()-h.stillSince() >= (ShortestStandstill-slack)*day
}

// examine returns what a meter's use shows, and whether that rests on so little that older values should be read.
func (h history) examine(p place) (found []findingdb.Finding, thin bool) {
	if len(h.All) == 0 || h.least == 0 {
		return nil, len(h.All) == 0
	}
	if h.standsStill() {
		since := h.stillSince()
		before := h.spans[:after(h.spans, since+1)]
		n := normalOf(before, h.least)
		if !n.known() && n.active*n.usual < h.least { // it has never really counted
			n.usual = 0
		}
		return []findingdb.Finding{h.finding(findingdb.Standstill, since, n.usual)}, n.usual == 0
	}
	spans := h.spans
	if e, open := h.highUse(p); open {
		return []findingdb.Finding{h.finding(findingdb.HighUse, e.since, e.usual)}, isThin(spans[:after(spans, e.since)], h.least)
	}
	if flowing, flow := constantFlow(spans, p); h.water && flowing != nil {
		used, days := sum(flowing)
		return []findingdb.Finding{h.finding(findingdb.ConstantFlow, flowing[0].from, max(0, used/days-flow))}, len(flowing) == len(spans)
	}
	return nil, isThin(spans, h.least)
}

func isThin(spans []span, least float64) bool { return normalOf(spans, least).active < settledDays }

// screen judges a meter from its last few weeks, if those leave no doubt: its use is calm, or it still stands still.
// It must doubt whatever examine could find in the last week.
func (h history) screen(earlier []findingdb.Finding) (found []findingdb.Finding, sure bool) {
	const margin = 0.9
	if len(h.All) == 0 || h.least == 0 {
		return nil, len(h.All) > 0
	}
	if h.standsStill() {
		i := slices.IndexFunc(earlier, func(f findingdb.Finding) bool {
			return f.Kind == findingdb.Standstill && h.stillSince() <= f.Until.Unix()
		})
		if i < 0 {
			return nil, false
		}
		return []findingdb.Finding{h.finding(findingdb.Standstill, earlier[i].Since.Unix(), earlier[i].Usual)}, true
	}
	first := lastDays(h.spans, fewestDays)
	if first < fewestDays { // too few to tell which of them are normal
		return nil, false
	}
	// Guests or watering can lift the usual use of so few days far above that of two months, but hardly their quiet days.
	n := normalOf(h.spans[:first], h.least)
	for _, l := range levels {
		if l.steady && !areAlike(h.spans[len(h.spans)-l.spans:]) {
			continue
		}
		var high float64
		for _, s := range slices.Backward(h.spans[first:]) {
			if s.rate() >= margin*l.each*n.quiet && s.rate() >= l.excess*h.least/2 {
				high += s.days()
			} else if s.rate() < margin*plainFactor*n.quiet && s.length() >= 1-slack && l.days*day+float64(h.newest()-s.to) > shortestEpisode*day {
				break // this day would have ended it
			}
		}
		if high >= l.days-slack || high > 0 && !n.known() {
			return nil, false
		}
	}
	flowing, _ := constantFlow(h.spans, place{})
	return nil, !h.water || flowing == nil
}
