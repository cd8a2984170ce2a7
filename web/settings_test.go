package web

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"amrftp/data"
)

// shownSecret returns what a page offers to copy.
func (r testReply) shownSecret() string {
	r.client.site.t.Helper()
	found := regexp.MustCompile(`class="copyable"><code>(.*?)<`).FindStringSubmatch(r.expect(200).body)
	if found == nil {
		r.client.site.t.Fatalf("%s shows no secret", r.request)
	}
	return found[1]
}

func TestGeneralSettings(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	admin := site.as(data.RoleAdmin)
	admin.post("/settings/time-zone", "zone", hostileText).expect(422, "is not a time zone", hostileText)
	admin.post("/settings/time-zone", "zone", "Asia/Tokyo").follow().expect(200, "Times are in Asia/Tokyo")
	entries, err := site.store.AuditTrail(t.Context(), "", 0, 1)
	site.check(err)
	admin.get("/settings/audit").expect(200, entries[0].At.Add(9*time.Hour).Format("2 Jan 2006, 15:04:05")+" JST")

	const iv = "00112233445566778899AABBCCDDEEFF"
	admin.post("/settings/default-iv", "iv", iv[1:]).expect(422, "but has 31", iv[1:], `value="Asia/Tokyo"`)
	admin.post("/settings/default-iv", "iv", iv).follow().expect(200, "Not confirmed yet").lacks(iv, strings.ToLower(iv))
	site.as(data.RoleViewer).get("/settings").expect(200, "ftp.example.org:2121").lacks("Save", "/settings/users", `href="/upload"`)
}

func TestFTPAccountSettings(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	admin := site.as(data.RoleAdmin)
	password := admin.post("/settings/accounts", "login", "north/<b>").shownSecret()
	_, err := site.store.LogIn(t.Context(), "north/<b>", password)
	site.check(err)
	admin.post("/settings/accounts", "login", "north/<b>").expect(422, "already exists")
	admin.post("/settings/accounts", "login", "south", "password", "pässword").expect(422, `id="field-password-notes"><p class="error">`)
	admin.post("/settings/accounts", "login", "south", "password", "in-the-field").follow().expect(200, "south").lacks("in-the-field", password)
	admin.get("/settings/accounts?q=SOU").expect(200, "south").lacks("north")
	admin.get("/settings/accounts?page=9").expect(200)

	admin.post("/settings/accounts/1", "max_gateways", "0", "max_meters", "77", "disabled", "on").expect(422, "from 1 to", `value="77"`, "checked")
	admin.post("/settings/accounts/1", "max_gateways", "5", "max_meters", "77", "disabled", "on").follow().expect(200, "Disabled")
	account, err := site.store.Account(t.Context(), "north/<b>")
	if want := (data.AccountSettings{Disabled: true, MaxGateways: 5, MaxMeters: 77}); err != nil || account.AccountSettings != want {
		t.Errorf("the account is %+v (%v), want %+v", account, err, want)
	}
	admin.get("/settings/accounts/9").expect(404)
}

func TestARefusalStandsBesideItsField(t *testing.T) {
	t.Parallel()
	admin := newTestSite(t).as(data.RoleAdmin)
	admin.post("/settings/accounts", "login", "password").expect(200)
	admin.post("/settings/tokens", "name", "scope", "scope", "read").expect(200)
	marked := regexp.MustCompile(`id="field-(\w+)-notes"><p class="error">`)
	for _, c := range []struct {
		path   string
		fields []string
		want   string
	}{
		{"/settings/accounts", []string{"login", "my password"}, "login"},
		{"/settings/accounts", []string{"login", "password"}, "login"},
		{"/settings/accounts", []string{"login", "south", "password", "pässword"}, "password"},
		{"/settings/users", []string{"name", "..", "role", "viewer"}, "name"},
		{"/settings/users", []string{"name", "admin", "role", "viewer"}, "name"},
		{"/settings/users", []string{"name", "anna", "role", "king"}, "role"},
		{"/settings/tokens", []string{"name", "..", "scope", "read"}, "name"},
		{"/settings/tokens", []string{"name", "scope", "scope", "read"}, "name"},
		{"/settings/tokens", []string{"name", "billing", "scope", "all"}, "scope"},
	} {
		got := marked.FindAllStringSubmatch(admin.post(c.path, c.fields...).expect(422).body, -1)
		if len(got) != 1 || got[0][1] != c.want {
			t.Errorf("%s with %q marks %q, want %s", c.path, c.fields, got, c.want)
		}
	}
}

func TestFTPPasswordIsReplaced(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	admin := site.as(data.RoleAdmin)
	works := func(password string) bool {
		_, err := site.store.LogIn(t.Context(), "north", password)
		return err == nil
	}
	const account, revoke = "/settings/accounts/1", "/settings/accounts/1/passwords/1/revoke"
	old := admin.post("/settings/accounts", "login", "north").shownSecret()
	admin.post(revoke).expect(422, "only password")
	admin.post(account+"/passwords", "password", old).expect(422, "has this password already").lacks(old)
	made := admin.post(account + "/passwords").shownSecret()
	admin.get(revoke).expect(200, "No gateway that is known here")

	site.check(site.store.SetGateway(t.Context(), 0x0208001A, data.GatewayChange{Account: new("north")}))
	admin.get("/settings/accounts").expect(200, `data-label="Gateways" class="number">1<`)
	admin.post(revoke).expect(422, "lock out 1 gateway", "0208001A")
	admin.post(revoke, "confirmed", "on", "shown", "0").expect(422, "have not agreed")
	if !works(old) || !works(made) {
		t.Fatal("both passwords must work until one is revoked")
	}
	admin.post(revoke, "confirmed", "on", "shown", "1").follow().expect(200, "was revoked", "Number 2").lacks("Number 1", made)
	if works(old) || !works(made) {
		t.Error("only the new password must work")
	}
	admin.get(revoke).expect(404)
	admin.get("/settings/audit").expect(200, "evoke FTP password")
}

func TestUserSettings(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	admin, rene := site.as(data.RoleAdmin), site.anonymous()
	admin.post("/settings/users/admin/remove").expect(422, "the only admin")
	admin.post("/settings/users/admin/role", "role", "viewer").expect(422, "the only admin")
	admin.post("/settings/users", "name", "root", "role", "king").expect(422, "not a role")

	const page = "/settings/users/ren%C3%A9%20b"
	first := admin.post("/settings/users", "name", "René B", "role", "viewer").expect(200, page).shownSecret()
	admin.post("/settings/users", "name", "rené b", "role", "admin").expect(422, "already exists")
	rene.logIn("RENÉ B", first).expect(303)
	rene.get("/upload").expect(403)
	admin.post(page+"/role", "role", "operator").follow().expect(200, "now operator")
	rene.get("/upload").expect(200)

	second := admin.post(page + "/password").shownSecret()
	rene.get("/upload").expect(303)
	rene.logIn("rené b", second).expect(303)
	admin.post(page+"/remove").follow().expect(200, "Removed")
	rene.get("/upload").expect(303)
	admin.get("/settings/audit").expect(200, "from viewer to operator", "Change password", "Remove user").lacks(first, second)
}

func TestTokenSettings(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	site.addRoute("POST /api/zone", forWriteTokens, func(_ http.ResponseWriter, r *http.Request) error {
		return site.store.SetTimeZone(r.Context(), "UTC")
	})
	admin, program := site.as(data.RoleAdmin), site.anonymous()
	secret := admin.post("/settings/tokens", "name", "billing", "scope", "write").shownSecret()
	admin.get("/settings/tokens").expect(200, "never").lacks(secret)
	program.header.Set("Authorization", "bearer "+secret)
	program.post("/api/zone").expect(200)
	admin.get("/settings/tokens").lacks("never")
	admin.get("/settings/audit?q=zone").expect(200, "billing (API token)")
	admin.post("/settings/tokens", "name", "billing", "scope", "read").expect(422, "already exists")
	admin.post("/settings/tokens/billing/remove").follow().expect(200, "Revoked")
	program.post("/api/zone").expect(401, "revoked")

	added := admin.post("/settings/tokens", "name", "setup", "scope", "admin").expect(200, `data-label="Scope">Admin<`)
	program.header.Set("Authorization", "Bearer "+added.shownSecret())
	program.get(apiRoot + "/alert-channels").expect(200)
}

func TestAuditTrailIsPagedAndSearched(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	operator := site.as(data.RoleOperator) // the first entry
	for i := range 60 {
		site.check(site.store.AuditImport(data.WithActor(t.Context(), hostileText), fmt.Sprintf("file%02d", i), 1))
	}
	operator.get("/settings/audit").expect(200, "file59", "file10", hostileText, "before=12").lacks("file09")
	operator.get("/settings/audit?before=12").expect(200, "file09", "Add user").lacks("file10", `rel="next"`)
	operator.get("/settings/audit?q=UPLOAD+e07").expect(200, "file07").lacks("file08")
	operator.get("/settings/audit?q=%25").expect(200, "No change matches")
}

func TestSettingsInTheBrowser(t *testing.T) {
	site := newTestSite(t)
	tab := site.browse(data.RoleAdmin)
	tab.Visit("/settings")
	tab.Fill("[name=zone]", "Europe/Paris")
	tab.Enter()
	tab.Inspect("settings")
	add := func(path, field, name string) {
		tab.Follow(".tabs [href='/settings/" + path + "']")
		tab.Fill("[name="+field+"]", name)
		tab.Enter()
		tab.Expect("shown only now")
		tab.Inspect("settings-" + path)
	}
	add("accounts", "login", "north-district")
	tab.Follow("tbody a")
	tab.Follow("[action$=passwords] button")
	tab.Inspect("settings-account")
	tab.Follow("[href$=revoke]")
	tab.Inspect("settings-revoke")
	tab.Follow("button.danger")
	tab.Expect("The password was revoked.")
	add("tokens", "name", "billing system")
	tab.Confirm("button.danger")
	tab.Expect("Revoked the token billing system.")
	add("users", "name", "marie.dupont@waterworks.example")
	tab.Follow("tbody tr:last-child a")
	tab.Inspect("settings-user")
	tab.Confirm("button.danger")
	tab.Expect("Removed the user marie.dupont")
	tab.Visit("/settings/audit")
	tab.Inspect("settings-audit")
}
