package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"amrftp/internal/db"
	"amrftp/internal/ingest"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

const progressInterval = 200 * time.Millisecond

// newProgress returns a bar on stderr. It stays silent where that is no terminal.
func newProgress(con console, what string, total int64) *progressbar.ProgressBar {
	out := io.Discard
	if isTerminal(con.err) {
		out = con.err
	}
	return progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(out), progressbar.OptionSetDescription(what), progressbar.OptionShowCount(),
		progressbar.OptionThrottle(progressInterval), progressbar.OptionClearOnFinish())
}

func isTerminal[Stream any](stream Stream) bool {
	file, ok := any(stream).(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// finishDecoding returns when no work is pending: it decodes, or waits for the server that does.
func (i *installation) finishDecoding(ctx context.Context, con console, store *db.DB) error {
	total, err := uploaddb.Pending(ctx, store)
	if err != nil {
		return err
	}
	upgrading, err := ingest.Upgrading(ctx, store)
	if err != nil || total == 0 && !upgrading {
		return err
	}
	if upgrading {
		fmt.Fprintln(con.err, "This release reads the stored uploads again, to correct what an older one made of them. "+
			"If you interrupt it, it goes on next time.")
		counts, err := statusdb.Totals(ctx, store)
		if err != nil {
			return err
		}
		total = max(total, counts.Uploads, 1)
	}
	bar := newProgress(con, "decoding", total)
	done := make(chan struct{})
	var watching sync.WaitGroup
	watching.Go(func() {
		for {
			select {
			case <-done:
				_ = bar.Finish()
				return
			case <-time.After(progressInterval):
				if pending, err := uploaddb.Pending(ctx, store); err == nil {
					_ = bar.Set64(min(max(total-pending, 0), total-1))
				}
			}
		}
	})
	defer watching.Wait()
	defer close(done)
	return ingest.NewWorker(store, i.logger(con)).Finish(ctx)
}

// finishUpgrade is finishDecoding for a command that must not show what an older release got wrong.
func (i *installation) finishUpgrade(ctx context.Context, con console, store *db.DB) error {
	if upgrading, err := ingest.Upgrading(ctx, store); err != nil || !upgrading {
		return err
	}
	return i.finishDecoding(ctx, con, store)
}

// catchUp is finishDecoding for a small change, which does not wait long for a server with a backlog.
func (i *installation) catchUp(ctx context.Context, con console, store *db.DB) error {
	const patience = 3 * time.Second
	resign, alone, err := store.Lead()
	if err != nil {
		return err
	}
	resign()
	if alone {
		return i.finishDecoding(ctx, con, store)
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if err = i.finishDecoding(ctx, con, store); err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		_, err = fmt.Fprintln(con.err, `The running server is still decoding; "amrftp status" shows what is pending.`)
	}
	return err
}

// whileDecoding keeps the queue moving while fill adds to it, and then finishes it.
func (i *installation) whileDecoding(ctx context.Context, con console, store *db.DB, fill func() error) error {
	working, stop := context.WithCancel(ctx)
	var worker sync.WaitGroup
	worker.Go(func() { ingest.NewWorker(store, i.logger(con)).Run(working) })
	err := fill()
	stop()
	worker.Wait()
	if err != nil {
		return err
	}
	// If fill ended well, a signal was its way to end. The second one is fatal.
	if ctx.Err() != nil {
		return i.catchUp(context.WithoutCancel(ctx), con, store)
	}
	return i.finishDecoding(ctx, con, store)
}
