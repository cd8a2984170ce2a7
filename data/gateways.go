package data

import (
	"context"
	"time"

	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/store/gatewaydb"
)

type (
	// Timetable is the part of a config by which a gateway's behaviour is judged.
	Timetable = gatewaydb.Timetable
	// Report is what a gateway said of itself in a file's trailer.
	Report = gatewaydb.Report
	// Gateway is a gateway or another source of frames.
	Gateway = gatewaydb.Gateway
	// GatewayChange holds what to change about a gateway.
	GatewayChange = fleet.GatewayChange
	// Transcript is an FTP conversation, without its passwords.
	Transcript = gatewaydb.Transcript
	// TranscriptLine is a command or a reply.
	TranscriptLine = gatewaydb.TranscriptLine
	// FTPSession is a connection that has ended.
	FTPSession = gatewaydb.FTPSession
)

// The guide gives neither the battery's size nor its voltage. These are a lithium thionyl chloride D cell's.
const (
	// BatteryCapacity is the charge assumed of a new battery, in µA·s: 19 Ah.
	BatteryCapacity = fleet.BatteryCapacity
)

// DailyReports returns the last report of each day since a time, oldest first.
func (s *Store) DailyReports(ctx context.Context, gateway int64, since time.Time) ([]Report, error) {
	return gatewaydb.DailyReports(ctx, s.db(), gateway, since)
}

// Gateway returns a gateway by any spelling of its serial number, or another source by its name.
func (s *Store) Gateway(ctx context.Context, serial string) (Gateway, error) {
	return gatewaydb.BySerial(ctx, s.db(), serial)
}

// Gateways returns all gateways and other sources, by serial number.
func (s *Store) Gateways(ctx context.Context) ([]Gateway, error) {
	return gatewaydb.List(ctx, s.db())
}

// SetGateway changes a gateway, registering it if need be, and queues the uploads that the change may make readable.
func (s *Store) SetGateway(ctx context.Context, serial gp2.Serial, change GatewayChange) error {
	return app.ChangeGateway(ctx, s.db(), serial, change)
}

// GatewayTranscripts returns a gateway's last FTP conversations, newest first.
func (s *Store) GatewayTranscripts(ctx context.Context, gateway int64) ([]Transcript, error) {
	return gatewaydb.Transcripts(ctx, s.db(), gateway)
}

// AccountTranscripts returns the last FTP conversations in which an account was refused or named none of its
// gateways, newest first.
func (s *Store) AccountTranscripts(ctx context.Context, login string) ([]Transcript, error) {
	return gatewaydb.AccountTranscripts(ctx, s.db(), login)
}
