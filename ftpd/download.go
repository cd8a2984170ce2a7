package ftpd

import (
	"context"
	"io"
	"net"
	"time"
)

// sendChunk is how much must get through within the idle timeout.
const sendChunk = 8 << 10

func (t *transfer) retrieve(path string) reply {
	name, ok := fileName(path)
	if !ok {
		return replyNotFound
	}
	file, size, err := t.openAtOffset(name)
	if err != nil {
		return t.storeReply("download", name, err)
	}
	defer file.Close()

	source := &errorKeeper{Reader: file}
	r := t.deliver(func(w io.Writer) error {
		_, err := io.CopyBuffer(w, source, make([]byte, sendChunk))
		return err
	})
	if source.err != nil {
		return t.storeReply("download", name, source.err)
	}
	if sentLastByte := t.offset < size || size == 0; r == replyComplete && sentLastByte {
		ctx, cancel := t.storeContext()
		defer cancel()
		if err := t.session.Downloaded(ctx, name); err != nil {
			return t.storeReply("download", name, err)
		}
	}
	return r
}

func (t *transfer) openAtOffset(name string) (file io.ReadSeekCloser, size int64, err error) {
	ctx, cancel := t.storeContext()
	defer cancel()
	if file, err = t.session.Open(ctx, name); err != nil {
		return nil, 0, err
	}
	size, err = file.Seek(0, io.SeekEnd)
	if err == nil && t.offset > size {
		err = ErrOffset
	}
	if err == nil {
		_, err = file.Seek(t.offset, io.SeekStart)
	}
	if err != nil {
		file.Close()
		return nil, 0, err
	}
	return file, size, nil
}

// deliver sends the client what write produces.
func (t *transfer) deliver(write func(io.Writer) error) reply {
	if refusal, ok := t.ready(); !ok {
		return refusal
	}
	r, _ := t.move(func(ctx context.Context, data net.Conn) error {
		defer whenDone(ctx, t.link.reset)()
		if err := write(idleWriter{data, t.server.limits.IdleTimeout}); err != nil {
			t.link.reset()
			return err
		}
		data.Close() // fails if a TLS client that knew the size has already left
		return nil
	})
	return r
}

// idleWriter fails a write that the client does not take in time.
type idleWriter struct {
	conn    net.Conn
	timeout time.Duration
}

func (w idleWriter) Write(p []byte) (int, error) {
	_ = w.conn.SetWriteDeadline(time.Now().Add(w.timeout))
	return w.conn.Write(p)
}

// errorKeeper tells the store's failures from the network's.
type errorKeeper struct {
	io.Reader
	err error
}

func (r *errorKeeper) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && err != io.EOF {
		r.err = err
	}
	return n, err
}
