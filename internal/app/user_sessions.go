package app

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"time"

	"amrftp/internal/access"
	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/userdb"
)

// CheckLogin returns the user whose name and password these are, or else refusal.ErrWrongLogin or an
// access.ThrottledError. An unknown name takes as long, and is throttled the same, as a known one.
func CheckLogin(ctx context.Context, d *db.DB, attempt access.Attempt) (userdb.User, error) {
	user, err := userdb.ByName(ctx, d, attempt.Name)
	if db.IgnoreNotFound(err) != nil {
		return userdb.User{}, err
	}
	// Counted before the password is looked at, so that guesses in parallel gain nothing.
	throttles := attempt.Throttles(user)
	wait, err := userdb.TakeAttempt(ctx, d, throttles, attempt.At)
	if err != nil {
		return userdb.User{}, err
	}
	if wait > 0 {
		return userdb.User{}, access.ThrottledError{Wait: wait}
	}
	if err := attempt.Verify(ctx, user); err != nil {
		return userdb.User{}, err
	}
	return user, userdb.ReturnAttempt(ctx, d, throttles)
}

// LimitProgramLogin returns the outcome of a login that has been checked, or an access.ThrottledError whatever that was.
// A program logs in with each request, often many at once, so only a wrong login is counted and written down.
func LimitProgramLogin(ctx context.Context, d *db.DB, realm string, attempt access.Attempt, outcome error) (err error) {
	var wait time.Duration
	if throttles := attempt.AddressThrottles(realm); errors.Is(outcome, refusal.ErrWrongLogin) {
		wait, err = userdb.TakeAttempt(ctx, d, throttles, attempt.At)
	} else {
		wait, err = userdb.LongestWait(ctx, d, throttles, attempt.At.Truncate(time.Second))
	}
	if wait > 0 {
		return access.ThrottledError{Wait: wait}
	}
	return cmp.Or(err, outcome)
}

// StartSession logs a user in, and returns the session's secret.
// It gives refusal.ErrWrongLogin if the user's password has changed since they were read.
func StartSession(ctx context.Context, d *db.DB, user userdb.User, now time.Time) (string, error) {
	secret := rand.Text()
	return secret, d.Write(ctx, func(ctx context.Context, tx db.Tx) error { return userdb.InsertSession(ctx, tx, user, secret, now) })
}

// EndSession logs out.
func EndSession(ctx context.Context, d *db.DB, secret string) error {
	return d.Write(ctx, func(_ context.Context, tx db.Tx) error {
		userdb.DeleteSession(tx, secret)
		return nil
	})
}
