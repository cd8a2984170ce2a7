package report_test

import (
	"fmt"
	"testing"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/meters"
)

func TestARoundHasEachMeterThatAReadingHelpsOnce(t *testing.T) {
	t.Parallel()
	days := func(from, to string) period.Period {
		return period.Period{From: metertest.Time(from), To: metertest.Time(to)}
	}
	var status report.Status
	add := func(meter meters.ID, address, flat, name string) *report.OpenRow {
		row := &report.OpenRow{Cause: billing.Silent, Period: days("03-01", "04-01"), Point: pointdb.PointDetails{Name: name, Address: address}}
		row.Location.Flat, row.Leg.Period, row.Leg.Meter.Identity.ID = flat, row.Period, meter
		status.Open = append(status.Open, row)
		return row
	}
	add("1", "10 Rue Verte", "1", "far")
	add("2", "9 Rue Verte", "Flat 10", "upstairs")
	add("3", "9 rue verte", "Flat 2", "tap 10")
	add("4", "9 Rue Verte", "Flat 2", "tap 9")
	left := add("5", "Église", "", "former tenant")
	left.Period, left.Leg.Period = days("03-01", "03-16"), days("03-01", "03-16")
	add("5", "Église", "", "new tenant").From = left.To
	add("6", "Ferme", "", "closed without a figure").Closed = true

	add("7", "", "", "swapped out").Leg.To = metertest.Time("03-10")
	add("8", "", "", "not over").Cause = billing.NotOver
	final := add("9", "", "", "closed with a figure")
	final.Closed, final.HasFigure = true, true

	var round []string
	for _, row := range status.Visits() {
		round = append(round, row.Point.Name)
	}
	if got, want := fmt.Sprintf("%q", round), `["tap 9" "tap 10" "upstairs" "far" "new tenant" "closed without a figure"]`; got != want {
		t.Errorf("the round is %s, want %s", got, want)
	}
}
