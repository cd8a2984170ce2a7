package db

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"
)

const (
	// healthMemory is how long a probe's result, or a failed write, stands for the store's health.
	healthMemory = 2 * time.Second
	// healthPatience is how long Health waits for a probe.
	healthPatience = 3 * time.Second
	// probeRepeats makes a probe about as large as an upload, so that it fails on a disk with room for less.
	probeRepeats = 1200
)

var errOutdated = errors.New("a newer release has migrated the database: restart this server as that release")

type failedWrite struct {
	at  time.Time
	err error
}

type healthCheck struct {
	mu     sync.Mutex
	latest *probe
}

type probe struct {
	done  chan struct{}
	ended time.Time
	err   error
}

// Health returns nil if an upload could be stored now. It finds out by having store write a text, at most once in two seconds.
func (d *DB) Health(ctx context.Context, store func(tx Tx, filler string)) error {
	if failure := d.writer.failure.Load(); failure != nil && time.Since(failure.at) < healthMemory {
		return failure.err
	}
	p := d.currentProbe(store)
	select {
	case <-p.done:
		return p.err
	case <-time.After(healthPatience):
		return outageError{Locked, fmt.Errorf("it is locked, or too slow to take a write in %s", healthPatience)}
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (d *DB) currentProbe(store func(Tx, string)) *probe {
	h := &d.health
	h.mu.Lock()
	defer h.mu.Unlock()
	if p := h.latest; p != nil && (p.ended.IsZero() || time.Since(p.ended) < healthMemory) {
		return p
	}
	p := &probe{done: make(chan struct{})}
	h.latest = p
	d.Go(func() {
		// Never the same twice, or SQLite would write nothing.
		filler := strings.Repeat(rand.Text(), probeRepeats)
		p.err = d.Write(context.Background(), func(ctx context.Context, tx Tx) error {
			// A newer release may have migrated it since it was opened.
			if version, err := schemaVersion(ctx, tx.session); err != nil || version > d.schema.latestVersion() {
				return cmp.Or(err, errOutdated)
			}
			store(tx, filler)
			return nil
		})
		h.mu.Lock()
		p.ended = time.Now()
		h.mu.Unlock()
		close(p.done)
	})
	return p
}
