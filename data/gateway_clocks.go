package data

import (
	"context"
	"time"

	"amrftp/internal/clocks"
)

// RecallClocks fills in what is usual for the clocks of the meters in a memory.
func (s *Store) RecallClocks(ctx context.Context, memory clocks.Memory) error {
	if len(memory) == 0 {
		return nil
	}
	numbers := make([]string, 0, len(memory))
	for meter := range memory {
		numbers = append(numbers, string(meter.ID))
	}
	return s.reader.each(ctx, func(r row) error {
		var meter clocks.Meter
		var usual clocks.Usual
		err := r.Scan(&meter.ID, &meter.Manufacturer, &meter.Medium, &usual.Clock, &usual.Lead,
			&usual.Lag.Clock, &usual.Lag.Stamp, &usual.Stalls)
		if _, asked := memory[meter]; asked {
			memory[meter] = usual
		}
		return err
	}, `SELECT m.number, m.manufacturer, m.medium, s.usual_clock, s.usual_lead, s.lag_clock, s.lag_stamp, s.clock_stalls
		FROM meters m JOIN meter_status s ON s.meter_id = m.id WHERE m.number `+inList, numbers)
}

// Neighbours returns up to limit of the GP2 files that an upload's gateway sent over FTP before it, and of those
// after it, each the nearest first.
func (s *Store) Neighbours(ctx context.Context, upload Upload, limit int) (earlier, later []Upload, err error) {
	find := func(side string) ([]Upload, error) {
		return collect(ctx, s.reader, scanUpload, selectUploads+" WHERE gateway_id = ? AND kind = ? AND "+
			"account_id IS NOT NULL AND state <> ? AND "+side+" LIMIT ?", upload.GatewayID, KindGP2, UploadSetAside, upload.ID, limit)
	}
	if earlier, err = find("id < ? ORDER BY id DESC"); err != nil {
		return nil, nil, err
	}
	later, err = find("id > ? ORDER BY id")
	return earlier, later, err
}

// Redate gives the frames that were added their judged times, one for each call of Add, and notes what was found of
// the gateway's clock. The uploads to revisit are read again afterwards.
func (j *Job) Redate(judged []clocks.Frame, finding clocks.Finding, revisit []int64) {
	j.clock, j.revisits = finding, revisit
	for i, f := range judged {
		frame := &j.frames[i]
		frame.usual, frame.clockDiffers = f.Usual, f.Differs
		if f.Stamp != 0 {
			frame.At, frame.SuspectTime = time.Unix(f.Stamp, 0).UTC(), f.Suspect
		}
	}
}

// saveClockFindings keeps for each gateway the finding about the latest time, in whichever order uploads are read.
// An upload that is read again can take its own back.
func saveClockFindings(ctx context.Context, tx db, batch *Batch) error {
	var revisits []int64
	for _, job := range batch.Jobs {
		revisits = append(revisits, job.revisits...)
		if job.clock.At != 0 {
			tx.post("INSERT INTO gateway_clocks (gateway_id, upload_id, at, behind) VALUES (?, ?, ?, ?) "+
				replacing("gateway_id", "upload_id, at, behind")+` WHERE excluded.upload_id = gateway_clocks.upload_id
				OR (excluded.at, excluded.upload_id) > (gateway_clocks.at, gateway_clocks.upload_id)`,
				job.Upload.GatewayID, job.Upload.ID, job.clock.At, int64(job.clock.Behind/time.Second))
		} else {
			tx.post("DELETE FROM gateway_clocks WHERE gateway_id = ? AND upload_id = ?", job.Upload.GatewayID, job.Upload.ID)
		}
	}
	if len(revisits) == 0 {
		return nil
	}
	return requeue(ctx, tx, "id "+inList, revisits)
}

// WrongClocks returns what was last found of the clocks of those of some sources that are wrong, by their ids.
func (s *Store) WrongClocks(ctx context.Context, gateways []int64) (map[int64]clocks.Finding, error) {
	wrong := make(map[int64]clocks.Finding)
	return wrong, s.reader.each(ctx, func(r row) error {
		var gateway, at, behind int64
		err := r.Scan(&gateway, &at, &behind)
		wrong[gateway] = clocks.Finding{At: at, Behind: time.Duration(behind) * time.Second}
		return err
	}, "SELECT gateway_id, at, behind FROM gateway_clocks WHERE behind <> 0 AND gateway_id "+inList, gateways)
}
