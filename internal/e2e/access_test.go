package e2e

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// webVisitor keeps cookies, as a browser does.
type webVisitor struct {
	t      testing.TB
	client http.Client
}

func newWebVisitor(t testing.TB, transport http.RoundTripper) *webVisitor {
	jar, err := cookiejar.New(nil)
	check(t, err)
	return &webVisitor{t, http.Client{Jar: jar, Transport: transport}}
}

// sees asks for a page, or posts a form to it, and expects a text after any redirects.
func (v *webVisitor) sees(text, address string, form url.Values) {
	v.t.Helper()
	method := http.MethodGet
	if form != nil {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(v.t.Context(), method, address, strings.NewReader(form.Encode()))
	check(v.t, err)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	reply, err := v.client.Do(request)
	check(v.t, err)
	defer reply.Body.Close()
	if page, err := io.ReadAll(reply.Body); err != nil || !bytes.Contains(page, []byte(text)) {
		v.t.Fatalf("%s %s gave %s (%v) without %q:\n%s", method, address, reply.Status, err, text, page)
	}
}

func TestFirstAdminAcrossRestartsAndNodes(t *testing.T) {
	t.Parallel()
	site, visitor := newSite(t), newWebVisitor(t, nil)
	const link = `/setup\?code=(\w+)\n`
	first := site.serve()
	code := first.await(link)
	first.stop()

	one, other := site.serve(), site.serve()
	if again, beside := one.await(link), other.await(link); again != code || beside != code {
		t.Fatalf("the codes are %s, %s and %s", code, again, beside)
	}
	visitor.sees("You are the admin", one.url()+"/setup", url.Values{"code": {code}, "name": {"anna"}, "password": {"long enough"}, "again": {"long enough"}})
	visitor.sees("Add a user", other.url()+"/settings/users", nil) // cookies know no port
	one.stop()
	other.stop()

	last := site.serve()
	visitor.sees("Add a user", last.url()+"/settings/users", nil)
	if last.stop(); strings.Contains(last.stdout.String(), "setup") || strings.Contains(one.stderr.String(), code) {
		t.Errorf("the code outlives its use, or is in the log:\n%s%s", &last.stdout, &one.stderr)
	}
}

func TestUsersAndTokensOnTheCommandLine(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	site.pipe("boiler room\r\n", "user", "add", "Anna", "--password-stdin")
	made := strings.TrimSpace(site.run("user", "add", "bert"))
	token := site.run("token", "add", "billing")
	site.refuses("already exists", "user", "add", "ANNA")
	site.refuses("not a role", "user", "add", "carl", "--role", "boss")
	site.refuses("only admin", "user", "remove", "anna")
	site.refuses("nothing to change", "user", "set", "bert")
	site.refuses("no token", "token", "remove", "other")
	listed := func(command string) string { return strings.Join(strings.Fields(site.run(command, "list")), " ") }
	if got := listed("user") + " " + listed("token"); got != "NAME ROLE LAST LOGIN anna admin never bert operator never NAME SCOPE LAST USE BUILDINGS billing write never" {
		t.Errorf("the lists are %s", got)
	}
	if strings.Count(token, "\n") != 1 || len(strings.Fields(token)) != 1 {
		t.Errorf("the token is not alone in %q", token)
	}

	// Borrowed for its certificate, which is made out to 127.0.0.1.
	lender := httptest.NewTLSServer(nil)
	lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	check(t, err)
	server := site.serve(
		"--http-cert", site.file("cert.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw})),
		"--http-key", site.file("key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	visitor := newWebVisitor(t, lender.Client().Transport)
	visitor.sees("ok", server.await(`(https://\S+)\n`)+"/healthz", nil)
	visitor.sees("Operator since", server.url()+"/login", url.Values{"name": {"bert"}, "password": {made}, "next": {"/profile"}})
	site.run("user", "set", "bert", "--role", "viewer")
	visitor.sees("Viewer since", server.url()+"/profile", nil)
	site.run("user", "remove", "bert")
	visitor.sees("Admin since", server.url()+"/login", url.Values{"name": {"anna"}, "password": {"boiler room"}, "next": {"/profile"}})
	site.run("user", "set", "anna", "--new-password")
	visitor.sees("<h1>Log in", server.url()+"/profile", nil)
	server.stop()

	files, err := filepath.Glob(filepath.Join(site.dir, "*"))
	check(t, err)
	for _, name := range files {
		content, err := os.ReadFile(name)
		check(t, err)
		for _, secret := range []string{"boiler room", made, strings.TrimSpace(token)} {
			if bytes.Contains(content, []byte(secret)) || strings.Contains(server.stderr.String(), secret) {
				t.Errorf("%s or the log holds %q", name, secret)
			}
		}
	}
	site.refuses("--trusted-proxy", "serve", "--trusted-proxy", "proxy.example")
}
