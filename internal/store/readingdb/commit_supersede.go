package readingdb

import (
	"context"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/store/evidencedb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// Supersession tells how an uplink's new reading stands to its former one.
type Supersession struct {
	// WasAlone is set if no other upload can hold its former frame. That spares a search of all its network server's uploads.
	WasAlone bool
	// DevEUI is set if the device is now read as a meter itself, and not as a bridge.
	DevEUI meters.ID
}

// Supersede says that a job's upload is now read otherwise, so that nothing that it gave before stays unless it is given
// again. What has been added to the job so far is taken for that earlier reading: a profile's points have no frames by
// which they could be found.
func Supersede(job *Job, s Supersession) {
	job.supersedes, job.former, job.frames = &s, job.frames, nil
}

func (b *Batch) formerFrames() (former []*derivedFrame) {
	for _, job := range b.Jobs {
		for i := range job.former {
			former = append(former, &job.former[i])
		}
	}
	return former
}

// retractProfiles deletes the points and due values of former profiles. Their frames go as stale ones.
func retractProfiles(ctx context.Context, tx db.Tx, former []*derivedFrame) error {
	if err := identifyMeters(ctx, tx, former); err != nil {
		return err
	}
	former = slices.DeleteFunc(former, func(f *derivedFrame) bool { return f.meter == 0 })
	around := make(surroundings)
	for _, f := range former {
		around.add(f.meter, f.At.Unix(), 0)
	}
	history, err := loadHistory(ctx, tx, around, 0)
	if err != nil {
		return err
	}
	var withdrawn []storedReading
	var hearings []hearingKey
	for _, f := range former {
		if f.role == receptionOnly {
			for _, due := range f.dues {
				deleteDueValue(tx, f.meter, due)
			}
			hearings = append(hearings, hearingKey{f.job.Upload.GatewayID, f.meter})
		}
		point := history.nearest(f.key().ofTelegram(), f.At.Unix())
		if f.role == readingOnly && point != nil && point.at == f.At.Unix() && !point.withdrawn {
			point.withdrawn, withdrawn = true, append(withdrawn, *point)
		}
	}
	if err := history.save(ctx, tx); err != nil {
		return err
	}
	for _, hearing := range slices.Compact(hearings) {
		if err := restate(ctx, tx, hearing.meter, hearing.gateway, 0); err != nil {
			return err
		}
	}
	return noteWithdrawn(ctx, tx, withdrawn)
}

// inherit gives a device's meter the name of the one that the device was taken for, and with the same number its points.
func inherit(ctx context.Context, tx db.Tx, job *Job) error {
	if job.supersedes == nil || job.supersedes.DevEUI == "" || job.Upload.State == uploaddb.Queued || len(job.frames) == 0 {
		return nil
	}
	heir := job.frames[0].meter
	forgotten, err := evidencedb.FormerMeters(ctx, tx, job.supersedes.DevEUI)
	if err != nil {
		return err
	}
	for _, id := range forgotten {
		old, err := meterdb.ByID(ctx, tx, id)
		if err != nil {
			return err
		}
		meterdb.NameIfUnnamed(tx, heir, old.Name)
		if err := handOver(ctx, tx, id, heir); err != nil {
			return err
		}
	}
	return nil
}

// ForgetEmptyMeters takes the meters of a number out of the lists if they have neither a frame nor a reading.
func ForgetEmptyMeters(ctx context.Context, tx db.Tx, number meters.ID) error {
	ids, err := db.Collect(ctx, tx, db.ScanValue[int64], "SELECT id FROM meters WHERE number = ?", string(number))
	for _, meter := range ids {
		if err == nil {
			_, err = forgetIfEmpty(ctx, tx, meter)
		}
	}
	return err
}
