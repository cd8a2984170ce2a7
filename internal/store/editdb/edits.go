// Package editdb notes which meters' rows an edit bears on, so that a count of a large fleet need not start again.
package editdb

import (
	"context"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
)

// mostNumbers is how many are worth telling apart.
const mostNumbers = 500

// Note notes an edit that bears on the meters with the given numbers.
func Note(tx db.Tx, numbers ...string) {
	if len(numbers) > mostNumbers {
		numbers = []string{""}
	}
	counterdb.Edits.Add(tx, 1)
	for _, number := range numbers {
		tx.Exec("INSERT INTO edited_numbers (number, revision) SELECT ?, value FROM counters WHERE name = ? "+
			db.Replacing("number", "revision"), number, string(counterdb.Edits))
	}
}

// NoteAll notes an edit that may bear on any meter.
func NoteAll(tx db.Tx) { Note(tx, "") }

// Since returns the numbers that were edited after counterdb.Edits had the given value, or that all may have been.
func Since(ctx context.Context, d db.Reader, revision int64) (numbers []string, all bool, err error) {
	numbers, err = db.Collect(ctx, d, db.ScanValue[string], "SELECT number FROM edited_numbers WHERE revision > ? LIMIT ?", revision, mostNumbers+1)
	return numbers, len(numbers) > mostNumbers || slices.Contains(numbers, ""), err
}
