package db

import (
	"context"
	"time"
)

type timeKey struct{}

// WithTime dates the changes that are made with the returned context, for a simulated history.
func WithTime(ctx context.Context, t time.Time) context.Context {
	return context.WithValue(ctx, timeKey{}, t)
}

// Now returns the time to store with a change.
func Now(ctx context.Context) time.Time {
	if t, ok := ctx.Value(timeKey{}).(time.Time); ok {
		return t
	}
	return time.Now()
}
