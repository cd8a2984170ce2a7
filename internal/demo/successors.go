package demo

import (
	"context"
	"fmt"
	"strings"

	"amrftp/internal/app"
	"amrftp/internal/simulate"
	"amrftp/internal/store/userdb"
)

const (
	// bridgeDays are few, since each piece of a frame is a webhook with a commit of its own.
	bridgeDays = 2
	shops      = 6
)

// wiredBuilding has shops, whose meters are on a bus.
var wiredBuilding = struct{ name, address string }{"Halle aux Grains", "2 rue de la Halle"}

// addOtherMakes gives the fleet a Diehl master, and hangs a Lobaro bridge beside the gateway whose battery is failing.
// Coverage then shows that no meter depends on that one any more.
func (d *Demo) addOtherMakes() {
	d.wired = d.fleet.AddIZARCenter(d.options, shops, d.zone)
	d.fleet.AddBridge(d.trouble.WeakBattery).Installed = d.daysAgo(bridgeDays)
}

// setUpOtherMakes names the Diehl master, and gives the bridge's network server its token.
func (d *Demo) setUpOtherMakes(ctx context.Context) error {
	_, err := app.SetGateway(ctx, d.store, app.GatewaySetting{Serial: "diehl-" + d.wired.Unit, Name: &wiredBuilding.name, Site: &wiredBuilding.address})
	if err == nil {
		d.token, err = app.AddToken(ctx, d.store, "network-server", userdb.ScopeLoRaWAN)
	}
	return err
}

// shopPoints returns the rows of the wired meters for the list of points.
func shopPoints(wired *simulate.IZARCenter) string {
	var rows strings.Builder
	for i, m := range wired.Meters {
		fmt.Fprintf(&rows, "%s;%s, shop %d;%[2]s;Shop %[3]d;C-%d;%s;\n", m.ID, wiredBuilding.name, i+1, 4500+i, wiredBuilding.address)
	}
	return rows.String()
}
