package guard_test

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	"amrftp/internal/httpd/guard"
	"amrftp/internal/refusal"
	"amrftp/internal/testkit/webtest"
)

func TestBasicLoginsAreLimitedByAddressAndRealm(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	for _, realm := range []string{"one", "two"} {
		login := guard.Basic[string]{Realm: realm, Check: func(_ context.Context, name, password string) (string, error) {
			if password != "right" {
				return "", refusal.ErrWrongLogin
			}
			return "dear " + name, nil
		}}
		site.Server.Add(login.Route("GET /api/"+realm, guard.NoBody, func(w http.ResponseWriter, r *http.Request) error {
			_, err := io.WriteString(w, login.CallerOf(r))
			return err
		}))
	}
	try := func(realm, address, password string, want int) {
		t.Helper()
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/api/"+realm, nil)
		if r.RemoteAddr = address; password != "" {
			r.SetBasicAuth("anna", password)
		}
		site.Server.ServeHTTP(w, r)
		if w.Code != want || (want == 200) != (w.Body.String() == "dear anna") ||
			(want == 401) != (w.Header().Get("WWW-Authenticate") != "") || (want == 429) != (w.Header().Get("Retry-After") != "") {
			t.Errorf("%q from %s in %s: got %d %v %s, want %d", password, address, realm, w.Code, w.Header(), w.Body, want)
		}
	}
	var atOnce sync.WaitGroup
	for range 12 {
		atOnce.Go(func() { try("one", "192.0.2.1", "right", 200) })
		try("one", "192.0.2.1", "", 401)
	}
	atOnce.Wait()
	for range 5 {
		try("one", "192.0.2.1", "wrong", 401)
	}
	try("one", "192.0.2.1", "wrong", 429)
	try("one", "192.0.2.1", "right", 429)
	try("one", "192.0.2.2", "right", 200)
	try("two", "192.0.2.1", "right", 200)
}
