package api

import (
	"net/http"
	"net/url"

	"amrftp/internal/app"
	"amrftp/internal/delivery"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
)

// deliveryOperations are those on deliveries and their runs.
func (s *server) deliveryOperations() []operation {
	return []operation{
		{"GET /deliveries", guard.ForAdminTokens, guard.NoBody, s.listDeliveries, nil},
		{"POST /deliveries", guard.ForAdminTokens, guard.SmallBody, s.addDelivery, nil},
		{"GET /deliveries/{name}", guard.ForAdminTokens, guard.NoBody, s.getDelivery, nil},
		{"PUT /deliveries/{name}", guard.ForAdminTokens, guard.SmallBody, s.replaceDelivery, nil},
		{"DELETE /deliveries/{name}", guard.ForAdminTokens, guard.NoBody, s.removeDelivery, nil},
		{"GET /deliveries/{name}/host-key", guard.ForAdminTokens, guard.NoBody, s.getOfferedHostKey, nil},
		{"PUT /deliveries/{name}/host-key", guard.ForAdminTokens, guard.SmallBody, s.confirmHostKey, nil},
		{"GET /deliveries/{name}/runs", guard.ForAdminTokens, guard.NoBody, s.listRuns, paged()},
		{"POST /deliveries/{name}/runs", guard.ForAdminTokens, guard.SmallBody, s.guard.OnceCorrected(s.runDelivery), nil},
		{"POST /deliveries/{name}/runs/{id}/resend", guard.ForAdminTokens, guard.SmallBody, s.guard.OnceCorrected(s.resendRun), nil},
		{"DELETE /deliveries/{name}/runs/{id}", guard.ForAdminTokens, guard.NoBody, s.cancelRun, nil},
	}
}

func (s *server) listDeliveries(w http.ResponseWriter, r *http.Request) error {
	all, err := delivery.Documents(r.Context(), s.store)
	if err != nil {
		return err
	}
	return writeWhole(w, all)
}

func (s *server) getDelivery(w http.ResponseWriter, r *http.Request) error {
	found, err := delivery.Described(r.Context(), s.store, r.PathValue("name"))
	return writeUnless(err, w, found)
}

func (s *server) addDelivery(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		Name string `json:"name"`
		delivery.Request
	}](r)
	if err != nil {
		return err
	}
	added, err := app.AddDelivery(r.Context(), s.store, body.Name, body.Request)
	if err != nil {
		return err
	}
	w.Header().Set("Location", apiRoot+"/deliveries/"+url.PathEscape(added.Name))
	return guard.WriteJSON(w, http.StatusCreated, added)
}

func (s *server) replaceDelivery(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[delivery.Request](r)
	if err != nil {
		return err
	}
	changed, err := app.ChangeDelivery(r.Context(), s.store, r.PathValue("name"), body)
	return writeUnless(err, w, changed)
}

func (s *server) removeDelivery(w http.ResponseWriter, r *http.Request) error {
	err := app.RemoveDelivery(r.Context(), s.store, r.PathValue("name"))
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

type hostKeyBody struct {
	HostKey string `json:"host_key"`
}

func (s *server) getOfferedHostKey(w http.ResponseWriter, r *http.Request) error {
	offered, err := app.OfferedHostKey(r.Context(), s.store, r.PathValue("name"))
	return writeUnless(err, w, hostKeyBody{offered})
}

func (s *server) confirmHostKey(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[hostKeyBody](r)
	if err != nil {
		return err
	}
	changed, err := app.ConfirmHostKey(r.Context(), s.store, r.PathValue("name"), body.HostKey)
	return writeUnless(err, w, changed)
}

func (s *server) listRuns(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	part := f.paging()
	if err := f.Fault(); err != nil {
		return err
	}
	runs, err := delivery.Runs(r.Context(), s.store, r.PathValue("name"), part.after, part.limit+1)
	if err != nil {
		return err
	}
	return writePage(w, part, runs, func(run delivery.RunDocument) (int64, delivery.RunDocument) { return run.ID, run })
}

func (s *server) runDelivery(w http.ResponseWriter, r *http.Request) error {
	if _, err := readJSON[struct{}](r); err != nil {
		return err
	}
	run, err := app.RunDelivery(r.Context(), s.store, r.PathValue("name"))
	return writeUnless(err, w, run)
}

func (s *server) resendRun(w http.ResponseWriter, r *http.Request) error {
	id, err := input.PathID(r, "id")
	if err != nil {
		return err
	}
	if _, err := readJSON[struct{}](r); err != nil {
		return err
	}
	run, err := app.ResendRun(r.Context(), s.store, r.PathValue("name"), id)
	return writeUnless(err, w, run)
}

func (s *server) cancelRun(w http.ResponseWriter, r *http.Request) error {
	id, err := input.PathID(r, "id")
	if err == nil {
		err = app.CancelRun(r.Context(), s.store, r.PathValue("name"), id)
	}
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}
