package main

import (
	"fmt"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/inbox"
	"amrftp/internal/ingest"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

const anElvaco, itsPath = "elvaco-0000000161", "/gateways/elvaco-0000000161"

func withElvaco(s *webtest.Site) {
	account, err := app.AddAccount(s.T.Context(), s.Store, "north", "first-password")
	s.Check(err)
	row := []byte("00000161;12345678;2026-07-01 12:00:00;00;0801727856341243040107010000000413E8030000\n")
	_, err = inbox.Receive(s.T.Context(), s.Store, uploaddb.Arrival{Label: ingest.LabelSent(account, "a.csv", row), AccountID: account.ID, Content: row})
	s.Check(err)
}

func TestDoorsToOtherMakes(t *testing.T) {
	setZone := func(row doorRow, zone string) doorRow {
		row.prepare, row.command = withElvaco, typed("gateway", "set", anElvaco, "--time-zone", zone)
		row.api = called("PATCH", itsPath, fmt.Sprintf(`{"time_zone": %q}`, zone))
		row.page = func(c *webtest.Client) webtest.Reply {
			return c.Get(itsPath+"/edit").Lacks("File key", "Control account").Submit(itsPath+"/edit", "time_zone", zone, "account", "north")
		}
		return row
	}
	readingTimes := func(s *webtest.Site) (times string) {
		s.Check(readingdb.Each(s.T.Context(), s.Store, readingdb.Filter{}, func(r *readingdb.Reading) error {
			times += r.At.UTC().Format(time.TimeOnly)
			return nil
		}))
		return times
	}
	testDoors(t, []doorRow{
		setZone(doorRow{name: "a zone", observe: readingTimes, want: "10:00:00", audit: []string{"set gateway | " + anElvaco + ` | time zone "Europe/Berlin"`}}, "Europe/Berlin"),
		setZone(doorRow{name: "no zone", refused: 400, words: "is no time zone"}, "Berlin"),
		{
			name: "a zone for an Adeunis", refused: 400, words: "writes its times in UTC",
			command: typed("gateway", "set", "K08001A", "--time-zone", "+1"), api: called("PATCH", "/gateways/K08001A", `{"time_zone": "+1"}`),
		},
		{
			name: "a meter list", prepare: withElvaco, refused: 400, words: "for Adeunis gateways only",
			command: typed("gateway", "clear-meters", anElvaco), page: posted(itsPath + "/meter-list/clear"), api: called("DELETE", itsPath+"/meter-list", ""),
		},
	})
}

func TestPagesShowNoAdeunisControlsForAnotherMake(t *testing.T) {
	t.Parallel()
	s := webtest.New(t)
	withElvaco(s)
	s.Decode()
	operator := s.As(userdb.RoleOperator)
	operator.Get("/gateways").Expect(200, anElvaco, "Elvaco CMe").Lacks("Stage firmware", "Tick "+anElvaco)
	operator.Get(itsPath).Expect(200, "Elvaco CMe", "Time zone").Lacks("Config", "Meter list", "Firmware", "Battery", "Calendar")
	operator.Get(itsPath+"/coverage").Expect(200, "It is still needed for 1 meter")
	operator.Get(itsPath+"/meters").Expect(200, "12345678")
}
