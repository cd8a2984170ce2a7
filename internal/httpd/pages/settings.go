package pages

import (
	"cmp"
	"net/http"
	"strconv"
	"time"

	"amrftp/gp2"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/settingdb"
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
	secrets, err := keydb.FileSecretsOf(r.Context(), s.store, 0)
	if err != nil {
		return err
	}
	if f.Problem("zone") == "" {
		f.Set("zone", guard.ZoneOf(r).String())
	}
	days, err := settingdb.RetentionDays(r.Context(), s.store)
	if err != nil {
		return err
	}
	if days > 0 && f.Problem("retention") == "" {
		f.Set("retention", strconv.Itoa(days))
	}
	page := settingsPage{Form: f, Now: time.Now(), IV: secrets.IVStatus(), FTPAddress: s.options.FTPAddress, PassivePorts: s.options.PassivePorts}
	for _, zone := range suggestedZones {
		page.Zones = append(page.Zones, option{Value: zone})
	}
	return s.renderStatus(w, r, f.status(), "settings", &page)
}

func (s *server) setTimeZone(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	if err := f.blame("zone", settingdb.SetTimeZone(r.Context(), s.store, f.Get("zone"))); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderSettings(w, r, f)
	}
	return s.done(w, r, "/settings", "The time zone is now "+f.Get("zone")+".")
}

func (s *server) setDefaultIV(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	iv, err := gp2.ParseIV(f.Get("iv"))
	if err != nil {
		f.Refuse("iv", err.Error())
		return s.renderSettings(w, r, f)
	}
	if err := keydb.SetDefaultIV(r.Context(), s.store, iv); err != nil {
		return err
	}
	return s.done(w, r, "/settings", "The default IV is saved. Files that waited for one are being read again.")
}

func (s *server) setRetention(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	days, err := strconv.Atoi(cmp.Or(f.Get("retention"), "0"))
	if err != nil {
		f.Refuse("retention", "give a number of days, or nothing")
	} else if err := f.blame("retention", settingdb.SetRetentionDays(r.Context(), s.store, days)); err != nil {
		return err
	}
	switch {
	case f.Refused():
		return s.renderSettings(w, r, f)
	case days == 0:
		return s.done(w, r, "/settings", "Uploads are now kept for ever.")
	}
	return s.done(w, r, "/settings", "Uploads are now kept for "+formatCounted(days, "day")+".")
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
