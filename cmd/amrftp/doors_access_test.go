package main

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

// forAdmins gives all rows that role, and the same start unless they have their own.
func forAdmins(prepare func(*webtest.Site), rows []doorRow) []doorRow {
	for i := range rows {
		if rows[i].role = userdb.RoleAdmin; rows[i].prepare == nil {
			rows[i].prepare = prepare
		}
	}
	return rows
}

// typedWith is typed, with a standard input.
func typedWith(input string, args ...string) func(terminal) commandResult {
	return func(c terminal) commandResult { return c.reading(input).run(args...) }
}

func TestDoorsOfSettings(t *testing.T) {
	const iv = "00112233445566778899AABBCCDDEEFF"
	stored := func(s *webtest.Site) string {
		values, err := app.Settings(s.T.Context(), s.Store)
		s.Check(err)
		return fmt.Sprint(values)
	}
	zone := func(name string, row doorRow) doorRow {
		row.name, row.command = "zone "+name, typed("settings", "--time-zone", name)
		row.page, row.api = posted("/settings/time-zone", "zone", name), called("PATCH", "/settings", `{"time_zone":"`+name+`"}`)
		return row
	}
	defaultIV := func(hex string, row doorRow) doorRow {
		row.name, row.command = "IV "+hex, typed("settings", "--default-iv", hex)
		row.page, row.api = posted("/settings/default-iv", "iv", hex), called("PATCH", "/settings", `{"default_iv":"`+hex+`"}`)
		return row
	}
	retention := func(days string, row doorRow) doorRow {
		row.name, row.command = "retention "+days, typed("settings", "--retention-days", days)
		row.page, row.api = posted("/settings/retention", "retention", days), called("PATCH", "/settings", `{"retention_days":`+days+`}`)
		return row
	}
	silence := func(days string, row doorRow) doorRow {
		row.name, row.command = "silence "+days, typed("settings", "--silent-days", days)
		row.page, row.api = posted("/settings/alerts/silence", "days", days), called("PATCH", "/settings", `{"silent_days":`+days+`}`)
		return row
	}
	all := func(retention, silence string, row doorRow) doorRow {
		row.name = "all with " + retention + " and " + silence
		row.command = typed("settings", "--time-zone", "Europe/Paris", "--default-iv", iv, "--retention-days", retention, "--silent-days", silence)
		row.api = called("PATCH", "/settings", fmt.Sprintf(`{"time_zone":"Europe/Paris","default_iv":%q,"retention_days":%s,"silent_days":%s}`, iv, retention, silence))
		return row
	}
	key := func(hex string, row doorRow) doorRow {
		row.name, row.command, row.page = "ThingPark key "+hex, typedWith(hex, "thingpark", "set-key", "--key-stdin"), posted("/settings/lorawan/key", "key", hex)
		return row
	}
	removeKey := func(name string, row doorRow) doorRow {
		row.name, row.command, row.page = name, typed("thingpark", "remove-key"), posted("/settings/lorawan/key/remove")
		return row
	}
	backupName := "amrftp-" + time.Now().UTC().Format(time.DateOnly) + ".db"
	testDoors(t, forAdmins(nil, []doorRow{
		zone("Asia/Tokyo", doorRow{observe: stored, want: "{Asia/Tokyo missing 0 3 45 15}", audit: []string{"set time zone |  | Asia/Tokyo"}}),
		zone("Local", doorRow{refused: 400, words: "is not a time zone"}),
		defaultIV(iv, doorRow{observe: stored, want: "{UTC unconfirmed 0 3 45 15}", audit: []string{"set default IV | "}}),
		defaultIV("0011", doorRow{refused: 400, words: "32 hex digits"}),
		retention("7", doorRow{observe: stored, want: "{UTC missing 7 3 45 15}", audit: []string{"set retention |  | 7 days"}}),
		retention("6", doorRow{refused: 400, words: "7 to 36500 days"}),
		silence("9", doorRow{observe: stored, want: "{UTC missing 0 9 45 15}", audit: []string{"set days until silent |  | 9"}}),
		silence("367", doorRow{refused: 400, words: "1 to 366 days"}),
		all("30", "5", doorRow{observe: stored, want: "{Europe/Paris unconfirmed 30 5 45 15}", audit: []string{
			"set time zone |  | Europe/Paris", "set default IV | ", "set retention |  | 30 days", "set days until silent |  | 5",
		}}),
		all("3", "5", doorRow{refused: 400, words: "7 to 36500 days"}),
		all("30", "0", doorRow{refused: 400, words: "1 to 366 days"}),
		key(iv, doorRow{audit: []string{"set ThingPark key | "}}),
		key("0011", doorRow{refused: 400, words: "32 hex digits"}),
		removeKey("remove the ThingPark key", doorRow{
			prepare: func(s *webtest.Site) { s.Check(app.SetThingParkKey(s.T.Context(), s.Store, iv)) }, audit: []string{"remove ThingPark key | "},
		}),
		removeKey("remove no ThingPark key", doorRow{refused: 404, words: "no ThingPark key"}),
		{
			name:    "backup",
			command: func(c terminal) commandResult { return c.run("backup", filepath.Join(c.site.T.TempDir(), backupName)) },
			page:    posted("/settings/backup"), audit: []string{"make backup | " + backupName},
		},
	}))
}

func TestDoorsOfAccounts(t *testing.T) {
	north := func(s *webtest.Site) {
		_, err := app.AddAccount(s.T.Context(), s.Store, "north", "first")
		s.Check(err)
	}
	// The gateway has not called, so it may need either password.
	twoPasswordsInUse := func(s *webtest.Site) {
		north(s)
		_, err := app.ChangeAccount(s.T.Context(), s.Store, "north", app.AccountChange{AddPassword: new("second")})
		s.Check(err)
		s.As(userdb.RoleOperator).Post("/gateways/new", "serial", "0208001A", "account", "north").Expect(303)
	}
	logIn := func(login, password string) func(*webtest.Site) string {
		return func(s *webtest.Site) string {
			found, err := accountdb.LogIn(s.T.Context(), s.Store, login, password)
			return fmt.Sprint(found.Account.AccountSettings, err)
		}
	}
	const asNew = "{false false 100000 1000000} <nil>"
	add := func(login, password string, row doorRow) doorRow {
		row.name, row.command = "add "+login+" with "+password, typedWith(password, "account", "add", login, "--password-stdin")
		row.page = posted("/settings/accounts", "login", login, "password", password)
		row.api = called("POST", "/accounts", fmt.Sprintf(`{"login":%q,"password":%q}`, login, password))
		return row
	}
	limit := func(meters string, row doorRow) doorRow {
		row.name, row.command = "limit "+meters, typed("account", "set", "north", "--any-data-address", "--max-meters", meters)
		row.page = posted("/settings/accounts/1", "any_data_address", "on", "max_gateways", "100000", "max_meters", meters)
		row.api = called("PATCH", "/accounts/north", `{"any_data_address":true,"max_meters":`+meters+`}`)
		return row
	}
	addPassword := func(password string, row doorRow) doorRow {
		row.name, row.command = "add the password "+password, typedWith(password, "account", "set", "north", "--password-stdin")
		row.page = posted("/settings/accounts/1/passwords", "password", password)
		row.api = called("POST", "/accounts/north/passwords", fmt.Sprintf(`{"password":%q}`, password))
		if row.refused != 0 { // which must not change what came with it
			row.command = typedWith(password, "account", "set", "north", "--password-stdin", "--disabled")
		}
		return row
	}
	revoke := func(name string, row doorRow) doorRow {
		row.name, row.command = name, typed("account", "set", "north", "--revoke-password", "1", "--max-meters", "5")
		row.page, row.api = posted("/settings/accounts/1/passwords/1/revoke"), called("DELETE", "/accounts/north/passwords/1", "")
		return row
	}
	testDoors(t, forAdmins(north, []doorRow{
		add("east", "secret", doorRow{observe: logIn("east", "secret"), want: asNew, audit: []string{"add FTP account | east"}}),
		add("north", "secret", doorRow{refused: 409, words: "already exists"}),
		add("north east", "secret", doorRow{refused: 400, words: "without spaces"}),
		add("east", "secret ", doorRow{refused: 400, words: "no space at either end"}),
		limit("2000000000", doorRow{observe: logIn("north", "first"), want: "{false true 100000 2000000000} <nil>", audit: []string{
			"change FTP account | north | disabled: false, any data address: true, at most 100000 gateways and 2000000000 meters",
		}}),
		limit("0", doorRow{refused: 400, words: "at least 1"}),
		addPassword("second", doorRow{observe: logIn("north", "second"), want: asNew, audit: []string{"add FTP password | north"}}),
		addPassword("first", doorRow{refused: 409, words: "already, as number 1"}),
		addPassword("été", doorRow{refused: 400, words: "ASCII"}),
		revoke("revoke the only password", doorRow{refused: 400, words: "only password"}),
		revoke("revoke a password in use", doorRow{prepare: twoPasswordsInUse, refused: 400, words: "would lock out gateways"}),
		{
			name: "agree to lock a gateway out", prepare: twoPasswordsInUse,
			command: typed("account", "set", "north", "--revoke-password", "1", "--yes"),
			page:    posted("/settings/accounts/1/passwords/1/revoke", "confirmed", "on", "shown", "1"),
			api:     called("DELETE", "/accounts/north/passwords/1?lock_out=1", ""),
			observe: logIn("north", "first"), want: "{false false 0 0} wrong login or password",
			audit: []string{"revoke FTP password | north | number 1; gateways that may have needed it: 1"},
		},
	}))
}

func TestDoorsOfUsersAndTokens(t *testing.T) {
	viewer := func(s *webtest.Site) {
		s.As(userdb.RoleViewer)
		s.WithToken(userdb.ScopeRead)
	}
	add := func(name, role string, row doorRow) doorRow {
		row.name, row.command, row.page = "add "+name+" as "+role, typed("user", "add", name, "--role", role), posted("/settings/users", "name", name, "role", role)
		return row
	}
	setRole := func(name, role string, row doorRow) doorRow {
		row.name, row.command, row.page = "make "+name+" "+role, typed("user", "set", name, "--role", role), posted("/settings/users/"+name+"/role", "role", role)
		if row.refused != 0 { // which must not change what came with it
			row.command = typed("user", "set", name, "--role", role, "--new-password")
		}
		return row
	}
	remove := func(kind, name string, row doorRow) doorRow {
		row.name, row.command, row.page = "remove "+kind+" "+name, typed(kind, "remove", name), posted("/settings/"+kind+"s/"+name+"/remove")
		return row
	}
	addToken := func(name, scope string, row doorRow) doorRow {
		row.name, row.command = "token "+name+" for "+scope, typed("token", "add", name, "--scope", scope)
		row.page = posted("/settings/tokens", "name", name, "scope", scope)
		return row
	}
	testDoors(t, forAdmins(viewer, []doorRow{
		add("Anna", "operator", doorRow{audit: []string{"add user | anna | operator"}}),
		add("VIEWER", "viewer", doorRow{refused: 409, words: "already exists"}),
		add("a<b", "viewer", doorRow{refused: 400, words: "a name starts with"}),
		add("anna", "boss", doorRow{refused: 400, words: "is not a role"}),
		setRole("Viewer", "admin", doorRow{audit: []string{"change role | viewer | from viewer to admin"}}),
		setRole("admin", "viewer", doorRow{refused: 400, words: "the only admin"}),
		setRole("nobody", "viewer", doorRow{refused: 404, words: "there is no user"}),
		{
			name: "new password", command: typed("user", "set", "viewer", "--new-password"), page: posted("/settings/users/viewer/password"),
			audit: []string{"change password | viewer"},
		},
		remove("user", "viewer", doorRow{audit: []string{"remove user | viewer"}}),
		remove("user", "admin", doorRow{refused: 400, words: "the only admin"}),
		addToken("Billing", "read", doorRow{audit: []string{"add API token | billing | read"}}),
		addToken("read", "write", doorRow{refused: 409, words: "already exists"}),
		addToken("billing", "all", doorRow{refused: 400, words: "is not a scope"}),
		remove("token", "Read", doorRow{audit: []string{"remove API token | read"}}),
		remove("token", "nothing", doorRow{refused: 404, words: "there is no token"}),
	}))
}
