package pages

import (
	"net/http"
	"slices"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/store/userdb"
)

// shownUpload is an upload and the source that it names, if any.
type shownUpload struct {
	uploaddb.Upload
	Source *shownGateway
}

// DetailIn words the upload's detail for a page.
func (u shownUpload) DetailIn(zone *time.Location) string {
	return uploaddb.MessageOf(u.Upload).In(zone)
}

func (s *server) withSources(r *http.Request, uploads []uploaddb.Upload) ([]shownUpload, error) {
	var ids []int64
	for _, upload := range uploads {
		ids = append(ids, upload.GatewayID)
	}
	statuses, err := statusdb.GatewayStatuses(r.Context(), s.store, ids, time.Now())
	shown := make([]shownUpload, len(uploads))
	for i, upload := range uploads {
		shown[i].Upload = upload
		if at := slices.IndexFunc(statuses, func(g statusdb.GatewayStatus) bool { return g.ID == upload.GatewayID }); at >= 0 {
			shown[i].Source = &shownGateway{}
			shown[i].Source.GatewayStatus = statuses[at]
		}
	}
	return shown, err
}

// uploadsPage lists the uploads of the source in its view, or with none there those of all.
type uploadsPage struct {
	gatewayView
	olderPaging
	Uploads []shownUpload
}

func (s *server) listUploads(w http.ResponseWriter, r *http.Request) error {
	return s.renderUploads(w, r, gatewayView{})
}

func (s *server) listGatewayUploads(w http.ResponseWriter, r *http.Request) error {
	v, err := s.gatewayViewOf(r)
	if err != nil {
		return err
	}
	return s.renderUploads(w, r, v)
}

func (s *server) renderUploads(w http.ResponseWriter, r *http.Request, v gatewayView) error {
	building, err := input.ChosenBuilding(r, s.store)
	if err != nil {
		return err
	}
	filter := uploaddb.Filter{GatewayID: v.Gateway.ID, BuildingID: building.ID}
	switch show := queryForm(r).Get("show"); show {
	case "":
	case string(uploaddb.SetAside), string(uploaddb.Kept):
		filter.State = uploaddb.State(show)
	default:
		filter.Troubled = true
	}
	uploads, paging, err := readOlder(r, func(before int64, limit int) ([]uploaddb.Upload, error) {
		filter.Before = before
		return uploaddb.List(r.Context(), s.store, filter, limit)
	}, func(upload uploaddb.Upload) int64 { return upload.ID })
	if err != nil {
		return err
	}
	page := uploadsPage{gatewayView: v, olderPaging: paging}
	if page.Uploads, err = s.withSources(r, uploads); err != nil {
		return err
	}
	return s.render(w, r, "uploads", &page)
}

type uploadPage struct {
	view
	Upload       shownUpload
	Account      string
	Downloadable bool
}

func (s *server) mayDownload(r *http.Request, upload uploaddb.Upload) (bool, error) {
	if guard.UserOf(r).Role.Includes(userdb.RoleOperator) {
		return true, nil
	}
	secret, err := app.MayHoldSecrets(r.Context(), s.store, upload)
	return !secret, err
}

func (s *server) showUpload(w http.ResponseWriter, r *http.Request) error {
	upload, err := input.PathUpload(r, s.store)
	if err != nil {
		return err
	}
	shown, err := s.withSources(r, []uploaddb.Upload{upload})
	if err != nil {
		return err
	}
	page := uploadPage{Upload: shown[0]}
	if page.Downloadable, err = s.mayDownload(r, upload); err != nil {
		return err
	}
	senders, err := statusdb.Senders(r.Context(), s.store, upload)
	if err != nil {
		return err
	}
	page.Account = senders[upload.ID].Login
	return s.render(w, r, "upload", &page)
}

func (s *server) downloadUpload(w http.ResponseWriter, r *http.Request) error {
	upload, err := input.PathUpload(r, s.store)
	if err != nil {
		return err
	}
	allowed, err := s.mayDownload(r, upload)
	if err != nil {
		return err
	}
	if !allowed {
		return guard.FailWith(http.StatusForbidden, "this file may hold secrets, so downloading it takes the role operator")
	}
	return download.Upload(r.Context(), w, s.store, upload)
}
