package fleet

import (
	"cmp"
	"slices"

	"amrftp/gatewaycfg"
	"amrftp/internal/refusal"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/uploaddb"
)

// MaxFirmwareSize is the most bytes in a firmware file: about an hour of GPRS at its best.
const MaxFirmwareSize = 16 << 20

// MaxListedMeters is the most meters that a gateway can record, and so the longest list that makes sense.
const MaxListedMeters = 5000

// CheckFetches refuses a source that is no Adeunis gateway.
func CheckFetches(source gatewaydb.Gateway) error {
	if source.Kind != uploaddb.SourceGateway {
		return refusal.Errorf(refusal.ErrInvalid, "%s is not a gateway, and fetches nothing", source.Serial)
	}
	return CheckMake(source)
}

// CallsToInstall returns after how many calls of its gateway a rollout counts as stuck.
func CallsToInstall(kind rolloutdb.Kind) int {
	if kind == rolloutdb.KindFirmware {
		return 10 // its download may be resumed several times
	}
	return 3 // one to fetch it, one to bring the log, and one to spare
}

// OnOffer reports whether the gateway is still asked to fetch it. A failed config is: its failure is only inferred,
// and another try costs 2 kB. Failed firmware is not, since a download at every call would drain the battery.
func OnOffer(r rolloutdb.Rollout) bool {
	return r.Pending && r.Deleted.IsZero() && (r.State != rolloutdb.Failed || r.Kind == rolloutdb.KindConfig)
}

// Offered picks what to serve, from rollouts in the order of their publishing.
func Offered(rollouts []rolloutdb.Rollout, runsConfig int) []rolloutdb.Rollout {
	var config rolloutdb.Rollout
	var chosen []rolloutdb.Rollout
	clearing := false
	for _, r := range rollouts {
		switch {
		case r.Kind != rolloutdb.KindConfig:
			if OnOffer(r) && (r.Kind != rolloutdb.KindMeters || !clearing) {
				chosen, clearing = append(chosen, r), clearing || r.Kind == rolloutdb.KindClear
			}
		case OnOffer(r), r.State == rolloutdb.Installed && r.Version == runsConfig:
			config = r
		case !r.Fetched.IsZero() && r.State != rolloutdb.Failed:
			// The gateway may run this one by now. Naming an older one would send it back unasked.
			config = rolloutdb.Rollout{}
		}
	}
	if config.ID != 0 {
		chosen = append(chosen, config)
	}
	return chosen
}

// OfKind returns the rollouts of some kinds.
func OfKind(rollouts []rolloutdb.Rollout, kinds ...rolloutdb.Kind) []rolloutdb.Rollout {
	return slices.DeleteFunc(slices.Clone(rollouts), func(r rolloutdb.Rollout) bool { return !slices.Contains(kinds, r.Kind) })
}

// ReplacedByList returns the pending rollouts that a new meter list replaces, and those of them whose meters it takes over.
// With clearFirst it replaces the gateway's whole list.
func ReplacedByList(pending []rolloutdb.Rollout, clearFirst bool) (replaced, takenOver []rolloutdb.Rollout) {
	if clearFirst {
		return OfKind(pending, rolloutdb.KindMeters, rolloutdb.KindClear), nil
	}
	for _, r := range OfKind(pending, rolloutdb.KindMeters) {
		if OnOffer(r) {
			takenOver = append(takenOver, r)
		}
		if OnOffer(r) || r.State == rolloutdb.Failed {
			replaced = append(replaced, r)
		}
	}
	return replaced, takenOver
}

// LatestPending returns the newest of some pending rollouts that is of a kind. A clear command counts as a meter list.
func LatestPending(pending []rolloutdb.Rollout, kind rolloutdb.Kind) (latest rolloutdb.Rollout, found bool) {
	for _, r := range pending {
		if r.ID > latest.ID && (r.Kind == kind || r.Kind == rolloutdb.KindClear && kind == rolloutdb.KindMeters) {
			latest, found = r, true
		}
	}
	return latest, found
}

// WithdrawnWith returns the pending rollouts that go when one is withdrawn. A meter list and a clear command
// go together, since either alone would do something that nobody asked for.
func WithdrawnWith(r rolloutdb.Rollout, pending []rolloutdb.Rollout) []rolloutdb.Rollout {
	if r.Kind != rolloutdb.KindMeters && r.Kind != rolloutdb.KindClear || !OnOffer(r) {
		return []rolloutdb.Rollout{r}
	}
	return slices.DeleteFunc(OfKind(pending, rolloutdb.KindMeters, rolloutdb.KindClear), func(r rolloutdb.Rollout) bool { return !r.Deleted.IsZero() })
}

// AdditionTo returns the list on offer that adds to an earlier one, given the lists and clear commands since that.
func AdditionTo(later []rolloutdb.Rollout) (addition rolloutdb.Rollout, found bool) {
	i := slices.IndexFunc(later, OnOffer)
	if i < 0 || len(OfKind(later, rolloutdb.KindClear)) > 0 {
		return addition, false
	}
	return later[i], true
}

// NextConfigVersion returns the number under which to publish a config.
func NextConfigVersion(numbers rolloutdb.ConfigNumbers, config *gatewaycfg.Config) (int, error) {
	// A first file may be the very one that the gateway runs. Under the same number it would never be fetched.
	return gatewaycfg.NextVersion(cmp.Or(numbers.Given, config.Version()), numbers.Logged)
}
