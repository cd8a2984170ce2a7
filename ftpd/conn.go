package ftpd

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"strings"
	"time"

	goftp "goftp.io/server/v2"
)

const (
	// drainGrace is how long a shutdown lets a logged-in client go on sending commands, counted from when it
	// is first between transfers: enough to rename an upload and quit.
	drainGrace = 2 * time.Second
	// lastWords is how long a reply may take once the server has given up on the connection.
	lastWords = time.Second
)

// conn is a control connection and its state. It belongs to the library's goroutine for that connection.
type conn struct {
	net.Conn                  // the socket, for deadlines and closing
	stream      io.ReadWriter // the socket, or TLS over it
	input       *bufio.Reader // holds at most one line of the greatest length
	server      *Server
	id          int64
	local, peer netip.AddrPort
	transcript  recorder
	stopCutting func()

	library *goftp.Session
	unread  string // what the library has yet to read of the current command
	muted   bool   // the library's replies are dropped

	leaveBy time.Time // set during a shutdown
	ending  bool      // no more commands are read and no more replies sent
	closed  bool

	user         string  // the name given by USER: unproven while session is nil
	session      Session // nil before the login
	failedLogins int
	refusedUser  string

	secure, protectData bool // TLS on the control connection, and on data connections
	onlyEPSV            bool
	link                *dataLink // for the next transfer
	offset              int64     // for the next transfer
	renameFrom          string
}

func newConn(s *Server, socket net.Conn) *conn {
	if tcp, ok := socket.(*net.TCPConn); ok {
		// Keep-alive probes wake a modem, and drop one that is out of coverage for a few minutes.
		_ = tcp.SetKeepAlive(false)
		keepUrgentDataInline(tcp)
	}
	return &conn{
		Conn:        socket,
		stream:      socket,
		input:       bufio.NewReaderSize(socket, s.limits.LineLength),
		server:      s,
		id:          s.lastID.Add(1),
		local:       addrPort(socket.LocalAddr()),
		peer:        addrPort(socket.RemoteAddr()),
		transcript:  recorder{started: time.Now()},
		stopCutting: whenDone(s.cutting, func() { _ = socket.SetDeadline(time.Now()) }),
	}
}

// addrPort returns a TCP address with IPv4 in its plain form, also when it came from a dual-stack socket.
func addrPort(addr net.Addr) netip.AddrPort {
	tcp, _ := addr.(*net.TCPAddr)
	ap := tcp.AddrPort()
	return netip.AddrPortFrom(ap.Addr().Unmap(), ap.Port())
}

// Close ends the session. It is the library's only notice of the end, and comes twice after QUIT.
func (c *conn) Close() error {
	if c.closed {
		return nil
	}
	c.closed, c.ending = true, true
	defer c.server.leave()
	defer c.recoverPanic()

	c.stopCutting()
	c.setLink(nil)
	c.closeTLS()
	err := c.Conn.Close()
	if c.session != nil {
		c.session.Close(c.transcript.finish(c.peer))
	} else if recorder, ok := c.server.store.(RefusalRecorder); ok && c.failedLogins > 0 {
		recorder.Refused(c.refusedUser, c.transcript.finish(c.peer))
	}
	return err
}

// nextCommand waits for a command. If there will be none, it has told the client why.
func (c *conn) nextCommand() (verb, arg string, ok bool) {
	if c.ending {
		return "", "", false
	}
	line, err := c.awaitLine()
	switch {
	case err == nil:
		verb, arg = parseCommand(string(line))
		_, _ = c.input.Discard(len(line))
		c.record(true, maskCommand(verb, arg, c.session != nil))
		if verb != "RNTO" {
			c.renameFrom = ""
		}
		return verb, arg, true
	case errors.Is(err, bufio.ErrBufferFull):
		c.log(slog.LevelWarn, "FTP command line too long", "limit", c.server.limits.LineLength)
		c.hangUp(reply{421, "Line too long"})
	case errors.Is(err, os.ErrDeadlineExceeded) && c.server.draining.Err() != nil:
		c.hangUp(replyShuttingDown)
	case errors.Is(err, os.ErrDeadlineExceeded):
		c.hangUp(reply{421, "Timed out"})
	}
	return "", "", false
}

// awaitLine peeks at the next line. One deadline covers all of it, so that trickling bytes gains no time.
func (c *conn) awaitLine() ([]byte, error) {
	deadline := c.commandDeadline()
	_ = c.SetReadDeadline(deadline)
	if c.server.cutting.Err() != nil || !time.Now().Before(deadline) {
		return nil, os.ErrDeadlineExceeded
	}
	if c.leaveBy.IsZero() {
		defer whenDone(c.server.draining, func() {
			c.leaveBy = time.Now()
			if c.session != nil && c.server.cutting.Err() == nil {
				c.leaveBy = c.leaveBy.Add(drainGrace)
			}
			_ = c.SetReadDeadline(earlier(deadline, c.leaveBy))
		})()
	}
	return c.peekLine(0)
}

// commandDeadline is when the server stops waiting for the client's next step.
func (c *conn) commandDeadline() time.Time {
	deadline := time.Now().Add(c.server.limits.IdleTimeout)
	if c.session == nil {
		deadline = earlier(deadline, c.transcript.started.Add(c.server.limits.LoginTimeout))
	}
	if !c.leaveBy.IsZero() {
		deadline = earlier(deadline, c.leaveBy)
	}
	return deadline
}

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}

// peekLine returns the line that starts at the given offset of the unread input, with its ending.
// It consumes nothing, so an interrupted call loses nothing.
func (c *conn) peekLine(offset int) ([]byte, error) {
	for scanned := offset; ; {
		if _, err := c.input.Peek(scanned + 1); err != nil {
			return nil, err
		}
		buffered, _ := c.input.Peek(c.input.Buffered())
		if i := bytes.IndexByte(buffered[scanned:], '\n'); i >= 0 {
			return buffered[offset : scanned+i+1], nil
		}
		scanned = len(buffered)
	}
}

func (c *conn) reply(r reply) { c.send(r.String()) }

// hangUp sends a last reply.
func (c *conn) hangUp(r reply) {
	c.reply(r)
	c.ending = true
}

// send puts a whole reply in one write, since some modems take one read for one reply.
func (c *conn) send(text string) {
	if c.ending {
		return
	}
	for line := range strings.Lines(text) {
		c.record(false, strings.TrimRight(line, "\r\n"))
	}
	soon := time.Now().Add(lastWords)
	deadline := c.commandDeadline()
	_ = c.SetWriteDeadline(deadline)
	if deadline.Before(soon) || c.server.cutting.Err() != nil {
		_ = c.SetWriteDeadline(soon)
	}
	if _, err := io.WriteString(c.stream, text); err != nil {
		c.log(slog.LevelDebug, "FTP reply not delivered", "error", err)
		c.ending = true
	}
}

func (c *conn) record(fromClient bool, text string) {
	text = printable(text)
	c.transcript.add(Line{At: time.Now(), FromClient: fromClient, Text: text})
	if fromClient {
		c.log(slog.LevelDebug, "FTP command", "text", text)
	} else {
		c.log(slog.LevelDebug, "FTP reply", "text", text)
	}
}

func (c *conn) log(level slog.Level, message string, args ...any) {
	logger, ctx := c.server.logger, context.Background()
	if logger.Enabled(ctx, level) {
		who := []any{"conn", c.id, "peer", c.peer.String(), "login", printable(c.user)}
		logger.Log(ctx, level, message, append(who, args...)...)
	}
}

// storeContext returns the context for one call to the store. Neither the client nor a shutdown can end it.
func (c *conn) storeContext() (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.Background(), c.server.limits.StoreTimeout)
}
