package db

import (
	"context"
	"sync"
	"time"

	"github.com/gofrs/flock"
)

// Processes take turns at an SQLite file through lock files beside it, which a crash frees.

const lockPoll = 2 * time.Millisecond

// alone runs fn while no other process is opening the database.
func (e *sqlite) alone(ctx context.Context, fn func() error) error {
	if e.private {
		return fn()
	}
	lock := flock.New(e.path + "-open.lock")
	if _, err := lock.TryLockContext(ctx, lockPoll); err != nil {
		return err
	}
	defer lock.Close()
	return fn()
}

// beginWrite passes a turnstile, which a process holds while it waits for the write lock. SQLite only polls for that
// lock, and would never find it free beside a process that writes without a pause.
func (e *sqlite) beginWrite(ctx context.Context) (*transaction, error) {
	const patience = 250 * time.Millisecond // above SQLite's longest pause between two polls
	if !e.private {
		turnstile := flock.New(e.path + "-turn.lock")
		defer turnstile.Close()
		waiting, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		_, _ = turnstile.TryLockContext(waiting, lockPoll) // only fairness depends on it
	}
	return begin(ctx, e, e.write, "BEGIN IMMEDIATE")
}

// sqliteQueue shares the queue among the workers of the one process that leads.
type sqliteQueue struct {
	mu       sync.Mutex
	lock     *flock.Flock
	leaders  int
	reserved map[int64]bool
}

func (e *sqlite) lead() (func(), bool, error) {
	q := &e.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.leaders == 0 {
		q.lock = flock.New(e.path + "-queue.lock")
		if ok, err := q.lock.TryLock(); !ok {
			return func() {}, false, err
		}
	}
	q.leaders++
	return func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		if q.leaders--; q.leaders == 0 {
			_ = q.lock.Close()
		}
	}, true, nil
}

func (e *sqlite) reserve(_ context.Context, uploads []int64, most int) (reserved []int64, release func(), err error) {
	q := &e.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.reserved == nil {
		q.reserved = make(map[int64]bool)
	}
	for _, upload := range uploads {
		if len(reserved) < most && !q.reserved[upload] {
			q.reserved[upload], reserved = true, append(reserved, upload)
		}
	}
	return reserved, sync.OnceFunc(func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		for _, upload := range reserved {
			delete(q.reserved, upload)
		}
	}), nil
}
