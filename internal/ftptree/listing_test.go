package ftptree_test

import (
	"strings"
	"testing"

	"amrftp/gatewaycfg"
	. "amrftp/internal/testkit/fleettest" //nolint:revive // the tests' own vocabulary
)

// hideUploads deletes the files by which the rig's gateways registered.
func (c client) hideUploads() {
	names, err := c.NameList("/DATA")
	c.rig.Must(err)
	for _, name := range names {
		c.rig.Must(c.Delete(name))
	}
}

func TestAnUnrelatedFolderListsNothing(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		r.Publish(r.Gateways[0], Config(Settings{gatewaycfg.ControlPath: "/", gatewaycfg.DataPath: "/"}))
		session(t, r, Account, client.hideUploads)
		session(t, r, Account, func(c client) {
			r.Must(c.Stor("/DATA/WE_1234-1772330400-data.bson", strings.NewReader("x")))
			seesNothing := func() {
				for _, folder := range []string{"/INBOX/x/", "/INBOX/x", "inbox", "/CONFIG", `\BIN\*.xml`, "/CONTROLLER", "/CONTROL/../INBOX/"} {
					c.wantListing(folder, "")
				}
			}
			seesNothing()
			c.wantListing("/", "CONTROL DATA #_2.xml #_upgrade.xml WE_1234-1772330400-data.bson")
			c.wantListing("/control/x/", "#_2.xml #_upgrade.xml")
			c.wantListing("/DATA", "WE_1234-1772330400-data.bson")
			c.want("/INBOX/x/#_upgrade.xml", "#_2.xml")
			c.wantListing(c.name("/INBOX/x/#_2.xml"), "#_2.xml")
			seesNothing()
			r.Must(c.ChangeDir("/INBOX/x"))
			c.wantListing("", "")
		})
	})
}

func TestTheFoldersOfAGatewaysConfigsListItsFiles(t *testing.T) {
	OnBoth(t, 2, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		r.Publish(g, Config(Settings{gatewaycfg.ControlPath: `Site\Maint\`, gatewaycfg.DataPath: "/site/in"}))
		r.Publish(r.Gateways[1], Config(nil))
		session(t, r, Account, client.hideUploads)
		session(t, r, Account, func(c client) {
			r.Must(c.Stor("note.txt", strings.NewReader("x")))
			c.wantListing("/site/maint", "#_2.xml #_upgrade.xml")
			c.wantListing("/SITE/MAINT/config/", "#_2.xml #_upgrade.xml")
			c.wantListing("/site/in", "note.txt")
			c.wantListing("/site", "")
			c.wantListing("/site/maintenance", "")

			// It looks in the old folder for the config that names the new one.
			r.Publish(g, Config(Settings{gatewaycfg.ControlPath: "/DATA/maint"}))
			c.wantListing("/site/maint", "#_3.xml #_upgrade.xml")
			c.wantListing("/DATA/maint", "#_3.xml #_upgrade.xml note.txt")
		})
	})
}

func TestAGatewayWhoseFoldersAreUnknownSeesItsFilesInAny(t *testing.T) {
	OnBoth(t, 2, func(t *testing.T, r *Rig) {
		addMeter(t, r, first, false)
		r.Publish(r.Gateways[1], Config(nil))
		session(t, r, Account, client.hideUploads)
		session(t, r, Account, func(c client) {
			c.wantListing("/factory", "")
			c.log("[1449844600 ; 0x00 ; 3.0.0 ; 1]\n")
			c.wantListing("/factory", "#_meters.txt #_log.txt")
		})
	})
}
