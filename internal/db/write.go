package db

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// change is the body of a write transaction.
type change = func(ctx context.Context, tx Tx) error

// writer runs write transactions one at a time. Small changes that wait at the same moment share one transaction
// and so one sync, and none of them waits for more than one batch of readings.
type writer struct {
	engine engine
	reader session       // what a transaction shares with it
	turn   chan struct{} // holds a token while a transaction runs; first come, first served
	large  sync.Mutex    // lets only one large change queue for its turn

	// failure is set while the latest transaction is one that found the database unavailable.
	failure atomic.Pointer[failedWrite]
	inflow  inflow
	metrics writeMetrics

	mu      sync.Mutex
	waiting []*pendingChange
}

type pendingChange struct {
	ctx context.Context
	run change
	// committed is nil, or is called before the next transaction begins.
	committed func()
	asked     time.Time
	err       error
	done      chan struct{}
}

func newWriter(reader session) *writer {
	return &writer{engine: reader.engine, reader: reader, turn: make(chan struct{}, 1), metrics: newWriteMetrics()}
}

// Write runs a change, all or nothing, and returns once it is committed and synced, or rolled back.
//
// The change must use the context that it is given, which its caller cannot cancel: an interrupted statement would roll
// back the other changes of its transaction too. It must not call Write.
func (d *DB) Write(ctx context.Context, run func(ctx context.Context, tx Tx) error) error {
	return d.writer.write(ctx, run, nil)
}

// WriteUpload is Write and then NoteUpload, with no step of WriteInSteps in between.
func (d *DB) WriteUpload(ctx context.Context, run func(ctx context.Context, tx Tx) error) error {
	return d.writer.write(ctx, run, d.NoteUpload)
}

func (w *writer) write(ctx context.Context, run change, committed func()) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	mine := &pendingChange{ctx: ctx, run: run, committed: committed, asked: time.Now(), done: make(chan struct{})}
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
			if pending.err == nil && pending.committed != nil {
				pending.committed()
			}
			close(pending.done)
		}
	}()
	failure = w.transact(context.Background(), func(ctx context.Context, tx Tx) error {
		for _, pending := range group {
			w.metrics.lockWait.Observe(time.Since(pending.asked).Seconds())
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
func (p *pendingChange) runApart(tx Tx) error {
	if p.err = p.run(p.ctx, tx); p.err == nil {
		tx.Exec("RELEASE apart")
		tx.Exec("SAVEPOINT apart")
		p.err = tx.flush(p.ctx)
	}
	if p.err == nil || errors.Is(p.err, ErrUnavailable) {
		return p.err
	}
	tx.dropPosted()
	return tx.exec(p.ctx, "ROLLBACK TO apart")
}

// A Step is a part of some large work that takes about a tenth of a second. It reports whether there is more to do.
type Step = func(context.Context, Tx) (more bool, err error)

// WriteInSteps is only for work that would keep uploads waiting if it were one Write. It commits one step after
// the other, and every Write goes first. The steps before a failure stay. A nil step is no work.
func (d *DB) WriteInSteps(ctx context.Context, step Step) (err error) {
	for more := step != nil; more && err == nil; {
		err = d.writer.giveWayAndRun(ctx, func(ctx context.Context, tx Tx) (err error) {
			more, err = step(ctx, tx)
			return err
		})
	}
	return err
}

// Merged runs several steps as one, for as long as the engine gains by that and no Write of this process is waiting.
// It is for the pipeline: a command beside a server would not see the server's uploads wait.
func (d *DB) Merged(step Step) Step {
	return func(ctx context.Context, tx Tx) (more bool, err error) {
		for began := time.Now(); ; {
			if more, err = step(ctx, tx); err == nil {
				err = tx.flush(ctx)
			}
			if err != nil || !more || d.writer.wanted() || time.Since(began) >= d.engine.stepsShare() {
				return more, err
			}
		}
	}
}

// OneStep is for a change that cannot be cut up, and is too large to share a transaction with uploads.
func OneStep(run func(context.Context, Tx) error) Step {
	return func(ctx context.Context, tx Tx) (bool, error) { return false, run(ctx, tx) }
}

// Parts makes the step for WriteInSteps that hands items to write, size at a time. For no items it is nil.
func Parts[T any](items []T, size int, write func(context.Context, Tx, []T) error) Step {
	if len(items) == 0 {
		return nil
	}
	return func(ctx context.Context, tx Tx) (bool, error) {
		part := items[:min(size, len(items))]
		items = items[len(part):]
		return len(items) > 0, write(ctx, tx, part)
	}
}

// giveWayAndRun runs a large change in a transaction of its own.
func (w *writer) giveWayAndRun(ctx context.Context, run change) error {
	w.large.Lock()
	defer w.large.Unlock()
	if err := ctx.Err(); err != nil {
		return err
	}
	w.takeTurnWhenIdle()
	defer func() { <-w.turn }()
	if err := ctx.Err(); err != nil {
		return err
	}
	return w.transact(context.WithoutCancel(ctx), run)
}

// takeTurnWhenIdle judges the inflow only while it has the turn, and so after the uploads that were waiting.
// Those that a step or a slow sync holds up would otherwise look like a pause, and let the next step in.
func (w *writer) takeTurnWhenIdle() {
	const patience = time.Second
	w.turn <- struct{}{}
	for began := time.Now(); w.inflow.pouring(time.Now()) && time.Since(began) < patience; {
		<-w.turn
		w.waitUntilIdle()
		w.turn <- struct{}{}
	}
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
	defer prometheus.NewTimer(w.metrics.lockHeld).ObserveDuration()
	defer tx.end()
	tx.sealer, tx.kept = w.reader.sealer, w.reader.kept
	if err := run(ctx, Tx{tx.session}); err != nil {
		return err
	}
	defer prometheus.NewTimer(w.metrics.commit).ObserveDuration()
	return tx.commit(ctx)
}
