package main

import (
	"fmt"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/leak"
	"amrftp/internal/points"
	"amrftp/internal/store/findingdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

func TestDoorsOfLeaks(t *testing.T) {
	date := time.Now().AddDate(0, 3, 0).Format(time.DateOnly)
	tap := func(s *webtest.Site) {
		s.Meters().HearUse("1", metertest.Days{}.Then(20, 300).Then(6, 900))
		metertest.Must(app.AddPointIn(s.T.Context(), s.Store, pointdb.PointDetails{Name: "Tap"}, points.TypedLocation{Building: "Elm"}, points.Swap{Meter: "SEN-00000001"}))
		s.Check(app.ReviewAllIfIdle(s.T.Context(), s.Store))
	}
	mutedTap := func(s *webtest.Site) {
		tap(s)
		metertest.Must(app.MutePoint(s.T.Context(), s.Store, 1, leak.TypedMute{Until: date}))
	}
	mutes := func(s *webtest.Site) (all string) {
		for _, m := range metertest.Must(findingdb.Mutes(s.T.Context(), s.Store, time.Now())) {
			all += leak.DescribeMute(m, time.UTC)
		}
		return all
	}
	mute := func(point, until string, row doorRow) doorRow {
		row.command = typed("point", "mute", "id:"+point, "--until", until, "--unusual-use", "--note", " Pool ")
		row.page = posted("/points/"+point+"/mute", "until", until, "unusual_use", "on", "note", " Pool ")
		row.api = called("PUT", "/points/"+point+"/mute", fmt.Sprintf(`{"until": %q, "unusual_use": true, "note": " Pool "}`, until))
		return row
	}
	unmute := func(row doorRow) doorRow {
		row.command, row.page, row.api = typed("point", "unmute", "Tap"), posted("/points/1/unmute"), called("DELETE", "/points/1/mute", "")
		return row
	}
	list := func(building string, row doorRow) doorRow {
		query := "/leaks?building=" + building
		row.prepare, row.command = tap, typed("leak", "list", "--building", building, "--format", "json")
		if row.page = func(c *webtest.Client) webtest.Reply { return c.Get(query) }; row.refused == 0 {
			row.api = called("GET", query, "")
		}
		return row
	}
	muted := "until " + date + ", also for unusual use: Pool"
	testDoors(t, []doorRow{
		mute("1", date, doorRow{name: "mute", prepare: tap, observe: mutes, want: muted, audit: []string{"mute point | point 1 (Tap) | " + muted}}),
		mute("1", date, doorRow{name: "mute anew", prepare: mutedTap, observe: mutes, want: muted, audit: []string{"mute point | point 1 (Tap) | " + muted}}),
		mute("1", "2020-01-01", doorRow{name: "mute into the past", prepare: mutedTap, refused: 400, words: "after today"}),
		mute("1", "2999-01-01", doorRow{name: "mute for good", prepare: tap, refused: 400, words: "within 10 years"}),
		mute("1", "", doorRow{name: "mute without a date", prepare: tap, refused: 400, words: "give the date"}),
		mute("1", "spring", doorRow{name: "mute until no date", prepare: tap, refused: 400, words: `"spring"`}),
		mute("2", date, doorRow{name: "mute no point", prepare: tap, refused: 404, words: "metering point"}),
		unmute(doorRow{name: "unmute", prepare: mutedTap, observe: mutes, audit: []string{"unmute point | point 1 (Tap)"}}),
		unmute(doorRow{name: "unmute what is not muted", prepare: tap, refused: 404, words: "is not muted"}),
		list("elm", doorRow{name: "list"}),
		list("Oak", doorRow{name: "list no building", refused: 404, words: "there is no building"}),
		{
			name: "list mutes", prepare: mutedTap, command: typed("point", "muted", "--format", "json"), api: called("GET", "/mutes", ""),
			page: func(c *webtest.Client) webtest.Reply { return c.Get("/leaks?show=muted") },
		},
	})
}

func TestDoorsOfUseSettings(t *testing.T) {
	set := func(days, percent string, row doorRow) doorRow {
		row.name, row.command = days+" days and "+percent, typed("settings", "--stopped-days", days, "--balance-gap-percent", percent)
		row.page = posted("/settings/alerts/use", "stopped_days", days, "balance_gap_percent", percent)
		row.api = called("PATCH", "/settings", `{"stopped_days":`+days+`,"balance_gap_percent":`+percent+`}`)
		return row
	}
	stored := func(s *webtest.Site) string {
		values := metertest.Must(app.Settings(s.T.Context(), s.Store))
		return fmt.Sprint(values.StoppedDays, values.BalanceGapPercent)
	}
	testDoors(t, forAdmins(nil, []doorRow{
		set("60", "20", doorRow{observe: stored, want: "60 20", audit: []string{"set days until stopped |  | 60", "set balance gap |  | 20 %"}}),
		set("6", "20", doorRow{refused: 400, words: "7 to 366 days"}),
		set("60", "101", doorRow{refused: 400, words: "1 to 100 %"}),
	}))
}
