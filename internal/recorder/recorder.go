// Package recorder stores what a dongle hears.
package recorder

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/im871a"
	"amrftp/internal/inbox"
	"amrftp/internal/store/uploaddb"
)

const (
	// A dongle's upload grows until it has this many frames. Each time it grows, it is read again.
	framesPerRecording = 200
	// maxUnstoredFrames bounds what is held while the store is unavailable: hours of a busy site.
	maxUnstoredFrames = 200_000
)

// Recorder stores what a dongle hears as GP2 files, so that it takes the same way as a gateway's frames.
// Add may be called while Flush runs.
type Recorder struct {
	store *db.DB

	mu     sync.Mutex
	source uploaddb.Source
	heard  []gp2.Record

	// The recording that is growing. Only Flush uses these.
	label   uploaddb.Label
	records []gp2.Record
}

// New returns a recorder. Call SetDongle before Add.
func New(store *db.DB) *Recorder { return &Recorder{store: store} }

// SetDongle says which dongle the frames come from.
func (r *Recorder) SetDongle(info im871a.Info) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.source = uploaddb.Source{Kind: uploaddb.SourceDongle, Serial: fmt.Sprintf("im871a-%08x", info.ID)}
}

// Add holds a frame for the next Flush. It does not wait for the store, since the dongle's buffer is small.
func (r *Recorder) Add(frame im871a.Frame) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.heard) >= maxUnstoredFrames {
		return fmt.Errorf("%d frames could not be stored", len(r.heard))
	}
	record := gp2.Record{Time: frame.Time, Frame: frame.Data}
	if year := frame.Time.Year(); year < 2000 || year > 2099 {
		record.Time = time.Time{} // a host without a clock; the frame is kept, as suspect
	}
	if frame.HasRSSI {
		record.RSSI = gp2.RSSI(int8(min(max(frame.RSSI, math.MinInt8), -1)))
	}
	// What no record can hold is no telegram, and must not block those that follow.
	if _, err := gp2.Encode([]gp2.Record{record}, nil); err == nil {
		r.heard = append(r.heard, record)
	}
	return nil
}

// Flush stores the frames that are held. After an error it still holds them.
func (r *Recorder) Flush(ctx context.Context) error {
	for {
		if len(r.records) >= framesPerRecording {
			r.records = nil
		}
		r.mu.Lock()
		source, fresh := r.source, r.heard[:min(len(r.heard), framesPerRecording)]
		r.mu.Unlock()
		if len(fresh) == 0 || source.Serial == "" {
			return nil
		}
		if len(r.records) == 0 || r.label.Source != source {
			name := source.Serial + fresh[0].Time.Format("_060102_150405.000") + ".gp2"
			r.label, r.records = uploaddb.Label{Name: name, Kind: uploaddb.KindGP2, Source: source}, nil
		}
		grown := slices.Concat(r.records, fresh)
		content, err := gp2.Encode(grown, nil)
		if err != nil {
			return err
		}
		if _, err := inbox.Receive(ctx, r.store, uploaddb.Arrival{Label: r.label, Content: content}); err != nil {
			return err
		}
		r.records = grown
		r.mu.Lock()
		r.heard = r.heard[len(fresh):]
		r.mu.Unlock()
	}
}
