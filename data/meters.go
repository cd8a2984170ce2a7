package data

import (
	"context"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/store/meterdb"
)

type (
	// TroubledMeter is a meter whose latest frames have alarms, present or past, or do not fit its key.
	TroubledMeter = meterdb.TroubledMeter
	// SilentMeter is a meter that its gateways no longer hear.
	SilentMeter = meterdb.SilentMeter
	// Signal is a received signal strength in dBm, or 0 if it is not known.
	Signal = meterdb.Signal
	// MeterStatus is a meter with the latest that is known of it.
	MeterStatus = meterdb.Status
	// MeterFilter selects meters.
	MeterFilter = meterdb.Filter
	// MeterOrder is the order of a list of meters.
	MeterOrder = meterdb.Order
	// MeterChoices are the values that the meters have between them, each list in order.
	MeterChoices = meterdb.Choices
	// Hearer is a gateway with its latest reception of a meter.
	Hearer = meterdb.Hearer
	// Meter is a meter that has been heard.
	Meter = meterdb.Meter
	// Hearing is a gateway's latest reception of a meter.
	Hearing = meterdb.Hearing
	// Coverage counts the meters that are not ignored.
	Coverage = meterdb.Coverage
)

// AnyAlarm stands, in a MeterFilter, for every alarm that is not over.
const AnyAlarm = meterdb.AnyAlarm

// TroubledMeters leaves out the meters that are ignored or have been swapped out.
func (s *Store) TroubledMeters(ctx context.Context, now time.Time) ([]TroubledMeter, error) {
	return meterdb.Troubled(ctx, s.db(), now)
}

// SilentMeters returns the meters that were read once, and whose gateways have all delivered other frames from
// at least silence later. A meter is so never blamed for a gateway that is away, or that listens seldom.
// Its gateways are those that heard it in its last month. Ignored and swapped-out meters are left out.
func (s *Store) SilentMeters(ctx context.Context, now time.Time, silence time.Duration) ([]SilentMeter, error) {
	return meterdb.Silent(ctx, s.db(), now, silence)
}

// MeterIDs returns the ids of all the meters that match.
func (s *Store) MeterIDs(ctx context.Context, filter MeterFilter) ([]int64, error) {
	return meterdb.IDs(ctx, s.db(), filter)
}

// Meters returns up to limit of the meters that match, from an offset on, and how many match in all.
// Those that lack what is sorted by come last.
func (s *Store) Meters(ctx context.Context, filter MeterFilter, order MeterOrder, offset, limit int) (page []MeterStatus, total int, err error) {
	return meterdb.List(ctx, s.db(), filter, order, offset, limit)
}

// MeterStatus returns one meter.
func (s *Store) MeterStatus(ctx context.Context, id int64) (MeterStatus, error) {
	return meterdb.StatusOf(ctx, s.db(), id)
}

// MeterChoices returns what there is to filter meters by. It reads every meter, so keep the result for a while.
func (s *Store) MeterChoices(ctx context.Context) (choices MeterChoices, err error) {
	return meterdb.AllChoices(ctx, s.db())
}

// Hearers returns the gateways and other sources that have heard a meter, the latest first.
func (s *Store) Hearers(ctx context.Context, meter int64) ([]Hearer, error) {
	return meterdb.Hearers(ctx, s.db(), meter)
}

// FindMeters returns the meters that a person means by "KAM-32666857" or by the number alone, with or without its
// leading zeros. "KAM-32666857/heat" tells apart two meters that differ only in their medium. It also takes the 14
// characters of a label, as in 8KAM0032666857, and a link or secondary address of 16 hex digits.
func (s *Store) FindMeters(ctx context.Context, name string) ([]Meter, error) {
	return meterdb.FindAll(ctx, s.db(), name)
}

// FindMeter is FindMeters for a name that must mean one meter.
func (s *Store) FindMeter(ctx context.Context, name string) (Meter, error) {
	return meterdb.Find(ctx, s.db(), name)
}

// RenameMeter gives a meter the name by which operators know it, or with "" takes it away.
func (s *Store) RenameMeter(ctx context.Context, id int64, name string) error {
	return app.ChangeMeter(ctx, s.db(), id, app.MeterChange{Name: &name})
}

// IgnoreMeters marks meters as ignored, or as no longer so, and returns how many that changed.
// Their frames are stored and decoded all the same, so nothing is lost by a mistake.
func (s *Store) IgnoreMeters(ctx context.Context, ids []int64, ignored bool) (changed int, err error) {
	return app.IgnoreMeters(ctx, s.db(), ids, ignored)
}

// Hearings returns the meters that a gateway has heard, in the order in which they were first heard.
func (s *Store) Hearings(ctx context.Context, gateway int64) ([]Hearing, error) {
	return meterdb.Hearings(ctx, s.db(), gateway)
}

// Coverage counts the meters, given when today and this month began.
func (s *Store) Coverage(ctx context.Context, today, month time.Time) (c Coverage, err error) {
	return meterdb.CountCoverage(ctx, s.db(), today, month)
}

// MetersLackingKeys counts the meters that are not ignored by whether their latest frame had no key or a wrong one.
func (s *Store) MetersLackingKeys(ctx context.Context) (noKey, wrongKey int, err error) {
	return meterdb.LackingKeys(ctx, s.db())
}
