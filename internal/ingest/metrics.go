package ingest

import (
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	"amrftp/internal/db"
	"amrftp/meters"
)

type frameCounter struct {
	once    sync.Once
	byState *prometheus.CounterVec
}

// FramesDecoded returns the counter of the frames that this process has decoded and stored, by state.
func FramesDecoded(store *db.DB) *prometheus.CounterVec {
	c := db.Kept[frameCounter](store)
	c.once.Do(func() {
		c.byState = prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "frames_decoded_total", Help: "Frames that this process has decoded and stored, including those read again.",
		}, []string{"state"})
		// A series that starts above zero hides its first rise.
		for _, state := range []meters.State{meters.OK, meters.NoKey, meters.WrongKey, meters.NoFormat, meters.Truncated, meters.Unsupported, meters.Malformed} {
			c.byState.WithLabelValues(string(state))
		}
	})
	return c.byState
}

// countFrames is for uploads that are committed.
func (w *Worker) countFrames(stored []*contents) {
	counter := FramesDecoded(w.store)
	for _, c := range stored {
		for state, frames := range c.states {
			counter.WithLabelValues(string(state)).Add(float64(frames))
		}
	}
}
