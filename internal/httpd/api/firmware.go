package api

import (
	"cmp"
	"io"
	"net/http"
	"strings"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/refusal"
	"amrftp/internal/store/rolloutdb"
)

type firmwareReply struct {
	Version string    `json:"version"`
	Name    string    `json:"name"`
	Size    int64     `json:"size"`
	SHA256  string    `json:"sha256"`
	Added   time.Time `json:"added"`
}

func (s *server) listFirmware(w http.ResponseWriter, r *http.Request) error {
	files, err := rolloutdb.FirmwareFiles(r.Context(), s.store)
	if err != nil {
		return err
	}
	items := make([]firmwareReply, len(files))
	for i, f := range files {
		items[i] = firmwareReply{f.Version, f.Name, f.Size, f.SHA256, f.Added}
	}
	return writeWhole(w, items)
}

func (s *server) addFirmware(w http.ResponseWriter, r *http.Request) error {
	// Taken as it is, a form would be served to the gateways with the file inside it.
	if strings.HasPrefix(strings.ToLower(r.Header.Get("Content-Type")), "multipart/") {
		return guard.BadRequest("send the file itself as the body, not a form")
	}
	content, err := io.ReadAll(r.Body)
	if err != nil {
		return guard.BadBody(err)
	}
	f := parametersOf(r)
	var result app.StagedFirmware
	if gateways := f.Values["gateway"]; gateways == nil {
		result.Version, err = app.AddFirmware(r.Context(), s.store, f.Get("name"), f.Get("version"), content)
	} else {
		result, err = app.StageFirmware(r.Context(), s.store, gateways, f.Get("version"), &app.FirmwareFile{Name: f.Get("name"), Content: content})
	}
	if err != nil {
		return guard.AsBadRequest(refusal.NameField(err, map[string]string{"firmware": "version"}))
	}
	return writeStaged(w, http.StatusCreated, result)
}

func (s *server) stageFirmware(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		Gateways []string `json:"gateways"`
	}](r)
	file, fileErr := rolloutdb.FirmwareByVersion(r.Context(), s.store, r.PathValue("firmware"))
	if err := cmp.Or(err, fileErr); err != nil {
		return err
	}
	result, err := app.StageFirmware(r.Context(), s.store, body.Gateways, file.Version, nil)
	if err != nil {
		return guard.AsBadRequest(err)
	}
	return writeStaged(w, http.StatusOK, result)
}

func writeStaged(w http.ResponseWriter, status int, result app.StagedFirmware) error {
	running := make([]string, len(result.Skipped))
	for i, skipped := range result.Skipped {
		running[i] = skipped.Serial
	}
	return guard.WriteJSON(w, status, struct {
		Version string   `json:"version"`
		Staged  int      `json:"staged"`
		Running []string `json:"already_running"`
	}{result.Version, result.Staged, running})
}
