package delivery

import (
	"context"
	"errors"
	"io"
	"time"

	"amrftp/internal/db"
)

// stallTimeout leaves a slow line the time to empty its buffers.
const stallTimeout = 10 * time.Minute

var errStalled = errors.New("the target has stopped taking the file, and does not say why")

// putUnlessStalled gives up on a target that is there but does not get on, such as an SSH server that keeps the line
// alive while its disk hangs. The turn would otherwise last for ever, and raise no alert.
func putUnlessStalled(ctx context.Context, r db.Reader, to target, f file) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	watch := time.AfterFunc(stallTimeout, func() { stop(errStalled) })
	defer watch.Stop()
	f.content = io.NewSectionReader(watchedContent{f.content, watch}, 0, f.content.Size())
	err := to.put(ctx, r, &f)
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// watchedContent takes each read for progress.
type watchedContent struct {
	io.ReaderAt
	watch *time.Timer
}

func (c watchedContent) ReadAt(p []byte, offset int64) (int, error) {
	c.watch.Reset(stallTimeout)
	return c.ReaderAt.ReadAt(p, offset)
}
