package pages_test

import (
	"testing"
	"time"

	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/inbox"
	"amrftp/internal/ingest"
	"amrftp/internal/simulate"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/fleettest"
	"amrftp/internal/testkit/webtest"
)

func (s gatewaySite) receive(account simulate.Account, name, content string) string {
	s.T.Helper()
	found, err := accountdb.ByLogin(s.T.Context(), s.Store, account.Login)
	s.Check(err)
	receipt, err := inbox.Receive(s.T.Context(), s.Store, uploaddb.Arrival{Label: ingest.LabelByName(name), AccountID: found.ID, Content: []byte(content)})
	s.Check(err)
	s.Decode()
	return "/uploads/" + wording.Count(receipt.UploadID)
}

func TestUploadsSayWhyAndCanBeDownloaded(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 1)
	other := simulate.Account{Login: "other", Password: "o"}
	site.rig.AddAccount(other)
	name := gp2.FileName(site.first.Serial, time.Now(), gp2.Plain)
	aside, stray := site.receive(other, name, "foreign"), site.receive(other, webtest.HostileText+".xml", "pwd=stray-secret")
	broken := site.receive(fleettest.Account, name, "this is no GP2 file")

	operator, viewer := site.As(userdb.RoleOperator), site.As(userdb.RoleViewer)
	viewer.Get("/uploads?show=set_aside").Expect(200, aside).Lacks(stray, broken)
	viewer.Get("/uploads?show=kept").Expect(200, stray).Lacks(aside)
	viewer.Get(site.path+"/uploads?show=troubled").Expect(200, broken, "Unreadable").Lacks(`"/uploads/1"`)
	operator.Get(aside).Expect(200, "belongs to another FTP account", "other", "Change the gateway's account")
	operator.Get(stray+"/download").Expect(200, "stray-secret")
	viewer.Get(stray).Expect(200).Lacks("Download")
	viewer.Get(stray + "/download").Expect(403)
	original, err := uploaddb.Content(t.Context(), site.Store, 1)
	site.Check(err)
	if got := viewer.Get("/uploads/1/download").Expect(200); got.Body != string(original) {
		t.Error("the download is not the original")
	}
}

func TestLoRaWANSettingsInABrowser(t *testing.T) {
	site := webtest.New(t)
	site.Check(app.SetThingParkKey(t.Context(), site.Store, "000102030405060708090a0b0c0d0e0f"))
	tab := site.Browse(userdb.RoleAdmin)
	tab.Visit("/settings/lorawan")
	tab.Inspect("settings-lorawan")
}
