// Package demo fills a store with the story of a small fleet, told over real FTP and HTTP on loopback.
package demo

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/ingest"
	"amrftp/internal/simulate"
	"amrftp/internal/store/auditdb"
)

const (
	day = 24 * time.Hour

	metersPerGateway = 36
	// Days is the length of the history.
	Days = 430
	// dailyDays are the last days, on which the gateways call daily. Before them, a call brings many days.
	dailyDays   = 30
	daysPerCall = 20
	swapDaysAgo = dailyDays + 5*daysPerCall
)

// Demo is a simulated fleet and the store that it calls.
type Demo struct {
	store  *db.DB
	log    *slog.Logger
	server *backdatedServer

	options simulate.Options
	fleet   *simulate.Fleet
	trouble simulate.Trouble
	wired   *simulate.IZARCenter
	token   string // of the network server
	// end is when the last listening was over.
	end  time.Time
	zone *time.Location
	// swapped gives way to spare, and fading falls silent.
	swapped, spare, fading *simulate.Meter
}

// New returns a demo for an empty store. Its history ends within the hour before now.
func New(store *db.DB, log *slog.Logger, now time.Time) (*Demo, error) {
	d := &Demo{store: store, log: log, end: now.UTC().Truncate(time.Hour)}
	d.options = simulate.DefaultOptions(d.daysAgo(Days))
	d.options.Gateways, d.options.MetersPerGateway, d.options.Encrypted = len(buildings), metersPerGateway, 0.25
	d.options.Account = simulate.Account{Login: "fleet", Password: access.NewPassword()}
	var err error
	if d.zone, err = time.LoadLocation("Europe/Paris"); err != nil {
		return nil, err
	}
	if d.fleet, err = simulate.New(d.options); err != nil {
		return nil, err
	}
	d.trouble = d.fleet.AddTrouble(d.end)
	for _, g := range d.fleet.Gateways {
		g.Settings.Calendar = d.calendar(g)
	}

	// The first two are in the first building.
	water := slices.DeleteFunc(slices.Clone(d.fleet.Meters), func(m *simulate.Meter) bool {
		return m.Medium != "water" || m.KeyWithheld || m == d.trouble.Leak
	})
	d.swapped, d.spare, d.fading = water[0], water[1], water[len(water)/2]
	water[len(water)/3].Restarted = d.dayOf(0, 12)
	water[len(water)/4].StuckFrom = d.daysAgo(55)
	d.takeAway(d.spare)
	d.addMainMeters()
	d.addLosses()
	d.addOtherMakes()
	return d, nil
}

func (d *Demo) daysAgo(days int) time.Time { return d.end.Add(-time.Duration(days) * day) }

func (d *Demo) takeAway(meter *simulate.Meter) {
	for _, g := range d.fleet.Gateways {
		g.Meters = slices.DeleteFunc(g.Meters, func(m *simulate.Meter) bool { return m == meter })
	}
}

// Fill tells the story up to now, and reports its progress in days.
func (d *Demo) Fill(ctx context.Context, progress func(days int)) (err error) {
	if d.server, err = startServer(d.store, d.log); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.server.stop()) }()
	ctx = auditdb.WithActor(ctx, "demo")
	type event struct {
		daysAgo int
		happen  func(context.Context) error
	}
	events := []event{
		{Days, d.setUp}, {swapDaysAgo, d.swap}, {dailyDays + daysPerCall, d.configure}, {int(d.end.Sub(d.dayOf(0, 20)) / day), d.fade},
		{16, d.listenLonger}, {bridgeDays, d.setUpOtherMakes}, {0, d.leavePending}, {0, d.bill},
	}
	slices.SortStableFunc(events, func(a, b event) int { return b.daysAgo - a.daysAgo })
	ago := Days
	for _, next := range events {
		for ago > next.daysAgo {
			until := max(ago-daysPerCall, min(ago-1, dailyDays), next.daysAgo)
			if err := d.live(ctx, ago, until); err != nil {
				return err
			}
			ago = until
			progress(Days - ago)
		}
		if err := next.happen(db.WithTime(ctx, d.daysAgo(ago))); err != nil {
			return err
		}
	}
	return nil
}

// live has the fleet listen and call from some days ago until fewer, and reads what it sent.
func (d *Demo) live(ctx context.Context, from, to int) error {
	now := d.daysAgo(to).Add(-5 * time.Minute)
	d.server.setTime(now)
	plan := simulate.Plan{
		Server: d.server.address, Web: simulate.Web{Address: d.server.webAddress, Token: d.token},
		From: d.daysAgo(from), To: d.daysAgo(to), DaysPerConnection: from - to,
	}
	if _, err := d.fleet.Run(ctx, plan); err != nil {
		return err
	}
	if err := ingest.NewWorker(d.store, d.log).Finish(db.WithTime(ctx, now)); err != nil || from > dailyDays {
		return err
	}
	if _, err := app.LookAtUse(ctx, d.store); err != nil {
		return err
	}
	return app.ReviewAlerts(ctx, d.store, now)
}

// Answer has each gateway call soon after something is published for it, until ctx ends.
// A real one would wait for its calendar.
func (d *Demo) Answer(ctx context.Context) (err error) {
	if d.server, err = startServer(d.store, d.log); err != nil {
		return err
	}
	for ticks := time.Tick(5 * time.Second); ; {
		select {
		case <-ctx.Done():
			return d.server.stop()
		case <-ticks:
		}
		for _, g := range d.fleet.Gateways {
			health, err := app.GatewayHealth(ctx, d.store, g.Serial.String(), time.Now())
			if err == nil && len(health.Pending) > 0 {
				_, err = g.Connect(ctx, d.server.address, time.Now())
			}
			if err != nil && ctx.Err() == nil {
				d.log.Warn("a simulated gateway could not call", "gateway", g.Serial, "error", err)
			}
		}
	}
}
