package ftpd

import (
	"bufio"
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"time"
)

var (
	errAborted  = errors.New("aborted by the client")
	errShutdown = errors.New("cut by the shutdown")
)

// transfer is one command that uses a data connection.
type transfer struct {
	*conn
	link   *dataLink // nil if the client has set none up
	offset int64
}

// transferCommand returns a handler that uses up the data link and the REST offset, whatever the outcome.
func transferCommand(run func(*transfer, string) reply) func(*conn, string) {
	return func(c *conn, arg string) {
		t := &transfer{conn: c, link: c.link, offset: c.offset}
		c.offset = 0
		r := run(t, arg)
		c.setLink(nil)
		c.reply(r)
	}
}

// ready reports whether the data connection may be opened, or else the reply.
func (t *transfer) ready() (reply, bool) {
	switch {
	case t.link == nil:
		return replyNoLink, false
	case t.server.requireTLS && !t.protectData:
		return reply{521, "Use PROT P first"}, false
	}
	return reply{}, true
}

// move announces the transfer, opens the data connection and hands it to work, with a context that ends on
// ABOR or when a shutdown's time is up. It returns replyComplete, or the reply to a failure and its cause.
func (t *transfer) move(work func(context.Context, net.Conn) error) (reply, error) {
	t.reply(reply{150, "Opening the data connection"})
	ctx, interrupt := context.WithCancelCause(context.Background())
	defer interrupt(nil)
	defer whenDone(t.server.cutting, func() { interrupt(errShutdown) })()
	defer t.watchControl(func() { interrupt(errAborted) })()

	failure := replyNoData
	data, err := t.link.open(ctx, t.conn)
	if err == nil {
		failure = replyBroken
		err = work(ctx, data)
	}
	switch {
	case err == nil:
		return replyComplete, nil
	case ctx.Err() != nil:
		failure, err = replyBroken, context.Cause(ctx)
	}
	t.log(slog.LevelWarn, "FTP transfer failed", "error", err)
	return failure, err
}

// watchControl looks out for ABOR until stop is called. It only peeks: every command, ABOR too, is answered
// in its turn after the transfer.
func (t *transfer) watchControl(abort func()) (stop func()) {
	_ = t.SetReadDeadline(time.Time{})
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		for offset := 0; ; {
			line, err := t.peekLine(offset)
			if err != nil {
				if !errors.Is(err, os.ErrDeadlineExceeded) && !errors.Is(err, bufio.ErrBufferFull) {
					// A transfer under way goes on: NAT drops quiet control connections.
					t.link.shortenWait()
				}
				return
			}
			if verb, _ := parseCommand(string(line)); verb == "ABOR" {
				abort()
				return
			}
			offset += len(line)
		}
	}()
	return func() {
		_ = t.SetReadDeadline(time.Now())
		<-finished
	}
}
