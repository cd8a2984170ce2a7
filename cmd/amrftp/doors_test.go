package main

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"amrftp/internal/datadir"
	"amrftp/internal/db"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/testenv"
	"amrftp/internal/testkit/webtest"
)

// doorRow is one operation, done through the command line, the pages and the API, each on its own copy of one database.
// Each subject has its rows in a file doors_SUBJECT_test.go, and gives them to testDoors.
type doorRow struct {
	name string
	// prepare fills the database, once for all doors. The queue is worked off after it, and after each door.
	prepare func(s *webtest.Site)
	// role is that of the user on the pages, and gives the token's scope. The default is operator, with write.
	// The user is named after the role and the token after the scope, and every door's database has both.
	role userdb.Role

	// A door that lacks the operation is left out. Of several steps, the last one's result is returned.
	command   func(c terminal) commandResult
	page, api func(c *webtest.Client) webtest.Reply

	// refused is the API's status, or 0 if the operation is done. A page may instead show its form again, with 422.
	// A refusal must change nothing at all.
	refused int
	// words are in the refusal at every door, in capitals or not.
	words string
	// observe reads what was stored, which must be want.
	observe func(s *webtest.Site) string
	want    string
	// audit holds the new entries, oldest first, as "action | subject | detail", or "action | subject" without a detail.
	audit []string
}

// typed is a doorRow.command of one command line.
func typed(args ...string) func(terminal) commandResult {
	return func(c terminal) commandResult { return c.run(args...) }
}

// posted is a doorRow.page of one form, given as names and values in turn.
func posted(path string, pairs ...string) func(*webtest.Client) webtest.Reply {
	return func(c *webtest.Client) webtest.Reply { return c.Post(path, pairs...) }
}

// called is a doorRow.api of one request to a path below /api/v1, with a body in JSON or none.
func called(method, path, body string) func(*webtest.Client) webtest.Reply {
	return func(c *webtest.Client) webtest.Reply {
		return c.Send(method, "/api/v1"+path, "application/json", strings.NewReader(body))
	}
}

// terminal runs commands on one installation.
type terminal struct {
	site       *webtest.Site
	dir, input string
}

type commandResult struct {
	status   int
	out, err string
}

func (c terminal) run(args ...string) commandResult {
	var out, err bytes.Buffer
	status := run(c.site.T.Context(), append([]string{"--dir", c.dir, "--database="}, args...), console{strings.NewReader(c.input), &out, &err})
	return commandResult{status, out.String(), err.String()}
}

// reading gives the commands a standard input.
func (c terminal) reading(input string) terminal {
	c.input = input
	return c
}

// file writes a file for a command to read, and returns its path.
func (c terminal) file(name string, content []byte) string {
	path := filepath.Join(c.site.T.TempDir(), name)
	c.site.Check(os.WriteFile(path, content, 0o600))
	return path
}

func testDoors(t *testing.T, rows []doorRow) {
	t.Parallel()
	for _, row := range rows[:min(len(rows), testenv.Rounds(len(rows)))] {
		t.Run(row.name, func(t *testing.T) {
			t.Parallel()
			for _, fault := range row.faults(t) {
				t.Error(fault)
			}
		})
	}
}

// doorOutcome is how a door answered.
type doorOutcome struct {
	done, refusedAsWanted bool
	status                int
	words                 string
}

type door struct {
	name, actor string
	use         func(s *webtest.Site, dir string) doorOutcome
}

// faults does the operation through each door, and says where one differs from the row or from another.
func (row doorRow) faults(t *testing.T) (faults []string) {
	prepared := t.TempDir()
	doors := row.setUp(t, prepared)
	if len(doors) < 2 || (row.refused == 0) != (row.words == "") {
		t.Fatal("a row needs two doors or more, and a refusal its status and its words")
	}
	var firstSizes map[string]int
	for _, door := range doors {
		fault := func(format string, args ...any) { faults = append(faults, door.name+": "+fmt.Sprintf(format, args...)) }
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS(prepared)); err != nil {
			t.Fatal(err)
		}
		s := webtest.NewOn(t, storetest.OpenDatabase(t, filepath.Join(dir, datadir.DatabaseFile)))
		before, earlier := storedTables(s), len(auditTrail(s))
		got := door.use(s, dir)
		s.Decode()

		if row.refused == 0 && !got.done {
			fault("refused with %d: %s", got.status, got.words)
		} else if row.refused != 0 && (!got.refusedAsWanted || !strings.Contains(strings.ToLower(got.words), strings.ToLower(row.words))) {
			fault("answered %d %q, want the refusal %d %q", got.status, got.words, row.refused, row.words)
		}
		sizes := map[string]int{}
		for table, rows := range storedTables(s) {
			if row.refused != 0 && !slices.Equal(rows, before[table]) {
				fault("the refusal changed the table %s", table)
			}
			if sizes[table] = len(rows); firstSizes != nil && firstSizes[table] != len(rows) {
				fault("left %d rows in %s, and the %s %d", len(rows), table, doors[0].name, firstSizes[table])
			}
		}
		if firstSizes == nil {
			firstSizes = sizes
		}
		if row.observe != nil {
			if stored := row.observe(s); stored != row.want {
				fault("stored %q, want %q", stored, row.want)
			}
		}
		var audit []string
		for _, e := range auditTrail(s)[earlier:] {
			audit = append(audit, strings.TrimSuffix(e.Action+" | "+e.Subject+" | "+e.Detail, " | "))
			if e.Actor != door.actor {
				fault("audited %q as done by %q, want %q", e.Action, e.Actor, door.actor)
			}
		}
		if !slices.Equal(audit, row.audit) {
			fault("audited %q, want %q", audit, row.audit)
		}
	}
	return faults
}

// migrated is an empty database's file. Copying it is much quicker than migrating anew.
var migrated struct {
	sync.Once
	content []byte
}

// setUp makes the installation that each door gets a copy of, and returns the row's doors.
func (row doorRow) setUp(t *testing.T, dir string) (doors []door) {
	check := (&webtest.Site{T: t}).Check
	open := func() *db.DB {
		store, err := datadir.Open(t.Context(), datadir.Options{Dir: dir})
		check(err)
		return store
	}
	path := filepath.Join(dir, datadir.DatabaseFile)
	check(os.WriteFile(filepath.Join(dir, datadir.SecretFile), []byte(hex.EncodeToString(storetest.Secret[:])), 0o600))
	migrated.Do(func() {
		err := open().Close()
		check(err)
		migrated.content, err = os.ReadFile(path)
		check(err)
	})
	check(os.WriteFile(path, migrated.content, 0o600))
	s := webtest.NewOn(t, open())
	defer func() { check(s.Store.Close()) }()
	if row.prepare != nil {
		row.prepare(s)
	}
	s.Decode()

	role, scope := row.role, userdb.ScopeWrite
	switch role {
	case userdb.RoleViewer:
		scope = userdb.ScopeRead
	case userdb.RoleAdmin:
		scope = userdb.ScopeAdmin
	default:
		role = userdb.RoleOperator
	}
	user, token := s.As(role), s.WithToken(scope)
	if row.command != nil {
		doors = append(doors, door{"command line", commandActor(), func(s *webtest.Site, dir string) doorOutcome {
			r := row.command(terminal{site: s, dir: dir})
			return doorOutcome{r.status == 0, r.status != 0, r.status, r.err}
		}})
	}
	if row.page != nil {
		doors = append(doors, door{"page", string(role), func(s *webtest.Site, _ string) doorOutcome {
			user.Site = s
			r := row.page(user)
			done := r.Status < http.StatusBadRequest && !strings.HasPrefix(r.Header.Get("Location"), "/login?")
			return doorOutcome{done, r.Status == row.refused || r.Status == http.StatusUnprocessableEntity, r.Status, complaintsOf(r.Body)}
		}})
	}
	if row.api != nil {
		doors = append(doors, door{"API", string(scope) + " (API token)", func(s *webtest.Site, _ string) doorOutcome {
			token.Site = s
			r := row.api(token)
			var reply struct{ Error string }
			_ = json.Unmarshal([]byte(r.Body), &reply) // a reply that is no refusal may be anything
			return doorOutcome{r.Status < http.StatusMultipleChoices, r.Status == row.refused, r.Status, reply.Error}
		}})
	}
	return doors
}

var (
	complaint = regexp.MustCompile(`(?s)<p class="(?:error|notice bad).*?</p>|<div class="notice (?:bad|warn" role="alert).*?</div>|<section class="card empty">.*?</p>`)
	markup    = regexp.MustCompile(`<[^>]*>`)
)

// complaintsOf returns the text that a page shows as wrong: beside a field, above a form, or as the error page.
func complaintsOf(page string) string {
	text := markup.ReplaceAllString(strings.Join(complaint.FindAllString(page, -1), " "), " ")
	return html.UnescapeString(strings.Join(strings.Fields(text), " "))
}

// auditTrail returns all entries, oldest first.
func auditTrail(s *webtest.Site) []auditdb.Entry {
	entries, err := auditdb.Trail(s.T.Context(), s.Store, "", 0, 1<<20)
	s.Check(err)
	slices.Reverse(entries)
	return entries
}

// storedTables returns every table's rows as text, without what a mere visit changes.
func storedTables(s *webtest.Site) map[string][]string {
	ctx, tables := s.T.Context(), map[string][]string{}
	queries, err := db.Collect(ctx, s.Store, func(r db.Row) (q [2]string, err error) {
		err = r.Scan(&q[0], &q[1])
		return q, err
	}, `
		SELECT t.name, 'SELECT ' || group_concat('quote("' || c.name || '")', ' || '','' || ') || ' FROM ' || t.name || ' ORDER BY 1'
		FROM sqlite_schema t, pragma_table_info(t.name) c
		WHERE t.type = 'table' AND t.name NOT IN ('sessions', 'throttles', 'counters', 'sqlite_sequence') AND t.name NOT LIKE 'sqlite_stat%'
			AND t.name || '.' || c.name NOT IN ('tokens.used_at', 'users.login_at')
		GROUP BY t.name`)
	s.Check(err)
	for _, q := range queries {
		tables[q[0]], err = db.Collect(ctx, s.Store, db.ScanValue[string], q[1])
		s.Check(err)
	}
	return tables
}

func TestDoorsThatDifferAreFound(t *testing.T) {
	t.Parallel()
	const gateway = "/gateways/0208001A"
	rename := called("PATCH", gateway, `{"name": "Roof"}`)
	for want, row := range map[string]doorRow{
		"API: refused with 400":                       {api: called("PATCH", gateway, `{"name": 1}`)},
		"command line: answered 0":                    {api: rename, refused: 400, words: "no"},
		`API: answered 404 "there is nothing`:         {api: called("GET", "/nothing", ""), refused: 400, words: "there is nothing"},
		`want the refusal 404 "other words"`:          {command: typed("other words"), api: called("GET", "/nothing", ""), refused: 404, words: "other words"},
		"API: the refusal changed the table gateways": {api: rename, refused: 400, words: "no"},
		"page: left 0 rows in gateways":               {page: posted("/gateways/new")},
		`API: stored "", want "Roof"`:                 {api: rename, observe: func(*webtest.Site) string { return "" }, want: "Roof"},
		`API: audited ["set gateway | 0208001A | na`:  {api: rename, audit: []string{"set gateway | 0208001A"}},
	} {
		if row.command == nil {
			row.command = typed("gateway", "set", "0208001A")
		}
		if faults := strings.Join(row.faults(t), "\n"); !strings.Contains(faults, want) {
			t.Errorf("%q is not among the faults:\n%s", want, faults)
		}
	}
}
