package data

import (
	"context"
	"slices"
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
