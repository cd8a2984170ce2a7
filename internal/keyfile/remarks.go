package keyfile

import (
	"regexp"
	"slices"
	"strings"

	"amrftp/internal/table"
)

// spreadsheetError is what a cell shows in place of its value.
var spreadsheetError = regexp.MustCompile(`^#(?:#{3,}|N/?[AV]|[A-Z/0]{3,}[!?])$`)

// beginsWithID matches a row that lacks its separators.
var beginsWithID = regexp.MustCompile(`^\d{7,8}[\s,;|]`)

var yearOrPostcode = regexp.MustCompile(`^\d{4,5}$`)

func hasDigit(cell string) bool { return strings.ContainsAny(cell, "0123456789") }

// isLabel matches a line of a letterhead, such as "Customer:;ACME".
func isLabel(r table.Row) bool {
	first := slices.IndexFunc(r.Cells, func(cell string) bool { return cell != "" })
	return strings.HasSuffix(r.Cell(first), ":") && !strings.HasSuffix(r.Cell(first+1), ":")
}

// sumsUp matches a row that begins with a word such as "Total", whatever sums follow.
func sumsUp(r table.Row) bool { return table.Row{Cells: []string{r.Cell(0), "0"}}.IsTotal() }

// A remarkFilter tells the rows of a section that are not meant to be meters: titles, comments, sums and footers.
// Any other row gets an entry or a problem.
type remarkFilter struct {
	layout    *layout
	id        int // the column
	firstData int
	previous  int  // the number of the row before
	detached  bool // an empty row or a remark stands between here and the last meter
	hasPoints bool // so a row without a meter is a flat that would go unbilled
	*doubtfulRemarks
}

// doubtfulRemarks count the remarks that could have been meant as meters, of which the result tells.
type doubtfulRemarks struct {
	commentedOut int // comments that hold a key
	shortNumbers int // rows with a year or a postcode in place of the id, in a list without keys
}

func (f *remarkFilter) isRemark(r table.Row) bool {
	f.detached = f.detached || r.Number > f.previous+1
	f.detached, f.previous = f.judge(r), r.Number
	return f.detached
}

// isComment leaves out a first cell such as "#1", unless that is where the id stands.
func (f *remarkFilter) isComment(r table.Row) bool {
	first := r.Cell(0)
	return strings.HasPrefix(first, "#") && !spreadsheetError.MatchString(first) && (f.id == 0 || r.Filled() == 1 || strings.HasPrefix(first, "# "))
}

func (f *remarkFilter) judge(r table.Row) bool {
	id := r.Cell(f.id)
	isComment := f.isComment(r)
	idKind := kindOf(id)
	if idKind&(anyLongID|kindDamagedID|anyKey) != 0 && (!isComment || f.id > 0) {
		return f.id > 0 && isLabel(r) && !r.Has(looksLikeKey) // as "Order:;20260001" is
	}
	if appendKinds(nil, r.Cells).has(anyKey|kindSixteen) || r.Has(wholeKey.MatchString) || beginsWithID.MatchString(id) {
		if isComment = isComment && f.id == 0; isComment {
			f.commentedOut++
		}
		return isComment
	}
	switch {
	case r.IsTotal() || isLabel(r), f.hasPoints && idKind != kindShortID && sumsUp(r):
		return true
	case f.hasPoints && !isComment && r.Filled() > 2 && len(rolesNamed(r)) == 0:
		return false
	case idKind == kindShortID && (!isComment || f.id > 0):
		// A year or a postcode stands apart from long ids, and has no key.
		switch l := f.layout; {
		case !l.contents[f.id].mostly(anyLongID):
			return false
		case slices.Contains(l.roles, RoleKey):
			return f.detached || r.Filled() == 1
		case f.detached && yearOrPostcode.MatchString(id):
			f.shortNumbers++
			return true
		}
		return false
	case isComment || f.detached:
		return true
	case r.Filled() == 1:
		// A title stands on the left. Elsewhere, a point's name alone lacks its meter.
		return !spreadsheetError.MatchString(id) && (r.Width() == 1 || slices.Index(f.layout.roles, RolePoint) != r.Width()-1)
	case r.Number < f.firstData:
		return id != "" || !r.Has(hasDigit) // a second line of the header
	}
	return meaningOf(id).role == RoleID
}
