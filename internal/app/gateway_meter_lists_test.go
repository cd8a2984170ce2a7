package app_test

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/jlaffaye/ftp"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/store/rolloutdb"
	. "amrftp/internal/testkit/fleettest" //nolint:revive // the tests' own vocabulary
)

// listCall takes the first gateway through one FTP session, step by step.
type listCall struct {
	*Rig
	t     *testing.T
	conn  *ftp.ServerConn
	lines int
}

func inOneCall(t *testing.T, r *Rig, do func(*listCall)) {
	r.Serve(func(address string) {
		conn, err := ftp.Dial(address)
		r.Must(err)
		r.Must(conn.Login(Account.Login, Account.Password))
		do(&listCall{Rig: r, t: t, conn: conn})
		r.Must(conn.Quit())
	})
	r.Read()
}

func (c *listCall) path(suffix string) string {
	return "/CONTROL/" + c.Gateways[0].Serial.String() + suffix
}

func (c *listCall) publish(replace bool, meters ...int) {
	g := c.Gateways[0]
	var list []gatewaycfg.LinkAddress
	for _, i := range meters {
		list = append(list, g.Meters[i].Address())
	}
	c.Must(app.PublishMeters(c.t.Context(), c.Store, c.Health(g).Gateway, list, replace))
}

func (c *listCall) take() { takeList(c.Rig, c.Gateways[0], c.conn) }

func (c *listCall) log(status gatewaycfg.Status) {
	c.lines++
	c.Must(c.conn.Append(c.path("_log.txt"), bytes.NewReader(gatewaycfg.FormatLog(gatewaycfg.LogEntry{
		Time: time.Now().Add(time.Duration(c.lines) * time.Second), Status: status | gatewaycfg.MeterListReceived, Firmware: "3.0.0", ConfigVersion: 1,
	}))))
}

func (c *listCall) wantOnOffer(want bool) {
	c.t.Helper()
	if _, err := c.conn.FileSize(c.path("_meters.txt")); (err == nil) != want {
		c.t.Errorf("asking for the list gives %v, want it on offer: %t", err, want)
	}
}

func TestAListThatAddsToAFailedOneIsWithdrawn(t *testing.T) {
	for name, read := range map[string]bool{"the log is read": true, "the log still waits": false} {
		t.Run(name, func(t *testing.T) {
			OnBoth(t, 1, func(t *testing.T, r *Rig) {
				inOneCall(t, r, func(c *listCall) {
					c.publish(false, 0, 1)
					c.take()
					c.publish(false, 2)
					c.wantOnOffer(true)
					if c.log(gatewaycfg.MeterListFailed); read {
						r.Read()
					}
					c.wantOnOffer(false)
				})
				g := r.Gateways[0]
				r.WantHistory(g, "list of 2 meters failed", "list of 1 meter withdrawn")
				h := r.Health(g)
				if len(h.Concerns) != 1 || !strings.Contains(h.Concerns[0].Message.String(), "publish both again") {
					t.Errorf("the concerns are %v", h.Concerns)
				}
				if held, err := rolloutdb.MeterList(t.Context(), r.Store, h.ID); err != nil || len(held) > 0 {
					t.Errorf("it is thought to hold %v, %v", held, err)
				}
			})
		})
	}
}

func TestAListThatNeedsNoFailedOneStaysOnOffer(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		inOneCall(t, r, func(c *listCall) {
			c.publish(false, 0)
			c.take()
			c.publish(false, 0, 1) // it has all that the first had
			c.log(gatewaycfg.MeterListFailed)
			c.wantOnOffer(true)
			c.take()
			c.publish(true, 2) // it replaces them
			c.log(gatewaycfg.MeterListFailed)
		})
		r.WantHistory(r.Gateways[0], "list of 1 meter failed", "list of 2 meters failed", "clear command published", "list of 1 meter published")
	})
}
