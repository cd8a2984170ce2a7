package meterdb

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"amrftp/internal/db"
)

// Listing is a page of meters, with counts of all that match.
type Listing struct {
	Page []Status
	// Ignorable is what CountIgnorable gives.
	Total, Ignorable int
}

// List gives what List and CountIgnorable do. The database is asked only for what the directory lacks.
func (dir *Directory) List(ctx context.Context, d db.Reader, filter Filter, order Order, offset, limit int) (l Listing, err error) {
	matches, err := dir.matching(ctx, d, filter)
	if err != nil {
		return l, err
	}
	key, byStatus := statusRanks[order.By]
	rest := filter
	rest.Search, rest.Medium, rest.Manufacturer, rest.Ignored = "", "", 0, nil
	c := rest.selection(key)
	narrows := c.Count() > 0

	// For the first pages of all meters, the database keeps the best rows quicker than it hands over all.
	const nearPages = 1000
	if byStatus && !narrows && offset < nearPages && filter.Search == "" && filter.Medium == "" && filter.Manufacturer == 0 {
		l = dir.count(matches)
		l.Page, err = sortedPage(ctx, d, filter.selection(key), order, l.Total, offset, limit)
		return l, err
	}

	var ranked []int64
	if narrows || byStatus {
		if ranked, err = dir.rank(ctx, d, c, key, order, matches); err != nil {
			return l, err
		}
	}
	if narrows {
		clear(matches)
		for _, rank := range ranked {
			matches[rank%int64(len(matches))] = true
		}
	}
	l = dir.count(matches)

	var ids []int64
	if byStatus {
		for _, rank := range sortedPart(ranked, order.Descending, offset, limit) {
			ids = append(ids, dir.entries[rank%int64(len(matches))].id)
		}
	} else {
		ids = dir.page(matches, order, offset, limit)
	}
	if len(ids) > 0 {
		l.Page, err = Statuses(ctx, d, ids)
	}
	return l, err
}

func (dir *Directory) count(matches []bool) (l Listing) {
	for i, match := range matches {
		if match {
			if l.Total++; !dir.entries[i].ignored && !dir.entries[i].placed {
				l.Ignorable++
			}
		}
	}
	return l
}

// statusRanks are the meterSortKeys that come from the status, as numbers that are not negative.
var statusRanks = map[string]string{"state": "s.state", "read": lastRead, "signal": "NULLIF(s.rssi, 0) + 32768"}

// rank returns a number for each of the matches that the database selects too. Those numbers sort as the key and then
// the id do, and their remainder by the count of entries is the meter's index.
func (dir *Directory) rank(ctx context.Context, d db.Reader, c selection, key string, order Order, matches []bool) ([]int64, error) {
	const few = 2000
	if ids := dir.page(matches, Order{}, 0, few); len(ids) < few {
		c.And(c.id+" "+db.InList, ids)
	}
	span, value := int64(math.MaxInt64), c.id
	if key != "" {
		span = dir.lastID() + 1
		c.And(c.id+" + 0 < ?", span) // the sum keeps PostgreSQL from reading all rows through the index
		missing := 1 << 16
		if order.Descending {
			missing = 0
		}
		value = fmt.Sprintf("CAST(COALESCE(%s, %d) AS BIGINT) * %d + %s", key, missing, span, c.id)
	}
	// One text takes a fraction of the time that a row for each meter would.
	all, err := db.ScanValue[string](d.Row(ctx, "SELECT COALESCE(STRING_AGG(CAST("+value+" AS TEXT), ' '), '')"+c.from(), c.Args...))
	if err != nil || all == "" {
		return nil, err
	}
	ranked := make([]int64, 0, strings.Count(all, " ")+1)
	for digits := range strings.SplitSeq(all, " ") {
		both, err := strconv.ParseInt(digits, 10, 64)
		if err != nil {
			return nil, err
		}
		if i, known := dir.indexOf(both % span); known && matches[i] {
			ranked = append(ranked, both/span*int64(len(matches))+int64(i))
		}
	}
	return ranked, nil
}

// page returns the ids of some of the matches, in an order that needs no status.
func (dir *Directory) page(matches []bool, order Order, offset, limit int) (ids []int64) {
	sorted, known := dir.orders[order.By]
	if !known {
		sorted = dir.orders[""]
	}
	walk := slices.All(sorted)
	if order.Descending {
		walk = slices.Backward(sorted)
	}
	take := func(wanted func(entry) bool) {
		for _, i := range walk {
			if len(ids) >= limit {
				return
			}
			if matches[i] && wanted(dir.entries[i]) {
				if offset--; offset < 0 {
					ids = append(ids, dir.entries[i].id)
				}
			}
		}
	}
	if order.By == "name" {
		take(func(e entry) bool { return e.named })
		take(func(e entry) bool { return !e.named })
	} else {
		take(func(entry) bool { return true })
	}
	return ids
}

// sortedPart returns a page of distinct numbers in order. It shuffles them, and sorts little more than the page.
func sortedPart(numbers []int64, descending bool, offset, limit int) []int64 {
	from, to := max(offset, 0), min(offset+limit, len(numbers))
	if from >= to {
		return nil
	}
	if descending {
		from, to = len(numbers)-to, len(numbers)-from
	}
	// Each round splits the numbers, and drops the side that the page is not on.
	for range 64 {
		pivot, below := numbers[rand.IntN(len(numbers))], 0 //nolint:gosec // any pivot gives the same result
		for i, number := range numbers {
			if number < pivot {
				numbers[i], numbers[below] = numbers[below], number
				below++
			}
		}
		if below <= from {
			numbers, from, to = numbers[below:], from-below, to-below
		} else if below >= to {
			numbers = numbers[:below]
		}
	}
	slices.Sort(numbers)
	if descending {
		slices.Reverse(numbers[from:to])
	}
	return numbers[from:to]
}
