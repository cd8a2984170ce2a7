package download_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"amrftp/internal/db"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/report"
	"amrftp/internal/testkit/webtest"
)

func TestATableThatFailsMidwaySaysSo(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	site.AddRoute("GET /half", guard.ForAnyone, func(w http.ResponseWriter, _ *http.Request) error {
		return download.Table(w, "half", report.Standard, func(out io.Writer) error {
			_, _ = io.WriteString(out, "a,b\n1,2")
			return db.ErrUnavailable
		})
	})
	listening := httptest.NewServer(site.Server)
	defer listening.Close()
	reply, err := http.Get(listening.URL + "/half")
	site.Check(err)
	defer reply.Body.Close()
	if body, err := io.ReadAll(reply.Body); !errors.Is(err, io.ErrUnexpectedEOF) || !strings.HasPrefix(string(body), "a,b\n1,2\n\"INCOMPLETE") {
		t.Errorf("reading it gave %q and %v", body, err)
	}
}

func TestMain(m *testing.M) { webtest.Main(m) }
