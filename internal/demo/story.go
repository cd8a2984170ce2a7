package demo

import (
	"context"
	"fmt"
	"strings"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/keyfile"
	"amrftp/internal/points"
	sitesettings "amrftp/internal/settings"
	"amrftp/internal/simulate"
	"amrftp/internal/store/pointdb"
)

// buildings are made up. Each has one gateway.
var buildings = []struct{ name, address string }{
	{"Les Tilleuls A", "12 allée des Tilleuls"},
	{"Les Tilleuls B", "14 allée des Tilleuls"},
	{"Quai du Moulin", "3 quai du Moulin"},
	{"Le Belvédère", "27 montée du Belvédère"},
	{"Clos des Vignes", "8 chemin des Vignes"},
	{"Place du Marché", "1 place du Marché"},
	{"Parc des Érables", "45 avenue des Érables"},
	{"Cour Saint-Éloi", "6 cour Saint-Éloi"},
}

// setUp does what an operator would on the first day.
func (d *Demo) setUp(ctx context.Context) error {
	account := d.options.Account
	if _, err := app.AddAccount(ctx, d.store, account.Login, account.Password); err != nil {
		return err
	}
	if err := app.ChangeSettings(ctx, d.store, sitesettings.Change{TimeZone: new(d.zone.String())}); err != nil {
		return err
	}
	if err := app.ChangeSettings(ctx, d.store, sitesettings.ChangeIV(d.options.IV)); err != nil {
		return err
	}
	for i, g := range d.fleet.Gateways {
		change := fleet.GatewayChange{Name: &buildings[i].name, Site: &buildings[i].address, Account: &account.Login}
		if err := app.ChangeGateway(ctx, d.store, g.Serial, change); err != nil {
			return err
		}
	}
	keys, pointList := d.lists()
	list, err := keyfile.Parse("keys.csv", []byte(keys), keyfile.Options{})
	if err != nil {
		return err
	}
	if _, err = app.ImportKeys(ctx, d.store, list, false); err != nil {
		return err
	}
	return d.importPoints(ctx, pointList)
}

func (d *Demo) importPoints(ctx context.Context, text string) error {
	list, err := keyfile.Parse("points.csv", []byte(text), keyfile.Options{Points: true})
	if err != nil {
		return err
	}
	result, err := app.ImportPoints(ctx, d.store, list, false)
	if err == nil && len(result.Problems) > 0 {
		err = fmt.Errorf("the demo's list of points has problems: %v", result.Problems)
	}
	return err
}

func flatName(number int) string { return fmt.Sprint("Flat ", number) }

// lists returns a supplier's list of keys, and the operator's list of points, with three meters in each flat.
func (d *Demo) lists() (keys, pointList string) {
	keys, pointList = "id;key;name\n", "id;point;building;flat;customer;address;role\n"
	addKey := func(m *simulate.Meter, name string) {
		key := m.Key
		if m.KeyWithheld {
			key = nil
		}
		keys += fmt.Sprintf("%s;%X;%s\n", m.ID, key, name)
	}
	inFlats := len(buildings) * metersPerGateway
	for i, m := range d.fleet.Meters[:inFlats] {
		building, flat := buildings[i/metersPerGateway], 1+i%metersPerGateway/3
		name := fmt.Sprintf("%s, flat %d", building.name, flat)
		if m == d.swapped {
			addKey(d.spare, name)
		}
		if m != d.spare {
			addKey(m, name)
			pointList += fmt.Sprintf("%s;%s, %s;%s;%s;C-%d;%s;\n", m.ID, name, roomOf(m, i%3), building.name, flatName(flat), 4100+i/3, building.address)
		}
	}
	for i, m := range d.fleet.Meters[inFlats:][:len(buildings)] {
		name := buildings[i].name + ", water supply"
		addKey(m, name)
		pointList += fmt.Sprintf("%s;%s;%s;;;%s;main\n", m.ID, name, buildings[i].name, buildings[i].address)
	}
	return keys, pointList + shopPoints(d.wired)
}

func isWater(m *simulate.Meter) bool { return strings.Contains(string(m.Medium), "water") }

// roomOf puts each of a flat's three meters in a place of its own that suits its medium.
func roomOf(m *simulate.Meter, nth int) string {
	switch {
	case isWater(m):
		return [...]string{"kitchen", "bathroom", "laundry"}[nth]
	case strings.Contains(string(m.Medium), "allocator"):
		return [...]string{"living room", "bedroom", "study"}[nth]
	}
	return [...]string{"landing", "cellar", "hall"}[nth]
}

func (d *Demo) swap(ctx context.Context) error {
	d.takeAway(d.swapped)
	first := d.fleet.Gateways[0]
	first.Meters = append(first.Meters, d.spare)
	point, err := pointdb.FindOne(ctx, d.store, d.swapped.String())
	if err != nil {
		return err
	}
	at := d.daysAgo(swapDaysAgo)
	return app.SwapMeter(ctx, d.store, point, points.Swap{
		At: at, Last: new(d.swapped.Value(at)), Meter: d.spare.String(), First: new(d.spare.Value(at)),
	})
}

func (d *Demo) fade(context.Context) error {
	d.takeAway(d.fading)
	return nil
}

// calendar has the gateways listen and call in the hour before the demo's end, so that today has readings.
func (d *Demo) calendar(g *simulate.Gateway) gatewaycfg.Calendar {
	calendar := gatewaycfg.Calendar{{Days: gatewaycfg.EveryDay, Hour: (d.end.Hour() + 23) % 24, Send: true}}
	if g == d.fleet.Gateways[listensTwice] {
		calendar = append(calendar, gatewaycfg.Rule{Days: gatewaycfg.EveryDay, Hour: d.secondHour()})
	}
	return calendar
}

type settings map[gatewaycfg.Field]string

// configure gives each gateway its first config from here. The addresses lead nowhere, and are never dialled.
func (d *Demo) configure(ctx context.Context) error {
	account := d.options.Account
	for _, g := range d.fleet.Gateways {
		first := settings{
			gatewaycfg.APN: "m2m.example", gatewaycfg.DataAddress: "meters.example", gatewaycfg.ControlAddress: "meters.example",
			gatewaycfg.DataLogin: account.Login, gatewaycfg.ControlLogin: account.Login,
			gatewaycfg.DataPassword: account.Password, gatewaycfg.ControlPassword: account.Password,
			gatewaycfg.ListenSeconds: "120", gatewaycfg.MaxFrameLength: "255", gatewaycfg.Compress: "0", gatewaycfg.Encrypt: "0",
		}
		if g.Settings.Wrapping != gp2.Plain {
			first[gatewaycfg.Compress] = "1"
		}
		if err := d.publish(ctx, g, "First config from this server", first); err != nil {
			return err
		}
	}
	return nil
}

func (d *Demo) listenLonger(ctx context.Context) error {
	return d.publish(ctx, d.fleet.Gateways[0], "The cellar meters are weak", settings{gatewaycfg.ListenSeconds: "180"})
}

// leavePending publishes a change that the silent gateway never fetches.
func (d *Demo) leavePending(ctx context.Context) error {
	return d.publish(ctx, d.trouble.Silent, "Save battery", settings{gatewaycfg.ListenSeconds: "90"})
}

func (d *Demo) publish(ctx context.Context, g *simulate.Gateway, note string, changed settings) error {
	base, err := app.BaselineOf(ctx, d.store, g.Serial.String())
	if err != nil {
		return err
	}
	config := fleet.Template(base.Gateway)
	if base.Config != nil {
		config = base.Config.Clone()
	}
	config.SetCalendar(d.calendar(g))
	for field, value := range changed {
		if err := config.Set(field, value); err != nil {
			return err
		}
	}
	_, err = app.ChangeConfig(ctx, d.store, g.Serial.String(), app.ConfigChange{Config: config, Note: note, RiskTerms: app.RiskTerms{Confirmed: true}})
	return err
}
