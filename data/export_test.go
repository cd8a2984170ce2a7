package data

import "context"

// WriteHeedlessly runs statements as a change that overlooks their errors.
func (s *Store) WriteHeedlessly(ctx context.Context, statements ...string) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		for _, statement := range statements {
			_ = tx.exec(ctx, statement)
		}
		return nil
	})
}

// SetPartSize has EachReading cut the days that hold more readings.
func (s *Store) SetPartSize(readings int64) { s.partSize = readings }
