package app

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/filekeys"
	"amrftp/internal/fleet"
	"amrftp/internal/refusal"
	"amrftp/internal/settings"
	"amrftp/internal/source/makes"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/uploaddb"
)

// ErrMistyped is returned by SetGateway for a new serial number that looks like a slip for a known one.
var ErrMistyped = fmt.Errorf("the serial number looks mistyped: %w", refusal.ErrConflict)

// GatewaySetting is a fleet.GatewayChange as a person typed it. A nil field stays as it is.
type GatewaySetting struct {
	Serial                              string
	Name, Site, Account, ControlAccount *string
	// FileKey and FileIV are in hex.
	FileKey, FileIV *string
	// TimeZone is for a gateway of another make: a name, a fixed offset, or "" for the site's.
	TimeZone *string
	// OutOfService is the one setting of a source that is no gateway.
	OutOfService *bool
	// New is the person's word that this is another gateway than any that it resembles.
	New bool
	// OnlyAdd refuses a gateway that is known already.
	OnlyAdd bool
}

// Check refuses what is wrong whatever is stored.
func (s GatewaySetting) Check() error {
	_, err := s.parse()
	return err
}

// parsedSetting has a zero source for a serial number that only a known gateway of another make can have.
type parsedSetting struct {
	source uploaddb.Source
	change fleet.GatewayChange
	zone   *string
}

// parse joins the refusals of the fields "serial", "file_key", "file_iv" and "time_zone".
func (s GatewaySetting) parse() (parsedSetting, error) {
	source, serialErr := parseField("serial", &s.Serial, func(typed string) (uploaddb.Source, error) {
		serial, err := gp2.ParseSerial(typed)
		if other, may := fleet.ParseOtherSerial(typed); err != nil && (may || s.OutOfService != nil) { // then it must be known, and may be any source
			return other, nil
		}
		return uploaddb.GatewaySource(serial), err
	})
	key, keyErr := parseField("file_key", s.FileKey, gp2.ParseKey)
	iv, ivErr := parseField("file_iv", s.FileIV, gp2.ParseIV)
	zone, zoneErr := parseField("time_zone", s.TimeZone, settings.ParseGatewayZone)
	change := fleet.GatewayChange{Name: s.Name, Site: s.Site, Account: s.Account, ControlAccount: s.ControlAccount, FileKey: key, FileIV: iv, OutOfService: s.OutOfService}
	return parsedSetting{*source, change, zone}, errors.Join(serialErr, keyErr, ivErr, zoneErr)
}

func parseField[T any](field string, text *string, parse func(string) (T, error)) (*T, error) {
	if text == nil {
		return nil, nil
	}
	value, err := parse(*text)
	if err != nil {
		err = refusal.Field(field, "%v", err)
	}
	return &value, err
}

// GatewayResult says what SetGateway did.
type GatewayResult struct {
	Serial string
	// Registered is set if the gateway was not known.
	Registered bool
	// Warning says why a new gateway's number, or a known one's change of account, deserves a second look.
	Warning string
}

// SetGateway is ChangeGateway for what a person typed. No gateway is ever deleted, so a likely slip is refused with
// ErrMistyped.
func SetGateway(ctx context.Context, d *db.DB, s GatewaySetting) (result GatewayResult, err error) {
	parsed, err := s.parse()
	if err != nil {
		return result, err
	}
	before, err := gatewaydb.BySerial(ctx, d, s.Serial)
	switch result.Registered = errors.Is(err, refusal.ErrNotFound); {
	case err == nil && before.Kind != uploaddb.SourceGateway && (s.OutOfService == nil || s != GatewaySetting{Serial: s.Serial, OutOfService: s.OutOfService}):
		err = refusal.Field("serial", "%s is not a gateway, and has no settings", before.Serial)
	case err == nil && s.OnlyAdd:
		err = refusal.InField("serial", refusal.Errorf(refusal.ErrExists, "gateway %s is in the list already", before.Serial))
	case err == nil:
		after, _ := fleet.Changed(before, parsed.change) // changeGateway gives any refusal
		parsed.source, result.Warning = before.Source, fleet.MoveWarning(before, after)
	case result.Registered && s.OutOfService != nil:
		return GatewayResult{}, err // a slip must not make a gateway
	case result.Registered && !uploaddb.IsAdeunis(parsed.source) && !slices.Contains(makes.Others, uploaddb.MakeOf(parsed.source)):
		_, err = parseField("serial", &s.Serial, gp2.ParseSerial)
	case result.Registered && !s.New:
		result.Warning, err = checkNewSerial(ctx, d, s.Serial)
	}
	if result.Serial = parsed.source.Serial; db.IgnoreNotFound(err) != nil {
		return result, err
	}
	if err = changeGateway(ctx, d, parsed); errors.Is(err, refusal.ErrNotFound) {
		err = refusal.Errorf(refusal.ErrInvalid, "%v", err) // it is an account that is missing, not the gateway
	}
	return result, err
}

func checkNewSerial(ctx context.Context, d db.Reader, typed string) (warning string, err error) {
	serial, notAdeunis := gp2.ParseSerial(typed)
	if notAdeunis != nil { // nothing tells whether its files will spell it so
		return "", refusal.Errorf(ErrMistyped, "there is no gateway %s yet: one of another make registers itself with its first upload.", typed)
	}
	known, err := gatewaydb.List(ctx, d)
	slips, warning := fleet.CheckNewSerial(typed, serial, known)
	if slips != nil {
		err = refusal.Errorf(ErrMistyped, "there is no gateway %s: did you mean %s?", serial, fleet.SomeOf(slips))
	}
	return warning, err
}

// ChangeGateway changes a gateway, registering it if need be, and queues the uploads that the change may make readable.
func ChangeGateway(ctx context.Context, d *db.DB, serial gp2.Serial, change fleet.GatewayChange) error {
	return changeGateway(ctx, d, parsedSetting{source: uploaddb.GatewaySource(serial), change: change})
}

func changeGateway(ctx context.Context, d *db.DB, s parsedSetting) error {
	change := s.change
	if s.zone != nil && uploaddb.IsAdeunis(s.source) {
		return refusal.Field("time_zone", "an Adeunis gateway writes its times in UTC, and has no time zone")
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		id, err := gatewaydb.Register(ctx, tx, s.source)
		if err != nil {
			return err
		}
		gateway, err := gatewaydb.ByID(ctx, tx, id)
		if err != nil {
			return err
		}
		if gateway, err = fleet.Changed(gateway, change); err != nil {
			return err
		}
		gatewaydb.SetLabels(tx, gateway)
		if change.OutOfService != nil {
			gatewaydb.SetOutOfService(tx, id, *change.OutOfService)
		}
		if change.Account != nil || change.ControlAccount != nil {
			err = moveToAccounts(ctx, tx, gateway)
		}
		if err == nil && change.FileKey != nil {
			err = filekeys.AddKey(ctx, tx, id, *change.FileKey)
		}
		if err == nil && change.FileIV != nil {
			err = filekeys.AddIV(ctx, tx, id, *change.FileIV)
		}
		if err == nil && s.zone != nil {
			err = gatewaydb.SetZone(ctx, tx, id, *s.zone)
		}
		auditdb.Record(ctx, tx, "set gateway", gateway.Serial, describeGatewayChange(change, s.zone))
		return err
	})
}

func moveToAccounts(ctx context.Context, tx db.Tx, gateway gatewaydb.Gateway) error {
	data, err := accountdb.ByLogin(ctx, tx, gateway.Account)
	if err != nil {
		return err
	}
	control, err := accountdb.ByLogin(ctx, tx, gateway.ControlAccount)
	if err != nil {
		return err
	}
	gatewaydb.DismissAccounts(tx, gateway.ID, data.ID, control.ID)
	return gatewaydb.AssignAccounts(ctx, tx, gateway.ID, data.ID, control.ID)
}

func describeGatewayChange(c fleet.GatewayChange, zone *string) string {
	var parts []string
	for _, field := range []struct {
		name  string
		value *string
	}{{"name", c.Name}, {"site", c.Site}, {"account", c.Account}, {"control account", c.ControlAccount}, {"time zone", zone}} {
		if field.value != nil {
			parts = append(parts, fmt.Sprintf("%s %q", field.name, *field.value))
		}
	}
	if c.OutOfService != nil {
		parts = append(parts, fmt.Sprintf("out of service %t", *c.OutOfService))
	}
	if c.FileKey != nil {
		parts = append(parts, "file key")
	}
	if c.FileIV != nil {
		parts = append(parts, "IV")
	}
	return strings.Join(parts, ", ")
}

// MistypedGateways warns of the gateways that are new since a time and look like slips for others.
func MistypedGateways(ctx context.Context, d db.Reader, since time.Time) ([]string, error) {
	known, err := gatewaydb.List(ctx, d)
	return fleet.MistypedSince(known, since), err
}
