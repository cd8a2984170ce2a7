package demo

import (
	"context"
	"fmt"
	"slices"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/entries"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/simulate"
)

// closedMonths come before the last month, which is left to be finished.
const closedMonths = 3

// dayOf returns a day of the month that began some months before the last one did.
func (d *Demo) dayOf(monthsEarlier, date int) time.Time {
	first := report.LastMonth(d.end, d.zone).From
	return period.StartOfDay(first.Year(), first.Month()-time.Month(monthsEarlier), date, d.zone)
}

// bill does what a clerk has done in the last months.
func (d *Demo) bill(ctx context.Context) error {
	for earlier := closedMonths; earlier >= 0; earlier-- {
		first := d.dayOf(earlier, 1)
		ctx := db.WithTime(ctx, d.dayOf(earlier, 5).Add(10*time.Hour))
		if err := d.readKeyless(ctx, first); err != nil {
			return err
		}
		if earlier < closedMonths {
			before := report.PeriodQuery{From: d.dayOf(earlier+1, 1).Format(time.DateOnly), To: first.Format(time.DateOnly)}
			if _, err := app.ClosePeriod(ctx, d.store, before, true); err != nil {
				return err
			}
		}
	}
	return d.moveIn(db.WithTime(ctx, d.dayOf(0, 17)))
}

// readKeyless reads the meters by eye whose keys are missing.
func (d *Demo) readKeyless(ctx context.Context, at time.Time) error {
	var readings []entries.Reading
	for _, m := range d.trouble.Keyless {
		readings = append(readings, entries.Reading{Meter: m.String(), At: at, Value: m.Value(at), Unit: m.Unit, Note: "The caretaker's round"})
	}
	entered, _, err := app.AddReadings(ctx, d.store, readings, app.ReadingOptions{})
	if i := slices.IndexFunc(entered, func(e entries.Outcome) bool { return e.Refusal != nil }); i >= 0 {
		return entered[i].Refusal
	}
	return err
}

// moveIn gives a flat a new tenant in the last month, and another a new meter that no gateway hears.
func (d *Demo) moveIn(ctx context.Context) error {
	building := buildings[2]
	change := app.TenantChange{Home: app.HomeQuery{Building: building.name, Flat: flatName(3)}, Date: d.dayOf(0, 16).Format(time.DateOnly), Customer: "C-4300"}
	if _, err := app.ChangeTenant(ctx, d.store, change, false); err != nil {
		return err
	}
	return d.importPoints(ctx, fmt.Sprintf("id;point;building;customer;address;since;first_value\n20417733;%s, garden tap;%[1]s;C-4000;%s;%s;0\n",
		building.name, building.address, d.dayOf(0, 10).Format(time.DateOnly)))
}

// addMainMeters gives each building one for its water.
func (d *Demo) addMainMeters() {
	swapDay := d.daysAgo(swapDaysAgo)
	for i, g := range d.fleet.Gateways {
		var draws []simulate.Draw
		for _, m := range d.fleet.Meters[i*metersPerGateway:][:metersPerGateway] {
			switch {
			case m == d.swapped:
				draws = append(draws, simulate.Draw{Meter: m, To: swapDay})
			case m == d.spare:
				draws = append(draws, simulate.Draw{Meter: m, From: swapDay})
			case isWater(m):
				draws = append(draws, simulate.Draw{Meter: m})
			}
		}
		d.fleet.AddMainMeter(d.options, g, draws)
	}
}
