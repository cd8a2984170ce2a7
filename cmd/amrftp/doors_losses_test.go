package main

import (
	"slices"
	"strings"
	"testing"

	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

// showing is a row that only reads. Each door has its arguments or its address, and a text that its answer must hold.
func showing(t *testing.T, row doorRow, command, page, api [2]string) doorRow {
	row.role = userdb.RoleViewer
	row.prepare = func(s *webtest.Site) {
		m, noon := s.Meters(), metertest.Time("03-01T12:00")
		m.Hear("1", "m3", metertest.Steady(noon, 10, 1000, 400)...)
		m.Hear("2", "m3", slices.Concat(metertest.Steady(noon.AddDate(-1, 0, 0), 10, 1000, 100), metertest.Steady(noon, 10, 40_000, 300))...)
		m.PutInBuilding("Mill", "main", "1")
		m.PutInBuilding("Mill", "Flat 1", "2")
	}
	row.command = func(c terminal) commandResult {
		result := c.run(strings.Fields(command[0])...)
		if !strings.Contains(strings.Join(strings.Fields(result.out), " "), command[1]) {
			t.Errorf("%s printed %q, want %q", command[0], result.out, command[1])
		}
		return result
	}
	get := func(path, want string) func(*webtest.Client) webtest.Reply {
		return func(c *webtest.Client) webtest.Reply {
			reply := c.Get(path)
			return reply.Expect(reply.Status, want)
		}
	}
	row.page, row.api = get(page[0], page[1]), get("/api/v1"+api[0], api[1])
	return row
}

func TestDoorsOfLosses(t *testing.T) {
	const (
		flags, query, form = " --from 2025-03-02 --to 2025-03-09", "?from=2025-03-02&to=2025-03-09", "?first=2025-03-02&last=2025-03-08"
		balanced, covered  = "Mill,water,m3,2025-03-02,2025-03-09,2.8,2.1,0.7,0.25,ok", "0208001A,SEN-00000002,water,Flat 1,Mill,yes,"
	)
	type door = [2]string
	testDoors(t, []doorRow{
		showing(t, doorRow{name: "export the balance", audit: []string{"export balance | 2025-03-02 to 2025-03-09 of Mill | every month"}},
			door{"export balance --every month --building mill" + flags, balanced},
			door{"/export/file" + form + "&kind=balance&every=month&building=mill&meter=9", balanced}, door{"/balance.csv" + query + "&every=month&building=mill", balanced}),
		showing(t, doorRow{name: "the balance of no building", refused: 400, words: "there is no building"},
			door{"export balance --building x" + flags}, door{"/export/file" + form + "&kind=balance&building=x"}, door{"/balance" + query + "&building=x"}),
		showing(t, doorRow{name: "over double"},
			door{"period doubled" + flags, "Tenant of Flat 1 2.1 0.7 m3 1"}, door{"/billing" + query, "1 of 3 years"}, door{"/periods/doubled" + query, `"average":0.7`}),
		showing(t, doorRow{name: "over double in no building", refused: 400, words: "there is no building"},
			door{"period doubled --building x" + flags}, door{"/billing/doubled" + query + "&building=x"}, door{"/periods/doubled" + query + "&building=x"}),
		showing(t, doorRow{name: "the coverage of all"},
			door{"gateway coverage", "0208001A - 2 0 2 2 Mill (2)"}, door{"/coverage", "2 points"}, door{"/coverage", `"only_here":2`}),
		showing(t, doorRow{name: "the coverage of one"},
			door{"gateway coverage K08001A", "Flat 1 - 10 of 10 -70"}, door{"/gateways/K08001A/coverage", "10 of 10"}, door{"/gateways/K08001A/coverage", `"caught":10`}),
		showing(t, doorRow{name: "the coverage of no gateway", refused: 404, words: "there is no gateway"},
			door{"gateway coverage K08001B"}, door{"/gateways/K08001B/coverage"}, door{"/gateways/K08001B/coverage"}),
		showing(t, doorRow{name: "export the coverage", audit: []string{"export coverage | 0208001A"}},
			door{"export coverage K08001A", covered}, door{"/gateways/K08001A/coverage/file", covered}, door{"/gateways/K08001A/coverage.csv", covered}),
	})
}
