package keyfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"amrftp/internal/table"
)

// The roles that only a list of points has. In any other list, a flat names the point.
const (
	RoleBuilding      Role = "building"
	RoleFlat          Role = "flat"
	RoleMain          Role = "role"
	RoleSince         Role = "since"
	RoleFirstValue    Role = "first_value"
	RoleCustomerSince Role = "customer_since"
)

var pointOnlyRoles = [...]Role{RoleBuilding, RoleFlat, RoleMain, RoleSince, RoleFirstValue, RoleCustomerSince}

// PointRoles is Roles for a list of points.
func PointRoles() []Role {
	return append([]Role{RoleIgnore, RoleID, RoleManufacturer, RoleName, RolePoint, RoleCustomer, RoleAddress}, pointOnlyRoles[:]...)
}

// Roles returns those that the columns may have.
func (o Options) Roles() []Role {
	if o.Points {
		return PointRoles()
	}
	return Roles()
}

// ExampleColumns shows how Columns are typed.
func (o Options) ExampleColumns() string {
	if o.Points {
		return "id,ignore,customer"
	}
	return "id,ignore,key"
}

// PointCells are what a row of a list of points has beyond an Entry's own fields, as they were written.
type PointCells struct {
	Building, Flat, Role, Since, FirstValue, CustomerSince string
	// DayFirst is set if the headings are French or German, where a date begins with its day.
	DayFirst bool
}

const (
	wordBuilding = `(?:building|block|property|estate|residence|immeuble|batiment|bat|copropriete|gebaude|gebaeude|liegenschafts?|objekt|haus|wohnanlage)`
	wordDate     = `(?:date|datum|day|tag|on|am|le)`
	wordFitting  = `(?:install(?:ation|ed|e|iert)?s?|fitt(?:ed|ing)|commission(?:ed|ing)|pose|miseenservice|einbau|eingebaut|montage|inbetriebnahme)`
	wordFirst    = `(?:first|initiale?|start(?:ing)?|opening|premiere?|depart|debut|anfangs?|erst(?:er)?|beginn|` + wordFitting + `)`
	wordValue    = `(?:meter)?(?:value|reading|index|releve|valeur|(?:zahler)?stand|(?:ablese)?wert)`
	wordTenant   = `(?:customer|client|tenant|tenancy|lease|resident|occupant|abonne|locataire|bail|kunden?|mieter|miet|nutzer|nutzungs)`
	wordSince    = `(?:since|from|start|depuis|debut|seit|ab|beginn)`
	wordLink     = `(?:de|du|dela|del|d|of|at|on|ala|al|bei|beim)?`
)

var (
	pointHeadings = []headingPattern{
		{meaning{RoleBuilding, 0}, whole(wordBuilding + `(?:name|` + wordNumber + `)?|(?:nom|name|code|` + wordNumber + `)` + wordOf + wordBuilding)},
		{meaning{RoleFlat, 1}, whole(wordFlat + `(?:name|` + wordNumber + `)?|` + wordNumber + wordOf + wordFlat + `|(?:unit|we)` + wordNumber)},
		{meaning{RoleFlat, 0}, whole(`(?:` + wordNumber + wordOf + `)?lot|we|ne`)},
		{meaning{RoleMain, 0}, whole(`(?:meter|zahler)?(?:role|rolle|funktion)|fonction|main(?:meter)?|(?:compteur)?(?:principal|general)|hauptzahler`)},
		{meaning{RoleCustomerSince, 0}, whole(wordTenant + wordSince + wordDate + `?|(?:date` + wordOf + `)?debut` + wordOf + wordTenant +
			`|(?:date` + wordOf + `)?(?:moved?in|einzugs?|eingezogen|entree|emmenagement)` + wordDate + `?`)},
		{meaning{RoleSince, 1}, whole(`(?:date` + wordLink + `)?` + wordFitting + `(?:` + wordDate + `|` + wordSince + `)?`)},
		{meaning{RoleSince, 0}, whole(`(?:valid|gultig)?` + wordSince + wordDate + `?|date` + wordOf + `debut|apartirdu`)},
		{meaning{RoleFirstValue, 0}, whole(wordFirst + wordValue + `|` + wordValue + wordLink + wordFirst)},
	}
	continentalDate = regexp.MustCompile(`pose|depuis|debut|service|entree|emmenag|^dated|partir|installele|datum|einbau|eingebaut|einzug|eingezogen|seit|beginn|inbetrieb`)
)

// usePointHeadings reads the headings as those of a list of points.
func (l *layout) usePointHeadings() {
	for column := range l.meanings {
		// Under "Main meter" may stand that meter's number.
		if m := meaningAmong(pointHeadings, l.header.Cell(column)); m.role != RoleIgnore && (m.role != RoleMain || !l.contents[column].mostly(anyLongID)) {
			l.meanings[column] = m
		}
	}
}

// dropOtherRoles leaves aside the columns that such a list has no use for.
func (l *layout) dropOtherRoles(roles []Role) {
	for column, role := range l.roles {
		if !slices.Contains(roles, role) {
			l.roles[column] = RoleIgnore
		}
	}
}

// A pointReader reads the PointCells of a table's rows.
type pointReader struct {
	columns  [len(pointOnlyRoles)]int
	roles    []Role
	dayFirst bool
}

func newPointReader(l *layout) *pointReader {
	pr := &pointReader{roles: l.roles}
	for i, role := range pointOnlyRoles {
		pr.columns[i] = slices.Index(l.roles, role)
		if role == RoleSince || role == RoleCustomerSince {
			pr.dayFirst = pr.dayFirst || continentalDate.MatchString(fold(l.header.Cell(pr.columns[i])))
		}
	}
	return pr
}

func (pr *pointReader) read(r table.Row) (cells *PointCells, err error) {
	cells = &PointCells{DayFirst: pr.dayFirst}
	for i, text := range [...]*string{&cells.Building, &cells.Flat, &cells.Role, &cells.Since, &cells.FirstValue, &cells.CustomerSince} {
		if *text, err = parseText(r.Cell(pr.columns[i])); err != nil {
			return nil, fmt.Errorf("the %s %w", pointOnlyRoles[i], err)
		}
		if len(*text) >= aesKeyDigits && (looksLikeKey(*text) || wholeKey.MatchString(*text)) {
			return nil, fmt.Errorf("the %s looks like a key: check the columns", pointOnlyRoles[i])
		}
	}
	// A formula that has failed would become a customer or a building.
	for column, role := range pr.roles {
		if cell := r.Cell(column); role != RoleIgnore && strings.HasPrefix(cell, "#") && spreadsheetError.MatchString(cell) {
			return nil, fmt.Errorf("the %s is the spreadsheet's error %s", role, cell)
		}
	}
	return cells, nil
}
