package main

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/decodeprint"
	"amrftp/internal/im871a"
	"amrftp/internal/ingest"
	"amrftp/internal/plural"
	"amrftp/internal/recorder"
)

// storeInterval is how long a frame that was heard may wait to be stored.
const storeInterval = 500 * time.Millisecond

type listenCommand struct {
	Device string          `name:"im871a" required:"" placeholder:"DEVICE" help:"The dongle's serial port, such as /dev/ttyUSB0."`
	Mode   im871a.LinkMode `default:"c1a" help:"Link mode: s1, s1m, s2, t1, t2, r2, c1a, c1b, c2a, c2b, or ct for C and T together."`
	Reset  bool            `help:"Restart the dongle first."`
	DryRun bool            `help:"Show the frames without storing them."`
	formatFlag
}

func (c *listenCommand) Run(ctx context.Context, con console, site *installation) error {
	if c.DryRun && !site.exists() {
		return c.listen(ctx, con, nil, nil)
	}
	return site.withStore(ctx, func(store *db.DB) error {
		if c.DryRun {
			return c.listen(ctx, con, store, nil)
		}
		return site.whileDecoding(ctx, con, store, func() error { return c.record(ctx, con, store) })
	})
}

func (c *listenCommand) record(ctx context.Context, con console, store *db.DB) error {
	recording := recorder.New(store)
	listening, stop := context.WithCancel(ctx)
	var storing sync.WaitGroup
	storing.Go(func() {
		for failing := false; ; {
			select {
			case <-listening.Done():
				return
			case <-time.After(storeInterval):
			}
			err := recording.Flush(context.WithoutCancel(ctx))
			if err != nil && !failing {
				fmt.Fprintf(con.err, "Frames are held in memory until they can be stored: %v\n", err)
			}
			failing = err != nil
		}
	})
	err := c.listen(listening, con, store, recording)
	stop()
	storing.Wait()
	return errors.Join(err, recording.Flush(context.WithoutCancel(ctx)))
}

// listen shows frames until ctx ends. It takes keys from store and gives frames to recording, either of which may be nil.
func (c *listenCommand) listen(ctx context.Context, con console, store *db.DB, recording *recorder.Recorder) error {
	printer := decodeprint.NewText(con.out)
	if c.Format == "json" {
		printer = decodeprint.NewJSON(con.out)
	}
	preview := ingest.NewPreview(store)
	shown, noise := decodeprint.Frame{}, 0
	defer func() {
		if noise > 0 {
			fmt.Fprintf(con.err, "Dropped %s from the dongle that made no message with a right CRC.\n", plural.Count(noise, "byte"))
		}
	}()
	return im871a.Listen(ctx, im871a.Config{
		Device: c.Device, Mode: c.Mode, Reset: c.Reset,
		OnConnect: func(info im871a.Info) {
			if recording != nil {
				recording.SetDongle(info)
			}
			fmt.Fprintf(con.err, "Listening in mode %s with %s. Stop with Ctrl-C.\n", c.Mode, info)
		},
		OnDisconnect: func(cause error) { fmt.Fprintf(con.err, "Waiting for the dongle: %v\n", cause) },
		OnNoise:      func(bytes int) { noise += bytes },
		OnFrame: func(frame im871a.Frame) error {
			if recording != nil {
				if err := recording.Add(frame); err != nil {
					return err
				}
			}
			shown = decodeprint.Frame{Number: shown.Number + 1, Time: frame.Time, Results: preview.Decode(ctx, frame.Data)}
			if frame.HasRSSI {
				shown.RSSI = frame.RSSI
			}
			printer.Frame(&shown)
			return printer.Flush()
		},
	})
}
