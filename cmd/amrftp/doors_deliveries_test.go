package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/delivery"
	"amrftp/internal/report"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

func TestDoorsOfDeliveries(t *testing.T) {
	folder, hostKey := t.TempDir(), "SHA256:"+strings.Repeat("k", 43)
	const server, page = "sftp://amr@127.0.0.1:1/in", "/settings/deliveries/bills"
	// existing adds a delivery with a waiting run for March.
	existing := func(r delivery.Request) func(*webtest.Site) {
		return func(s *webtest.Site) {
			s.Meters().AddMarch()
			r.What, r.Every = delivery.Consumption, delivery.Close
			metertest.Must(app.AddDelivery(s.T.Context(), s.Store, "bills", r))
			metertest.Must(app.ClosePeriod(s.T.Context(), s.Store, report.PeriodQuery{From: "2025-03-01", To: "2025-04-01"}, true))
		}
	}
	toFolder := func() func(*webtest.Site) { return existing(delivery.Request{Folder: t.TempDir()}) }
	bySFTP := existing(delivery.Request{SFTP: &delivery.SFTP{URL: server, Password: "s3cret"}})
	// saved takes a target as its name and value.
	saved := func(replace bool, name, every, days, building, target, value string, row doorRow) doorRow {
		method, path, form, named := "POST", "/deliveries", "/settings/deliveries", fmt.Sprintf(`"name": %q,`, name)
		if replace {
			method, path, form, named = "PUT", path+"/"+name, form+"/"+name, ""
		}
		row.command = typed("delivery", "add", name, "--what", "readings", "--every", every, "--days-after="+days, "--building", building,
			"--preset", "de", "--"+target, value, fmt.Sprint("--replace=", replace))
		row.page = posted(form, "name", name, "what", "readings", "every", every, "days_after", days, "buildings", building+"\r\n",
			"preset", "de", "target", target, "folder", value, "url", value, "channel", value)
		inJSON := map[string]string{"folder": `%q`, "sftp": `{"url": %q}`, "mail": `{"channel": %q}`}[target]
		row.api = called(method, path, fmt.Sprintf(`{%s "what": "readings", "every": %q, "days_after": %s, "buildings": [%q], "preset": "de", %q: `+inJSON+"}",
			named, every, days, building, target, value))
		return row
	}
	onRun := func(action, method, id string, row doorRow) doorRow {
		path := "/runs/" + id + "/" + action
		row.command, row.page = typed("delivery", action, "bills", id), posted(page+path)
		row.api = called(method, "/deliveries/bills"+strings.TrimSuffix(path, "/cancel"), "")
		return row
	}
	confirming := func(key string, row doorRow) doorRow {
		row.command, row.page = typed("delivery", "confirm", "bills", key), posted(page+"/host-key", "host_key", key)
		row.api = called("PUT", "/deliveries/bills/host-key", fmt.Sprintf(`{"host_key": %q}`, key))
		return row
	}
	rows := []doorRow{
		saved(false, " days ", "day", "2", "elm", "folder", folder, doorRow{
			name: "add", prepare: toFolder(), want: `bills consumption close 0 [] waiting; days readings day 2 ["Elm"]`,
			audit: []string{"add delivery | days | readings, every day: the folder " + folder},
		}),
		saved(false, "Bills!", "day", "2", "Elm", "folder", folder, doorRow{name: "add twice", prepare: toFolder(), refused: 409, words: "already a delivery"}),
		saved(false, "..", "day", "2", "Elm", "folder", folder, doorRow{name: "add without a name", refused: 400, words: "needs a name"}),
		saved(false, "x", "week", "2", "Elm", "folder", folder, doorRow{name: "add weekly", refused: 400, words: "choose day, month or close"}),
		saved(false, "x", "month", "61", "Elm", "folder", folder, doorRow{name: "add too late", prepare: toFolder(), refused: 400, words: "0 to 60"}),
		saved(false, "x", "day", "0", "Ash", "folder", folder, doorRow{name: "add no building", refused: 400, words: `no building "Ash"`}),
		saved(false, "x", "day", "0", "Elm", "mail", "post", doorRow{name: "add no channel", prepare: toFolder(), refused: 400, words: "no e-mail channel"}),
		saved(false, "x", "day", "0", "Elm", "sftp", server, doorRow{name: "add no password", prepare: toFolder(), refused: 400, words: "give the password"}),
		saved(true, "bills", "month", "5", "Oak", "sftp", server+"box", doorRow{
			name: "change", prepare: bySFTP, want: `bills readings month 5 ["Oak"] waiting s3cret`,
			audit: []string{"change delivery | bills | readings, every month: " + server + "box"},
		}),
		saved(true, "bills", "day", "0", "Oak", "sftp", "sftp://amr:pw@127.0.0.1:1", doorRow{name: "change to a URL with a password", prepare: bySFTP, refused: 400, words: "out of the URL"}),
		confirming(hostKey, doorRow{
			name: "confirm", prepare: bySFTP, want: "bills consumption close 0 [] waiting s3cret" + hostKey, audit: []string{"confirm host key | bills | " + hostKey},
		}),
		confirming("yes", doorRow{name: "confirm no key", prepare: bySFTP, refused: 400, words: "ssh-keygen -l"}),
		{
			name: "run", prepare: toFolder(), want: "bills consumption close 0 [] sent", audit: []string{"run delivery | bills | 2025-03"},
			command: typed("delivery", "run", "bills"), page: posted(page + "/runs"), api: called("POST", "/deliveries/bills/runs", ""),
		},
		onRun("resend", "POST", "1", doorRow{name: "resend", prepare: toFolder(), want: "bills consumption close 0 [] sent", audit: []string{"resend delivery | bills | 2025-03"}}),
		onRun("resend", "POST", "2", doorRow{name: "resend no run", prepare: toFolder(), refused: 404, words: "no run 2"}),
		onRun("cancel", "DELETE", "1", doorRow{name: "cancel", prepare: toFolder(), want: "bills consumption close 0 [] cancelled", audit: []string{"cancel delivery run | bills | 2025-03"}}),
		{
			name: "remove", prepare: toFolder(), audit: []string{"remove delivery | bills"},
			command: typed("delivery", "remove", "bills"), page: posted(page + "/remove"), api: called("DELETE", "/deliveries/bills", ""),
		},
	}
	for i := range rows {
		if rows[i].role = userdb.RoleAdmin; rows[i].refused == 0 {
			rows[i].observe = storedDeliveries
		}
	}
	testDoors(t, rows)
}

func storedDeliveries(s *webtest.Site) string {
	var lines []string
	for _, d := range metertest.Must(delivery.All(s.T.Context(), s.Store)) {
		doc := metertest.Must(d.Describe(s.T.Context(), s.Store))
		line := fmt.Sprintf("%s %s %s %d %s", doc.Name, doc.What, doc.Every, doc.DaysAfter, metertest.Must(json.Marshal(doc.Buildings)))
		if doc.LastRun != nil {
			line += " " + string(doc.LastRun.Outcome)
		}
		if login := d.Settings.SFTP; login != nil {
			line += " " + login.Password + login.HostKey
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}
