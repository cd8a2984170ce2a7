package api_test

import (
	"testing"

	"amrftp/internal/access"
	"amrftp/internal/store/userdb"
)

func testAPIAccounts(t *testing.T, writer apiClient) {
	c := writer.asAdmin()
	const north = "/accounts/north%2F1"
	added := c.call("POST /accounts", `{"login":"north/1","password":"first-secret"}`).Expect(201, `"max_meters":1000000`).Lacks("secret")
	if where := added.Header.Get("Location"); where != apiRoot+north {
		t.Errorf("the account is at %s", where)
	}
	c.call("POST /accounts", `{"login":"east"}`).Expect(400, "an FTP password is")
	c.call("POST /accounts", `{"login":"east","password":"x"}`).Expect(201)
	c.call("PATCH "+north, `{"max_meters":7}`).Expect(200, `"max_gateways":100000,"meters_added":0,"max_meters":7`)
	writer.call("GET "+north).Expect(200, `"login":"north/1"`)
	writer.call("GET /accounts/west").Expect(404, "no FTP account")
	if all, _ := allPages[access.AccountDocument](writer, "GET /accounts?limit=1", ""); len(all) != 2 || all[1].Login != "east" {
		t.Errorf("the pages hold %+v", all)
	}

	c.call("PATCH /gateways/K08001A", `{"account":"north/1"}`).Expect(200)
	c.call("POST "+north+"/passwords", `{"password":"second-secret"}`).Expect(201, `{"number":3}`)
	writer.call("GET "+north+"/passwords").Expect(200, `"number":1`, `"gateways":["0208001A"]`).Lacks("secret")
	c.call("DELETE "+north+"/passwords/1").Expect(400, "0208001A, give lock_out=1")
	c.call("DELETE "+north+"/passwords/1?lock_out=yes").Expect(400, "whole number")
	for _, change := range []string{"POST /accounts", "PATCH " + north, "POST " + north + "/passwords", "DELETE " + north + "/passwords/1"} {
		writer.call(change).Expect(403, "scope admin")
	}
	for _, path := range []string{"/accounts", north, north + "/passwords", "/audit"} {
		c.Site.WithToken(userdb.ScopeRead).Get(apiRoot+path).Expect(403, "scope write")
	}
	c.call("DELETE " + north + "/passwords/1?lock_out=1").Expect(204)
}

func testAPIAudit(t *testing.T, writer apiClient) {
	c := writer.asAdmin()
	for _, login := range []string{"a", "b", "c"} {
		c.call("POST /accounts", `{"login":"`+login+`","password":"x"}`).Expect(201)
	}
	entries, _ := allPages[access.AuditDocument](writer, "GET /audit?limit=2&q=ACCOUNT+ftp", "")
	if len(entries) != 3 || entries[0].Subject != "c" || entries[2].Subject != "a" || entries[0].Actor != "admin (API token)" {
		t.Errorf("the pages hold %+v", entries)
	}
	writer.call("GET /audit?q=nothing").Expect(200, `"items":[]`)
}
