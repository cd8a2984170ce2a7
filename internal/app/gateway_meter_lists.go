package app

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/meterlist"
	"amrftp/internal/refusal"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/rolloutdb"
)

// ReadMeterList is gatewaycfg.ParseMeterList for a list that may also name meters by their numbers, labels or secondary
// addresses, once they have been heard. The column is counted from 1; with 0 the file tells. The note says which columns
// were left aside, or is "".
func ReadMeterList(ctx context.Context, d db.Reader, content []byte, column int) (list []gatewaycfg.LinkAddress, note string, err error) {
	read, err := meterlist.Read(content, meterlist.Options{Column: column, Heard: heardLinks(ctx, d)})
	var aside []string
	for _, column := range read.LeftAside {
		aside = append(aside, "column "+strconv.Itoa(column))
	}
	if aside != nil {
		note = "Left aside: " + strings.Join(aside, ", ") + "."
	}
	list, err = addressesOf(read, err)
	return list, note, err
}

// ListOfMeters is ReadMeterList for meters that are named one by one.
func ListOfMeters(ctx context.Context, d db.Reader, names []string) ([]gatewaycfg.LinkAddress, error) {
	return addressesOf(meterlist.Named(names, meterlist.Options{Heard: heardLinks(ctx, d)}))
}

func addressesOf(read meterlist.List, err error) (list []gatewaycfg.LinkAddress, _ error) {
	if faults, refused := errors.AsType[meterlist.Faults](err); refused {
		var problems gatewaycfg.Problems
		for _, fault := range faults {
			problems = append(problems, gatewaycfg.Problem{Field: gatewaycfg.FieldMeterList, Message: fault})
		}
		return nil, invalidProblems{problems}
	}
	for _, address := range read.Addresses {
		list = append(list, address)
	}
	return list, err
}

func heardLinks(ctx context.Context, d db.Reader) func([]string) ([][]meterlist.Address, error) {
	return func(names []string) ([][]meterlist.Address, error) { return linksOf(ctx, d, names) }
}

// linksOf returns the link addresses of the meter that each name means. A number that two makers use means none.
func linksOf(ctx context.Context, d db.Reader, names []string) ([][]meterlist.Address, error) {
	found := make([][]meterdb.Meter, len(names))
	var ids []int64
	err := meterdb.FindEach(ctx, d, names, func(i int, m meterdb.Meter) { found[i], ids = append(found[i], m), append(ids, m.ID) })
	if err != nil {
		return nil, err
	}
	byMeter, err := meterdb.Links(ctx, d, ids)
	links := make([][]meterlist.Address, len(names))
	for i, meters := range found {
		if slices.ContainsFunc(meters, func(m meterdb.Meter) bool { return m.Identity.Manufacturer != meters[0].Identity.Manufacturer }) {
			continue
		}
		for _, m := range meters {
			links[i] = append(links[i], byMeter[m.ID]...)
		}
	}
	return links, err
}

func heardLately(ctx context.Context, d db.Reader, gateway gatewaydb.Gateway) ([]meterdb.Hearing, error) {
	hearings, err := meterdb.Hearings(ctx, d, gateway.ID)
	return fleet.Lately(hearings), err
}

// HeardList returns a meter list of what a gateway has heard lately, without the meters marked as neighbours'.
// It refuses to return an empty one.
func HeardList(ctx context.Context, d db.Reader, gateway gatewaydb.Gateway) ([]gatewaycfg.LinkAddress, error) {
	hearings, err := heardLately(ctx, d, gateway)
	list := fleet.ListOf(hearings)
	if err == nil && list == nil {
		err = refusal.Errorf(refusal.ErrInvalid, "gateway %s has heard no meter of yours yet", gateway.Serial)
	}
	return list, err
}

// MeterListChange holds meters for a gateway's list.
type MeterListChange struct {
	List []gatewaycfg.LinkAddress
	// Heard takes the HeardList too.
	Heard bool
	// Replace clears the gateway's list first.
	Replace bool
	RiskTerms
}

// ChangeMeterList reviews a change to a gateway's meter list, and publishes it. What is wrong with the list is
// gatewaycfg.Problems.
func ChangeMeterList(ctx context.Context, d *db.DB, gateway gatewaydb.Gateway, c MeterListChange) (p fleet.MeterProposal, err error) {
	base, baseErr := baselineOf(ctx, d, gateway)
	before, err := rolloutdb.MeterList(ctx, d, gateway.ID)
	if err := cmp.Or(fleet.CheckFetches(gateway), baseErr, err); err != nil {
		return p, err
	}
	if c.Heard {
		heard, err := HeardList(ctx, d, gateway)
		if err != nil {
			return p, err
		}
		c.List = append(heard, c.List...)
	}
	if p, err = fleet.ReviewMeters(base, before, c.List, c.Replace); err != nil {
		return p, problemsAsInvalid(err)
	}
	if goOn, err := c.admit(p.Risks); !goOn {
		return p, err
	}
	return p, PublishMeters(ctx, d, gateway, c.List, c.Replace)
}

// PublishMeters offers a gateway meters to add to its list, together with any that it has yet to take.
// With clearFirst they replace its list: the clear command is offered, and the meters, if any, once it is taken.
func PublishMeters(ctx context.Context, d *db.DB, gateway gatewaydb.Gateway, more []gatewaycfg.LinkAddress, clearFirst bool) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		pending, err := rolloutdb.Pending(ctx, tx, time.Now(), gateway.ID)
		if err != nil {
			return err
		}
		replaced, takenOver := fleet.ReplacedByList(pending, clearFirst)
		list, err := rolloutdb.MetersOf(ctx, tx, takenOver...)
		if err != nil {
			return err
		}
		if list = rolloutdb.Joined(list, more); len(list) > fleet.MaxListedMeters {
			return refusal.Errorf(refusal.ErrInvalid, "the list has %d meters, and a gateway records at most %d", len(list), fleet.MaxListedMeters)
		}
		if rolloutdb.End(ctx, tx, rolloutdb.Replaced, replaced...); clearFirst {
			_, err = publish(ctx, tx, gateway, rolloutdb.Rollout{Kind: rolloutdb.KindClear}, []byte(gatewaycfg.ClearMetersCommand))
		}
		if err == nil && len(list) > 0 {
			_, err = publish(ctx, tx, gateway, rolloutdb.Rollout{Kind: rolloutdb.KindMeters, Meters: len(list)}, gatewaycfg.FormatMeterList(list))
		}
		return err
	})
}
