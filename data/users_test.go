package data_test

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"amrftp/data"
)

func wantFailure(t *testing.T, what string, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("%s gave %v, want %v", what, got, want)
	}
}

// successes runs n tries at once.
func successes(n int, try func(i int) bool) int {
	var count atomic.Int64
	var tries sync.WaitGroup
	for i := range n {
		tries.Go(func() {
			if try(i) {
				count.Add(1)
			}
		})
	}
	tries.Wait()
	return int(count.Load())
}

func TestSetupCodeMakesOneAdmin(t *testing.T) {
	onBoth(t, func(t *testing.T, store *data.Store) {
		ctx := t.Context()
		_, err := store.AddFirstAdmin(ctx, "", "eve", "hash")
		wantFailure(t, "no code, before there is one", err, data.ErrWrongLogin)
		codes := make([]string, 8)
		successes(len(codes), func(i int) bool {
			var err error
			codes[i], err = store.SetupCode(ctx)
			return err == nil
		})
		if n := successes(len(codes), func(i int) bool { return codes[i] == codes[0] && len(codes[i]) >= 26 }); n != len(codes) {
			t.Fatalf("the codes are %q", codes)
		}
		if n := successes(8, func(i int) bool {
			_, err := store.AddFirstAdmin(ctx, codes[0], fmt.Sprint("user", i), "hash")
			return err == nil
		}); n != 1 {
			t.Errorf("the code made %d admins", n)
		}
		if code, err := store.SetupCode(ctx); code != "" || err != nil {
			t.Errorf("afterwards the code is %q (%v)", code, err)
		}
	})
}

func TestAnAdminAlwaysRemains(t *testing.T) {
	onBoth(t, func(t *testing.T, store *data.Store) {
		for i := range 6 {
			_, err := store.AddUser(t.Context(), fmt.Sprint("admin", i), data.RoleAdmin, "hash")
			noError(t, err)
		}
		if n := successes(6, func(i int) bool {
			if i%2 == 0 {
				return store.RemoveUser(t.Context(), fmt.Sprint("admin", i)) == nil
			}
			return store.SetUser(t.Context(), fmt.Sprint("admin", i), data.UserChange{Role: data.RoleViewer}) == nil
		}); n != 5 {
			t.Errorf("%d of 6 admins could leave", n)
		}
	})
}

func TestSessionsEnd(t *testing.T) {
	onBoth(t, func(t *testing.T, store *data.Store) {
		ctx, start := t.Context(), time.Now()
		user, err := store.AddUser(ctx, "anna", data.RoleViewer, "hash")
		noError(t, err)
		login := func() string {
			secret, err := store.StartSession(ctx, user, start)
			noError(t, err)
			return secret
		}
		use := func(secret string, hours time.Duration) error {
			_, err := store.UseSession(ctx, secret, start.Add(hours*time.Hour))
			return err
		}
		idle, busy, changed := login(), login(), login()
		wantFailure(t, "an idle session", use(idle, 25), data.ErrNotFound)
		for hours := time.Duration(12); hours <= 14*24; hours += 12 {
			noError(t, use(busy, hours))
		}
		wantFailure(t, "a session past two weeks", use(busy, 14*24+1), data.ErrNotFound)

		noError(t, use(changed, 0))
		noError(t, store.SetUser(ctx, "Anna", data.UserChange{PasswordHash: "another"}))
		wantFailure(t, "a session from before a new password", use(changed, 0), data.ErrNotFound)
		_, err = store.StartSession(ctx, user, start)
		wantFailure(t, "a login that a new password overtook", err, data.ErrWrongLogin)
	})
}

func TestTokens(t *testing.T) {
	onBoth(t, func(t *testing.T, store *data.Store) {
		ctx, now := t.Context(), time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)
		secret, err := store.AddToken(ctx, "Billing", data.ScopeRead)
		noError(t, err)
		_, err = store.AddToken(ctx, "..", data.ScopeRead)
		wantFailure(t, "a name that cannot be part of a path", err, data.ErrInvalid)
		wantFailure(t, "an unknown scope", store.SetTokenScope(ctx, "billing", "all"), data.ErrInvalid)
		noError(t, store.SetTokenScope(ctx, "billing", data.ScopeLoRaWAN))
		for _, at := range []time.Time{now, now.Add(30 * time.Second)} {
			_, err = store.UseToken(ctx, secret, at)
			noError(t, err)
		}
		if all, err := store.Tokens(ctx); err != nil || len(all) != 1 || all[0].Scope != data.ScopeLoRaWAN || !all[0].LastUse.Equal(now) {
			t.Errorf("the tokens are %+v (%v)", all, err)
		}
		noError(t, store.RemoveToken(ctx, "billing"))
		_, err = store.UseToken(ctx, secret, now)
		wantFailure(t, "a revoked token", err, data.ErrNotFound)
	})
}

func TestThrottleCountsAttemptsInParallel(t *testing.T) {
	onBoth(t, func(t *testing.T, store *data.Store) {
		start, throttles := time.Now(), []data.Throttle{{Key: "a", Burst: 9, Interval: time.Second}, {Key: "b", Burst: 3, Interval: time.Minute}}
		allowedAfter := func(passed time.Duration) int {
			return successes(20, func(int) bool {
				wait, err := store.TakeAttempt(t.Context(), throttles, start.Add(passed))
				return err == nil && wait == 0
			})
		}
		got := []int{allowedAfter(0), allowedAfter(59 * time.Second), allowedAfter(time.Minute)}
		noError(t, store.ReturnAttempt(t.Context(), throttles))
		if got = append(got, allowedAfter(time.Minute), allowedAfter(time.Hour)); fmt.Sprint(got) != "[3 0 1 1 3]" {
			t.Errorf("allowed %v, want [3 0 1 1 3]", got)
		}
	})
}
