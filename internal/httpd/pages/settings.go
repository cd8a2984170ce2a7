package pages

import (
	"cmp"
	"net/http"
	"strconv"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/settings"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/keydb"
)

type settingsPage struct {
	view
	Form                     form
	Now                      time.Time
	Zones                    []option
	IV                       keydb.IVStatus
	FTPAddress, PassivePorts string
}

// suggestedZones are where these gateways are used. Any other IANA name can be typed.
var suggestedZones = []string{
	"UTC", "Europe/Amsterdam", "Europe/Athens", "Europe/Berlin", "Europe/Brussels", "Europe/Bucharest", "Europe/Budapest",
	"Europe/Copenhagen", "Europe/Dublin", "Europe/Helsinki", "Europe/Lisbon", "Europe/London", "Europe/Luxembourg",
	"Europe/Madrid", "Europe/Oslo", "Europe/Paris", "Europe/Prague", "Europe/Rome", "Europe/Stockholm", "Europe/Vienna",
	"Europe/Warsaw", "Europe/Zurich",
}

func (s *server) showSettings(w http.ResponseWriter, r *http.Request) error {
	return s.renderSettings(w, r, form{})
}

func (s *server) renderSettings(w http.ResponseWriter, r *http.Request, f form) error {
	values, err := app.Settings(r.Context(), s.store)
	if err != nil {
		return err
	}
	if f.Problem("zone") == "" {
		f.Set("zone", values.TimeZone)
	}
	if values.RetentionDays > 0 && f.Problem("retention") == "" {
		f.Set("retention", strconv.Itoa(values.RetentionDays))
	}
	page := settingsPage{Form: f, Now: time.Now(), IV: values.DefaultIV, FTPAddress: s.options.FTPAddress, PassivePorts: s.options.PassivePorts}
	for _, zone := range suggestedZones {
		page.Zones = append(page.Zones, option{Value: zone})
	}
	return s.renderStatus(w, r, f.status(), "settings", &page)
}

// saveSetting makes the change that one field of the page asks for.
func (s *server) saveSetting(w http.ResponseWriter, r *http.Request, field string, change settings.Change, saved string) error {
	f := postedForm(r)
	if err := f.blame(field, app.ChangeSettings(r.Context(), s.store, change)); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderSettings(w, r, f)
	}
	return s.done(w, r, "/settings", saved)
}

func (s *server) setTimeZone(w http.ResponseWriter, r *http.Request) error {
	zone := postedForm(r).Get("zone")
	return s.saveSetting(w, r, "zone", settings.Change{TimeZone: &zone}, "The time zone is now "+zone+".")
}

func (s *server) setDefaultIV(w http.ResponseWriter, r *http.Request) error {
	return s.saveSetting(w, r, "iv", settings.Change{DefaultIV: new(postedForm(r).Get("iv"))},
		"The default IV is saved. Files that waited for one are being read again.")
}

func (s *server) setRetention(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	days, err := strconv.Atoi(cmp.Or(f.Get("retention"), "0"))
	if err != nil {
		f.Refuse("retention", "give a number of days, or nothing")
		return s.renderSettings(w, r, f)
	}
	kept := "ever"
	if days != 0 {
		kept = formatCounted(days, "day")
	}
	return s.saveSetting(w, r, "retention", settings.Change{RetentionDays: &days}, "Uploads are now kept for "+kept+".")
}

type auditPage struct {
	view
	Form    form
	Entries []auditdb.Entry
	Older   string // the value of "before" for the next page
}

func (s *server) showAudit(w http.ResponseWriter, r *http.Request) (err error) {
	page := auditPage{Form: queryForm(r)}
	before, _ := strconv.ParseInt(page.Form.Get("before"), 10, 64)
	if page.Entries, err = auditdb.Trail(r.Context(), s.store, page.Form.Get("q"), before, rowsPerPage+1); err != nil {
		return err
	}
	if len(page.Entries) > rowsPerPage {
		page.Entries = page.Entries[:rowsPerPage]
		page.Older = strconv.FormatInt(page.Entries[rowsPerPage-1].ID, 10)
	}
	return s.render(w, r, "settings_audit", &page)
}
