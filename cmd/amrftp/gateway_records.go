package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/uploaddb"
)

// count is a flag's value that is at least 1.
type count int

func (c count) Validate() error {
	if c < 1 {
		return errors.New("must be at least 1")
	}
	return nil
}

type gatewayUploadsCommand struct {
	Serial   string `arg:"" optional:"" help:"Without one, the uploads of all gateways and of none."`
	Troubled bool   `help:"Only those that were not read whole."`
	Last     count  `default:"20" placeholder:"N" help:"How many (default: ${default})."`
	inBuilding
	formatFlag
}

type uploadLine struct {
	ID       int64          `json:"id"`
	Name     string         `json:"name"`
	Received time.Time      `json:"received"`
	Size     int64          `json:"size"`
	Frames   int            `json:"frames"`
	State    uploaddb.State `json:"state"`
	Detail   string         `json:"detail,omitempty"`
}

func (c *gatewayUploadsCommand) Run(ctx context.Context, con console, site *installation) error {
	list := func(store *db.DB, gateway gatewaydb.Gateway) error {
		building, err := pointdb.FindBuilding(ctx, store, c.Building)
		if err != nil {
			return err
		}
		uploads, err := uploaddb.List(ctx, store, uploaddb.Filter{GatewayID: gateway.ID, Troubled: c.Troubled, BuildingID: building.ID}, int(c.Last))
		if err != nil {
			return err
		}
		lines := make([]uploadLine, len(uploads))
		for i, u := range uploads {
			lines[i] = uploadLine{u.ID, u.Name, u.Received, u.Size, u.Frames, u.State, u.Detail}
		}
		return c.print(con, lines, func(w io.Writer) {
			fmt.Fprintln(w, "ID\tRECEIVED\tNAME\tBYTES\tFRAMES\tSTATE\tDETAIL")
			for _, u := range lines {
				name := strconv.Quote(u.Name) // a client chose it, and a terminal obeys control characters
				fmt.Fprintf(w, "%d\t%s\t%s\t%d\t%d\t%s\t%s\n", u.ID, shownTime(u.Received), name[1:len(name)-1], u.Size, u.Frames, u.State, u.Detail)
			}
		})
	}
	if c.Serial != "" {
		return gatewayArg{c.Serial}.withGateway(ctx, site, list)
	}
	return site.withStore(ctx, func(store *db.DB) error { return list(store, gatewaydb.Gateway{}) })
}

type gatewayLogCommand struct {
	gatewayArg
	Last count `default:"50" placeholder:"N" help:"How many lines (default: ${default})."`
	formatFlag
}

type gatewayLogLine struct {
	Time     time.Time `json:"time"`
	Received time.Time `json:"received"`
	Status   uint8     `json:"status"`
	Meaning  string    `json:"meaning"`
	Firmware string    `json:"firmware"`
	Config   int       `json:"config"`
}

func (c *gatewayLogCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withAdeunis(ctx, site, func(store *db.DB, gateway gatewaydb.Gateway) error {
		log, err := rolloutdb.Log(ctx, store, gateway.ID, 0, int(c.Last))
		if err != nil {
			return err
		}
		lines := []gatewayLogLine{}
		for _, l := range slices.Backward(log) {
			lines = append(lines, gatewayLogLine{l.Time, l.Received, uint8(l.Status), l.Status.String(), l.Firmware, l.ConfigVersion})
		}
		return c.print(con, lines, func(w io.Writer) {
			fmt.Fprintln(w, "GATEWAY'S CLOCK\tFIRMWARE\tCONFIG\tSTATUS")
			for _, l := range lines {
				fmt.Fprintf(w, "%s\t%s\t%d\t%s (0x%02X)\n", shownTime(l.Time), l.Firmware, l.Config, l.Meaning, l.Status)
			}
		})
	})
}

type gatewayTranscriptsCommand struct {
	gatewayArg
	transcriptFlags
}

func (c *gatewayTranscriptsCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withGateway(ctx, site, func(store *db.DB, gateway gatewaydb.Gateway) error {
		transcripts, err := gatewaydb.Transcripts(ctx, store, gateway.ID)
		if err != nil {
			return err
		}
		return c.printTranscripts(con, transcripts)
	})
}

type transcriptFlags struct {
	Last count `default:"3" placeholder:"N" help:"How many conversations (default: ${default})."`
	formatFlag
}

// printTranscripts takes them newest first, and prints the newest last.
func (f transcriptFlags) printTranscripts(con console, transcripts []gatewaydb.Transcript) error {
	shown := append([]gatewaydb.Transcript{}, transcripts[:min(len(transcripts), int(f.Last))]...)
	slices.Reverse(shown)
	if len(shown) == 0 {
		fmt.Fprintln(con.err, "No conversation is on record.")
	}
	return f.print(con, shown, func(w io.Writer) {
		for _, t := range shown {
			fmt.Fprintf(w, "%s, %s from %s\n", shownTime(t.Started), t.Login, t.Peer)
			for _, line := range t.Lines {
				direction := '<'
				if line.FromClient {
					direction = '>'
				}
				fmt.Fprintf(w, "%8.3f %c %s\n", float64(line.Millis)/1000, direction, line.Text)
			}
		}
	})
}
