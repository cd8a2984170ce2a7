package fleet

import (
	"context"
	"fmt"
	"slices"
	"time"

	"amrftp/data"
	"amrftp/gatewaycfg"
	"amrftp/meters"
)

// Heard returns the meters that a gateway has heard lately: within five weeks of the last, which spans any calendar
// and still says something about a gateway that has fallen silent.
func Heard(ctx context.Context, store *data.Store, gateway data.Gateway) ([]data.Hearing, error) {
	const lately = 35 * 24 * time.Hour
	hearings, err := store.Hearings(ctx, gateway.ID)
	if len(hearings) == 0 {
		return nil, err
	}
	last := slices.MaxFunc(hearings, func(a, b data.Hearing) int { return a.At.Compare(b.At) }).At
	return slices.DeleteFunc(hearings, func(h data.Hearing) bool { return last.Sub(h.At) > lately }), nil
}

// HeardList returns a meter list of what a gateway has heard lately, without the meters marked as neighbours'.
func HeardList(ctx context.Context, store *data.Store, gateway data.Gateway) ([]gatewaycfg.LinkAddress, error) {
	hearings, err := Heard(ctx, store, gateway)
	var list []gatewaycfg.LinkAddress
	for _, h := range hearings {
		if !h.Meter.Ignored {
			list = append(list, h.Link)
		}
	}
	return distinct(list), err
}

func distinct(list []gatewaycfg.LinkAddress) []gatewaycfg.LinkAddress {
	slices.SortFunc(list, func(a, b gatewaycfg.LinkAddress) int { return slices.Compare(a[:], b[:]) })
	return slices.Compact(list)
}

func siteOf(ctx context.Context, store *data.Store, gateway data.Gateway) (site gatewaycfg.Site, err error) {
	if site.Zone, err = store.TimeZone(ctx); err != nil {
		return site, err
	}
	hearings, err := Heard(ctx, store, gateway)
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
	return site, err
}

// MeterProposal is a change to a gateway's meter list, and what publishing it would do.
type MeterProposal struct {
	Gateway data.Gateway
	// Held is the length of the list that the gateway would then hold. At 0 it records every meter.
	Held  int
	Risks gatewaycfg.Risks

	list    []gatewaycfg.LinkAddress
	replace bool
}

// ReviewMeters judges adding meters to a gateway's list, or replacing the list with them.
// Replacing it with none is the clear command. A refusal is gatewaycfg.Problems.
func ReviewMeters(ctx context.Context, store *data.Store, gateway data.Gateway, list []gatewaycfg.LinkAddress, replace bool) (MeterProposal, error) {
	p := MeterProposal{Gateway: gateway, list: list, replace: replace}
	refuse := func(format string, args ...any) (MeterProposal, error) {
		return p, gatewaycfg.Problems{{Field: gatewaycfg.FieldMeterList, Message: fmt.Sprintf(format, args...)}}
	}
	if len(list) == 0 && !replace {
		return refuse("There is no meter to add.")
	}
	before, err := store.MeterList(ctx, gateway.ID)
	if err != nil {
		return p, err
	}
	if replace {
		before = nil
	}
	after := distinct(slices.Concat(before, list))
	if p.Held = len(after); p.Held > data.MaxListedMeters {
		return refuse("The list would have %d meters, and a gateway records at most %d.", p.Held, data.MaxListedMeters)
	}
	base, err := BaselineOf(ctx, store, gateway.Serial)
	if err != nil {
		return p, err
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

// Publish offers the change to the gateway, or returns ErrUnconfirmed.
func (p MeterProposal) Publish(ctx context.Context, store *data.Store, confirmed bool) error {
	if p.Risks.NeedConfirmation() && !confirmed {
		return ErrUnconfirmed
	}
	return store.PublishMeters(ctx, p.Gateway, p.list, p.replace)
}
