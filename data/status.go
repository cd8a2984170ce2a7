package data

import (
	"context"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/store/statusdb"
)

type (
	// UnreadUploads are the uploads of one gateway, or of none, that could not be read whole.
	UnreadUploads = statusdb.UnreadUploads
	// Counts are the store's totals.
	Counts = statusdb.Counts
	// Delivery is the data that a gateway brought last, in all its parts.
	Delivery = statusdb.Delivery
	// GatewayStatus is what is known of a gateway or another source at one time.
	GatewayStatus = statusdb.GatewayStatus
	// GatewayState selects gateways by how they are doing.
	GatewayState = statusdb.GatewayState
	// GatewayOrder names what a list of gateways is sorted by.
	GatewayOrder = statusdb.GatewayOrder
	// GatewayQuery selects and sorts gateways and other sources.
	GatewayQuery = statusdb.GatewayQuery
	// Tally is how many of something fall into the hour or the day that begins at Start.
	Tally = statusdb.Tally
)

// The states by which gateways can be selected.
const (
	GatewaysOverdue        = statusdb.GatewaysOverdue
	GatewaysBatteryLow     = statusdb.GatewaysBatteryLow
	GatewaysRolloutPending = statusdb.GatewaysRolloutPending
	GatewaysRolloutTrouble = statusdb.GatewaysRolloutTrouble // failed or stuck
	GatewaysNeverCalled    = statusdb.GatewaysNeverCalled
)

// The orders of a list. Gateways without the value come last.
const (
	GatewaysBySerial  = statusdb.GatewaysBySerial
	GatewaysByName    = statusdb.GatewaysByName
	GatewaysByContact = statusdb.GatewaysByContact
	GatewaysByBattery = statusdb.GatewaysByBattery
	GatewaysBySignal  = statusdb.GatewaysBySignal
	GatewaysByMeters  = statusdb.GatewaysByMeters
)

// UnreadUploads returns by gateway those that wait for an operator, and the damaged ones that last grew since a time.
// It leaves out an IV that only lacks confirmation, files of an unknown kind, and uploads whose one note
// is of frames that the gateway cut short.
func (s *Store) UnreadUploads(ctx context.Context, since time.Time) ([]UnreadUploads, error) {
	return statusdb.Unread(ctx, s.db(), since)
}

// Counts returns the totals of one moment, without scanning a big table.
func (s *Store) Counts(ctx context.Context) (Counts, error) {
	return statusdb.Totals(ctx, s.db())
}

// CountGateways returns how many sources a query selects at a time.
func (s *Store) CountGateways(ctx context.Context, q GatewayQuery, now time.Time) (int, error) {
	return statusdb.CountGateways(ctx, s.db(), q, now)
}

// FindGateways returns the ids of up to limit of the sources that a query selects at a time, from an offset on.
func (s *Store) FindGateways(ctx context.Context, q GatewayQuery, now time.Time, offset, limit int) ([]int64, error) {
	return statusdb.FindGateways(ctx, s.db(), q, now, offset, limit)
}

// GatewayStatuses returns the status of some sources at a time, in the order of their ids as given.
// It takes three queries, however many they are, and more for deliveries with cut frames.
func (s *Store) GatewayStatuses(ctx context.Context, ids []int64, now time.Time) ([]GatewayStatus, error) {
	return app.GatewayStatuses(ctx, s.db(), ids, now)
}

// UploadsByHour counts the uploads that have arrived since a time. Hours without any are left out.
func (s *Store) UploadsByHour(ctx context.Context, since time.Time) ([]Tally, error) {
	return statusdb.UploadsByHour(ctx, s.db(), since)
}

// ReadingsByDay counts the readings of each UTC day since a time. Days without any may be left out.
func (s *Store) ReadingsByDay(ctx context.Context, since time.Time) ([]Tally, error) {
	return statusdb.ReadingsByDay(ctx, s.db(), since)
}
