package pages

import (
	"fmt"
	"net/http"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/leak"
	"amrftp/internal/store/findingdb"
	"amrftp/internal/store/pointdb"
)

type mutePage struct {
	view
	Point   pointdb.Point
	Form    form
	IsMuted bool
}

func (s *server) showMuteForm(w http.ResponseWriter, r *http.Request) (err error) {
	var page mutePage
	if page.Point, err = input.PathPoint(r, s.store); err != nil {
		return err
	}
	mutes, err := findingdb.Mutes(r.Context(), s.store, time.Now(), page.Point.ID)
	if err != nil {
		return err
	}
	for _, m := range mutes {
		page.IsMuted = true
		page.Form.Set("until", m.Until.In(guard.ZoneOf(r)).Format(time.DateOnly))
		page.Form.Set("note", m.Note)
		page.Form.setChecked("unusual_use", m.UnusualUse)
	}
	return s.render(w, r, "point_mute", &page)
}

func (s *server) mutePoint(w http.ResponseWriter, r *http.Request) (err error) {
	page := mutePage{Form: postedForm(r)}
	if page.Point, err = input.PathPoint(r, s.store); err != nil {
		return err
	}
	f := &page.Form
	muted, err := app.MutePoint(r.Context(), s.store, page.Point.ID, leak.TypedMute{Until: f.Get("until"), UnusualUse: f.checked("unusual_use"), Note: f.Get("note")})
	if err := blameField(f, err); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderRefused(w, r, "point_mute", &page)
	}
	return s.done(w, r, fmt.Sprint("/points/", page.Point.ID), "Muted "+page.Point.Name+" until "+muted.Until.In(guard.ZoneOf(r)).Format(dateLayout)+".")
}

func (s *server) unmutePoint(w http.ResponseWriter, r *http.Request) error {
	id, err := input.PathID(r, "id")
	if err != nil {
		return err
	}
	point, err := app.UnmutePoint(r.Context(), s.store, id)
	if err != nil {
		return err
	}
	return s.done(w, r, fmt.Sprint("/points/", id), point.Name+" is no longer muted.")
}
