// Package fleettest lets tests take simulated gateways through rollouts, over real FTP on loopback.
package fleettest

import (
	"context"
	"log/slog"
	"net"
	"slices"
	"testing"
	"time"

	"amrftp/ftpd"
	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/ftptree"
	"amrftp/internal/ingest"
	"amrftp/internal/settings"
	"amrftp/internal/simulate"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/testenv"
)

// Account is the one that New's gateways start with.
var Account = simulate.Account{Login: "fleet", Password: "first-password"}

// Rig is a store and gateways that call it. Its methods end the test on any failure.
type Rig struct {
	Store    *db.DB
	Gateways []*simulate.Gateway

	t testing.TB
	// clock is the gateways' own. It moves with each call, so that their files and log lines differ.
	clock time.Time
}

// New adds Account to a store, and simulates gateways with six readable meters each. None has called yet.
func New(t testing.TB, store *db.DB, gateways int) *Rig {
	testenv.Slow(t)
	t.Helper()
	r := &Rig{Store: store, t: t, clock: time.Now().Add(-20 * time.Hour)}
	options := simulate.DefaultOptions(r.clock)
	options.Gateways, options.MetersPerGateway, options.Shared, options.Account = gateways, 6, 0, Account
	options.Families, options.Wrappings = []simulate.Family{simulate.OMSClear}, options.Wrappings[:1]
	simulated, err := simulate.New(options)
	r.Must(err)
	r.Gateways = simulated.Gateways
	r.AddAccount(Account)
	r.Must(app.ChangeSettings(t.Context(), store, settings.ChangeIV(options.IV)))
	return r
}

// Must ends the test if there is an error.
func (r *Rig) Must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

// AddAccount adds an FTP account.
func (r *Rig) AddAccount(account simulate.Account) {
	r.t.Helper()
	_, err := app.AddAccount(r.t.Context(), r.Store, account.Login, account.Password)
	r.Must(err)
}

// Serve runs an FTP server for the time of use. It returns once the sessions are recorded, with no upload read yet.
func (r *Rig) Serve(use func(address string)) {
	r.t.Helper()
	server, err := ftpd.New(ftpd.Options{
		Store: ftptree.New(r.Store, slog.New(slog.DiscardHandler)), Limits: ftpd.Limits{FailedLoginDelay: time.Millisecond},
	})
	r.Must(err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	r.Must(err)
	served := make(chan error, 1)
	go func() { served <- server.Serve(listener) }()
	defer func() {
		r.Must(server.Shutdown(context.Background()))
		r.Must(<-served)
	}()
	use(listener.Addr().String())
}

// Read reads all uploads that wait.
func (r *Rig) Read() {
	r.t.Helper()
	r.Must(ingest.NewWorker(r.Store, slog.New(slog.DiscardHandler)).Finish(r.t.Context()))
}

// Call has gateways listen and connect, and reads what they sent.
func (r *Rig) Call(gateways ...*simulate.Gateway) {
	r.t.Helper()
	r.clock = r.clock.Add(time.Hour)
	r.Serve(func(address string) {
		for _, g := range gateways {
			g.Listen(r.clock.Add(-g.Settings.ListenFor))
			_, err := g.Connect(r.t.Context(), address, r.clock)
			r.Must(err)
		}
	})
	r.Read()
}

// Health returns a gateway's health now.
func (r *Rig) Health(g *simulate.Gateway) fleet.Health {
	r.t.Helper()
	health, err := app.GatewayHealth(r.t.Context(), r.Store, g.Serial.String(), time.Now())
	r.Must(err)
	return health
}

// Settings are parameters and their values.
type Settings map[gatewaycfg.Field]string

// Config returns a valid config for Account, with some settings changed. Its addresses lead nowhere.
func Config(changed Settings) *gatewaycfg.Config {
	config := gatewaycfg.New()
	for _, settings := range []Settings{{
		gatewaycfg.APN: "apn.example", gatewaycfg.DataAddress: "ftp.example", gatewaycfg.ControlAddress: "ftp.example",
		gatewaycfg.DataLogin: Account.Login, gatewaycfg.ControlLogin: Account.Login,
		gatewaycfg.DataPassword: Account.Password, gatewaycfg.ControlPassword: Account.Password,
	}, changed} {
		for name, value := range settings {
			if err := config.Set(name, value); err != nil {
				panic(err)
			}
		}
	}
	config.SetCalendar(gatewaycfg.Calendar{{Days: gatewaycfg.EveryDay, Hour: 10, Send: true}})
	return config
}

// Change asks for a config for a gateway.
func (r *Rig) Change(g *simulate.Gateway, config *gatewaycfg.Config, terms app.RiskTerms) (app.ConfigResult, error) {
	return app.ChangeConfig(r.t.Context(), r.Store, g.Serial.String(), app.ConfigChange{Config: config, RiskTerms: terms})
}

// Publish publishes a config, whatever its risks.
func (r *Rig) Publish(g *simulate.Gateway, config *gatewaycfg.Config) rolloutdb.Rollout {
	r.t.Helper()
	result, err := r.Change(g, config, app.RiskTerms{Confirmed: true})
	if r.Must(err); result.Unchanged {
		r.t.Fatal("the config changes nothing")
	}
	return result.Published
}

// Withdraw takes back a rollout.
func (r *Rig) Withdraw(g *simulate.Gateway, rollout rolloutdb.Rollout) {
	r.t.Helper()
	_, err := app.Withdraw(r.t.Context(), r.Store, r.Health(g).Gateway, rollout.ID)
	r.Must(err)
}

// WantHistory compares a gateway's rollouts, oldest first, with lines such as "config 2 installed".
func (r *Rig) WantHistory(g *simulate.Gateway, want ...string) {
	r.t.Helper()
	rollouts, err := rolloutdb.OfGateway(r.t.Context(), r.Store, r.Health(g).ID)
	r.Must(err)
	var got []string
	for _, rollout := range slices.Backward(rollouts) {
		got = append(got, rollout.String()+" "+string(rollout.State))
	}
	if !slices.Equal(got, want) {
		r.t.Fatalf("the history is %q, want %q", got, want)
	}
}

// OnBoth runs a test beside others, with a rig on SQLite and one on PostgreSQL, whose gateways have called once.
func OnBoth(t *testing.T, gateways int, test func(t *testing.T, r *Rig)) {
	t.Helper()
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		r := New(t, store, gateways)
		r.Call(r.Gateways...)
		test(t, r)
	})
}
