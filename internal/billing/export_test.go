package billing

import (
	"context"

	"amrftp/data"
)

// EachWithin is Each for meters without points, with room for only so many values at once.
func EachWithin(ctx context.Context, store *data.Store, request Request, most int, fn func(*Row) error) error {
	c, err := newCalculation(store, request)
	if err != nil {
		return err
	}
	c.most = most
	return c.eachLooseMeter(ctx, Selection{}, fn)
}
