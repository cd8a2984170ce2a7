package fleet

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/data"
	"amrftp/gp2"
	"amrftp/internal/refusal"
	"amrftp/internal/typo"
)

// ErrMistyped is returned by Set for a new serial number that looks like a slip for a known one.
var ErrMistyped = errors.New("the serial number looks mistyped")

// Setting is a change to the gateway whose serial number a person typed.
type Setting struct {
	Serial string
	Change data.GatewayChange
	// New is the person's word that this is another gateway than any that it resembles.
	New bool
}

// SetResult says what Set did.
type SetResult struct {
	Serial gp2.Serial
	// Registered is set if the gateway was not known. Warning then may say why its number deserves a second look.
	Registered bool
	Warning    string
}

// Set changes a gateway, or registers it. No gateway is ever deleted, so a likely slip is refused with ErrMistyped.
func Set(ctx context.Context, store *data.Store, s Setting) (result SetResult, err error) {
	if result.Serial, err = gp2.ParseSerial(s.Serial); err != nil {
		return result, refusal.Errorf(data.ErrInvalid, "%v", err)
	}
	_, err = store.Gateway(ctx, result.Serial.String())
	if result.Registered = errors.Is(err, data.ErrNotFound); result.Registered {
		var known []data.Gateway
		known, err = store.Gateways(ctx)
		alike := resemblanceOf(s.Serial, result.Serial, known)
		if alike.slips != nil && !s.New {
			return result, refusal.Errorf(ErrMistyped, "there is no gateway %s: did you mean %s?", result.Serial, SomeOf(alike.slips))
		}
		if !s.New {
			result.Warning = alike.warning()
		}
	}
	if err != nil {
		return result, err
	}
	return result, store.SetGateway(ctx, result.Serial, s.Change)
}

// MistypedSince warns of the gateways that are new since a time and look like slips for others. Files bring them
// by their names, and a file is never refused for that.
func MistypedSince(ctx context.Context, store *data.Store, since time.Time) (warnings []string, err error) {
	known, err := store.Gateways(ctx)
	for _, g := range known {
		serial, notOne := gp2.ParseSerial(g.Serial)
		if notOne != nil || fitsLabel(g.Serial) || g.Created.Unix() < since.Unix() {
			continue
		}
		if slips := resemblanceOf(g.Serial, serial, known).slips; slips != nil {
			warnings = append(warnings, fmt.Sprintf("A file's name made the new gateway %s, which looks like a slip for %s.", serial, SomeOf(slips)))
		}
	}
	return warnings, err
}

// resemblance lists the known gateways that are one typing error away from a new one.
type resemblance struct {
	serial gp2.Serial
	// slips are those from which it differs as gateways do not: in its length, or in the 02 that every label gives.
	// From the neighbours it differs as the gateways of one order do.
	slips, neighbours []string
}

func resemblanceOf(typed string, serial gp2.Serial, known []data.Gateway) resemblance {
	typed = strings.ToUpper(strings.Join(strings.Fields(typed), ""))
	r := resemblance{serial: serial}
	for _, g := range known {
		if g.Kind != data.SourceGateway || !fitsLabel(g.Serial) {
			continue
		}
		near := slices.DeleteFunc(spellings(g.Serial), func(spelling string) bool { return !typo.OneApart(typed, spelling) })
		otherLength := slices.ContainsFunc(near, func(spelling string) bool { return len(spelling) != len(typed) })
		switch {
		case len(near) == 0:
		case otherLength || !fitsLabel(serial.String()):
			r.slips = append(r.slips, g.Serial)
		default:
			r.neighbours = append(r.neighbours, g.Serial)
		}
	}
	return r
}

func (r resemblance) warning() string {
	switch {
	case !fitsLabel(r.serial.String()):
		return fmt.Sprintf("Check the number: a label such as K08001A gives one that begins with 02, and %s does not.", r.serial)
	case r.neighbours != nil:
		return fmt.Sprintf("It is another gateway than the similar %s.", SomeOf(r.neighbours))
	}
	return ""
}

func fitsLabel(serial string) bool { return strings.HasPrefix(serial, "02") }

// spellings returns all that gp2.ParseSerial reads as a serial number that fits a label.
func spellings(serial string) []string {
	return []string{serial, serial[1:], serial[2:], "K" + serial[2:], "0999" + serial, "0999" + serial[1:]}
}
