package db

import (
	"context"
	"math"
	"sync"
	"time"
)

// Lead asks for the right to work on the queue. On SQLite one process has it at a time, on PostgreSQL all do.
func (d *DB) Lead() (resign func(), ok bool, err error) { return d.engine.lead() }

// Reserve keeps other workers off up to most of the given entries of the queue, until release.
func (d *DB) Reserve(ctx context.Context, ids []int64, most int) (reserved []int64, release func(), err error) {
	return d.engine.reserve(ctx, ids, most)
}

// WorkArrived signals after AnnounceWork. What other processes queue must be polled for.
func (d *DB) WorkArrived() <-chan struct{} { return d.arrived }

// AnnounceWork wakes this process's worker.
func (d *DB) AnnounceWork() {
	select {
	case d.arrived <- struct{}{}:
	default:
	}
}

// NoteUpload is AnnounceWork for an upload that has just been stored. While those pour in, WriteInSteps holds back.
func (d *DB) NoteUpload() {
	d.writer.inflow.note(time.Now())
	d.AnnounceWork()
}

// waitUntilIdle holds a step back while uploads pour in: a gateway waits on its battery, and a reading can wait for free.
func (w *writer) waitUntilIdle() {
	const pause, longest = 10 * time.Millisecond, time.Second
	for start := time.Now(); w.inflow.pouring(time.Now()) && time.Since(start) < longest; {
		time.Sleep(pause)
	}
}

// inflow is the recent rate of uploads: a count in which each fades with its age.
type inflow struct {
	mu    sync.Mutex
	count float64
	at    time.Time
}

const (
	inflowMemory = 50 * time.Millisecond
	// pouringRate is in uploads a second, about as many as decoding can keep up with.
	pouringRate = 60
)

func (f *inflow) countAt(now time.Time) float64 {
	return f.count * math.Exp(-now.Sub(f.at).Seconds()/inflowMemory.Seconds())
}

func (f *inflow) note(now time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.count, f.at = f.countAt(now)+1, now
}

func (f *inflow) pouring(now time.Time) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.countAt(now) > pouringRate*inflowMemory.Seconds()
}
