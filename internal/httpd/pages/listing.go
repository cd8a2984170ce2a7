package pages

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

const (
	rowsPerPage = 50
	lastPage    = 1_000_000 // keeps an offset within 32 bits
)

// listing is the order and the page of a table, from a query such as ?sort=-name&page=2.
//
//	{{template "sort" .List.Column "name" "Name"}}   a heading
//	{{template "pager" .List}}
type listing struct {
	Sort       string
	Descending bool
	Page       int // from 1
	// Total counts the rows of all pages. The handler sets it.
	Total   int
	address *url.URL
}

// readListing takes the keys that a table sorts by, the default first. That one may start with "-", for descending.
func readListing(r *http.Request, keys ...string) listing {
	l := listing{address: r.URL}
	query := r.URL.Query()
	page, _ := strconv.Atoi(query.Get("page"))
	l.Page = min(max(page, 1), lastPage)
	l.Sort, l.Descending = strings.CutPrefix(query.Get("sort"), "-")
	if len(keys) > 0 && !slices.Contains(keys, l.Sort) && !slices.Contains(keys, "-"+l.Sort) {
		l.Sort, l.Descending = strings.CutPrefix(keys[0], "-")
	}
	return l
}

func (l listing) offset() int { return (l.Page - 1) * rowsPerPage }

// First and Last number the rows of this page, from 1.
func (l listing) First() int { return l.offset() + 1 }
func (l listing) Last() int  { return min(l.offset()+rowsPerPage, l.Total) }

// Pages counts the pages.
func (l listing) Pages() int { return (l.Total + rowsPerPage - 1) / rowsPerPage }

// Previous and Next return the address of a neighbouring page, if there is one.
func (l listing) Previous() string { return l.link(min(l.Page-1, l.Pages())) }
func (l listing) Next() string     { return l.link(l.Page + 1) }

func (l listing) link(page int) string {
	if page < 1 || page > l.Pages() {
		return ""
	}
	return withQuery(l.address, "page", strconv.Itoa(page))
}

type sortColumn struct {
	Label, Link string
	Order       string // as aria-sort has it, or empty
	Numeric     bool
}

// Column describes a heading that sorts by key.
func (l listing) Column(key, label string) sortColumn {
	column := sortColumn{Label: label}
	if l.Sort == key && l.Descending {
		column.Order = "descending"
	} else if l.Sort == key {
		column.Order, key = "ascending", "-"+key
	}
	column.Link = withQuery(l.address, "sort", key, "page", "")
	return column
}

// NumberColumn is a Column that is set to the right.
func (l listing) NumberColumn(key, label string) sortColumn {
	column := l.Column(key, label)
	column.Numeric = true
	return column
}
