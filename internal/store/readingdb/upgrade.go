package readingdb

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"amrftp/internal/db"
	"amrftp/internal/store/packing"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

const decoderRevisionSetting = "decoder_revision"

// correctedRevisionSetting follows decoderRevisionSetting once all that was stored has been read again.
const correctedRevisionSetting = "corrected_revision"

// NoteDecoderRevision has every upload read again, behind all new ones, if the decoder is newer than any before it.
// The queue is stored, so the work outlasts a restart. FinishUpgrade ends it.
func NoteDecoderRevision(ctx context.Context, d *db.DB, revision int) error {
	if seen, err := settingdb.Int(ctx, d, decoderRevisionSetting, 0); err != nil || seen >= revision {
		return err
	}
	if err := d.WriteInSteps(ctx, uploaddb.RequeueAll()); err != nil {
		return err
	}
	return d.Write(ctx, func(_ context.Context, tx db.Tx) error {
		settingdb.Set(tx, decoderRevisionSetting, strconv.Itoa(revision))
		return nil
	})
}

// Upgrading reports whether readings may be stored that a decoder of the given revision has yet to correct.
func Upgrading(ctx context.Context, d db.Reader, revision int) (bool, error) {
	if corrected, err := settingdb.Int(ctx, d, correctedRevisionSetting, 0); err != nil || corrected >= revision {
		return false, err
	}
	return db.ScanValue[bool](d.Row(ctx, `SELECT EXISTS (SELECT 1 FROM days)
		OR EXISTS (SELECT 1 FROM uploads WHERE state NOT IN ('read', 'queued') AND state = ?)`, uploaddb.Kept))
}

// FinishUpgrade does nothing while uploads are still to be read again. Then it deals with the readings that have no
// upload any more, and notes that the upgrade is over.
func FinishUpgrade(ctx context.Context, d *db.DB, revision int) error {
	if corrected, err := settingdb.Int(ctx, d, correctedRevisionSetting, 0); err != nil || corrected >= revision {
		return err
	}
	return d.WriteInSteps(ctx, d.Merged(func(ctx context.Context, tx db.Tx) (more bool, err error) {
		busy, err := db.ScanValue[bool](tx.Row(ctx, "SELECT EXISTS (SELECT 1 FROM queue WHERE again) OR EXISTS (SELECT 1 FROM waits WHERE due)"))
		if err != nil || busy {
			return false, err
		}
		var meter, layout int64
		err = tx.Row(ctx, "SELECT meter_id, layout_id FROM doubted_layouts ORDER BY meter_id, layout_id LIMIT 1").Scan(&meter, &layout)
		if err != nil {
			if err = db.IgnoreNotFound(err); err == nil {
				settingdb.Set(tx, correctedRevisionSetting, strconv.Itoa(revision))
			}
			return false, err
		}
		tx.Exec("DELETE FROM doubted_layouts WHERE meter_id = ? AND layout_id = ?", meter, layout)
		return true, withdrawMainValues(ctx, tx, meter, layout)
	}))
}

// doubtLayout notes a correction that changes what a meter's main value means, and not just one figure.
func doubtLayout(ctx context.Context, tx db.Tx, wrong *storedReading, frame *derivedFrame) error {
	if !wrong.content.value.Valid {
		return nil
	}
	layout, err := packing.LayoutByID(ctx, tx, wrong.content.layoutID)
	if err == nil && (!frame.content.value.Valid || frame.layout.Main.Unit != layout.Main.Unit) {
		tx.Exec("INSERT INTO doubted_layouts (meter_id, layout_id) VALUES (?, ?) ON CONFLICT DO NOTHING", wrong.meter, wrong.content.layoutID)
	}
	return err
}

// withdrawMainValues keeps a meter's readings of a doubted layout out of billing, since they cannot be read again.
// Their figures stay among their values. If a frame is still read that way, the layout is sound after all.
func withdrawMainValues(ctx context.Context, tx db.Tx, meter, layout int64) error {
	usualFrame := func(e *packing.Entry) bool { return e.HasFrame && e.HasReading && e.Layout == layout }
	if sound, err := withFrames.find(ctx, tx, meter, newestFirst, usualFrame); err != nil || sound != nil {
		return err // without opening the whole history
	}
	days, err := withReadings.within(ctx, tx, allTime)
	if err != nil {
		return err
	}
	around := make(surroundings)
	err = selection{days: days, meters: setOf(meter)}.each(ctx, tx, func(e *packing.Entry) {
		if e.HasReading && e.Layout == layout {
			around.add(meter, e.At, SameTelegramWithin)
		}
	})
	if err != nil || len(around) == 0 {
		return err
	}
	history, err := loadHistory(ctx, tx, around, 0)
	if err != nil {
		return err
	}
	var readings []*storedReading
	for r := range history.edit.readings() {
		if r.meter != meter || r.content.layoutID != layout {
			continue
		}
		if history.hasReception(r, func(*storedFrame) bool { return true }) {
			return history.save(ctx, tx)
		}
		readings = append(readings, r)
	}
	slices.SortFunc(readings, func(a, b *storedReading) int { return cmp.Compare(a.at, b.at) })
	var repacker packing.Packer
	var plain int64 // the layout without a billing register
	for _, r := range readings {
		values, err := valuesOf(ctx, tx, r.content)
		if err != nil {
			return err
		}
		if err := retractDueValues(ctx, tx, r, nil); err != nil {
			return err
		}
		for k := range values {
			values[k].Billing = false
		}
		shape, packed := repacker.Pack(&meters.Result{Values: values})
		if plain == 0 {
			if plain, err = packing.SaveLayout(ctx, tx, shape); err != nil {
				return err
			}
		}
		r.content = readingContent{layoutID: plain, security: r.content.security, alarms: r.content.alarms, packed: packed}
		history.renumber(r)
	}
	if err := history.save(ctx, tx); err != nil {
		return err
	}
	return restateValue(ctx, tx, meter)
}
