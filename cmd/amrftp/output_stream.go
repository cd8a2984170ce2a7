package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"text/tabwriter"
)

// listPageSize bounds the memory that a long list takes. Columns are aligned within each page.
const listPageSize = 10_000

// streamedList is a list that may be too long to hold at once.
type streamedList[Item any] struct {
	heading string
	// next returns the items after those that it returned before, and none at the end.
	next func() ([]Item, error)
	line func(io.Writer, Item)
}

// print writes what formatFlag.print would, page by page. After a failure, the JSON lacks its closing bracket.
func (l streamedList[Item]) print(con console, format formatFlag) error {
	if format.Format == "json" {
		return l.printJSON(con.out)
	}
	out := bufio.NewWriter(con.out) // a tabwriter writes each cell on its own
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, l.heading)
	for {
		page, err := l.next()
		if err != nil {
			return err
		}
		for _, item := range page {
			l.line(table, item)
		}
		if err := errors.Join(table.Flush(), out.Flush()); err != nil || len(page) == 0 {
			return err
		}
	}
}

func (l streamedList[Item]) printJSON(w io.Writer) error {
	for opening, end := byte('['), "[]\n"; ; opening, end = ',', "]\n" {
		page, err := l.next()
		if err != nil {
			return err
		}
		if len(page) == 0 {
			_, err := io.WriteString(w, end)
			return err
		}
		array, err := json.Marshal(page)
		if err != nil {
			return err
		}
		array[0] = opening
		if _, err := w.Write(array[:len(array)-1]); err != nil {
			return err
		}
	}
}
