// Package rolloutdb stores what is put out for gateways to fetch, and the logs that tell what became of it.
package rolloutdb

import (
	"context"
	"fmt"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/message"
	"amrftp/internal/plural"
)

const controlFile db.Purpose = "control file"

// Kind says what a rollout brings to its gateway.
type Kind string

// The kinds of rollout.
const (
	KindConfig   Kind = "config"
	KindMeters   Kind = "meters"
	KindClear    Kind = "clear" // the command that empties the meter list
	KindFirmware Kind = "firmware"
)

// State says how far a rollout has come.
type State string

// The states of a rollout. One that was fetched can still become installed after it is replaced or withdrawn.
const (
	Published State = "published"
	Fetched   State = "fetched"
	Installed State = "installed"
	Failed    State = "failed"
	Replaced  State = "replaced"
	Withdrawn State = "withdrawn"
)

// Rollout is something put out for one gateway to fetch.
type Rollout struct {
	ID, GatewayID int64
	Kind          Kind
	// Version is a config's number, Firmware a firmware's version, and Meters the length of a list.
	Version  int
	Firmware string
	Meters   int

	Author, Note string
	State        State
	// Detail says why it failed, or why it was withdrawn without anyone asking. It is the English of [MessageOf].
	Detail string
	detail message.Message
	// Pending holds until it is installed, replaced or withdrawn. A failure leaves it pending.
	Pending bool
	// Stuck is set if it has not failed, but the gateway has let several calls pass or has been silent for days.
	Stuck bool
	// Deleted is when the gateway deleted the file as its receipt. Settled is when the state became final.
	Published, Fetched, Deleted, Settled time.Time
}

// MessageOf returns a rollout's detail, to be worded for its reader. It is no method, since Rollout is a released type.
func MessageOf(r Rollout) message.Message { return r.detail }

// WithDetail returns a rollout with another detail.
func WithDetail(r Rollout, detail message.Message) Rollout {
	r.Detail, r.detail = detail.String(), detail
	return r
}

// String names what the rollout brings: "config 7".
func (r Rollout) String() string {
	switch r.Kind {
	case KindConfig:
		return fmt.Sprintf("config %d", r.Version)
	case KindFirmware:
		return "firmware " + r.Firmware
	case KindClear:
		return "clear command"
	}
	return "list of " + plural.Count(r.Meters, "meter")
}

// IsStuck takes the present time twice. 259200 s is three days.
const IsStuck = `(r.pending AND r.state <> 'failed' AND (g.calls >= r.stuck_at_call
	OR COALESCE(g.overdue_at <= ?, FALSE) AND r.created_at + 259200 <= ?))`

// rolloutsAt returns the rollouts that the end of a query selects from r, as they stand at a time.
func rolloutsAt(ctx context.Context, d db.Reader, now time.Time, selection string, args ...any) ([]Rollout, error) {
	return db.Collect(ctx, d, func(row db.Row) (r Rollout, err error) {
		err = row.Scan(&r.ID, &r.GatewayID, &r.Kind, &r.Version, &r.Firmware, &r.Meters, &r.Author, &r.Note, &r.State,
			&r.detail, &r.Pending, &r.Stuck, db.Time(&r.Published), db.Time(&r.Fetched), db.Time(&r.Deleted), db.Time(&r.Settled))
		return WithDetail(r, r.detail), err
	}, `SELECT r.id, r.gateway_id, r.kind, r.version, r.firmware, r.meters, r.author, r.note, r.state, r.detail, r.pending, `+
		IsStuck+`, r.created_at, r.fetched_at, r.deleted_at, r.settled_at
		FROM rollouts r JOIN gateways g ON g.id = r.gateway_id WHERE `+selection, append([]any{now.Unix(), now.Unix()}, args...)...)
}

func findRollouts(ctx context.Context, d db.Reader, selection string, args ...any) ([]Rollout, error) {
	return rolloutsAt(ctx, d, time.Now(), selection, args...)
}

// newestRollout gives the zero Rollout if none meets the condition.
func newestRollout(ctx context.Context, d db.Reader, condition string, args ...any) (Rollout, error) {
	found, err := findRollouts(ctx, d, condition+" ORDER BY r.id DESC LIMIT 1", args...)
	if len(found) == 0 {
		return Rollout{}, err
	}
	return found[0], nil
}

// OfGateway returns all of a gateway's rollouts, newest first.
func OfGateway(ctx context.Context, d db.Reader, gateway int64) ([]Rollout, error) {
	return findRollouts(ctx, d, "r.gateway_id = ? ORDER BY r.id DESC", gateway)
}

// Content returns the file that a rollout serves.
func Content(ctx context.Context, d db.Reader, rollout int64) ([]byte, error) {
	encrypted, err := db.ScanValue[[]byte](d.Row(ctx, "SELECT sealed FROM rollouts WHERE id = ?", rollout))
	if err != nil {
		return nil, err
	}
	return d.Decrypt(controlFile, encrypted)
}

// ByID returns one of a gateway's rollouts, or the zero Rollout.
func ByID(ctx context.Context, d db.Reader, gateway, id int64) (Rollout, error) {
	return newestRollout(ctx, d, "r.gateway_id = ? AND r.id = ?", gateway, id)
}

// Pending returns the pending rollouts of some gateways as they stand at a time, oldest first.
func Pending(ctx context.Context, d db.Reader, now time.Time, gateways ...int64) ([]Rollout, error) {
	return rolloutsAt(ctx, d, now, "r.pending AND r.gateway_id "+db.InList+" ORDER BY r.id", gateways)
}

// Unsettled returns the rollouts of which a gateway's log may still tell, oldest first.
func Unsettled(ctx context.Context, d db.Reader, gateway int64) ([]Rollout, error) {
	return findRollouts(ctx, d, `r.gateway_id = ? AND r.kind <> 'clear' AND r.state <> 'installed'
		AND (r.pending OR r.fetched_at IS NOT NULL) ORDER BY r.id`, gateway)
}

// Add stores a new rollout with the file that it serves, and returns it as stored.
// It counts as stuck once its gateway has called so many more times.
func Add(ctx context.Context, tx db.Tx, r Rollout, content []byte, calls int) (Rollout, error) {
	id, err := db.ScanValue[int64](tx.Row(ctx, `INSERT INTO rollouts (gateway_id, kind, version, firmware, meters, author, note,
		created_at, stuck_at_call, state, pending, sealed)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, (SELECT calls FROM gateways WHERE id = ?) + ?, ?, TRUE, ?) RETURNING id`,
		r.GatewayID, r.Kind, r.Version, r.Firmware, r.Meters, r.Author, r.Note,
		db.Now(ctx).Unix(), r.GatewayID, calls, Published, tx.Encrypt(controlFile, content)))
	if err != nil {
		return r, err
	}
	return ByID(ctx, tx, r.GatewayID, id)
}

// End takes pending rollouts off offer. A failure stays on record as one.
func End(ctx context.Context, tx db.Tx, state State, rollouts ...Rollout) {
	for _, r := range rollouts {
		tx.Exec(`UPDATE rollouts SET pending = FALSE, settled_at = COALESCE(settled_at, ?),
			state = CASE WHEN state = 'failed' THEN state ELSE ? END, holds_logins = (holds_logins AND fetched_at IS NOT NULL)
			WHERE pending AND id = ?`, db.Now(ctx).Unix(), state, r.ID)
	}
}

// Settle gives a rollout the state Installed or Failed. A failure leaves it pending.
func Settle(ctx context.Context, tx db.Tx, rollout int64, state State, detail message.Message) {
	tx.Exec("UPDATE rollouts SET state = ?, detail = ?, settled_at = ?, pending = (pending AND ?) WHERE id = ?",
		state, detail.Stored(), db.Now(ctx).Unix(), state == Failed, rollout)
}

// SetDetail says why a rollout is in its state.
func SetDetail(tx db.Tx, rollout int64, detail message.Message) {
	tx.Exec("UPDATE rollouts SET detail = ? WHERE id = ?", detail.Stored(), rollout)
}
