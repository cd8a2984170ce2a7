// Package ftpd is an FTP server for battery gateways on slow links. It acknowledges an upload only once its
// [Store] has committed it, keeps what arrived of a broken one, and bounds everything that a client can make
// it hold.
//
// It is built on goftp.io/server/v2, which runs the accept loop, dispatches commands and keeps the login state
// and the current folder. Control connections are wrapped and data connections are this package's own, since
// the library's cannot be timed out, interrupted or asked for their peer.
package ftpd

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"amrftp/internal/ftpmetrics"
)

// Server serves FTP from a [Store]. Its methods may be called from any goroutine.
type Server struct {
	store      Store
	logger     *slog.Logger
	limits     Limits
	metrics    *ftpmetrics.Metrics
	publicIP   netip.Addr
	controlTLS *tls.Config
	dataTLS    *tls.Config
	requireTLS bool

	ports    portPool
	memory   memoryBudget
	failures failureCounter

	// A shutdown has two steps: draining ends when it starts, and cutting when its time is up.
	draining, cutting  context.Context
	startDrain, cutAll context.CancelFunc

	admission sync.Mutex // orders admitting a connection against the start of a shutdown
	running   sync.WaitGroup
	refusals  rate.Sometimes

	lastID, open atomic.Int64
	refused      atomic.Int64 // at the limit of connections, for the log
}

// New checks the options and returns a server. It starts nothing.
func New(opts Options) (*Server, error) {
	switch ports := opts.PassivePorts; {
	case opts.Store == nil:
		return nil, errors.New("the FTP server needs a store")
	case opts.RequireTLS && opts.TLS == nil:
		return nil, errors.New("FTP cannot require TLS without a certificate")
	case ports.First > ports.Last || ports.First == 0 && ports.Last != 0:
		return nil, fmt.Errorf("passive ports %s are not a range within 1-65535", ports)
	}
	limits, err := opts.Limits.complete()
	if err != nil {
		return nil, err
	}
	publicIP, err := resolvePublicHost(opts.PublicHost)
	if err != nil {
		return nil, err
	}
	s := &Server{
		store:      opts.Store,
		logger:     cmp.Or(opts.Logger, slog.New(slog.DiscardHandler)),
		limits:     limits,
		metrics:    metricsOf(opts.Store),
		publicIP:   publicIP,
		controlTLS: opts.TLS,
		requireTLS: opts.RequireTLS,
		ports:      newPortPool(opts.PassivePorts),
		memory:     memoryBudget{limit: limits.UploadMemory},
		refusals:   rate.Sometimes{Interval: 10 * time.Second},
	}
	if opts.TLS != nil {
		// An uploader never reads its data connection. Closing it with a session ticket unread
		// would send a reset and drop the end of the file.
		s.dataTLS = opts.TLS.Clone()
		s.dataTLS.SessionTicketsDisabled = true
	}
	s.draining, s.startDrain = context.WithCancel(context.Background())
	s.cutting, s.cutAll = context.WithCancel(context.Background())
	return s, nil
}

func resolvePublicHost(host string) (netip.Addr, error) {
	if host == "" {
		return netip.Addr{}, nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), 15*time.Second)
	defer cancel()
	addrs, err := net.DefaultResolver.LookupNetIP(ctx, "ip4", host)
	if err != nil {
		return netip.Addr{}, fmt.Errorf("public host %q must be an IPv4 address or a name that has one: %w", host, err)
	}
	// A machine's own name may have a loopback address before its real one.
	best := max(slices.IndexFunc(addrs, netip.Addr.IsGlobalUnicast), 0)
	return addrs[best].Unmap(), nil
}

// PublicAddress returns what PASV announces, or the zero value without an [Options.PublicHost].
func (s *Server) PublicAddress() netip.Addr { return s.publicIP }

// Serve accepts TCP connections until [Server.Shutdown], after which it returns nil. It closes the listener.
// It may run on several listeners at once.
func (s *Server) Serve(l net.Listener) error {
	defer l.Close()
	library, err := newLibraryServer()
	if err != nil {
		return err
	}
	// The library's own Shutdown races with its Serve, so the listener is closed under it instead.
	defer whenDone(s.draining, func() { l.Close() })()
	err = library.Serve(&listener{Listener: l, server: s})
	if s.draining.Err() != nil {
		return nil
	}
	return fmt.Errorf("accept FTP connections: %w", err)
}

// Shutdown stops accepting connections and lets transfers finish until ctx ends. It then cuts the rest and
// returns the context's error. Either way it returns only once the store has what arrived and every
// [Session] is closed.
func (s *Server) Shutdown(ctx context.Context) error {
	s.admission.Lock()
	s.startDrain()
	s.admission.Unlock()

	var err error
	stop := whenDone(ctx, func() {
		if s.open.Load() > 0 {
			err = ctx.Err()
		}
		s.cutAll()
	})
	s.running.Wait()
	stop()
	return err
}

// whenDone runs f in a goroutine of its own when ctx ends. Calling stop prevents that, or else waits for f.
func whenDone(ctx context.Context, f func()) (stop func()) {
	finished := make(chan struct{})
	prevent := context.AfterFunc(ctx, func() {
		defer close(finished)
		f()
	})
	return func() {
		if !prevent() {
			<-finished
		}
	}
}

// sleep waits for d or the end of ctx.
func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
