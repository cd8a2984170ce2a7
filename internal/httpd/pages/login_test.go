package pages_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/browsertest"
	"amrftp/internal/testkit/webtest"
)

const annasPassword = "boiler room stairs"

func addAnna(s *webtest.Site) {
	_, err := app.AddUser(s.T.Context(), s.Store, "anna", new(userdb.RoleAdmin), access.Typed(annasPassword))
	s.Check(err)
}

func logIn(c *webtest.Client, name, password string) webtest.Reply {
	c.Site.T.Helper()
	return c.Post("/login", "name", name, "password", password)
}

func TestFirstStartAndLoginByKeyboard(t *testing.T) {
	site := webtest.New(t)
	code, err := app.SetupCode(t.Context(), site.Store)
	site.Check(err)
	tab := site.Browse("")
	tab.Visit("/login")
	tab.Expect("There is no admin yet")
	tab.Visit("/setup?code=" + code)
	tab.Inspect("setup")
	tab.Fill("[name=name]", "Anna")
	tab.Press("\t" + annasPassword + "\t" + annasPassword)
	tab.Enter()
	tab.Expect("You are the admin")

	tab.Visit("/profile")
	tab.Inspect("profile")
	tab.Follow("[action='/logout'] button")
	tab.Expect("You are logged out")
	tab.Visit("/settings/audit?q=anna")
	tab.Fill("[name=name]", "ANNA ")
	tab.Press("\twrong")
	tab.Enter()
	tab.Expect("The name or the password is wrong.")
	tab.Inspect("login")
	tab.Fill("[name=password]", annasPassword)
	tab.Enter()
	tab.Expect("Add user")
	if place := browsertest.Eval[string](tab, "location.search + document.cookie"); place != "?q=anna" {
		t.Errorf("the query and the cookies that a script can see are %q", place)
	}
	tab.Visit("/nowhere")
	tab.Inspect("not-found")
}

func TestSetupNeedsTheCodeAndWorksOnce(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	code, err := app.SetupCode(t.Context(), site.Store)
	site.Check(err)
	setUp := func(code, name, password, again string) webtest.Reply {
		return site.Anonymous().Post("/setup", "code", code, "name", name, "password", password, "again", again)
	}
	site.Anonymous().Get("/setup").Expect(200).Lacks(code)
	setUp("", "eve", annasPassword, annasPassword).Expect(422, "not the code").Lacks(code, annasPassword)
	setUp(code[1:], "eve", annasPassword, annasPassword).Expect(422, "not the code")
	setUp(code, "anna", "short", "short").Expect(422, "8 to 256 characters", `value="anna"`)
	setUp(code, "anna", annasPassword, "other").Expect(422, "differ")
	setUp(code, webtest.HostileText, annasPassword, annasPassword).Expect(422, "A name starts with")
	setUp(code, "anna", annasPassword, annasPassword).Expect(303).Client.Get("/settings/users").Expect(200, "anna")
	setUp(code, "eve", annasPassword, annasPassword).Follow().Expect(200, "created already")
	logIn(site.Anonymous(), "eve", annasPassword).Expect(422)
}

func TestLoginLeadsOnlyToThisSite(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	viewer := site.As(userdb.RoleViewer)
	for next, want := range map[string]string{
		"/meters?q=a%2Fb": "/meters?q=a%2Fb", "": "/", "https://other.example": "/", "//other.example": "/",
		`/\other.example`: "/", "/\t/other.example": "/", "///other.example": "/", "/a/..//other.example": "/other.example",
	} {
		if got := viewer.Get("/login?next=" + url.QueryEscape(next)).Expect(303).Header.Get("Location"); got != want {
			t.Errorf("next=%q leads to %q, want %q", next, got, want)
		}
	}
	expired := site.Anonymous()
	expired.Header.Set("Referer", "http://example.com/meters/7")
	if got := expired.Post("/meters/7/key").Header.Get("Location"); got != "/login?next=%2Fmeters%2F7" {
		t.Errorf("a form of an ended session leads to %s", got)
	}
}

func TestCookiesAreSafe(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	addAnna(site)
	for _, scheme := range []string{"http", "https"} {
		client := site.Anonymous()
		client.Header.Set("X-Forwarded-Proto", scheme)
		reply, secure := logIn(client, "anna", annasPassword).Expect(303), scheme == "https"
		for _, line := range reply.Header.Values("Set-Cookie") {
			c, err := http.ParseSetCookie(line)
			if err != nil || !c.HttpOnly || c.SameSite != http.SameSiteLaxMode || c.Secure != secure || strings.HasPrefix(c.Name, "__Host-") != secure {
				t.Errorf("over %s: %s", scheme, line)
			}
		}
		if (reply.Header.Get("Strict-Transport-Security") != "") != secure {
			t.Errorf("over %s: %v", scheme, reply.Header)
		}
		client.Get("/profile").Expect(200)
	}
}

func TestLogoutEndsTheSessionOnTheServer(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	viewer, copied := site.As(userdb.RoleViewer), site.Anonymous()
	copied.Cookies[guard.SessionCookie.Name] = viewer.Cookies[guard.SessionCookie.Name]
	copied.Get("/profile").Expect(200)
	viewer.Post("/logout").Follow().Expect(200, "logged out")
	viewer.Get("/login").Lacks("logged out")
	copied.Get("/profile").Expect(303)
}

func TestAStrangerCannotLockOutAKnownBrowser(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	addAnna(site)
	anna, stranger := site.Anonymous(), site.Anonymous() // at one address
	logIn(anna, "anna", annasPassword).Expect(303)
	anna.Post("/logout")
	for range 5 {
		logIn(stranger, "anna", "guess").Expect(422)
	}
	if reply := logIn(stranger, "anna", annasPassword).Expect(429, "try again in"); reply.Header.Get("Retry-After") == "" {
		t.Error("there is no Retry-After")
	}
	logIn(anna, "anna", annasPassword).Expect(303)
}

func TestChangeOfOwnPassword(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	addAnna(site)
	desk, phone := site.Anonymous(), site.Anonymous()
	logIn(desk, "anna", annasPassword)
	logIn(phone, "anna", annasPassword)
	const next = "cellar door key"
	desk.Post("/profile", "current", "guess", "password", next, "again", next).Expect(422, "not your password")
	desk.Post("/profile", "current", annasPassword, "password", next, "again", "typo").Expect(422, "differ").Lacks(next, annasPassword)
	phone.Get("/profile").Expect(200)
	desk.Post("/profile", "current", annasPassword, "password", next, "again", next).Follow().Expect(200, "password is changed")
	phone.Get("/profile").Expect(303)
	logIn(phone, "anna", annasPassword).Expect(422)
	logIn(phone, "anna", next).Expect(303)
}
