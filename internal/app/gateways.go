package app

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/filekeys"
	"amrftp/internal/fleet"
	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/uploaddb"
)

// ErrMistyped is returned by SetGateway for a new serial number that looks like a slip for a known one.
var ErrMistyped = errors.New("the serial number looks mistyped")

// GatewaySetting is a change to the gateway whose serial number a person typed.
type GatewaySetting struct {
	Serial string
	Change fleet.GatewayChange
	// New is the person's word that this is another gateway than any that it resembles.
	New bool
}

// GatewayResult says what SetGateway did.
type GatewayResult struct {
	Serial gp2.Serial
	// Registered is set if the gateway was not known. Warning then may say why its number deserves a second look.
	Registered bool
	Warning    string
}

// SetGateway is ChangeGateway for a typed serial number. No gateway is ever deleted, so a likely slip is refused with
// ErrMistyped.
func SetGateway(ctx context.Context, d *db.DB, s GatewaySetting) (result GatewayResult, err error) {
	if result.Serial, err = gp2.ParseSerial(s.Serial); err != nil {
		return result, refusal.Errorf(refusal.ErrInvalid, "%v", err)
	}
	_, err = gatewaydb.BySerial(ctx, d, result.Serial.String())
	if result.Registered = errors.Is(err, refusal.ErrNotFound); result.Registered && !s.New {
		var known []gatewaydb.Gateway
		var slips []string
		known, err = gatewaydb.List(ctx, d)
		if slips, result.Warning = fleet.CheckNewSerial(s.Serial, result.Serial, known); slips != nil {
			return result, refusal.Errorf(ErrMistyped, "there is no gateway %s: did you mean %s?", result.Serial, fleet.SomeOf(slips))
		}
	}
	if db.IgnoreNotFound(err) != nil {
		return result, err
	}
	return result, ChangeGateway(ctx, d, result.Serial, s.Change)
}

// ChangeGateway changes a gateway, registering it if need be, and queues the uploads that the change may make readable.
func ChangeGateway(ctx context.Context, d *db.DB, serial gp2.Serial, change fleet.GatewayChange) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		id, err := gatewaydb.Register(ctx, tx, uploaddb.GatewaySource(serial))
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
		if change.Account != nil || change.ControlAccount != nil {
			err = moveToAccounts(ctx, tx, gateway)
		}
		if err == nil && change.FileKey != nil {
			err = filekeys.AddKey(ctx, tx, id, *change.FileKey)
		}
		if err == nil && change.FileIV != nil {
			err = filekeys.AddIV(ctx, tx, id, *change.FileIV)
		}
		auditdb.Record(ctx, tx, "set gateway", gateway.Serial, describeGatewayChange(change))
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

func describeGatewayChange(c fleet.GatewayChange) string {
	var parts []string
	for _, field := range []struct {
		name  string
		value *string
	}{{"name", c.Name}, {"site", c.Site}, {"account", c.Account}, {"control account", c.ControlAccount}} {
		if field.value != nil {
			parts = append(parts, fmt.Sprintf("%s %q", field.name, *field.value))
		}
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
