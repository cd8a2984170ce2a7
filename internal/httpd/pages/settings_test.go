package pages_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/settings"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

// shownSecret returns what a page offers to copy.
func shownSecret(r webtest.Reply) string {
	r.Client.Site.T.Helper()
	found := regexp.MustCompile(`class="copyable"><code>(.*?)<`).FindStringSubmatch(r.Expect(200).Body)
	if found == nil {
		r.Client.Site.T.Fatalf("%s shows no secret", r.Request)
	}
	return found[1]
}

func TestGeneralSettings(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	admin := site.As(userdb.RoleAdmin)
	admin.Post("/settings/time-zone", "zone", webtest.HostileText).Expect(422, "is not a time zone", webtest.HostileText)
	admin.Post("/settings/time-zone", "zone", "Asia/Tokyo").Follow().Expect(200, "Times are in Asia/Tokyo")
	entries, err := auditdb.Trail(t.Context(), site.Store, "", 0, 1)
	site.Check(err)
	admin.Get("/settings/audit").Expect(200, entries[0].At.Add(9*time.Hour).Format("2 Jan 2006, 15:04:05")+" JST")

	const iv = "00112233445566778899AABBCCDDEEFF"
	admin.Post("/settings/default-iv", "iv", iv[1:]).Expect(422, "but has 31", iv[1:], `value="Asia/Tokyo"`)
	admin.Post("/settings/default-iv", "iv", iv).Follow().Expect(200, "Not confirmed yet").Lacks(iv, strings.ToLower(iv))
	site.As(userdb.RoleViewer).Get("/settings").Expect(200, "ftp.example.org:2121").Lacks("Save", "/settings/users", `href="/upload"`)
}

func TestFTPAccountSettings(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	admin := site.As(userdb.RoleAdmin)
	password := shownSecret(admin.Post("/settings/accounts", "login", "north/<b>"))
	_, err := accountdb.LogIn(t.Context(), site.Store, "north/<b>", password)
	site.Check(err)
	admin.Post("/settings/accounts", "login", "north/<b>").Expect(422, "already exists")
	admin.Post("/settings/accounts", "login", "south", "password", "pässword").Expect(422, `id="field-password-notes"><p class="error">`)
	admin.Post("/settings/accounts", "login", "south", "password", "in-the-field").Follow().Expect(200, "south").Lacks("in-the-field", password)
	admin.Get("/settings/accounts?q=SOU").Expect(200, "south").Lacks("north")
	admin.Get("/settings/accounts?page=9").Expect(200)

	admin.Post("/settings/accounts/1", "max_gateways", "0", "max_meters", "77", "disabled", "on").Expect(422, "at least 1", `value="77"`, "checked")
	admin.Post("/settings/accounts/1", "max_gateways", "5", "max_meters", "77", "disabled", "on").Follow().Expect(200, "Disabled")
	account, err := accountdb.ByLogin(t.Context(), site.Store, "north/<b>")
	if want := (accountdb.AccountSettings{Disabled: true, MaxGateways: 5, MaxMeters: 77}); err != nil || account.AccountSettings != want {
		t.Errorf("the account is %+v (%v), want %+v", account, err, want)
	}
	admin.Get("/settings/accounts/9").Expect(404)
}

func TestARefusalStandsBesideItsField(t *testing.T) {
	t.Parallel()
	admin := webtest.New(t).As(userdb.RoleAdmin)
	admin.Post("/settings/accounts", "login", "password").Expect(200)
	admin.Post("/settings/tokens", "name", "scope", "scope", "read").Expect(200)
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
		got := marked.FindAllStringSubmatch(admin.Post(c.path, c.fields...).Expect(422).Body, -1)
		if len(got) != 1 || got[0][1] != c.want {
			t.Errorf("%s with %q marks %q, want %s", c.path, c.fields, got, c.want)
		}
	}
}

func TestFTPPasswordIsReplaced(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	admin := site.As(userdb.RoleAdmin)
	works := func(password string) bool {
		_, err := accountdb.LogIn(t.Context(), site.Store, "north", password)
		return err == nil
	}
	const account, revoke = "/settings/accounts/1", "/settings/accounts/1/passwords/1/revoke"
	old := shownSecret(admin.Post("/settings/accounts", "login", "north"))
	admin.Post(revoke).Expect(422, "only password")
	admin.Post(account+"/passwords", "password", old).Expect(422, "has this password already").Lacks(old)
	made := shownSecret(admin.Post(account + "/passwords"))
	admin.Get(revoke).Expect(200, "No gateway that is known here")

	site.Check(app.ChangeGateway(t.Context(), site.Store, 0x0208001A, fleet.GatewayChange{Account: new("north")}))
	admin.Get("/settings/accounts").Expect(200, `data-label="Gateways" class="number">1<`)
	admin.Post(revoke).Expect(422, "lock out 1 gateway", "0208001A")
	admin.Post(revoke, "confirmed", "on", "shown", "0").Expect(422, "have not agreed")
	if !works(old) || !works(made) {
		t.Fatal("both passwords must work until one is revoked")
	}
	admin.Post(revoke, "confirmed", "on", "shown", "1").Follow().Expect(200, "was revoked", "Number 2").Lacks("Number 1", made)
	if works(old) || !works(made) {
		t.Error("only the new password must work")
	}
	admin.Get(revoke).Expect(404)
	admin.Get("/settings/audit").Expect(200, "evoke FTP password")
}

func TestUserSettings(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	admin, rene := site.As(userdb.RoleAdmin), site.Anonymous()
	admin.Post("/settings/users/admin/remove").Expect(422, "the only admin")
	admin.Post("/settings/users/admin/role", "role", "viewer").Expect(422, "the only admin")
	admin.Post("/settings/users", "name", "root", "role", "king").Expect(422, "not a role")

	const page = "/settings/users/ren%C3%A9%20b"
	first := shownSecret(admin.Post("/settings/users", "name", "René B", "role", "viewer").Expect(200, page))
	admin.Post("/settings/users", "name", "rené b", "role", "admin").Expect(422, "already exists")
	logIn(rene, "RENÉ B", first).Expect(303)
	rene.Get("/upload").Expect(403)
	admin.Post(page+"/role", "role", "operator").Follow().Expect(200, "now operator")
	rene.Get("/upload").Expect(200)

	second := shownSecret(admin.Post(page + "/password"))
	rene.Get("/upload").Expect(303)
	logIn(rene, "rené b", second).Expect(303)
	admin.Post(page+"/remove").Follow().Expect(200, "Removed")
	rene.Get("/upload").Expect(303)
	admin.Get("/settings/audit").Expect(200, "from viewer to operator", "Change password", "Remove user").Lacks(first, second)
}

func TestTokenSettings(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	site.AddRoute("POST /api/zone", guard.ForWriteTokens, func(_ http.ResponseWriter, r *http.Request) error {
		return app.ChangeSettings(r.Context(), site.Store, settings.Change{TimeZone: new("UTC")})
	})
	admin, program := site.As(userdb.RoleAdmin), site.Anonymous()
	secret := shownSecret(admin.Post("/settings/tokens", "name", "billing", "scope", "write"))
	admin.Get("/settings/tokens").Expect(200, "never").Lacks(secret)
	program.Header.Set("Authorization", "bearer "+secret)
	program.Post("/api/zone").Expect(200)
	admin.Get("/settings/tokens").Lacks("never")
	admin.Get("/settings/audit?q=zone").Expect(200, "billing (API token)")
	admin.Post("/settings/tokens", "name", "billing", "scope", "read").Expect(422, "already exists")
	admin.Post("/settings/tokens/billing/remove").Follow().Expect(200, "Revoked")
	program.Post("/api/zone").Expect(401, "revoked")

	added := admin.Post("/settings/tokens", "name", "setup", "scope", "admin").Expect(200, `data-label="Scope">Admin<`)
	program.Header.Set("Authorization", "Bearer "+shownSecret(added))
	program.Get("/api/v1/alert-channels").Expect(200)
}

func TestAuditTrailIsPagedAndSearched(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	operator := site.As(userdb.RoleOperator) // the first entry
	for i := range 60 {
		site.Check(app.AuditImport(auditdb.WithActor(t.Context(), webtest.HostileText), site.Store, fmt.Sprintf("file%02d", i), 1))
	}
	operator.Get("/settings/audit").Expect(200, "file59", "file10", webtest.HostileText, "before=12").Lacks("file09")
	operator.Get("/settings/audit?before=12").Expect(200, "file09", "Add user").Lacks("file10", `rel="next"`)
	operator.Get("/settings/audit?q=UPLOAD+e07").Expect(200, "file07").Lacks("file08")
	operator.Get("/settings/audit?q=%25").Expect(200, "No change matches")
}

func TestSettingsInTheBrowser(t *testing.T) {
	site := webtest.New(t)
	tab := site.Browse(userdb.RoleAdmin)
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
	tab.Visit("/settings/backup")
	tab.Inspect("settings-backup")
	tab.Visit("/settings/audit")
	tab.Inspect("settings-audit")
}

func TestRetentionIsSetInSettings(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	admin := site.As(userdb.RoleAdmin)
	admin.Post("/settings/retention", "retention", "3").Expect(422, "7 to 36500")
	admin.Post("/settings/retention", "retention", "soon").Expect(422, `value="soon"`)
	admin.Post("/settings/retention", "retention", "400").Follow().Expect(200, `value="400"`)
	admin.Post("/settings/retention", "retention", "").Follow().Expect(200, "kept for ever")
}
