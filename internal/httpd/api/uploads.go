package api

import (
	"context"
	"net/http"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

type uploadDocument struct {
	ID              int64           `json:"id"`
	Name            string          `json:"name"`
	Kind            uploaddb.Kind   `json:"kind"`
	Gateway         string          `json:"gateway,omitempty"`
	Account         string          `json:"account,omitempty"`
	Received        time.Time       `json:"received"`
	Modified        time.Time       `json:"modified"`
	StatedTime      time.Time       `json:"stated_time,omitzero"`
	Size            int64           `json:"size"`
	BrokenOff       bool            `json:"broken_off"`
	State           uploaddb.State  `json:"state"`
	Detail          string          `json:"detail,omitempty"`
	Awaits          uploaddb.Awaits `json:"awaits,omitempty"`
	Wrapping        string          `json:"wrapping,omitempty"`
	Frames          int             `json:"frames"`
	TruncatedFrames int             `json:"truncated_frames"`
}

func describeUpload(u uploaddb.Upload, from statusdb.Sender) uploadDocument {
	return uploadDocument{
		ID: u.ID, Name: u.Name, Kind: u.Kind, Gateway: from.Serial, Account: from.Login,
		Received: u.Received, Modified: u.Modified, StatedTime: u.Stated, Size: u.Size, BrokenOff: u.BrokenOff,
		State: u.State, Detail: u.Detail, Awaits: u.Awaits, Wrapping: u.Wrapping, Frames: u.Frames, TruncatedFrames: u.TruncatedFrames,
	}
}

func (s *server) listUploads(w http.ResponseWriter, r *http.Request) error {
	const troubled = "troubled"
	f := parametersOf(r)
	part := f.paging()
	filter := uploaddb.Filter{
		Before: part.after,
		State:  oneOf(&f, "state", troubled, uploaddb.PartlyRead, uploaddb.Waiting, uploaddb.Unreadable, uploaddb.SetAside, uploaddb.Kept),
	}
	if err := f.Fault(); err != nil {
		return err
	}
	if filter.State == troubled {
		filter.Troubled, filter.State = true, ""
	}
	if f.Get("gateway") != "" {
		gateway, err := gatewaydb.BySerial(r.Context(), s.store, f.Get("gateway"))
		if err != nil {
			return guard.AsBadRequest(err)
		}
		filter.GatewayID = gateway.ID
	}
	building, err := input.ChosenBuilding(r, s.store)
	if err != nil {
		return err
	}
	filter.BuildingID = building.ID
	found, err := uploaddb.List(r.Context(), s.store, filter, part.limit+1)
	if err != nil {
		return err
	}
	senders, err := statusdb.Senders(r.Context(), s.store, found...)
	if err != nil {
		return err
	}
	return writePage(w, part, found, func(u uploaddb.Upload) (int64, uploadDocument) { return u.ID, describeUpload(u, senders[u.ID]) })
}

func (s *server) getUpload(w http.ResponseWriter, r *http.Request) error {
	upload, err := input.PathUpload(r, s.store)
	if err != nil {
		return err
	}
	senders, err := statusdb.Senders(r.Context(), s.store, upload)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, describeUpload(upload, senders[upload.ID]))
}

func (s *server) getUploadContent(w http.ResponseWriter, r *http.Request) error {
	upload, err := input.PathUpload(r, s.store)
	if err != nil {
		return err
	}
	secret, err := app.MayHoldSecrets(r.Context(), s.store, upload)
	if err == nil && secret {
		err = guard.FailWith(http.StatusForbidden, "this file may hold a key or a password, so only an operator can download it, on the pages")
	}
	if err != nil {
		return err
	}
	return download.Upload(r.Context(), w, s.store, upload)
}

func (s *server) replay(w http.ResponseWriter, r *http.Request) error {
	if _, err := readJSON[struct{}](r); err != nil {
		return err
	}
	// A client that leaves must not leave half of the uploads out.
	if err := app.Replay(context.WithoutCancel(r.Context()), s.store); err != nil {
		return err
	}
	counts, err := statusdb.Totals(r.Context(), s.store)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusAccepted, counts)
}
