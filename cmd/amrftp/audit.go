package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"amrftp/internal/access"
	"amrftp/internal/db"
	"amrftp/internal/store/auditdb"
)

type auditCommand struct {
	Words  []string `arg:"" optional:"" help:"Show only the entries that hold all of these words, in any case."`
	Limit  int32    `default:"50" placeholder:"N" help:"Show at most N entries (default: ${default})."`
	Before int64    `placeholder:"ID" help:"Show the entries before this one, to go on from the last that was shown."`
	formatFlag
}

func (c *auditCommand) Run(ctx context.Context, con console, site *installation) error {
	switch {
	case c.Limit < 1:
		return errors.New("--limit is at least 1")
	case c.Before < 0:
		return errors.New("--before takes the id of an entry")
	}
	return site.withStore(ctx, func(store *db.DB) error {
		entries, err := auditdb.Trail(ctx, store, strings.Join(c.Words, " "), c.Before, int(c.Limit)+1)
		if err != nil {
			return err
		}
		lines := make([]access.AuditDocument, min(len(entries), int(c.Limit)))
		for i := range lines {
			lines[i] = access.AuditDocument(entries[i])
		}
		err = c.print(con, lines, func(w io.Writer) {
			fmt.Fprintln(w, "ID\tTIME\tWHO\tACTION\tSUBJECT\tDETAIL")
			for _, e := range lines {
				fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\t%s\n", e.ID, shownTime(e.At), asCell(e.Actor), e.Action, asCell(e.Subject), asCell(e.Detail))
			}
		})
		if len(entries) > len(lines) {
			fmt.Fprintf(con.err, "There are older entries: go on with --before %d.\n", lines[len(lines)-1].ID)
		}
		return err
	})
}

// asCell keeps a name from outside, such as a file's, from passing for another entry or from steering the terminal.
func asCell(text string) string {
	return strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
}
