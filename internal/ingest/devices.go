package ingest

import (
	"context"
	"log/slog"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/inbox"
	"amrftp/internal/repeat"
	"amrftp/internal/source"
	"amrftp/internal/store/devicedb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// ReceiveWebhook is Receive for a webhook whose address names a kind of device, or with "" none.
func ReceiveWebhook(ctx context.Context, store *db.DB, label source.Label, content []byte, kind source.DeviceKind) error {
	if len(content) == 0 || kind == "" {
		return Receive(ctx, store, label, content)
	}
	arrivals := []uploaddb.Arrival{{Label: stored(label, importSource), Content: content}}
	_, err := inbox.ReceiveWith(ctx, store, arrivals, func(_ context.Context, tx db.Tx) {
		devicedb.SetWebhookKind(tx, label.Name, string(kind))
	})
	return err
}

// devices is nil for any upload but a webhook.
func (o *opener) devices(ctx context.Context, upload uploaddb.Upload) *source.Devices {
	if upload.Kind != uploaddb.KindUplink {
		return nil
	}
	id, isNew := upload.ID, upload.State == uploaddb.Queued
	return &source.Devices{
		UploadID: id, Now: db.Now(ctx),
		Known: func(device meters.DevEUI) (source.KnownDevice, error) {
			k, err := devicedb.KnownOf(ctx, o.store, id, device)
			return source.KnownDevice{Kind: source.DeviceKind(k.Kind), HasNumberedKey: k.HasNumberedKey, Unnoted: !k.Noted && !isNew, ReadAs: k.ReadAs}, err
		},
		Neighbours: func(up source.Uplink) ([]source.Uplink, error) {
			found, err := neighboursOf(ctx, o.store, up)
			uplinks := make([]source.Uplink, len(found))
			for i, n := range found {
				uplinks[i] = source.Uplink(n.Uplink)
			}
			return uplinks, err
		},
		Address: func(up source.Uplink, kind source.DeviceKind) ([]byte, bool, error) {
			return devicedb.Address(ctx, o.store, devicedb.Uplink(up), string(kind))
		},
	}
}

func neighboursOf(ctx context.Context, d db.Reader, up source.Uplink) ([]devicedb.Neighbour, error) {
	return devicedb.Neighbours(ctx, d, devicedb.Uplink(up), source.NeighbourCounters, source.NeighbourTime)
}

// supersede takes back what uplinks gave when they were read otherwise. It comes before anything else is added to the jobs.
func (w *Worker) supersede(ctx context.Context, batch *readingdb.Batch, opened []*contents) error {
	for i, c := range opened {
		if c.Device == nil || !c.Device.Supersedes {
			continue
		}
		if f := c.Device.Former; f != nil {
			if err := w.decoder.loadKeysOf(ctx, *f); err != nil {
				return err
			}
			if result := &w.decoder.decode(*f)[0]; result.State == meters.OK {
				addPayload(batch.Jobs[i], *f, result)
			}
		}
		s := readingdb.Supersession{WasAlone: c.Device.Former != nil}
		if c.Device.Kind != source.Lobaro {
			s.DevEUI = meters.ID(c.Device.Device.String())
		}
		readingdb.Supersede(batch.Jobs[i], s)
	}
	return nil
}

// saveDevice stores what an uplink tells.
func saveDevice(ctx context.Context, tx db.Tx, news *source.DeviceNews) error {
	isNew, err := devicedb.SaveUplink(ctx, tx, devicedb.Uplink(news.Uplink), news.ReadAs, news.Head)
	if s := news.Status; s != nil {
		devicedb.SaveStatus(tx, news.Device, news.Sent, s.Firmware, s.BatteryMillivolts)
	}
	if news.ReadAs == string(source.Lobaro) {
		devicedb.NoteWholeFrame(tx, news.Device, news.Sent)
	}
	switch {
	case err != nil:
		return err
	case news.Address != nil:
		return devicedb.SaveAddress(ctx, tx, devicedb.Uplink(news.Uplink), string(news.Kind), news.Address)
	case isNew && news.Kind == source.Lobaro:
		return revisitNeighbours(ctx, tx, news.Uplink)
	}
	return nil
}

// revisitNeighbours has the pieces read again on which a bridge's new uplink may bear: those of no whole frame yet, and
// those of a whole one that was not over before it. Writers take turns, so of two pieces that workers read at the same
// moment, the second to get here finds the first. The new uplink is then read again too, since it may not have seen them.
func revisitNeighbours(ctx context.Context, tx db.Tx, up source.Uplink) error {
	neighbours, err := neighboursOf(ctx, tx, up)
	doubted := make(map[int64]bool) // by head
	for _, n := range neighbours {
		if n.Head != 0 && (n.Counter == up.Counter || up.Sent.Sub(n.Sent) <= source.SameMoment) {
			doubted[n.Head] = true
		}
	}
	var again []int64
	for _, n := range neighbours {
		if !n.Settled || doubted[n.Head] {
			again = append(again, n.UploadID)
		}
	}
	if len(again) > 0 {
		devicedb.Requeue(tx, append(again, up.UploadID))
	}
	return err
}

// GiveUpOnPieces has the pieces read again that have waited long enough for the rest of their frames. They then say that
// those are lost.
func GiveUpOnPieces(ctx context.Context, store *db.DB) error {
	return devicedb.RequeueWaiting(ctx, store, uploaddb.AwaitsPieces, db.Now(ctx).Add(-source.PiecesPatience))
}

// WatchPieces calls GiveUpOnPieces every minute, until ctx ends.
func WatchPieces(ctx context.Context, store *db.DB, log *slog.Logger) {
	repeat.UntilDone(ctx, log, "lost pieces of frames could not be looked for", func() (time.Duration, error) {
		return time.Minute, GiveUpOnPieces(ctx, store)
	})
}
