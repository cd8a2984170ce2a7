package web

import (
	"fmt"
	"net/http"
	"testing"

	"amrftp/data"
)

func TestFormWithFiles(t *testing.T) {
	site := newTestSite(t)
	site.addRoute("POST /echo", forOperators, func(w http.ResponseWriter, r *http.Request) error {
		files, err := postedFiles(r, "list")
		if err != nil {
			return err
		}
		f := postedForm(r)
		_, err = fmt.Fprintf(w, "%s %d %q", files, f.number("offset", -12, 14), f.Problem("offset"))
		return err
	})
	operator := site.as(data.RoleOperator)
	operator.postFiles("/echo", "list", []postedFile{{"../../a.csv", []byte("id")}, {"b.csv", nil}}, "offset", " -3 ").expect(200, `[{a.csv id} {b.csv }] -3 ""`)
	operator.post("/echo", "offset", "15").expect(200, `[] 15 "Give a whole number from -12 to 14."`)
	operator.send(http.MethodPost, "/echo", "multipart/form-data; boundary=x", nil).expect(400, "could not be read")
}
