package main

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/httpd/input"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

// undatedLog holds one telegram of a water meter.
var undatedLog = webtest.File{Name: "walk.log", Content: []byte("1444AE4C0700000068077A010000000413DC050000\n")}

// importing gives a row its three ways to import files.
func (row doorRow) importing(at string, files ...webtest.File) doorRow {
	row.command = func(c terminal) commandResult {
		args := []string{"import", "--time=" + at}
		for _, file := range files {
			args = append(args, c.file(file.Name, file.Content))
		}
		return c.run(args...)
	}
	row.page = func(c *webtest.Client) webtest.Reply { return c.PostFiles("/upload", "files", files, "time", at) }
	row.api = func(c *webtest.Client) webtest.Reply {
		return c.PostFiles("/api/v1/uploads?time="+url.QueryEscape(at), "files", files)
	}
	return row
}

func withLogOf(at string) func(*webtest.Site) {
	return func(s *webtest.Site) {
		request, err := input.Import([]input.File{{Name: undatedLog.Name, Content: undatedLog.Content}}, at)
		s.Check(err)
		_, err = app.Import(s.T.Context(), s.Store, request)
		s.Check(err)
	}
}

func readingTimes(s *webtest.Site) string {
	var times []string
	s.Check(readingdb.Each(s.T.Context(), s.Store, readingdb.Filter{}, func(r *readingdb.Reading) error {
		times = append(times, r.At.UTC().Format(time.DateTime))
		return nil
	}))
	return strings.Join(times, ", ")
}

func TestDoorsToUploads(t *testing.T) {
	const noon, stored = "2024-03-10T12:00", "2024-03-10 12:00:00"
	before, future := withLogOf("2023-03-10T12:00"), fmt.Sprint(time.Now().Year()+5, "-01-01T00:00")
	twin := webtest.File{Name: "twin.log", Content: undatedLog.Content}
	keys := webtest.File{Name: "keys.txt", Content: []byte("12345678;000102030405060708090A0B0C0D0E0F\n")}
	testDoors(t, []doorRow{
		doorRow{name: "import", observe: readingTimes, want: stored, audit: []string{"upload files | walk.log | and 1 more"}}.importing(noon, undatedLog, twin),
		doorRow{name: "import again", prepare: withLogOf(noon), observe: readingTimes, want: stored}.importing(noon, undatedLog),
		doorRow{
			name: "give a log its time", prepare: withLogOf(""),
			observe: readingTimes, want: stored, audit: []string{"upload files | walk.log"},
		}.importing(noon, undatedLog),
		doorRow{
			name: "correct its time", prepare: before,
			observe: readingTimes, want: stored, audit: []string{"correct the time of a log | walk.log | 2024-03-10T12:00:00Z"},
		}.importing(noon, undatedLog),
		doorRow{name: "a time in the future", prepare: before, refused: 400, words: future + " lies in the future"}.importing(future, twin),
		doorRow{name: "a correction into the future", prepare: before, refused: 400, words: "lies in the future"}.importing(future, undatedLog),
		doorRow{name: "no time", prepare: before, refused: 400, words: `invalid date "soon"`}.importing("soon", twin),
		doorRow{name: "an empty file", prepare: before, refused: 422, words: "it is empty"}.importing("", webtest.File{Name: "empty.log"}),
		doorRow{name: "a list of keys", prepare: before, refused: 422, words: "it holds keys, not telegrams"}.importing("", keys),
		{
			name: "replay", prepare: withLogOf(noon), role: userdb.RoleAdmin,
			command: typed("replay"), page: posted("/uploads/replay", "confirmed", "on"), api: called("POST", "/replay", ""),
			observe: readingTimes, want: stored, audit: []string{"replay | "},
		},
	})
}
