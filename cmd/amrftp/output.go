package main

import (
	"encoding/json"
	"io"
	"text/tabwriter"
	"time"
)

// formatFlag is for commands that print for people or for scripts.
type formatFlag struct {
	Format string `enum:"text,json" default:"text" help:"Output format: text or json."`
}

// print writes value as one line of JSON, or else the text form, with its tab-separated columns aligned.
func (f formatFlag) print(con console, value any, text func(w io.Writer)) error {
	if f.Format == "json" {
		return json.NewEncoder(con.out).Encode(value)
	}
	table := tabwriter.NewWriter(con.out, 0, 0, 2, ' ', 0)
	text(table)
	return table.Flush()
}

// shownTime gives a time in UTC, or a dash for none.
func shownTime(t time.Time) string {
	if t.IsZero() {
		return "-"
	}
	return t.UTC().Format(time.RFC3339)
}
