package storetest

import (
	"io"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
)

const socketName = ".s.PGSQL.5432"

// Relay stands between a store and a test's PostgreSQL, and can cut the line.
type Relay struct {
	// URL names the database by way of the relay.
	URL string

	writesLeft atomic.Int64
	deliver    atomic.Bool
}

// NewRelay starts a relay to a database from NewDatabase. Its stores must be closed before the test ends.
func NewRelay(t testing.TB, database string) *Relay {
	t.Helper()
	address, err := url.Parse(database)
	if err != nil {
		t.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "amrftp-relay") //nolint:usetesting // a socket's path must be short
	if err != nil {
		t.Fatal(err)
	}
	listener, err := new(net.ListenConfig).Listen(t.Context(), "unix", filepath.Join(dir, socketName))
	if err != nil {
		t.Fatal(err)
	}
	query := address.Query()
	server := filepath.Join(query.Get("host"), socketName)
	query.Set("host", dir)
	address.RawQuery = query.Encode()

	r := &Relay{URL: address.String()}
	var lines sync.WaitGroup
	lines.Go(func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			lines.Go(func() { r.serve(t, client, server) })
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		lines.Wait()
		_ = os.RemoveAll(dir)
	})
	return r
}

// CutAt breaks the connection that makes the nth write from now, after the server has got that write or before.
func (r *Relay) CutAt(n int, delivered bool) {
	r.deliver.Store(delivered)
	r.writesLeft.Store(int64(n))
}

// Disarm ends CutAt, and reports whether it came to the cut.
func (r *Relay) Disarm() bool { return r.writesLeft.Swap(0) <= 0 }

func (r *Relay) serve(t testing.TB, client net.Conn, address string) {
	var replies sync.WaitGroup
	defer replies.Wait()
	defer client.Close()
	server, err := new(net.Dialer).DialContext(t.Context(), "unix", address)
	if err != nil {
		return
	}
	defer server.Close()
	replies.Go(func() {
		_, _ = io.Copy(client, server) // it ends with either connection
		_ = client.Close()
	})
	for buffer := make([]byte, 64<<10); ; {
		n, err := client.Read(buffer)
		if err != nil {
			return
		}
		cut := r.writesLeft.Add(-1) == 0
		if !cut || r.deliver.Load() {
			_, err = server.Write(buffer[:n])
		}
		if cut || err != nil {
			return
		}
	}
}
