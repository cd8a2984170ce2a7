package ftpd

import (
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"
)

func TestWrongPasswordsEndTheConnection(t *testing.T) {
	f := start(t, Options{})
	c := f.connect()
	c.do(503, "PASS "+password)
	for _, guess := range []string{"PASS guess", "PASS", "PASS " + password + " "} {
		c.do(331, "USER north")
		c.do(530, guess)
	}
	c.expectEnd()
	equal(t, "failed logins", f.stats().failedLogins, 3)
	f.wantLogged(`msg="FTP login failed" conn=1 peer=` + c.LocalAddr().String() + " login=north")
	f.awaitNoConnections()
	equal(t, "closed sessions", len(f.store.closed()), 0)
}

func TestStoreOutageAtLoginIsTemporary(t *testing.T) {
	f := start(t, Options{})
	f.store.fail("Login", errors.New("locked"))
	c := f.connect()
	c.do(331, "USER gateway")
	c.do(421, "PASS "+password)
	c.expectEnd()
	equal(t, "failed logins", f.stats().failedLogins, 0)
}

func TestGuessingIsSlowedAndLocksNobodyOut(t *testing.T) {
	const delay = 20 * time.Millisecond
	f := start(t, Options{Limits: Limits{FailedLoginDelay: delay}})
	try := func(code int, guess string) {
		c := f.connect()
		c.do(331, "USER gateway")
		began := time.Now()
		c.do(code, "PASS "+guess)
		if time.Since(began) < delay {
			t.Errorf("reply %d was not held back", code)
		}
	}
	for range suspectFailures + 2 {
		try(530, "guess")
	}
	try(230, password)
}

func TestWrongPasswordDelaysNoOtherConnection(t *testing.T) {
	f := start(t, Options{Limits: Limits{FailedLoginDelay: time.Hour}})
	guesser := f.connect()
	guesser.do(331, "USER gateway")
	guesser.send("PASS guess")
	f.wantLogged("FTP login failed")
	f.login().upload(226, "STOR a", []byte("x"))
}

func TestFailuresAreCountedPerAddressAndLogin(t *testing.T) {
	var f failureCounter
	addr, now := netip.MustParseAddr("192.0.2.1"), time.Now()
	for range suspectFailures {
		equal(t, "suspect early", f.failedTooOften(addr, "north", now), false)
		f.add(addr, "north", now)
	}
	equal(t, "suspect", f.failedTooOften(addr, "NORTH", now), true)
	// One other pair may share the slot by chance, but hardly two.
	equal(t, "other logins", f.failedTooOften(addr, "south", now) && f.failedTooOften(addr, "west", now), false)
	equal(t, "other addresses", f.failedTooOften(addr.Next(), "north", now) && f.failedTooOften(addr.Prev(), "north", now), false)
	equal(t, "suspect later", f.failedTooOften(addr, "north", now.Add(failureWindow)), false)
}

func transcriptText(transcript Transcript) string {
	var text strings.Builder
	for _, line := range transcript.Lines {
		if line.FromClient {
			text.WriteString("> ")
		}
		text.WriteString(line.Text + "\n")
	}
	return text.String()
}

func TestTranscript(t *testing.T) {
	f := start(t, Options{})
	c := f.login()
	c.do(250, "cwd /DATA")
	c.do(500, "SITE \x1b\xff")
	c.do(221, "QUIT")
	f.awaitNoConnections()

	closed := f.store.closed()
	equal(t, "closed sessions", len(closed), 1)
	got := closed[0]
	equal(t, "peer", got.Peer.String(), c.LocalAddr().String())
	equal(t, "times in order", got.Lines[0].At.Before(got.Started) || got.Ended.Before(got.Lines[10].At), false)
	equal(t, "lines", transcriptText(got), `220 amrftp ready
> USER gateway
331 Password required
> PASS ****
230 Logged in
> CWD /DATA
250 Folder changed
> SITE ��
500 Command not found
> QUIT
221 Goodbye
`)
}

func TestLongTranscriptKeepsBothEnds(t *testing.T) {
	f := start(t, Options{})
	c := f.login()
	for range 500 {
		c.do(200, "NOOP "+strings.Repeat("x", 900))
	}
	c.do(221, "QUIT")
	f.awaitNoConnections()
	lines := f.store.closed()[0].Lines
	equal(t, "lines", len(lines), 201)
	equal(t, "first", lines[0].Text, "220 amrftp ready")
	equal(t, "long", lines[5].Text, "NOOP "+strings.Repeat("x", 295)+"…")
	equal(t, "gap", lines[100].Text, "(807 lines left out)") // 5 + 1,000 + 2 lines in all
	equal(t, "last", lines[200].Text, "221 Goodbye")
}

func TestPasswordsAreNeverKept(t *testing.T) {
	f := start(t, Options{})
	c := f.connect()
	for _, line := range []string{"PASS" + password, password, "PAS " + password} {
		c.do(500, line)
	}
	c.do(202, "ACCT "+password)
	c.do(331, "USER gateway")
	c.do(530, "pass "+password+"x")
	c.do(331, "USER gateway")
	c.do(230, " Pass\t"+password)
	c.do(503, "pass "+password)
	c.Close()
	f.awaitNoConnections()
	kept := strings.ToLower(f.log.String() + transcriptText(f.store.closed()[0]))
	if strings.Contains(kept, "s3cret") {
		t.Errorf("the password is in:\n%s", kept)
	}
}
