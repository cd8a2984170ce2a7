package web

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"amrftp/data"
	"amrftp/internal/access"
	"amrftp/internal/testkit/browsertest"
)

const annasPassword = "boiler room stairs"

func (s *testSite) addAnna() {
	hash, err := access.HashPassword(s.t.Context(), annasPassword)
	s.check(err)
	_, err = s.store.AddUser(s.t.Context(), "anna", data.RoleAdmin, hash)
	s.check(err)
}

func (c *testClient) logIn(name, password string) testReply {
	c.site.t.Helper()
	return c.post("/login", "name", name, "password", password)
}

func TestFirstStartAndLoginByKeyboard(t *testing.T) {
	site := newTestSite(t)
	code, err := site.store.SetupCode(t.Context())
	site.check(err)
	tab := site.browse("")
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
	site := newTestSite(t)
	code, err := site.store.SetupCode(t.Context())
	site.check(err)
	setUp := func(code, name, password, again string) testReply {
		return site.anonymous().post("/setup", "code", code, "name", name, "password", password, "again", again)
	}
	site.anonymous().get("/setup").expect(200).lacks(code)
	setUp("", "eve", annasPassword, annasPassword).expect(422, "not the code").lacks(code, annasPassword)
	setUp(code[1:], "eve", annasPassword, annasPassword).expect(422, "not the code")
	setUp(code, "anna", "short", "short").expect(422, "8 to 256 characters", `value="anna"`)
	setUp(code, "anna", annasPassword, "other").expect(422, "differ")
	setUp(code, hostileText, annasPassword, annasPassword).expect(422, "A name starts with")
	setUp(code, "anna", annasPassword, annasPassword).expect(303).client.get("/settings/users").expect(200, "anna")
	setUp(code, "eve", annasPassword, annasPassword).follow().expect(200, "created already")
	site.anonymous().logIn("eve", annasPassword).expect(422)
}

func TestLoginLeadsOnlyToThisSite(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	viewer := site.as(data.RoleViewer)
	for next, want := range map[string]string{
		"/meters?q=a%2Fb": "/meters?q=a%2Fb", "": "/", "https://other.example": "/", "//other.example": "/",
		`/\other.example`: "/", "/\t/other.example": "/", "///other.example": "/", "/a/..//other.example": "/other.example",
	} {
		if got := viewer.get("/login?next=" + url.QueryEscape(next)).expect(303).header.Get("Location"); got != want {
			t.Errorf("next=%q leads to %q, want %q", next, got, want)
		}
	}
	expired := site.anonymous()
	expired.header.Set("Referer", "http://example.com/meters/7")
	if got := expired.post("/meters/7/key").header.Get("Location"); got != "/login?next=%2Fmeters%2F7" {
		t.Errorf("a form of an ended session leads to %s", got)
	}
}

func TestCookiesAreSafe(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	site.addAnna()
	for _, scheme := range []string{"http", "https"} {
		client := site.anonymous()
		client.header.Set("X-Forwarded-Proto", scheme)
		reply, secure := client.logIn("anna", annasPassword).expect(303), scheme == "https"
		for _, line := range reply.header.Values("Set-Cookie") {
			c, err := http.ParseSetCookie(line)
			if err != nil || !c.HttpOnly || c.SameSite != http.SameSiteLaxMode || c.Secure != secure || strings.HasPrefix(c.Name, "__Host-") != secure {
				t.Errorf("over %s: %s", scheme, line)
			}
		}
		if (reply.header.Get("Strict-Transport-Security") != "") != secure {
			t.Errorf("over %s: %v", scheme, reply.header)
		}
		client.get("/profile").expect(200)
	}
}

func TestLogoutEndsTheSessionOnTheServer(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	viewer, copied := site.as(data.RoleViewer), site.anonymous()
	copied.cookies[sessionCookie.name] = viewer.cookies[sessionCookie.name]
	copied.get("/profile").expect(200)
	viewer.post("/logout").follow().expect(200, "logged out")
	viewer.get("/login").lacks("logged out")
	copied.get("/profile").expect(303)
}

func TestAStrangerCannotLockOutAKnownBrowser(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	site.addAnna()
	anna, stranger := site.anonymous(), site.anonymous() // at one address
	anna.logIn("anna", annasPassword).expect(303)
	anna.post("/logout")
	for range 5 {
		stranger.logIn("anna", "guess").expect(422)
	}
	if reply := stranger.logIn("anna", annasPassword).expect(429, "try again in"); reply.header.Get("Retry-After") == "" {
		t.Error("there is no Retry-After")
	}
	anna.logIn("anna", annasPassword).expect(303)
}

func TestChangeOfOwnPassword(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	site.addAnna()
	desk, phone := site.anonymous(), site.anonymous()
	desk.logIn("anna", annasPassword)
	phone.logIn("anna", annasPassword)
	const next = "cellar door key"
	desk.post("/profile", "current", "guess", "password", next, "again", next).expect(422, "not your password")
	desk.post("/profile", "current", annasPassword, "password", next, "again", "typo").expect(422, "differ").lacks(next, annasPassword)
	phone.get("/profile").expect(200)
	desk.post("/profile", "current", annasPassword, "password", next, "again", next).follow().expect(200, "password is changed")
	phone.get("/profile").expect(303)
	phone.logIn("anna", annasPassword).expect(422)
	phone.logIn("anna", next).expect(303)
}
