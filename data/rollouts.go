package data

import (
	"context"
	"io"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/offer"
	"amrftp/internal/store/rolloutdb"
)

type (
	// NewConfig is a config to publish.
	NewConfig = app.NewConfig
	// ControlFile is a file on offer to a gateway.
	ControlFile = offer.File
	// Firmware describes a stored firmware file.
	Firmware = rolloutdb.Firmware
	// LogLine is an entry of a gateway's log.
	LogLine = rolloutdb.LogLine
	// RolloutKind says what a rollout brings to its gateway.
	RolloutKind = rolloutdb.Kind
	// RolloutState says how far a rollout has come.
	RolloutState = rolloutdb.State
	// Rollout is something put out for one gateway to fetch.
	Rollout = rolloutdb.Rollout
)

const (
	// MaxFirmwareSize is the most bytes in a firmware file: about an hour of GPRS at its best.
	MaxFirmwareSize = fleet.MaxFirmwareSize
)

// MaxListedMeters is the most meters that a gateway can record, and so the longest list that makes sense.
const MaxListedMeters = fleet.MaxListedMeters

// The kinds of rollout.
const (
	RolloutConfig   = rolloutdb.KindConfig
	RolloutMeters   = rolloutdb.KindMeters
	RolloutClear    = rolloutdb.KindClear // the command that empties the meter list
	RolloutFirmware = rolloutdb.KindFirmware
)

// The states of a rollout. One that was fetched can still become installed after it is replaced or withdrawn.
const (
	RolloutPublished = rolloutdb.Published
	RolloutFetched   = rolloutdb.Fetched
	RolloutInstalled = rolloutdb.Installed
	RolloutFailed    = rolloutdb.Failed
	RolloutReplaced  = rolloutdb.Replaced
	RolloutWithdrawn = rolloutdb.Withdrawn
)

// Config returns a version of a gateway's config, secrets included.
func (s *Store) Config(ctx context.Context, gateway Gateway, version int) (*gatewaycfg.Config, error) {
	return rolloutdb.Config(ctx, s.db(), gateway, version)
}

// PublishConfig gives a valid config the gateway's next number and offers it in place of any that is pending.
// From then on the FTP passwords and the file key in it work, beside the old ones. It does not judge risks.
// It returns ErrConflict if the base is out of date.
func (s *Store) PublishConfig(ctx context.Context, gateway Gateway, next NewConfig) (published Rollout, err error) {
	return app.PublishConfig(ctx, s.db(), gateway, next)
}

// ControlFiles returns what is on offer to a gateway. It returns nothing unless the account controls that gateway.
func (s *Store) ControlFiles(ctx context.Context, account int64, serial gp2.Serial) ([]ControlFile, error) {
	return offer.Files(ctx, s.db(), account, serial)
}

// StagedFirmware returns the firmware file of a name, if it is on offer to a gateway that the account controls.
// The name holds no serial number, so the download is put down to the last of the callers that it is staged for,
// or else to the account's only such gateway.
func (s *Store) StagedFirmware(ctx context.Context, account int64, name string, callers []gp2.Serial) (ControlFile, error) {
	return offer.Firmware(ctx, s.db(), account, name, callers)
}

// ControlledGateways returns up to limit of an account's gateways that may have control files,
// those with something pending first.
func (s *Store) ControlledGateways(ctx context.Context, account int64, limit int) ([]gp2.Serial, error) {
	return rolloutdb.ControlledGateways(ctx, s.db(), account, limit)
}

// OpenControlFile returns a file's content, for one goroutine.
func (s *Store) OpenControlFile(file ControlFile) io.ReadSeeker {
	return offer.Open(s.db(), file)
}

// NoteFetched records that a file was downloaded to its last byte.
func (s *Store) NoteFetched(ctx context.Context, file ControlFile) error {
	return offer.NoteFetched(ctx, s.db(), file)
}

// NoteDeleted takes a gateway's deletion of its meter file or command file as the receipt for the version that it
// fetched. That is the given one, or with a zero ControlFile the one fetched last. A newer version stays on offer.
// It returns ErrNotFound if the gateway has fetched none.
func (s *Store) NoteDeleted(ctx context.Context, account int64, name gatewaycfg.FileName, fetched ControlFile) error {
	return offer.NoteDeleted(ctx, s.db(), account, name, fetched)
}

// FirmwareFiles returns the stored firmware, newest first.
func (s *Store) FirmwareFiles(ctx context.Context) ([]Firmware, error) {
	return rolloutdb.FirmwareFiles(ctx, s.db())
}

// AddFirmware stores a file, unless it is stored already. It replaces another file of the same version or name,
// but not while a gateway may be in the middle of that one.
func (s *Store) AddFirmware(ctx context.Context, version, name string, content []byte) error {
	return app.StoreFirmware(ctx, s.db(), version, name, content)
}

// StageFirmware offers stored firmware to a gateway, in place of any that is pending.
func (s *Store) StageFirmware(ctx context.Context, gateway Gateway, version string) error {
	return app.OfferFirmware(ctx, s.db(), gateway, version)
}

// GatewayLog returns up to limit of a gateway's log lines, latest arrival first, from before the given id
// (0: from the latest).
func (s *Store) GatewayLog(ctx context.Context, gateway, before int64, limit int) ([]LogLine, error) {
	return rolloutdb.Log(ctx, s.db(), gateway, before, limit)
}

// MeterList returns the list that a gateway holds once it has taken all that is pending, as far as it came from here.
// An empty list lets every meter through.
func (s *Store) MeterList(ctx context.Context, gateway int64) ([]gatewaycfg.LinkAddress, error) {
	return rolloutdb.MeterList(ctx, s.db(), gateway)
}

// PublishMeters offers a gateway meters to add to its list, together with any that it has yet to take.
// With clearFirst they replace its list: the clear command is offered, and the meters, if any, once it is taken.
func (s *Store) PublishMeters(ctx context.Context, gateway Gateway, list []gatewaycfg.LinkAddress, clearFirst bool) error {
	return app.PublishMeters(ctx, s.db(), gateway, list, clearFirst)
}

// Rollouts returns all of a gateway's rollouts, newest first.
func (s *Store) Rollouts(ctx context.Context, gateway int64) ([]Rollout, error) {
	return rolloutdb.OfGateway(ctx, s.db(), gateway)
}

// Withdraw takes a gateway's pending rollout off offer, or dismisses its failure. A meter list and a clear command
// go together, since either alone would do something that nobody asked for.
func (s *Store) Withdraw(ctx context.Context, gateway Gateway, rollout int64) error {
	_, err := app.Withdraw(ctx, s.db(), gateway, rollout)
	return err
}
