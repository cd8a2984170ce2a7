package data

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// change is the body of a write transaction. It uses the context that it is given, which its caller cannot cancel:
// an interrupted statement would roll back the other changes of its group too.
type change func(ctx context.Context, tx db) error

// writer runs write transactions one at a time. Small changes that wait at the same moment share one transaction
// and so one sync, and none of them waits for more than one batch of readings.
type writer struct {
	engine engine
	turn   chan struct{} // holds a token while a transaction runs; first come, first served
	batch  sync.Mutex    // lets only one batch queue for its turn

	// failure is set while the latest transaction is one that found the database unavailable.
	failure atomic.Pointer[failedWrite]
	inflow  inflow

	mu      sync.Mutex
	waiting []*pendingChange
}

type pendingChange struct {
	ctx  context.Context
	run  change
	err  error
	done chan struct{}
}

func newWriter(e engine) *writer { return &writer{engine: e, turn: make(chan struct{}, 1)} }

// write runs a small change and returns once it is committed and synced, or rolled back.
func (s *Store) write(ctx context.Context, run change) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	w := s.writer
	mine := &pendingChange{ctx: ctx, run: run, done: make(chan struct{})}
	w.mu.Lock()
	w.waiting = append(w.waiting, mine)
	w.mu.Unlock()

	select {
	case <-mine.done:
	case w.turn <- struct{}{}:
		w.commitWaiting()
	case <-ctx.Done():
		if w.withdraw(mine) {
			return ctx.Err()
		}
		<-mine.done
	}
	return mine.err
}

// withdraw takes a change back, unless a transaction has taken it already.
func (w *writer) withdraw(pending *pendingChange) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	i := slices.Index(w.waiting, pending)
	if i >= 0 {
		w.waiting = slices.Delete(w.waiting, i, i+1)
	}
	return i >= 0
}

// wanted reports whether a small change is waiting for its turn.
func (w *writer) wanted() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.waiting) > 0
}

// commitWaiting commits every change that waits, and gives up the turn.
func (w *writer) commitWaiting() {
	defer func() { <-w.turn }()
	w.mu.Lock()
	group := w.waiting
	w.waiting = nil
	w.mu.Unlock()
	if len(group) == 0 {
		return
	}

	failure := errors.New("another change in the same transaction panicked")
	defer func() {
		for _, pending := range group {
			if failure != nil {
				pending.err = failure
			}
			close(pending.done)
		}
	}()
	failure = w.transact(context.Background(), func(ctx context.Context, tx db) error {
		for _, pending := range group {
			pending.ctx = withValuesOf{ctx, context.WithoutCancel(pending.ctx)}
		}
		if len(group) == 1 {
			return group[0].run(group[0].ctx, tx)
		}
		if err := tx.exec(ctx, "SAVEPOINT apart"); err != nil {
			return err
		}
		for _, pending := range group {
			if err := pending.runApart(tx); err != nil {
				return err
			}
		}
		return nil
	})
}

// withValuesOf ends with a transaction's context, and has the values of a caller's.
type withValuesOf struct {
	context.Context
	caller context.Context
}

func (c withValuesOf) Value(key any) any {
	if value := c.caller.Value(key); value != nil {
		return value
	}
	return c.Context.Value(key)
}

// runApart runs a change from a savepoint, so that its failure undoes only itself, and leaves one for the next.
// An error means that the whole transaction is lost.
func (p *pendingChange) runApart(tx db) error {
	if p.err = p.run(p.ctx, tx); p.err == nil {
		tx.post("RELEASE apart")
		tx.post("SAVEPOINT apart")
		p.err = tx.flush(p.ctx)
	}
	if p.err == nil || errors.Is(p.err, ErrUnavailable) {
		return p.err
	}
	tx.dropPosted()
	return tx.exec(p.ctx, "ROLLBACK TO apart")
}

// writeBatch runs a large change in a transaction of its own. Callers keep it to about a tenth of a second.
func (s *Store) writeBatch(ctx context.Context, run change) error {
	w := s.writer
	w.batch.Lock()
	defer w.batch.Unlock()
	w.awaitLull()
	if err := ctx.Err(); err != nil {
		return err
	}
	w.turn <- struct{}{}
	defer func() { <-w.turn }()
	return w.transact(context.WithoutCancel(ctx), run)
}

// awaitLull holds a batch back while uploads pour in: a gateway waits on its battery, and a reading can wait for free.
func (w *writer) awaitLull() {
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

func (w *writer) transact(ctx context.Context, run change) (err error) {
	defer func() {
		if err == nil {
			w.failure.Store(nil)
		} else if errors.Is(err, ErrUnavailable) {
			w.failure.Store(&failedWrite{time.Now(), err})
		}
	}()
	if limit := w.engine.writeLimit(); limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	tx, err := w.engine.beginWrite(ctx)
	if err != nil {
		return err
	}
	defer tx.end()
	if err := run(ctx, tx.db); err != nil {
		return err
	}
	return tx.commit(ctx)
}
