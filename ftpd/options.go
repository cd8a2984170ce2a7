package ftpd

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"
)

// Options configure a [Server]. Only Store is required.
type Options struct {
	Store Store
	// Logger gets failures and refusals, and at debug level every command and reply. Nil logs nothing.
	Logger *slog.Logger
	// PassivePorts are the ports for passive data connections.
	PassivePorts PortRange
	// PublicHost is the IPv4 address that PASV announces, or a name that New resolves to one.
	// If it is empty, PASV announces the address that the client connected to.
	PublicHost string
	// TLS, if set, lets clients switch to TLS with AUTH TLS (RFC 4217).
	TLS *tls.Config
	// RequireTLS refuses logins and transfers in clear.
	RequireTLS bool
	Limits     Limits
}

// Limits bound what clients can make the server hold. A zero field takes its value from [DefaultLimits].
type Limits struct {
	// UploadSize is the most bytes in one upload, counting its REST offset.
	UploadSize int64
	// UploadMemory is the most bytes that all uploads under way hold together.
	// Those larger than 256 KiB share a quarter of it, so UploadSize must fit in a quarter.
	UploadMemory int64
	// LineLength is the most bytes in a command line, with its ending.
	LineLength int
	// Connections is the most control connections at once. There is no limit per address.
	Connections int
	// LoginAttempts is the number of wrong passwords that ends a connection.
	LoginAttempts int
	// FailedLoginDelay is how long the answer to a wrong password is held back.
	FailedLoginDelay time.Duration
	// LoginTimeout is the time from connecting to being logged in.
	LoginTimeout time.Duration
	// IdleTimeout is the time to send a whole command or take a reply, and the longest pause in a transfer.
	IdleTimeout time.Duration
	// DataConnectTimeout is the time to open a data connection.
	DataConnectTimeout time.Duration
	// PassivePortWait is how long PASV and EPSV wait for a free port.
	PassivePortWait time.Duration
	// StoreTimeout is the time that a call to the store may take.
	StoreTimeout time.Duration
}

// DefaultLimits returns limits that suit thousands of gateways calling at once over GPRS.
func DefaultLimits() Limits {
	return Limits{
		UploadSize:         8 << 20,
		UploadMemory:       512 << 20,
		LineLength:         1024,
		Connections:        10_000,
		LoginAttempts:      3,
		FailedLoginDelay:   time.Second,
		LoginTimeout:       5 * time.Minute,
		IdleTimeout:        10 * time.Minute,
		DataConnectTimeout: 3 * time.Minute,
		PassivePortWait:    45 * time.Second,
		StoreTimeout:       45 * time.Second,
	}
}

// complete fills in the defaults and checks the result.
func (l Limits) complete() (Limits, error) {
	d := DefaultLimits()
	err := errors.Join(
		fill("UploadSize", &l.UploadSize, d.UploadSize),
		fill("UploadMemory", &l.UploadMemory, d.UploadMemory),
		fill("LineLength", &l.LineLength, d.LineLength),
		fill("Connections", &l.Connections, d.Connections),
		fill("LoginAttempts", &l.LoginAttempts, d.LoginAttempts),
		fill("FailedLoginDelay", &l.FailedLoginDelay, d.FailedLoginDelay),
		fill("LoginTimeout", &l.LoginTimeout, d.LoginTimeout),
		fill("IdleTimeout", &l.IdleTimeout, d.IdleTimeout),
		fill("DataConnectTimeout", &l.DataConnectTimeout, d.DataConnectTimeout),
		fill("PassivePortWait", &l.PassivePortWait, d.PassivePortWait),
		fill("StoreTimeout", &l.StoreTimeout, d.StoreTimeout),
	)
	if err == nil && l.UploadSize > l.UploadMemory/largeShare {
		err = fmt.Errorf("limit UploadMemory (%d) must be at least four times UploadSize (%d)", l.UploadMemory, l.UploadSize)
	}
	return l, err
}

func fill[T ~int | ~int64](name string, limit *T, fallback T) error {
	if *limit < 0 {
		return fmt.Errorf("limit %s is negative", name)
	}
	*limit = cmp.Or(*limit, fallback)
	return nil
}

// PortRange is a range of TCP ports, both ends included. The zero value lets the system choose any port.
type PortRange struct {
	First, Last uint16
}

// UnmarshalText reads "30000-30999" or a single port. "any", "0" and "" give the zero value.
func (r *PortRange) UnmarshalText(text []byte) error {
	s := strings.TrimSpace(string(text))
	if s == "" || s == "0" || strings.EqualFold(s, "any") {
		*r = PortRange{}
		return nil
	}
	from, to, isRange := strings.Cut(s, "-")
	if !isRange {
		to = from
	}
	first, errFirst := strconv.ParseUint(strings.TrimSpace(from), 10, 16)
	last, errLast := strconv.ParseUint(strings.TrimSpace(to), 10, 16)
	if errFirst != nil || errLast != nil || first == 0 || first > last {
		return fmt.Errorf("%q is not a port range: write it like 30000-30999, lowest first, within 1-65535", text)
	}
	*r = PortRange{First: uint16(first), Last: uint16(last)}
	return nil
}

// String returns the form that UnmarshalText reads.
func (r PortRange) String() string {
	if r == (PortRange{}) {
		return "any"
	}
	return fmt.Sprintf("%d-%d", r.First, r.Last)
}
