package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/report"
	"amrftp/internal/source"
)

type deviceCommands struct {
	List  deviceListCommand  `cmd:"" help:"List the LoRaWAN devices, with their kinds and a bridge's battery."`
	Set   deviceSetCommand   `cmd:"" help:"Say what kind a device is, and read its past uplinks that way."`
	Unset deviceUnsetCommand `cmd:"" help:"Let the webhook's address decide a device's kind again."`
}

type deviceListCommand struct{ formatFlag }

func (c *deviceListCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		if err := site.catchUp(ctx, con, store); err != nil { // reading an uplink is what lists its device
			return err
		}
		devices, err := report.Devices(ctx, store)
		if err != nil {
			return err
		}
		return c.print(con, devices, func(w io.Writer) { printDevices(w, devices) })
	})
}

func printDevices(w io.Writer, devices []report.Device) {
	fmt.Fprintln(w, "DEVEUI\tKIND\tFROM\tHEARD\tFIRMWARE\tBATTERY\tSTATE")
	for _, d := range devices {
		battery, state := "-", "ok"
		if !d.StatusAt.IsZero() {
			battery = fmt.Sprintf("%.3f V", d.BatteryVolts())
		}
		switch {
		case d.NeedsKind:
			state = "needs a kind"
		case d.NeedsAddress:
			state = "awaits its meter's address"
		case d.Heard.IsZero():
			state = "not heard yet"
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\t%s\n",
			d.DevEUI, cmp.Or(d.Kind, "-"), cmp.Or(d.KindFrom, "-"), shownTime(d.Heard), cmp.Or(d.Firmware, "-"), battery, state)
	}
}

type deviceSetCommand struct {
	DevEUI string `arg:"" name:"deveui" help:"16 hex digits. The device need not have been heard yet."`
	Kind   string `required:"" placeholder:"KIND" help:"arrowwan, lobaro, elvaco, oms, axioma or sontex; or ignored, for a device that is no meter."`
}

func (c *deviceSetCommand) Run(ctx context.Context, con console, site *installation) error {
	if _, err := source.ParseDeviceKind(c.Kind); err != nil { // an empty one would unset it
		return err
	}
	return setDeviceKind(ctx, con, site, c.DevEUI, c.Kind)
}

type deviceUnsetCommand struct {
	DevEUI string `arg:"" name:"deveui" help:"16 hex digits."`
}

func (c *deviceUnsetCommand) Run(ctx context.Context, con console, site *installation) error {
	return setDeviceKind(ctx, con, site, c.DevEUI, "")
}

func setDeviceKind(ctx context.Context, con console, site *installation, devEUI, kind string) error {
	return site.withStore(ctx, func(store *db.DB) error {
		device, err := app.SetDeviceKind(ctx, store, devEUI, kind)
		if err != nil {
			return err
		}
		if kind == "" {
			fmt.Fprintf(con.out, "%s has no kind of its own now.\n", device.DevEUI)
		} else {
			fmt.Fprintf(con.out, "%s is of the kind %s now.\n", device.DevEUI, device.Kind)
		}
		return site.catchUp(ctx, con, store)
	})
}
