package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"strings"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/points"
	"amrftp/internal/store/pointdb"
)

// doubtFlag is for commands that question what was typed before they save it.
type doubtFlag struct {
	Yes bool `help:"Do not ask about a date in the future, or a value that contradicts the radio's."`
}

func (f doubtFlag) asks(con console) bool { return !f.Yes && isTerminal(con.in) }

// question warns of doubts. On a terminal it then asks whether to save, while a script goes on.
func (f doubtFlag) question(con console, doubts []billing.Doubt) error {
	for _, doubt := range doubts {
		fmt.Fprintf(con.err, "Warning: %s.\n", doubt.Text)
	}
	if len(doubts) > 0 && f.asks(con) && !agrees(con, "Save all the same?") {
		return errors.New("nothing was saved")
	}
	return nil
}

// agrees asks a question on the terminal. No answer is a no.
func agrees(con console, question string) bool {
	fmt.Fprint(con.err, question, " [y/N] ")
	answer, _ := bufio.NewReader(con.in).ReadString('\n')
	answer = strings.ToLower(strings.TrimSpace(answer))
	return answer == "y" || answer == "yes"
}

// questionSwap is question for a swap, or with the zero point for the first meter of a new one.
func (f doubtFlag) questionSwap(ctx context.Context, con console, store *db.DB, point pointdb.Point, swap points.Swap) error {
	doubts, err := app.SwapDoubts(ctx, store, point, swap)
	if err != nil {
		return err
	}
	return f.question(con, doubts)
}
