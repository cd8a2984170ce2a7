package input_test

import (
	"fmt"
	"net/http"
	"testing"

	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

func TestFormWithFiles(t *testing.T) {
	site := webtest.New(t)
	site.AddRoute("POST /echo", guard.ForOperators, func(w http.ResponseWriter, r *http.Request) error {
		files, err := input.Files(r, "list")
		if err != nil {
			return err
		}
		f := input.Posted(r)
		_, err = fmt.Fprintf(w, "%s %d %q", files, f.Number("offset", -12, 14), f.Problem("offset"))
		return err
	})
	operator := site.As(userdb.RoleOperator)
	operator.PostFiles("/echo", "list", []webtest.File{{"../../a.csv", []byte("id")}, {"b.csv", nil}}, "offset", " -3 ").Expect(200, `[{a.csv id} {b.csv }] -3 ""`)
	operator.Post("/echo", "offset", "15").Expect(200, `[] 15 "Give a whole number from -12 to 14."`)
	operator.Send(http.MethodPost, "/echo", "multipart/form-data; boundary=x", nil).Expect(400, "could not be read")
}

func TestMain(m *testing.M) { webtest.Main(m) }
