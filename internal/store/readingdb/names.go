package readingdb

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/packing"
)

// namer turns stored readings into Readings, looking up their meters, gateways and layouts.
type namer struct {
	reader   db.Reader
	ignored  bool
	meters   map[int64]*meterdb.Meter
	gateways map[int64]string
}

const maxNamedMeters = 400_000

func newNamer(d db.Reader, filter Filter) *namer {
	return &namer{reader: d, ignored: filter.Ignored, meters: make(map[int64]*meterdb.Meter), gateways: make(map[int64]string)}
}

func (n *namer) each(ctx context.Context, stored []storedReading, fn func(*Reading) error) error {
	if err := n.load(ctx, stored); err != nil {
		return err
	}
	var reading Reading
	for i := range stored {
		r := &stored[i]
		meter := n.meters[r.meter]
		if meter.Ignored && !n.ignored {
			continue
		}
		layout, err := packing.LayoutByID(ctx, n.reader, r.content.layoutID)
		if err != nil {
			return err
		}
		reading = Reading{
			Meter: meter, At: db.TimeOf(r.at), Telegram: uint32(r.telegram), Sequence: r.sequence,
			HasMain: r.content.value.Valid, Quantity: layout.Main.Quantity, Unit: layout.Main.Unit, Value: r.content.main(),
			Alarms: packing.AlarmsOf(r.content.alarms), Gateway: n.gateways[r.gateway], Signal: r.signal,
			SuspectTime: r.suspectTime, Security: r.content.security, Withdrawn: r.withdrawn,
			layout: layout, packed: r.content.packed,
		}
		if err := fn(&reading); err != nil {
			return err
		}
	}
	return nil
}

func (n *namer) load(ctx context.Context, stored []storedReading) error {
	if len(n.meters) > maxNamedMeters {
		clear(n.meters)
	}
	var meterIDs, gatewayIDs []int64
	for i := range stored {
		r := &stored[i]
		if n.meters[r.meter] == nil {
			n.meters[r.meter], meterIDs = new(meterdb.Meter), append(meterIDs, r.meter)
		}
		if _, known := n.gateways[r.gateway]; !known {
			n.gateways[r.gateway], gatewayIDs = "", append(gatewayIDs, r.gateway)
		}
	}
	if len(meterIDs)+len(gatewayIDs) == 0 {
		return nil
	}
	err := n.reader.Each(ctx, func(r db.Row) error {
		meter, err := meterdb.Scan(r)
		n.meters[meter.ID] = &meter
		return err
	}, "SELECT "+meterdb.Columns+" FROM meters m WHERE m.id "+db.InList, meterIDs)
	if err != nil {
		return err
	}
	return n.reader.Each(ctx, func(r db.Row) error {
		var id int64
		var serial string
		err := r.Scan(&id, &serial)
		n.gateways[id] = serial
		return err
	}, "SELECT id, serial FROM gateways WHERE id "+db.InList, gatewayIDs)
}
