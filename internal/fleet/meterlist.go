package fleet

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"amrftp/data"
	"amrftp/gatewaycfg"
	"amrftp/internal/meterlist"
)

// ReadMeterList is gatewaycfg.ParseMeterList for a list that may also name meters by their numbers, labels or secondary
// addresses, once they have been heard. The column is counted from 1; with 0 the file tells. The note says which columns
// were left aside, or is "".
func ReadMeterList(ctx context.Context, store *data.Store, content []byte, column int) (list []gatewaycfg.LinkAddress, note string, err error) {
	read, err := meterlist.Read(content, meterlist.Options{
		Column: column,
		Heard:  func(names []string) ([][]meterlist.Address, error) { return linksOf(ctx, store, names) },
	})
	if faults := meterlist.Faults(nil); errors.As(err, &faults) {
		var problems gatewaycfg.Problems
		for _, fault := range faults {
			problems = append(problems, gatewaycfg.Problem{Field: gatewaycfg.FieldMeterList, Message: fault})
		}
		return nil, "", problems
	}
	for _, address := range read.Addresses {
		list = append(list, address)
	}
	var aside []string
	for _, column := range read.LeftAside {
		aside = append(aside, "column "+strconv.Itoa(column))
	}
	if aside != nil {
		note = "Left aside: " + strings.Join(aside, ", ") + "."
	}
	return list, note, err
}

// linksOf returns the link addresses of the meter that each name means. A number that two makers use means none.
func linksOf(ctx context.Context, store *data.Store, names []string) ([][]meterlist.Address, error) {
	found := make([][]data.Meter, len(names))
	var ids []int64
	err := store.FindEachMeter(ctx, names, func(i int, m data.Meter) { found[i], ids = append(found[i], m), append(ids, m.ID) })
	if err != nil {
		return nil, err
	}
	byMeter, err := store.MeterLinks(ctx, ids)
	links := make([][]meterlist.Address, len(names))
	for i, meters := range found {
		if slices.ContainsFunc(meters, func(m data.Meter) bool { return m.Identity.Manufacturer != meters[0].Identity.Manufacturer }) {
			continue
		}
		for _, m := range meters {
			links[i] = append(links[i], byMeter[m.ID]...)
		}
	}
	return links, err
}
