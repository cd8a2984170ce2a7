package ftpd

import (
	"context"
	"errors"
	"os"
	"testing"
	"time"

	"amrftp/internal/testkit/testenv"
)

func TestUploadArrivesUnchanged(t *testing.T) {
	f := start(t, Options{})
	c := f.login()
	c.do(200, "TYPE A")
	for _, size := range []int{0, 1, chunkSize - 1, chunkSize, chunkSize + 1, 1 << 20} {
		c.upload(226, "STOR /DATA/Mixed Case.gp2", noise(size))
		f.wantFile("Mixed Case.gp2", noise(size))
	}
	for _, u := range f.store.puts() {
		equal(t, "cut", u.Cut, false)
	}
	equal(t, "stats", f.stats(), stats{open: 1, uploadsStored: 6})
}

func TestReplyWaitsForTheCommit(t *testing.T) {
	f := start(t, Options{})
	committing, commit := make(chan struct{}), make(chan struct{})
	f.store.on("Put", func(context.Context) error { close(committing); <-commit; return nil })
	c := f.login()
	data := c.begin("STOR a")
	write(t, data, []byte("x"))
	data.Close()
	<-committing
	_ = c.SetReadDeadline(time.Now().Add(50 * time.Millisecond))
	_, err := c.Read(make([]byte, 1))
	close(commit)
	if !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("a reply came before the commit (%v)", err)
	}
	_ = c.SetReadDeadline(time.Now().Add(patience))
	c.expect(226)
}

func TestAppendAndResume(t *testing.T) {
	f := start(t, Options{})
	c := f.login()
	c.upload(226, "APPE log", []byte("abc"))
	c.upload(226, "APPE log", []byte("def"))
	f.wantFile("log", []byte("abcdef"))

	c.do(350, "REST 4") // EPSV comes between this and the transfer
	c.upload(226, "STOR log", []byte("EFG"))
	f.wantFile("log", []byte("abcdEFG"))

	c.do(350, "REST 2")
	c.upload(226, "APPE log", []byte("C"))
	f.wantFile("log", []byte("abC"))

	c.do(350, "REST 4")
	c.upload(554, "STOR log", []byte("gap"))
	c.upload(226, "STOR log", []byte("anew"))
	f.wantFile("log", []byte("anew"))
}

func TestDataConnectionServesOneTransfer(t *testing.T) {
	f := start(t, Options{})
	c := f.login()
	data := c.begin("STOR a")
	write(t, data, []byte("good"))
	_ = data.CloseWrite()
	wantClosed(t, data)
	c.expect(226)
	c.do(425, "STOR a")
	f.wantFile("a", []byte("good"))
}

func TestResetKeepsTheFragmentForResuming(t *testing.T) {
	f := start(t, Options{})
	content := noise(20_000)
	c := f.login()
	data := c.begin("STOR a")
	write(t, data, content[:12_000])
	f.awaitHeld(12_000)
	reset(data)
	c.expect(426)
	f.wantFragment(content[:12_000])

	c.do(350, "REST "+c.do(213, "SIZE a"))
	c.upload(226, "STOR a", content[12_000:])
	f.wantFile("a", content)
	equal(t, "stats", f.stats(), stats{open: 1, uploadsStored: 1, uploadsFailed: 1})
}

func TestFragmentOutlivesBothConnections(t *testing.T) {
	f := start(t, Options{})
	c := f.login()
	data := c.begin("STOR a")
	write(t, data, noise(100))
	f.awaitHeld(100)
	reset(c.Conn)
	reset(data)
	f.awaitNoConnections()
	f.wantFragment(noise(100))
}

func TestUploadOutlivesItsControlConnection(t *testing.T) {
	t.Parallel()
	f := start(t, Options{})
	c := f.login()
	data := c.begin("STOR a")
	write(t, data, []byte("before "))
	reset(c.Conn)
	time.Sleep(lastWords + salvagePause)
	write(t, data, []byte("after"))
	data.Close()
	f.awaitNoConnections()
	f.wantFile("a", []byte("before after"))
}

func TestEmptyFragmentIsNotStored(t *testing.T) {
	f := start(t, Options{})
	c := f.login()
	reset(c.begin("STOR a"))
	c.expect(426)
	c.begin("STOR a")
	c.do(426, "ABOR")
	c.expect(226)
	equal(t, "uploads", len(f.store.puts()), 0)
}

func TestOnlyAPauseEndsASlowUpload(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	f := start(t, Options{Limits: Limits{IdleTimeout: brief}})
	c := f.login()
	data := c.begin("STOR a")
	for _, b := range noise(24) { // longer than the timeout in all
		write(t, data, []byte{b})
		time.Sleep(brief / 20)
	}
	c.expect(426)
	f.wantFragment(noise(24))
	c.do(200, "NOOP")
}

func TestAbortKeepsTheFragment(t *testing.T) {
	for name, abort := range map[string]string{
		"plain":            "ABOR",
		"Telnet signals":   "\xff\xf4\xff\xf2abor",
		"behind a command": "NOOP\r\nABOR",
	} {
		t.Run(name, func(t *testing.T) {
			f := start(t, Options{})
			c := f.login()
			write(t, c.begin("STOR a"), noise(30_000))
			c.do(426, abort)
			f.wantFragment(noise(30_000))
			if name == "behind a command" {
				c.expect(200)
			}
			c.expect(226)
			c.do(200, "NOOP")
		})
	}
}

func TestCommandsDuringAnUploadWaitTheirTurn(t *testing.T) {
	f := start(t, Options{})
	c := f.login()
	data := c.begin("STOR a")
	write(t, c, []byte("SIZE a\r\nQU"))
	write(t, data, noise(100))
	data.Close()
	c.expect(226)
	equal(t, "size", c.expect(213), "100")
	c.do(221, "IT")
}

func TestUploadSizeLimit(t *testing.T) {
	const limit = 1 << 20
	f := start(t, Options{Limits: Limits{UploadSize: limit, UploadMemory: 4 * limit}})
	c := f.login()
	c.upload(226, "STOR a", noise(limit))

	write(t, c.begin("STOR a"), noise(limit+1)) // refused without waiting for the end
	c.expect(552)
	c.do(350, "REST 1048570")
	c.upload(552, "STOR a", noise(7))
	c.do(350, "REST 9223372036854775807")
	c.epsv()
	c.do(552, "STOR a")
	equal(t, "uploads", len(f.store.puts()), 1)
}

func TestLargeUploadsLeaveMemoryForSmallOnes(t *testing.T) {
	const limit = 1 << 20
	f := start(t, Options{Limits: Limits{UploadSize: limit, UploadMemory: 4 * limit}})
	first := f.login()
	firstData := first.begin("STOR first")
	write(t, firstData, noise(limit))
	f.awaitHeld(limit)

	c := f.login()
	c.upload(452, "STOR second", noise(smallUpload+1))
	f.wantFragment(noise(smallUpload + 1))
	c.upload(226, "STOR small", noise(smallUpload))

	firstData.Close()
	first.expect(226)
	c.upload(226, "STOR second", noise(limit))
}

func TestUploadMemoryLimit(t *testing.T) {
	f := start(t, Options{Limits: Limits{UploadSize: 1000, UploadMemory: 4000}})
	for range 4 {
		write(t, f.login().begin("STOR held"), noise(1000))
	}
	f.awaitHeld(4000)
	f.login().upload(452, "STOR a", []byte("x"))
}
