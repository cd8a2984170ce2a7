package data

import (
	"context"
	"fmt"
	"time"

	"amrftp/internal/plural"
)

const sealedRollout purpose = "control file"

// RolloutKind says what a rollout brings to its gateway.
type RolloutKind string

// The kinds of rollout.
const (
	RolloutConfig   RolloutKind = "config"
	RolloutMeters   RolloutKind = "meters"
	RolloutClear    RolloutKind = "clear" // the command that empties the meter list
	RolloutFirmware RolloutKind = "firmware"
)

// RolloutState says how far a rollout has come.
type RolloutState string

// The states of a rollout. One that was fetched can still become installed after it is replaced or withdrawn.
const (
	RolloutPublished RolloutState = "published"
	RolloutFetched   RolloutState = "fetched"
	RolloutInstalled RolloutState = "installed"
	RolloutFailed    RolloutState = "failed"
	RolloutReplaced  RolloutState = "replaced"
	RolloutWithdrawn RolloutState = "withdrawn"
)

// Rollout is something put out for one gateway to fetch.
type Rollout struct {
	ID, GatewayID int64
	Kind          RolloutKind
	// Version is a config's number, Firmware a firmware's version, and Meters the length of a list.
	Version  int
	Firmware string
	Meters   int

	Author, Note string
	State        RolloutState
	// Detail says why it failed, or why it was withdrawn without anyone asking.
	Detail string
	// Pending holds until it is installed, replaced or withdrawn. A failure leaves it pending.
	Pending bool
	// Stuck is set if it has not failed, but the gateway has let several calls pass or has been silent for days.
	Stuck bool
	// Deleted is when the gateway deleted the file as its receipt. Settled is when the state became final.
	Published, Fetched, Deleted, Settled time.Time
}

// String names what the rollout brings: "config 7".
func (r Rollout) String() string {
	switch r.Kind {
	case RolloutConfig:
		return fmt.Sprintf("config %d", r.Version)
	case RolloutFirmware:
		return "firmware " + r.Firmware
	case RolloutClear:
		return "clear command"
	}
	return "list of " + plural.Count(r.Meters, "meter")
}

const (
	// callsToInstall allows one call to fetch, one to bring the log, and one to spare.
	callsToInstall = 3
	// callsToInstallFirmware allows for a download that is resumed several times.
	callsToInstallFirmware = 10
)

// isStuck takes the present time twice. 259200 s is three days.
const isStuck = `(r.pending AND r.state <> 'failed' AND (g.calls >= r.stuck_at_call
	OR COALESCE(g.overdue_at <= ?, FALSE) AND r.created_at + 259200 <= ?))`

// rolloutsAt returns the rollouts that the end of a query selects from r, as they stand at a time.
func rolloutsAt(ctx context.Context, d db, now time.Time, selection string, args ...any) ([]Rollout, error) {
	return collect(ctx, d, func(row row) (r Rollout, err error) {
		err = row.Scan(&r.ID, &r.GatewayID, &r.Kind, &r.Version, &r.Firmware, &r.Meters, &r.Author, &r.Note, &r.State,
			&r.Detail, &r.Pending, &r.Stuck, unixTime{&r.Published}, unixTime{&r.Fetched}, unixTime{&r.Deleted}, unixTime{&r.Settled})
		return r, err
	}, `SELECT r.id, r.gateway_id, r.kind, r.version, r.firmware, r.meters, r.author, r.note, r.state, r.detail, r.pending, `+
		isStuck+`, r.created_at, r.fetched_at, r.deleted_at, r.settled_at
		FROM rollouts r JOIN gateways g ON g.id = r.gateway_id WHERE `+selection, append([]any{now.Unix(), now.Unix()}, args...)...)
}

func findRollouts(ctx context.Context, d db, selection string, args ...any) ([]Rollout, error) {
	return rolloutsAt(ctx, d, time.Now(), selection, args...)
}

// newestRollout gives the zero Rollout if none meets the condition.
func newestRollout(ctx context.Context, d db, condition string, args ...any) (Rollout, error) {
	found, err := findRollouts(ctx, d, condition+" ORDER BY r.id DESC LIMIT 1", args...)
	if len(found) == 0 {
		return Rollout{}, err
	}
	return found[0], nil
}

// Rollouts returns all of a gateway's rollouts, newest first.
func (s *Store) Rollouts(ctx context.Context, gateway int64) ([]Rollout, error) {
	return findRollouts(ctx, s.reader, "r.gateway_id = ? ORDER BY r.id DESC", gateway)
}

func (s *Store) rolloutContent(ctx context.Context, d db, rollout int64) ([]byte, error) {
	sealed, err := scanValue[[]byte](d.row(ctx, "SELECT sealed FROM rollouts WHERE id = ?", rollout))
	if err != nil {
		return nil, err
	}
	return s.sealer.open(sealedRollout, sealed)
}

// publish stores a rollout with the file that it serves, and returns it as stored.
func (s *Store) publish(ctx context.Context, tx db, gateway Gateway, r Rollout, content []byte) (Rollout, error) {
	if gateway.Kind != SourceGateway {
		return r, refuse(ErrInvalid, "%s is not a gateway, and fetches nothing", gateway.Serial)
	}
	note, err := cleanLabel("note", r.Note)
	if err != nil {
		return r, err
	}
	calls := callsToInstall
	if r.Kind == RolloutFirmware {
		calls = callsToInstallFirmware
	}
	id, err := scanValue[int64](tx.row(ctx, `INSERT INTO rollouts (gateway_id, kind, version, firmware, meters, author, note,
		created_at, stuck_at_call, state, pending, sealed)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, (SELECT calls FROM gateways WHERE id = ?) + ?, ?, TRUE, ?) RETURNING id`,
		gateway.ID, r.Kind, r.Version, r.Firmware, r.Meters, actorOf(ctx), note,
		timeOfChange(ctx).Unix(), gateway.ID, calls, RolloutPublished, s.sealer.seal(sealedRollout, content)))
	if err != nil {
		return r, err
	}
	if err := audit(ctx, tx, "publish", gateway.Serial, r.String()); err != nil {
		return r, err
	}
	return newestRollout(ctx, tx, "r.id = ?", id)
}

// endRollouts takes the pending rollouts that meet a condition off offer. A failure stays on record as one.
func endRollouts(ctx context.Context, tx db, state RolloutState, condition string, args ...any) error {
	return tx.exec(ctx, `UPDATE rollouts SET pending = FALSE, settled_at = COALESCE(settled_at, ?),
		state = CASE WHEN state = 'failed' THEN state ELSE ? END, holds_logins = (holds_logins AND fetched_at IS NOT NULL)
		WHERE pending AND `+condition, append([]any{timeOfChange(ctx).Unix(), state}, args...)...)
}

// Withdraw takes a gateway's pending rollout off offer, or dismisses its failure. A meter list and a clear command
// go together, since either alone would do something that nobody asked for.
func (s *Store) Withdraw(ctx context.Context, gateway Gateway, rollout int64) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		r, err := newestRollout(ctx, tx, "r.id = ? AND r.gateway_id = ?", rollout, gateway.ID)
		switch {
		case err != nil:
			return err
		case r.ID == 0:
			return refuse(ErrNotFound, "gateway %s has no such change", gateway.Serial)
		case !r.Pending:
			return refuse(ErrConflict, "this change (%s) can no longer be withdrawn: its state is %s", r, r.State)
		}
		condition, args := "id = ?", []any{r.ID}
		if (r.Kind == RolloutMeters || r.Kind == RolloutClear) && r.onOffer() {
			condition, args = "gateway_id = ? AND kind IN ('meters', 'clear') AND deleted_at IS NULL", []any{gateway.ID}
		}
		if err := endRollouts(ctx, tx, RolloutWithdrawn, condition, args...); err != nil {
			return err
		}
		if r.Kind == RolloutConfig {
			if err := settleLogins(ctx, tx, gateway.ID); err != nil {
				return err
			}
		}
		return audit(ctx, tx, "withdraw", gateway.Serial, r.String())
	})
}

// onOffer reports whether the gateway is still asked to fetch it. A failed config is: its failure is only inferred,
// and another try costs 2 kB. Failed firmware is not, since a download at every call would drain the battery.
func (r Rollout) onOffer() bool {
	return r.Pending && r.Deleted.IsZero() && (r.State != RolloutFailed || r.Kind == RolloutConfig)
}
