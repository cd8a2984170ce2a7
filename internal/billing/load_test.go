package billing_test

import (
	"context"
	"testing"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/store/readingdb"
)

// A meter beside a dongle sends more in a few days than a whole group of others.
func TestChattyMetersAreLoadedInSmallerGroups(t *testing.T) {
	h := histories{}
	var subjects []billing.Subject
	for _, last := range []string{"4.1", "4.2", "4.3"} {
		subjects = append(subjects, alone(h.hear("m3", "01-01T00:00 1; 01-10T00:00 2; 01-20T00:00 3; 02-01T00:00 "+last)))
	}
	source := h.source(said{})
	source.Registers = func(ctx context.Context, registers map[int64]*readingdb.Register, within period.Period, most int) error {
		if err := h.read(ctx, registers, within, most); err != nil || len(registers) < 2 {
			return err
		}
		return readingdb.ErrTooManyValues
	}
	wantRows(t, calculate(source, request("01-01 02-01"), subjects...), "1r 4.1r = 3.1 ok", "1r 4.2r = 3.2 ok", "1r 4.3r = 3.3 ok")
}
