package ftpd

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/textproto"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"
)

const (
	// patience bounds every wait for something that must happen.
	patience = time.Minute
	// brief is a timeout that a test means to run into, and to stay within until then.
	brief = 1500 * time.Millisecond
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// fixture is a running server with its store and log.
type fixture struct {
	*Server
	t     testing.TB
	addr  string
	store *memoryStore
	log   logBuffer
}

func start(t testing.TB, opts Options) *fixture { return startOn(t, listen(t, "127.0.0.1"), opts) }

func startOn(t testing.TB, l net.Listener, opts Options) *fixture {
	t.Helper()
	f := &fixture{t: t, addr: l.Addr().String(), store: &memoryStore{files: map[string][]byte{}}}
	opts.Store = cmp.Or(opts.Store, Store(f.store))
	opts.Logger = cmp.Or(opts.Logger, slog.New(slog.NewTextHandler(&f.log, &slog.HandlerOptions{Level: slog.LevelDebug})))
	opts.Limits.FailedLoginDelay = cmp.Or(opts.Limits.FailedLoginDelay, time.Millisecond)
	f.Server = must(New(opts))(t)
	served := make(chan error, 1)
	go func() { served <- f.Serve(l) }()
	t.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		if err := errors.Join(f.Shutdown(ctx), <-served); err != nil {
			t.Errorf("stop the server: %v", err)
		}
		if f.held() != 0 || f.memory.large != 0 || len(f.ports) != cap(f.ports) {
			t.Errorf("left behind: %d bytes of uploads, %d ports", f.held(), cap(f.ports)-len(f.ports))
		}
	})
	return f
}

// held returns the bytes that the server holds of uploads under way.
func (f *fixture) held() int {
	f.memory.mu.Lock()
	defer f.memory.mu.Unlock()
	return int(f.memory.used)
}

func (f *fixture) awaitHeld(n int) {
	f.t.Helper()
	eventually(f.t, fmt.Sprint(n, " bytes are held"), func() bool { return f.held() == n })
}

func (f *fixture) awaitNoConnections() {
	f.t.Helper()
	eventually(f.t, "no connection is open", func() bool { return f.stats().open == 0 })
}

func (f *fixture) wantFile(name string, want []byte) {
	f.t.Helper()
	if got := f.store.file(name); !bytes.Equal(got, want) {
		f.t.Errorf("%s has %d bytes that are not the %d wanted", name, len(got), len(want))
	}
}

// wantFragment checks that the store has got one upload, marked as cut.
func (f *fixture) wantFragment(want []byte) {
	f.t.Helper()
	puts := f.store.puts()
	if len(puts) != 1 || !puts[0].Cut {
		f.t.Fatalf("got %d uploads, want just one, cut", len(puts))
	}
	f.wantFile(puts[0].Name, want)
}

func (f *fixture) wantLogged(text string) {
	f.t.Helper()
	eventually(f.t, "the log has "+text, func() bool { return strings.Contains(f.log.String(), text) })
}

type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// client speaks FTP one step at a time, and fails the test on a reply that it was not told to expect.
type client struct {
	net.Conn
	t       testing.TB
	replies *textproto.Conn
}

func (f *fixture) dial() *client {
	socket := dialFrom(f.t, "", f.addr)
	return &client{socket, f.t, textproto.NewConn(socket)}
}

func (f *fixture) connect() *client {
	f.t.Helper()
	c := f.dial()
	c.expect(220)
	return c
}

func (f *fixture) login() *client {
	f.t.Helper()
	return f.connect().loginAs("gateway")
}

func (c *client) loginAs(login string) *client {
	c.t.Helper()
	c.do(331, "USER "+login)
	c.do(230, "PASS "+password)
	return c
}

func (c *client) send(line string) {
	c.t.Helper()
	write(c.t, c, []byte(line+"\r\n"))
}

func (c *client) expect(code int) string {
	c.t.Helper()
	_, text, err := c.replies.ReadResponse(code)
	if err != nil {
		c.t.Fatalf("want reply %d, got %v", code, err)
	}
	return text
}

func (c *client) do(code int, line string) string {
	c.t.Helper()
	c.send(line)
	return c.expect(code)
}

func (c *client) expectEnd() {
	c.t.Helper()
	wantClosed(c.t, c.replies.R)
}

// passiveAddr reads the reply to EPSV.
func (c *client) passiveAddr() string {
	c.t.Helper()
	host, _, _ := net.SplitHostPort(c.RemoteAddr().String())
	return net.JoinHostPort(host, strings.Split(c.expect(229), "|")[3])
}

func (c *client) epsv() string {
	c.t.Helper()
	c.send("EPSV")
	return c.passiveAddr()
}

// begin opens a passive data connection and starts a transfer.
func (c *client) begin(line string) *net.TCPConn {
	c.t.Helper()
	data := dialFrom(c.t, "", c.epsv())
	c.do(150, line)
	return data
}

func (c *client) upload(code int, line string, content []byte) string {
	c.t.Helper()
	data := c.begin(line)
	write(c.t, data, content)
	data.Close()
	return c.expect(code)
}

func (c *client) download(line string) []byte {
	c.t.Helper()
	content := must(io.ReadAll(c.begin(line)))(c.t)
	c.expect(226)
	return content
}

func listen(t testing.TB, ip string) net.Listener {
	t.Helper()
	l := must(net.Listen("tcp", net.JoinHostPort(ip, "0")))(t)
	t.Cleanup(func() { l.Close() })
	return l
}

// freePorts returns n ports from one that the system has just offered.
func freePorts(t testing.TB, n uint16) PortRange {
	l := listen(t, "127.0.0.1")
	defer l.Close()
	last := addrPort(l.Addr()).Port()
	return PortRange{last - n + 1, last}
}

func dialFrom(t testing.TB, ip, addr string) *net.TCPConn {
	t.Helper()
	var dialer net.Dialer
	if ip != "" {
		dialer.LocalAddr = &net.TCPAddr{IP: net.ParseIP(ip)}
	}
	socket := must(dialer.Dial("tcp", addr))(t).(*net.TCPConn)
	_ = socket.SetDeadline(time.Now().Add(patience))
	t.Cleanup(func() { socket.Close() })
	return socket
}

func write(t testing.TB, w io.Writer, data []byte) {
	t.Helper()
	must(w.Write(data))(t)
}

// reset closes a connection with RST.
func reset(socket net.Conn) {
	_ = socket.(*net.TCPConn).SetLinger(0)
	socket.Close()
}

func wantClosed(t testing.TB, r io.Reader) {
	t.Helper()
	if rest, err := io.ReadAll(r); len(rest) > 0 || errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("want the connection closed, got %q, %v", rest, err)
	}
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %#v, want %#v", what, got, want)
	}
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// noise returns the same n random bytes every time.
func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

// stats are a server's metrics. All but open count from its start.
type stats struct{ open, refused, failedLogins, uploadsStored, uploadsFailed int64 }

func (s *Server) stats() stats {
	m := s.metrics
	return stats{countOf(m.Open), countOf(m.TooManyConnections), countOf(m.WrongLogin), countOf(m.Acknowledge), countOf(m.FailedUploads)}
}

// countOf returns the value of a counter or a gauge, or the number of a histogram's observations.
func countOf(metric prometheus.Collector) int64 {
	registry := prometheus.NewRegistry()
	registry.MustRegister(metric)
	families, err := registry.Gather()
	if err != nil {
		panic(err)
	}
	m := families[0].GetMetric()[0]
	return int64(m.GetCounter().GetValue()+m.GetGauge().GetValue()) + int64(m.GetHistogram().GetSampleCount())
}
