package ftpd

import (
	"errors"
	"hash/maphash"
	"log/slog"
	"net/netip"
	"strings"
	"sync"
	"time"
)

func (c *conn) setUser(name string) {
	switch {
	case c.session != nil:
		c.reply(replyLoggedIn)
	case c.server.requireTLS && !c.secure:
		c.log(slog.LevelWarn, "FTP login without TLS refused")
		c.reply(reply{534, "Use AUTH TLS first"})
	default:
		c.user = name
		c.reply(reply{331, "Password required"})
	}
}

func (c *conn) logIn(password string) {
	s := c.server
	if c.session != nil {
		c.reply(replyLoggedIn)
		return
	}
	if c.user == "" {
		c.reply(reply{503, "Use USER first"})
		return
	}

	ctx, cancel := c.storeContext()
	defer cancel()
	session, err := s.store.Login(ctx, c.user, password)
	switch {
	case errors.Is(err, ErrDenied):
		c.denyLogin()
	case err != nil:
		c.log(slog.LevelError, "FTP login cannot be checked", "error", err)
		s.metrics.LoginUnchecked.Inc()
		c.hangUp(reply{421, "Cannot check the login, try again later"})
	default:
		c.session = session
		if s.failures.failedTooOften(c.peer.Addr(), c.user, time.Now()) {
			// Otherwise a guesser could take the lack of a quick answer for a no, and hang up.
			sleep(s.draining, s.limits.FailedLoginDelay)
		}
		c.tellLibrary("USER", c.user)
		c.tellLibrary("PASS", "")
		c.reply(reply{230, "Logged in"})
	}
}

func (c *conn) denyLogin() {
	s := c.server
	c.log(slog.LevelWarn, "FTP login failed")
	s.metrics.WrongLogin.Inc()
	s.failures.add(c.peer.Addr(), c.user, time.Now())
	c.failedLogins++
	c.refusedUser, c.user = c.user, ""

	sleep(s.draining, s.limits.FailedLoginDelay)
	if c.failedLogins < s.limits.LoginAttempts {
		c.reply(reply{530, "Wrong login or password"})
	} else {
		c.hangUp(reply{530, "Wrong login or password, too many attempts"})
	}
}

const (
	suspectFailures = 10
	failureWindow   = 10 * time.Minute
	failureSlots    = 1 << 14
)

// failureCounter counts the wrong passwords of the current window for each pair of address and login.
// Pairs are hashed into a table of fixed size, which no flood can grow or flush. A collision costs an
// innocent gateway one short delay.
type failureCounter struct {
	mu     sync.Mutex
	seed   maphash.Seed
	since  time.Time
	counts [failureSlots]uint8
}

func (f *failureCounter) add(addr netip.Addr, login string, now time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if count := f.slot(addr, login, now); *count < suspectFailures {
		*count++
	}
}

func (f *failureCounter) failedTooOften(addr netip.Addr, login string, now time.Time) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return *f.slot(addr, login, now) >= suspectFailures
}

func (f *failureCounter) slot(addr netip.Addr, login string, now time.Time) *uint8 {
	if now.Sub(f.since) >= failureWindow {
		f.since, f.seed = now, maphash.MakeSeed()
		clear(f.counts[:])
	}
	type pair struct {
		addr  netip.Addr
		login string
	}
	return &f.counts[maphash.Comparable(f.seed, pair{addr, strings.ToLower(login)})%failureSlots]
}
