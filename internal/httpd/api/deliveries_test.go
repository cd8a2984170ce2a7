package api_test

import (
	"crypto/ed25519"
	"fmt"
	"net"
	"testing"

	"golang.org/x/crypto/ssh"

	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
)

func testAPIDeliveries(t *testing.T, writer apiClient) {
	c := writer.asAdmin()
	const path, page = "/deliveries/a%2Fb", "/settings/deliveries/a%2Fb"
	admin := c.Site.As(userdb.RoleAdmin)
	c.Site.Meters().AddMarch()
	writer.call("GET /deliveries").Expect(403)
	c.call("GET /deliveries").Expect(200, `{"items":[]}`)
	c.call("POST /deliveries", `{"name":"a/b","what":"consumption","every":"month","folder":"out"}`).Expect(400, "whole path")
	c.call("POST /deliveries", fmt.Sprintf(`{"name":"a/b","what":"consumption","every":"month","buildings":["elm"],"folder":%q}`, t.TempDir())).
		Expect(201, `"days_after":4,"whole_site":false,"buildings":["Elm"],"preset":"standard"`, `"next":`)
	c.call("POST "+path+"/runs").Expect(200, `"id":1`, `"outcome":"sent"`, `"rows":3,"open_rows":3`)
	c.call("POST "+path+"/runs/1/resend").Expect(200, `"id":2`)
	c.call("DELETE "+path+"/runs/2").Expect(409, "sent already")
	c.call("GET "+path+"/host-key").Expect(400, "only a delivery by SFTP")

	// This server only shows its key.
	_, key, _ := ed25519.GenerateKey(nil)
	signer, listener := metertest.Must(ssh.NewSignerFromKey(key)), metertest.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	go func() {
		config := &ssh.ServerConfig{NoClientAuth: true}
		config.AddHostKey(signer)
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_, _, _, _ = ssh.NewServerConn(conn, config)
		}
	}()
	fingerprint := fmt.Sprintf(`"host_key":%q`, ssh.FingerprintSHA256(signer.PublicKey()))
	c.call("PUT "+path, fmt.Sprintf(`{"what":"balance","every":"day","sftp":{"url":"sftp://amr@%s/in","password":"s3cret"}}`, listener.Addr())).
		Expect(200, `"host_key_unconfirmed":true`).Lacks("s3cret")
	c.call("GET "+path+"/host-key").Expect(200, fingerprint)
	admin.Post(page+"/host-key/look").Expect(200, "It is the same: confirm it", "Not confirmed")
	c.call("PUT "+path+"/host-key", "{", fingerprint, "}").Expect(200, fingerprint).Lacks("unconfirmed")
	c.Site.Check(listener.Close())
	c.call("GET "+path+"/host-key").Expect(502, "refused")
	c.call("POST "+path+"/runs").Expect(502, "run 3 did not go out")
	c.call("POST "+path+"/runs/3/resend").Expect(502, "run 3 did not go out")
	admin.Post(page+"/runs").Expect(422, "Run 3 did not go out", "Failing", "Try now", "Send again").Lacks("s3cret")
	admin.Get("/settings/deliveries").Expect(200, "1 file to send", page).Lacks("s3cret")
	c.call("GET "+path).Expect(200, `"waiting":1`, `"outcome":"failed"`, `"tries":3`).Lacks("s3cret")
	c.call("DELETE " + path + "/runs/3").Expect(204)
	if runs, _ := allPages[struct{ Outcome string }](c, "GET "+path+"/runs?limit=2", ""); fmt.Sprint(runs) != "[{cancelled} {sent} {sent}]" {
		t.Errorf("the runs are %v", runs)
	}
	c.call("DELETE " + path).Expect(204)
	c.call("GET "+path).Expect(404, "no delivery")
	admin.Get("/settings/audit?q=deliver").Expect(200, "sftp://amr@").Lacks("s3cret")
}
