package fleet

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/gp2"
	"amrftp/internal/oneline"
	"amrftp/internal/refusal"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/typo"
)

// CheckNewSerial holds a serial number that a person typed against the known gateways. It returns those that it looks
// like a slip for, and otherwise perhaps why it deserves a second look.
func CheckNewSerial(typed string, serial gp2.Serial, known []gatewaydb.Gateway) (slips []string, warning string) {
	alike := resemblanceOf(typed, serial, known)
	return alike.slips, alike.warning()
}

// MistypedSince warns of the gateways that are new since a time and look like slips for others. Files bring them
// by their names, and a file is never refused for that.
func MistypedSince(known []gatewaydb.Gateway, since time.Time) (warnings []string) {
	for _, g := range known {
		serial, notOne := gp2.ParseSerial(g.Serial)
		if notOne != nil || fitsLabel(g.Serial) || g.Created.Unix() < since.Unix() {
			continue
		}
		if slips := resemblanceOf(g.Serial, serial, known).slips; slips != nil {
			warnings = append(warnings, fmt.Sprintf("A file's name made the new gateway %s, which looks like a slip for %s.", serial, SomeOf(slips)))
		}
	}
	return warnings
}

// resemblance lists the known gateways that are one typing error away from a new one.
type resemblance struct {
	serial gp2.Serial
	// slips are those from which it differs as gateways do not: in its length, or in the 02 that every label gives.
	// From the neighbours it differs as the gateways of one order do.
	slips, neighbours []string
}

func resemblanceOf(typed string, serial gp2.Serial, known []gatewaydb.Gateway) resemblance {
	typed = strings.ToUpper(strings.Join(strings.Fields(typed), ""))
	r := resemblance{serial: serial}
	for _, g := range known {
		if !uploaddb.IsAdeunis(g.Source) || !fitsLabel(g.Serial) {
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

// GatewayChange holds what to change about a gateway. A nil field stays as it is.
type GatewayChange struct {
	Name, Site *string
	// Account is a login. The control account follows it, unless the two differed.
	Account        *string
	ControlAccount *string
	// FileKey and FileIV are tried first from now on. Earlier ones are kept for older files.
	FileKey *gp2.Key
	FileIV  *gp2.IV
	// OutOfService says that it has been taken down, so that nothing is expected of it. Its next call undoes that.
	OutOfService *bool
}

// Changed returns a gateway with the name, site and accounts that a change gives it.
func Changed(gateway gatewaydb.Gateway, change GatewayChange) (_ gatewaydb.Gateway, err error) {
	if err := CheckMake(gateway); err != nil && (change.FileKey != nil || change.FileIV != nil || change.ControlAccount != nil) {
		return gateway, err
	}
	if change.Name != nil {
		if gateway.Name, err = oneline.Clean("name", *change.Name); err != nil {
			return gateway, err
		}
	}
	if change.Site != nil {
		if gateway.Site, err = oneline.Clean("site", *change.Site); err != nil {
			return gateway, err
		}
	}
	if change.Account != nil {
		if gateway.ControlAccount == gateway.Account {
			gateway.ControlAccount = *change.Account
		}
		gateway.Account = *change.Account
	}
	if change.ControlAccount != nil {
		gateway.ControlAccount = *change.ControlAccount
	}
	if gateway.Account == "" && (change.Account != nil || change.ControlAccount != nil) {
		return gateway, refusal.Field("account", "gateway %s needs an account for its data", gateway.Serial)
	}
	return gateway, nil
}

// MoveWarning is for a change that takes a gateway away from one of its accounts, and otherwise "".
func MoveWarning(before, after gatewaydb.Gateway) string {
	if before.Account == "" || before.Account == after.Account && before.ControlAccount == after.ControlAccount {
		return ""
	}
	if uploaddb.IsOtherMake(before.Source) {
		return "This does not change the login that the gateway uses. Under another account, its uploads are set aside."
	}
	return "This does not change the login that the gateway uses. Under another account than those named here, " +
		"its uploads are set aside and it fetches nothing. To move a working gateway, publish a config with the new login instead."
}
