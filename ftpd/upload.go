package ftpd

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"time"
)

// After an interruption an upload still takes what has reached this machine: it reads on until the connection
// has been quiet for salvagePause, and for salvageTime at most.
const (
	salvagePause = 100 * time.Millisecond
	salvageTime  = time.Second
)

func (t *transfer) store(path string) reply { return t.countUpload(t.upload(path, false)) }

// append yields to an offset, which says more exactly where the client means to go on.
func (t *transfer) append(path string) reply { return t.countUpload(t.upload(path, t.offset == 0)) }

func (t *transfer) countUpload(r reply) reply {
	if r != replyComplete {
		t.server.metrics.FailedUploads.Inc()
	}
	return r
}

func (t *transfer) upload(path string, appending bool) reply {
	name, ok := fileName(path)
	if !ok {
		return replyBadName
	}
	if refusal, ok := t.ready(); !ok {
		return refusal
	}
	room := t.server.limits.UploadSize - t.offset
	if room < 0 {
		return t.storeReply("upload", name, ErrTooLarge)
	}

	buffer := uploadBuffer{budget: &t.server.memory}
	defer buffer.release()
	r, err := t.move(func(ctx context.Context, data net.Conn) error {
		defer data.Close() // some TLS clients wait for this before they read the reply
		err := receive(ctx, data, &buffer, room, t.server.limits.IdleTimeout)
		if errors.Is(err, context.Canceled) {
			readRemainder(data, &buffer, room)
		}
		return err
	})
	lastByte := time.Now()
	switch {
	case buffer.size > room:
		return t.storeReply("upload", name, ErrTooLarge)
	case err != nil && buffer.size == 0:
		return r
	case errors.Is(err, errNoMemory):
		r = reply{452, "Too many uploads at once, try again later"}
	}

	upload := Upload{Name: name, Offset: t.offset, Append: appending, Data: buffer.take(), Cut: err != nil}
	ctx, cancel := t.storeContext()
	defer cancel()
	if err := t.session.Put(ctx, upload); err != nil {
		return t.storeReply("upload", name, err)
	}
	if upload.Cut {
		t.log(slog.LevelInfo, "FTP upload kept as far as it got", "file", printable(name), "bytes", buffer.size)
	} else {
		t.server.metrics.Acknowledge.Observe(time.Since(lastByte).Seconds())
	}
	return r
}

// receive fills the buffer until the client closes the data connection, or has sent more than there is room for.
func receive(ctx context.Context, data net.Conn, buffer *uploadBuffer, room int64, idle time.Duration) error {
	defer whenDone(ctx, func() { _ = data.SetReadDeadline(time.Now()) })()
	for {
		_ = data.SetReadDeadline(time.Now().Add(idle))
		if ctx.Err() != nil {
			return ctx.Err()
		}
		err := buffer.readOnce(data)
		switch {
		case buffer.size > room:
			return ErrTooLarge
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
	}
}

// readRemainder reads what is left of an interrupted upload.
func readRemainder(data net.Conn, buffer *uploadBuffer, room int64) {
	for end := time.Now().Add(salvageTime); buffer.size <= room && time.Now().Before(end); {
		_ = data.SetReadDeadline(time.Now().Add(salvagePause))
		if buffer.readOnce(data) != nil {
			return
		}
	}
}
