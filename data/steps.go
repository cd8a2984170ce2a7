package data

import (
	"context"
	"slices"
	"time"
)

// writeInSteps runs a change to many items as one batch for each size of them. The steps before a failure stay.
func writeInSteps[T any](ctx context.Context, s *Store, items []T, size int, step func(context.Context, db, []T) error) error {
	for part := range slices.Chunk(items, size) {
		if err := s.writeBatch(ctx, func(ctx context.Context, tx db) error { return step(ctx, tx, part) }); err != nil {
			return err
		}
	}
	return nil
}

// writeSteps runs step until it has no more to do. Steps share a transaction for as long as the engine gains by that
// and no other change is waiting. The transactions before a failure stay.
func (s *Store) writeSteps(ctx context.Context, step func(context.Context, db) (more bool, err error)) (err error) {
	for more := true; more && err == nil; {
		err = s.writeBatch(ctx, func(ctx context.Context, tx db) (err error) {
			for began := time.Now(); ; {
				more, err = step(ctx, tx)
				if err != nil || !more || s.writer.wanted() || time.Since(began) >= s.engine.stepsShare() {
					return err
				}
			}
		})
	}
	return err
}
