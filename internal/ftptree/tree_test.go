package ftptree_test

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jlaffaye/ftp"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/simulate"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/uploaddb"
	. "amrftp/internal/testkit/fleettest" //nolint:revive // the tests' own vocabulary
	"amrftp/internal/testkit/storetest"
)

func TestMain(m *testing.M) { storetest.Main(m) }

// client plays a gateway by hand. In the names that it takes, # stands for the serial number of the rig's first.
type client struct {
	*ftp.ServerConn
	t   *testing.T
	rig *Rig
}

func session(t *testing.T, r *Rig, account simulate.Account, talk func(client)) {
	t.Helper()
	r.Serve(func(address string) {
		conn, err := ftp.Dial(address)
		r.Must(err)
		defer func() { _ = conn.Quit() }()
		r.Must(conn.Login(account.Login, account.Password))
		talk(client{conn, t, r})
	})
}

func (c client) name(name string) string {
	return strings.ReplaceAll(name, "#", c.rig.Gateways[0].Serial.String())
}

// want downloads a file, which must hold some text. With none, it must be missing.
func (c client) want(name, text string) {
	c.t.Helper()
	var content []byte
	response, err := c.Retr(c.name(name))
	if err == nil {
		content, err = io.ReadAll(response)
		c.rig.Must(response.Close())
	}
	if missing := err != nil && strings.HasPrefix(err.Error(), "550"); missing != (text == "") || !strings.Contains(string(content), c.name(text)) {
		c.t.Fatalf("%s gives %q and %v, want %q", name, content, err, text)
	}
}

func (c client) wantListing(folder, names string) {
	c.t.Helper()
	got, err := c.NameList(folder)
	if err != nil || !slices.Equal(got, strings.Fields(c.name(names))) {
		c.t.Fatalf("%s lists %q and %v, want %s", folder, got, err, names)
	}
}

func (c client) log(lines string) {
	c.t.Helper()
	c.rig.Must(c.Append(c.name("#_log.txt"), strings.NewReader(lines)))
}

var first, second = gatewaycfg.LinkAddress{0x46, 6, 1}, gatewaycfg.LinkAddress{0x46, 6, 2}

func stage(t *testing.T, r *Rig) {
	t.Helper()
	version, err := app.AddFirmware(t.Context(), r.Store, "amrgateway_3.1.0.tar", "", []byte("0123456789"))
	r.Must(err)
	r.Must(app.OfferFirmware(t.Context(), r.Store, r.Health(r.Gateways[0]).Gateway, version))
}

func addMeter(t *testing.T, r *Rig, address gatewaycfg.LinkAddress, replace bool) {
	t.Helper()
	r.Must(app.PublishMeters(t.Context(), r.Store, r.Health(r.Gateways[0]).Gateway, []gatewaycfg.LinkAddress{address}, replace))
}

func TestControlFilesAreForTheControlAccountAlone(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		control, other := simulate.Account{Login: "control", Password: "c"}, simulate.Account{Login: "other", Password: "o"}
		r.AddAccount(control)
		r.AddAccount(other)
		r.Must(app.ChangeGateway(t.Context(), r.Store, g.Serial, fleet.GatewayChange{ControlAccount: &control.Login}))
		r.Publish(g, Config(Settings{gatewaycfg.ControlLogin: control.Login, gatewaycfg.ControlPassword: control.Password}))
		addMeter(t, r, first, false)
		stage(t, r)
		const names = "#_2.xml #_meters.txt #_upgrade.xml amrgateway_3.1.0.tar"
		session(t, r, control, func(c client) {
			c.wantListing("/CONTROL", names)
			c.want("/any/#_UPGRADE.XML", "<config version=\"2\" file=\"#_2.xml\"/>\n<firmware version=\"3.1.0\" file=\"amrgateway_3.1.0.tar\"/>")
			c.want("#_2.xml", Account.Password)
			c.want("#_meters.txt", first.String())
			if size, err := c.FileSize("AMRGATEWAY_3.1.0.TAR"); size != 10 {
				t.Errorf("SIZE gives %d, %v", size, err)
			}
			if err := c.Stor(c.name("#_upgrade.xml"), strings.NewReader("x")); err == nil {
				t.Error("a control file can be uploaded")
			}
		})
		seesNothing := func(c client) {
			for _, name := range strings.Fields(names) {
				c.want(name, "")
				if c.Delete(c.name(name)) == nil {
					t.Errorf("%s can be deleted", name)
				}
			}
			c.wantListing("/CONTROL", "")
		}
		session(t, r, Account, seesNothing)
		session(t, r, other, seesNothing)
		r.Must(app.ChangeGateway(t.Context(), r.Store, g.Serial, fleet.GatewayChange{ControlAccount: &other.Login}))
		session(t, r, control, seesNothing)
	})
}

func TestOnlyTheLogSaysInstalled(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		session(t, r, Account, func(c client) {
			c.want("#_upgrade.xml", "")
			c.log("[1449844600 ; 0x0A ; 3.0.0 ; 6]\n")
			r.Read()
			r.Publish(g, Config(nil))
			c.want("#_upgrade.xml", `<firmware version="3.0.0"`)
			r.WantHistory(g, "config 7 published")

			c.log("[1449844700 ; 0x02 ; 3.0.0 ; 6]\n") // older news, read only after the download
			c.want("#_7.xml", `version="7"`)
			r.Must(c.Delete(c.name("#_7.xml")))
			r.Read()
			r.WantHistory(g, "config 7 fetched")

			// It has the file, so withdrawing neither stops it nor sends it back.
			r.Withdraw(g, r.Health(g).Pending[0])
			c.want("#_upgrade.xml", "")
			whole := "[1449844600 ; 0x0A ; 3.0.0 ; 6]\r\n[1449844700 ; 0x02 ; 3.0.0 ; 6]\r\n[12 ; 0x0A ; 3.0.0 ; 7]\r\n"
			r.Must(c.Stor(c.name("#_log.txt"), strings.NewReader(whole)))
			r.Read()
			r.WantHistory(g, "config 7 installed")
			c.want("#_upgrade.xml", `<config version="7"`)
		})
		if log, err := rolloutdb.Log(t.Context(), r.Store, r.Health(g).ID, 0, 9); len(log) != 3 {
			t.Errorf("the log is %v, %v", log, err)
		}
	})
}

func TestAnotherConfigOfTheSameNumberIsNotTakenForOurs(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		r.Publish(g, Config(nil))
		session(t, r, Account, func(c client) { c.log("[1449844600 ; 0x0A ; 3.0.0 ; 2]\n") })
		r.Read()
		r.Publish(g, Config(nil))
		r.WantHistory(g, "config 2 failed", "config 3 published")
	})
}

func TestDeletionIsTheReceiptForWhatWasFetched(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		addMeter(t, r, first, true)
		session(t, r, Account, func(c client) {
			c.want("#_meters.txt", "")
			if c.Delete(c.name("#_command.xml")) == nil {
				t.Error("a command that was not fetched can be deleted")
			}
			c.want("#_command.xml", `<prov clearmeter="" />`)
			c.want("#_meters.txt", "")
		})
		session(t, r, Account, func(c client) {
			r.Must(c.Delete(c.name("#_command.xml")))
			c.want("#_command.xml", "")
			c.want("#_meters.txt", first.String())
			addMeter(t, r, second, false)
			r.Must(c.Delete(c.name("#_meters.txt")))
			c.log("[1 ; 0x60 ; 3.0.0 ; 1]")
			r.Read()
			r.WantHistory(g, "clear command installed", "list of 1 meter installed", "list of 2 meters published")
			c.want("#_meters.txt", second.String())
			r.Must(c.Delete(c.name("#_meters.txt")))
			c.want("#_meters.txt", "")
			r.WantHistory(g, "clear command installed", "list of 1 meter installed", "list of 2 meters fetched")
		})
	})
}

func TestUploadsCanBeRenamedReadBackAndDeleted(t *testing.T) {
	t.Parallel()
	r := New(t, storetest.Open(t), 1)
	session(t, r, Account, func(c client) {
		const name = "0999208001A_131107_154700.GP2"
		r.Must(c.Stor("part.tmp", strings.NewReader("abc")))
		r.Must(c.StorFrom("part.tmp", strings.NewReader("def"), 3))
		r.Must(c.Rename("part.tmp", name))
		c.wantListing("/DATA", name)
		c.want(strings.ToLower(name), "abcdef")
		r.Must(c.Delete(name))
		c.wantListing("/DATA", "")
	})
	if uploads, err := uploaddb.List(t.Context(), r.Store, uploaddb.Filter{}, 9); len(uploads) != 1 || uploads[0].Kind != uploaddb.KindGP2 {
		t.Errorf("stored are %+v, %v", uploads, err)
	}
}

func TestTranscriptsAreBoundedAndHoldNoPassword(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		r.Serve(func(address string) {
			talk := func(say func(*ftp.ServerConn)) {
				conn, err := ftp.Dial(address)
				r.Must(err)
				say(conn)
				_ = conn.Quit()
			}
			for range 25 {
				_, err := g.Connect(t.Context(), address, time.Now())
				r.Must(err)
			}
			talk(func(c *ftp.ServerConn) { r.Must(c.Login(Account.Login, Account.Password)) })
			talk(func(c *ftp.ServerConn) { _ = c.Login("nobody", Account.Password) })
			talk(func(c *ftp.ServerConn) {
				_ = c.Login(Account.Password, Account.Login)
				_ = c.Login(Account.Login, Account.Password+"x")
			})
		})
		ofGateway, err := gatewaydb.Transcripts(t.Context(), r.Store, r.Health(g).ID)
		r.Must(err)
		ofAccount, err := gatewaydb.AccountTranscripts(t.Context(), r.Store, Account.Login)
		r.Must(err)
		if len(ofGateway) != 20 || len(ofAccount) != 2 || ofAccount[0].Refused == ofAccount[1].Refused {
			t.Fatalf("%d of the gateway, and of the account %+v", len(ofGateway), ofAccount)
		}
		if all := fmt.Sprint(ofGateway, ofAccount); strings.Contains(all, Account.Password) || !strings.Contains(all, "RETR "+g.Serial.String()+"_upgrade.xml") {
			t.Errorf("the transcripts are %s", all)
		}
	})
}

func TestAskingForControlFilesIsAContact(t *testing.T) {
	t.Parallel()
	r := New(t, storetest.Open(t), 1)
	g, other := r.Gateways[0], simulate.Account{Login: "other", Password: "o"}
	r.AddAccount(other)
	r.Must(app.ChangeGateway(t.Context(), r.Store, g.Serial, fleet.GatewayChange{Account: &Account.Login}))
	for _, account := range []simulate.Account{other, Account} {
		session(t, r, account, func(c client) { c.want("#_upgrade.xml", "") })
		if at := r.Health(g).LastContact; at.IsZero() != (account == other) {
			t.Errorf("after a call by %s the last contact is %s", account.Login, at)
		}
	}
}
