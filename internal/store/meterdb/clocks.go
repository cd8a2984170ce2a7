package meterdb

import (
	"context"

	"amrftp/internal/clocks"
	"amrftp/internal/db"
)

// RecallClocks fills in what is usual for the clocks of the meters in a memory.
func RecallClocks(ctx context.Context, d db.Reader, memory clocks.Memory) error {
	if len(memory) == 0 {
		return nil
	}
	numbers := make([]string, 0, len(memory))
	for meter := range memory {
		numbers = append(numbers, string(meter.ID))
	}
	return d.Each(ctx, func(r db.Row) error {
		var meter clocks.Meter
		var usual clocks.Usual
		err := r.Scan(&meter.ID, &meter.Manufacturer, &meter.Medium, &usual.Clock, &usual.Lead,
			&usual.Lag.Clock, &usual.Lag.Stamp, &usual.Stalls)
		if _, asked := memory[meter]; asked {
			memory[meter] = usual
		}
		return err
	}, `SELECT m.number, m.manufacturer, m.medium, s.usual_clock, s.usual_lead, s.lag_clock, s.lag_stamp, s.clock_stalls
		FROM meters m JOIN meter_status s ON s.meter_id = m.id WHERE m.number `+db.InList, numbers)
}
