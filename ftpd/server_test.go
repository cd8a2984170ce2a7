package ftpd

import (
	"context"
	"errors"
	"net"
	"os"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"go.uber.org/goleak"

	"amrftp/internal/testkit/testenv"
)

// acceptFunc is a listener with another Accept.
type acceptFunc struct {
	net.Listener
	accept func() (net.Conn, error)
}

func (l acceptFunc) Accept() (net.Conn, error) { return l.accept() }

func TestConnectionLimit(t *testing.T) {
	f := start(t, Options{Limits: Limits{Connections: 2}})
	first, second := f.login(), f.connect()
	refused := f.dial()
	refused.expect(421)
	refused.expectEnd()
	equal(t, "stats", f.stats(), stats{open: 2, refused: 1})

	first.do(221, "QUIT")
	second.Close()
	f.awaitNoConnections()
	f.login()
	f.wantLogged("conn=3")
}

func TestAcceptBacksOffWithoutDescriptors(t *testing.T) {
	var failures atomic.Int32
	l := listen(t, "127.0.0.1")
	began := time.Now()
	startOn(t, acceptFunc{l, func() (net.Conn, error) {
		if failures.Add(1) <= 4 {
			return nil, &net.OpError{Op: "accept", Err: os.NewSyscallError("accept", syscall.EMFILE)}
		}
		return l.Accept()
	}}, Options{}).login()
	if time.Since(began) < (5+10+20+40)*time.Millisecond {
		t.Error("accept was retried without pausing")
	}
}

func TestServeReportsABrokenListener(t *testing.T) {
	l := listen(t, "127.0.0.1")
	l.Close()
	if err := start(t, Options{}).Serve(l); !errors.Is(err, net.ErrClosed) {
		t.Errorf("got %v", err)
	}
}

func TestLineLengthLimit(t *testing.T) {
	for _, limit := range []int{1024, 10_000} { // the second is more than the library reads at once
		c := start(t, Options{Limits: Limits{LineLength: limit}}).connect()
		c.do(200, "NOOP "+strings.Repeat("x", limit-len("NOOP \r\n")))
		write(t, c, []byte(strings.Repeat("x", limit)))
		c.expect(421)
		c.expectEnd()
	}
}

// keepSending writes the text again and again, until the connection breaks.
func keepSending(c *client, text string, pause time.Duration) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		for {
			if _, err := c.Write([]byte(text)); err != nil {
				return
			}
			time.Sleep(pause)
		}
	}()
	c.t.Cleanup(func() { c.Close(); <-done })
}

func TestStallingClientsAreDropped(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	f := start(t, Options{Limits: Limits{IdleTimeout: brief}})
	silent, idle, trickling, neverReading := f.connect(), f.login(), f.login(), f.login()
	keepSending(trickling, "N", brief/10)
	keepSending(neverReading, "MKD "+strings.Repeat(`"`, 1000)+"\r\n", 0)
	for _, c := range []*client{silent, idle, trickling} {
		equal(t, "reply", c.expect(421), "Timed out")
		c.expectEnd()
	}
	f.awaitNoConnections()
	f.wantLogged("FTP reply not delivered")
}

func TestCommandsDoNotExtendTheTimeToLogIn(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	f := start(t, Options{Limits: Limits{LoginTimeout: brief}})
	loggedIn, c := f.login(), f.connect()
	keepSending(c, "NOOP\r\n", brief/10)
	eventually(t, "the connection is dropped", func() bool { return f.stats().open == 1 })
	loggedIn.do(200, "NOOP")
}

func TestNothingIsLeftBehindAtAnyStage(t *testing.T) {
	testenv.Slow(t)
	certificate := newCertificate(t)
	f := start(t, Options{PassivePorts: freePorts(t, 20), TLS: certificate.server})
	f.store.set("firmware", firmware())
	f.login().do(221, "QUIT") // by now the server is running
	f.awaitNoConnections()
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // the collector would close forgotten sockets
	descriptors := func() int { return len(must(os.ReadDir("/dev/fd"))(t)) }
	before, goroutines := descriptors(), goleak.IgnoreCurrent()

	var sockets []net.Conn
	keep := func(socket net.Conn) net.Conn { sockets = append(sockets, socket); return socket }
	secure := func(c *client) { c.startTLS(certificate).loginAs("gateway").do(200, "PROT P") }
	for _, stage := range []func(c *client){
		func(*client) {},
		func(c *client) { write(t, c, []byte("US")) },
		func(c *client) { c.do(331, "USER gateway") },
		func(c *client) { c.do(234, "AUTH TLS") },
		func(c *client) { c.loginAs("gateway") },
		func(c *client) { c.loginAs("gateway").epsv() },
		func(c *client) { keep(dialFrom(t, "", c.loginAs("gateway").epsv())) },
		func(c *client) { c.loginAs("gateway").epsv(); c.do(150, "STOR a") },
		func(c *client) { keep(c.loginAs("gateway").begin("STOR a")) },
		func(c *client) { write(t, keep(c.loginAs("gateway").begin("STOR a")), noise(20_000)) },
		func(c *client) { keep(c.loginAs("gateway").begin("RETR firmware")) },
		func(c *client) { keep(c.loginAs("gateway").begin("LIST")) },
		func(c *client) { secure(c); keep(dialFrom(t, "", c.epsv())) },
		func(c *client) { secure(c); keep(c.begin("STOR a")) },
		func(c *client) { c.loginAs("gateway").send("QUIT") },
	} {
		for _, cut := range []func(net.Conn){reset, func(socket net.Conn) { socket.Close() }} {
			c := f.connect()
			sockets = []net.Conn{c.Conn}
			stage(c)
			for _, socket := range sockets {
				cut(socket)
			}
		}
	}
	f.awaitNoConnections()
	equal(t, "descriptors", descriptors(), before)
	equal(t, "free ports", len(f.ports), 20)
	equal(t, "closed sessions", len(f.store.closed()), 1+2*11)
	goleak.VerifyNone(t, goroutines)
}

func TestShutdownLetsATransferFinish(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	f := start(t, Options{})
	stranger, idle, c := f.connect(), f.login(), f.login()
	data := c.begin("STOR a.tmp")
	stopped := make(chan error, 1)
	go func() { stopped <- f.Shutdown(t.Context()) }()
	stranger.expect(421)
	idle.expect(421)

	write(t, data, noise(100))
	data.Close()
	c.expect(226)
	c.do(350, "RNFR a.tmp")
	c.do(250, "RNTO a")
	c.do(221, "QUIT")
	equal(t, "Shutdown", <-stopped, nil)
	f.wantFile("a", noise(100))
	equal(t, "closed sessions", len(f.store.closed()), 2)
	equal(t, "a later Serve", f.Serve(listen(t, "127.0.0.1")), nil)
}

func TestShutdownStoresWhatItCuts(t *testing.T) {
	f := start(t, Options{PassivePorts: freePorts(t, 1), Limits: Limits{PassivePortWait: time.Hour}})
	f.store.set("firmware", firmware())
	uploading, downloading, connecting, queueing, neverReading := f.login(), f.login(), f.login(), f.login(), f.login()
	keepSending(neverReading, "MKD "+strings.Repeat(`"`, 1000)+"\r\n", 0)
	write(t, uploading.begin("STOR a"), noise(30_000))
	downloading.begin("RETR firmware")
	connecting.epsv()
	connecting.do(150, "STOR b")
	queueing.send("EPSV")

	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	equal(t, "Shutdown", f.Shutdown(ctx), context.DeadlineExceeded)
	f.wantFragment(noise(30_000))
	equal(t, "closed sessions", len(f.store.closed()), 5)
	for _, c := range []*client{uploading, downloading, connecting} {
		c.expect(426)
		c.expect(421)
	}
}
