package main

import (
	"context"
	"fmt"
	"io"

	"amrftp/internal/db"
	"amrftp/internal/decodeprint"
	"amrftp/internal/evidence"
	"amrftp/meters"
)

type evidenceCommand struct {
	Meter  string `arg:"" help:"The meter, such as KAM-32666857."`
	Origin string `required:"" placeholder:"ORIGIN" help:"The row's start_origin or end_origin: reading, due_date, manual or recorded."`
	At     string `required:"" placeholder:"TIME" help:"Its start_at or end_at."`
	Value  string `required:"" placeholder:"NUMBER" help:"Its start_value or end_value."`
	formatFlag
}

func (c *evidenceCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		e, err := evidence.Find(ctx, store, evidence.Query{Meter: c.Meter, Origin: c.Origin, At: c.At, Value: c.Value})
		if err != nil {
			return err
		}
		if err := c.print(con, e.Document(), func(w io.Writer) { printEvidence(w, e) }); err != nil || c.Format == "json" || e.Telegram == nil {
			return err
		}
		t, bytewise := e.Telegram, decodeprint.NewText(con.out)
		fmt.Fprintln(con.out)
		bytewise.Frame(&decodeprint.Frame{Number: 1, Time: t.Heard, RSSI: int(t.Signal), Results: []meters.Result{t.Result}, Spans: t.Spans})
		return bytewise.Flush()
	})
}

func printEvidence(w io.Writer, e evidence.Evidence) {
	fmt.Fprintf(w, "Meter\t%s\nValue\t%s (%s, %s)\n", e.Meter.Designation(), e.Number, e.Origin, evidence.QueryOf(e.Meter, e.Value).At)
	for _, p := range e.Billed {
		fmt.Fprintf(w, "Billed\tin closing %d (version %d, %s), by %s at %s\n", p.ID, p.Version, p.State, asCell(p.ClosedBy), shownTime(p.ClosedAt))
	}
	for _, entry := range e.Entries {
		fmt.Fprintf(w, "Entered\tby %s at %s\n", asCell(entry.By), shownTime(entry.At))
		if entry.Note != "" {
			fmt.Fprintf(w, "Note\t%s\n", asCell(entry.Note))
		}
		if !entry.Undone.IsZero() {
			fmt.Fprintf(w, "Undone\tby %s at %s\n", asCell(entry.UndoneBy), shownTime(entry.Undone))
		}
	}
	if e.Lack != "" {
		fmt.Fprintf(w, "Evidence\t%s\n", e.Lack)
	}
	t := e.Telegram
	if t == nil {
		return
	}
	dropped, kept := ", dropped since", "as long as its upload"
	if t.UploadStored {
		dropped = ""
	}
	if t.Kept {
		kept = "for ever"
	}
	fmt.Fprintf(w, "Gateway\t%s\nUpload\t%d, %s, received %s%s\n", t.Sender.Serial, t.Upload.ID, asCell(t.Upload.Name), shownTime(t.Upload.Received), dropped)
	fmt.Fprintf(w, "SHA-256\t%x\nTelegram\t%X\nKept\t%s\n", t.Upload.Digest, t.Bytes, kept)
	if !t.Confirmed {
		fmt.Fprintln(w, "Warning\tThis release no longer reads the value from these bytes.")
	}
}
