package simulate

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"time"
)

// Counts say what the server has acknowledged.
type Counts struct {
	Connections int // wake-ups that reached the server
	Files       int // data files
	Bytes       int // in those files
	Frames      int // in those files; one heard by two gateways counts twice
	Uplinks     int // webhooks, each with a piece of a frame; those frames are counted too
}

func (c *Counts) add(more Counts) {
	c.Connections += more.Connections
	c.Files += more.Files
	c.Bytes += more.Bytes
	c.Frames += more.Frames
	c.Uplinks += more.Uplinks
}

// Connect calls the server at host:port, with the gateway's clock at the given
// time. It uploads what Listen has stored, if anything. Then it takes its control
// files, and appends to its log what it made of them. A new config counts from
// the next listening and the next connection on.
//
// After an error, whatever was not acknowledged is sent by the next Connect. A
// silent or parked gateway does nothing.
func (g *Gateway) Connect(ctx context.Context, server string, at time.Time) (Counts, error) {
	var counts Counts
	if !g.awake(at) {
		return counts, nil
	}
	if len(g.heard) > 0 {
		files, err := g.pack(g.heard, at)
		if err != nil {
			return counts, err
		}
		g.heard, g.outbox = nil, append(g.outbox, files...)
	}
	if err := g.call(ctx, server, at, &counts); err != nil {
		return counts, fmt.Errorf("gateway %v: %w", g.Serial, cmp.Or(ctx.Err(), err))
	}
	return counts, nil
}

func (g *Gateway) call(ctx context.Context, server string, at time.Time, counts *Counts) error {
	c, err := login(ctx, server, g.Settings.Data)
	if err != nil {
		return err
	}
	counts.Connections++
	err = g.upload(c, counts)
	if err == nil && g.Settings.Control != g.Settings.Data {
		c.close()
		if c, err = login(ctx, server, g.Settings.Control); err != nil {
			return err
		}
	}
	defer c.close()
	if err != nil {
		return err
	}
	return g.takeControlFiles(c, at)
}

func (g *Gateway) upload(c *client, counts *Counts) error {
	if err := c.ChangeDir(g.Settings.DataPath); err != nil {
		return fmt.Errorf("enter %s: %w", g.Settings.DataPath, err)
	}
	for _, file := range g.outbox {
		if err := c.Stor(file.Name, bytes.NewReader(file.Content)); err != nil {
			return fmt.Errorf("upload %s: %w", file.Name, err)
		}
		counts.add(Counts{Files: 1, Bytes: len(file.Content), Frames: file.Frames})
		g.outbox = g.outbox[1:]
	}
	g.outbox = nil
	return nil
}
