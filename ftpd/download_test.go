package ftpd

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"amrftp/internal/testkit/testenv"
)

// firmware is more than the socket buffers take, so the server is left writing until the client reads.
func firmware() []byte { return make([]byte, 32<<20) }

func TestDownload(t *testing.T) {
	f := start(t, Options{})
	f.store.set("big", noise(3<<20))
	f.store.set("small", []byte("a\nb\r\nc"))
	c := f.login()
	equal(t, "big arrived", bytes.Equal(c.download("RETR /CONTROL/big"), noise(3<<20)), true)

	c.do(200, "TYPE A")
	c.do(350, "REST 1")
	equal(t, "resumed", string(c.download("RETR small")), "\nb\r\nc")
	c.do(350, "REST 6")
	equal(t, "from the end", string(c.download("RETR small")), "")
	c.do(350, "REST 7")
	c.epsv()
	c.do(554, "RETR small")
	equal(t, "whole again", string(c.download("RETR small")), "a\nb\r\nc")
	equal(t, "reported", strings.Join(f.store.downloads(), " "), "big small small")
}

func TestBrokenDownloadIsNotReported(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	f := start(t, Options{Limits: Limits{IdleTimeout: brief}})
	f.store.set("firmware", firmware())
	c := f.login()

	reset(c.begin("RETR firmware"))
	c.expect(426)

	c.begin("RETR firmware")
	c.do(426, "ABOR")
	c.expect(226)

	neverRead := c.begin("RETR firmware")
	c.expect(426)
	if _, err := io.Copy(io.Discard, neverRead); err == nil {
		t.Error("the broken download ended like a whole one")
	}
	equal(t, "reported", len(f.store.downloads()), 0)
}

func TestStoreFailureDuringADownload(t *testing.T) {
	f := start(t, Options{})
	f.store.set("a", []byte("hello"))
	c := f.login()

	f.store.fail("Downloaded", errors.New("locked"))
	c.begin("RETR a")
	c.expect(451)

	f.store.fail("Downloaded", nil)
	f.store.locked(func() { f.store.readErr = errors.New("bad sector") })
	data := c.begin("RETR a")
	c.expect(451)
	if _, err := io.ReadAll(data); err == nil {
		t.Error("the broken download ended like a whole one")
	}
	equal(t, "reported", len(f.store.downloads()), 0)
}
