package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/plural"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

type gatewayShowCommand struct {
	gatewayArg
	formatFlag
}

func (c *gatewayShowCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withGateway(ctx, site, func(store *db.DB, gateway gatewaydb.Gateway) error {
		health, err := app.GatewayHealth(ctx, store, gateway.Serial, time.Now())
		if err != nil {
			return err
		}
		secrets, err := keydb.FileSecretsOf(ctx, store, gateway.ID)
		if err != nil {
			return err
		}
		shown := struct {
			fleet.Summary
			IV keydb.IVStatus `json:"iv"`
		}{health.Summary(), secrets.IVStatus()}
		return c.print(con, shown, func(w io.Writer) { writeHealth(w, health, shown.IV) })
	})
}

func writeHealth(w io.Writer, h fleet.Health, iv keydb.IVStatus) {
	line := func(label, format string, args ...any) {
		if text := fmt.Sprintf(format, args...); text != "" {
			fmt.Fprintf(w, "%s\t%s\n", label, text)
		}
	}
	line(string(h.Kind), "%s", h.Serial)
	line("name", "%s", h.Name)
	line("site", "%s", h.Site)
	line("account", "%s", h.Account)
	if h.ControlAccount != h.Account {
		line("control account", "%s", h.ControlAccount)
	}
	line("last contact", "%s", shownTime(h.LastContact))
	if h.OutOfService {
		line("next contact", "none: it is out of service")
	} else if !h.NextContact.IsZero() {
		line("next contact", "%s, overdue from %s", shownTime(h.NextContact), shownTime(h.OverdueFrom))
	}
	line("make", "%s", h.Product())
	if other := h.OtherMake; other != nil {
		line("time zone", "%s", cmp.Or(other.Zone, "the site's"))
		line("reported", "%s", shownTime(other.Reported))
		for _, fact := range h.Facts() {
			line(strings.ToLower(fact.Label), "%s", fact.Value)
		}
	}
	if uploaddb.IsAdeunis(h.Source) {
		line("calendar", "%s", h.CalendarInWords())
		line("config published", "%s", shownVersion(h.ConfigPublished))
		line("config installed", "%s", shownVersion(h.ConfigInstalled))
		line("firmware", "%s", h.Firmware)
		line("IV", "%s", iv)
	}
	for _, r := range h.Pending {
		line("pending", "%s: %s", r, r.State)
	}
	if h.Report != nil {
		t := h.Report.Trailer
		line("reported", "%s", shownTime(h.Report.At))
		line("battery", "%s V, %s used", t.InternalBattery, fleet.ChargeUsed(t))
		if !h.BatteryEnd.IsZero() {
			line("battery ends", "around %s", h.BatteryEnd.Format("January 2006"))
		}
		if t.ExternalBattery > 0 {
			line("external battery", "%s V", t.ExternalBattery)
		}
		line("GSM signal", "%s", shownSignal(h))
		line("network", "%s", fleet.Network(t))
		line("ICCID", "%s", t.ICCID)
		line("temperature", "%d °C", t.Temperature)
		line("heard", "%s, %s", plural.Count(int(t.MetersHeard), "meter"), plural.Count(int(t.ValidFrames), "frame"))
	}
	if h.Delivery.Frames > 0 {
		line("last delivery", "%s, %.0f %% of its memory", plural.Count(h.Delivery.Frames, "frame"), 100*h.MemoryFill())
	}
	for _, concern := range h.Concerns {
		line("attention", "%s. %s", concern.Kind.Label(), concern.Message)
	}
}

func shownVersion(version int) string {
	if version == 0 {
		return "-"
	}
	return strconv.Itoa(version)
}

func shownSignal(h fleet.Health) string {
	if dbm := h.Summary().GSMDBm; dbm != 0 {
		return fmt.Sprintf("%d dBm", dbm)
	}
	return "-"
}

type gatewayListCommand struct {
	Search     string                `placeholder:"WORDS" help:"Words of the serial number, name, site or ICCID; an account; a firmware version."`
	State      statusdb.GatewayState `enum:",overdue,battery_low,rollout_pending,rollout_trouble,never_called" default:"" placeholder:"STATE" help:"Only those that are overdue, battery_low, rollout_pending, rollout_trouble or never_called."`
	Sort       statusdb.GatewayOrder `enum:"serial,name,contact,battery,signal,meters" default:"serial" help:"Sort by ${enum}."`
	Descending bool                  `help:"Reverse the order."`
	inBuilding
	formatFlag
}

func (c *gatewayListCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withBuilding(ctx, site, func(store *db.DB, building int64) error {
		var all []fleet.Health
		summaries := []fleet.Summary{}
		query := statusdb.GatewayQuery{Search: c.Search, State: c.State, Order: c.Sort, Descending: c.Descending, BuildingID: building}
		err := app.WalkGateways(ctx, store, query, time.Now(), func(h fleet.Health) error {
			all, summaries = append(all, h), append(summaries, h.Summary())
			return nil
		})
		if err != nil {
			return err
		}
		return c.print(con, summaries, func(w io.Writer) {
			fmt.Fprintln(w, "SERIAL\tNAME\tLAST CONTACT\tBATTERY\tSIGNAL\tMETERS\tCONFIG\tATTENTION\tMAKE")
			for _, h := range all {
				battery, meters := "-", "-"
				if h.Report != nil {
					battery, meters = h.Report.Trailer.InternalBattery.String()+" V", strconv.Itoa(int(h.Report.Trailer.MetersHeard))
				}
				var concerns []string
				if h.OutOfService {
					concerns = []string{"out of service"}
				}
				for _, concern := range h.Concerns {
					concerns = append(concerns, strings.ToLower(concern.Kind.Label()))
				}
				fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n", h.Serial, cmp.Or(h.Name, "-"), shownTime(h.LastContact),
					battery, shownSignal(h), meters, shownVersion(h.ConfigInstalled), cmp.Or(strings.Join(concerns, ", "), "-"), cmp.Or(h.Product(), "-"))
			}
		})
	})
}
