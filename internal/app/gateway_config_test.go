package app_test

import (
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/jlaffaye/ftp"

	"amrftp/data"
	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/offer"
	"amrftp/internal/refusal"
	"amrftp/internal/simulate"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/uploaddb"
	. "amrftp/internal/testkit/fleettest" //nolint:revive // the tests' own vocabulary
	"amrftp/internal/testkit/storetest"
)

func TestMain(m *testing.M) { storetest.Main(m) }

func wantVersions(t *testing.T, h fleet.Health, published, installed int) {
	t.Helper()
	if h.ConfigPublished != published || h.ConfigInstalled != installed {
		t.Fatalf("config %d is published and %d installed, want %d and %d", h.ConfigPublished, h.ConfigInstalled, published, installed)
	}
}

func TestConfigIsInstalledFailsAndIsRolledBack(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		r.Publish(g, Config(Settings{gatewaycfg.MaxMeters: "200"}))
		wantVersions(t, r.Health(g), 2, 0)
		r.Call(g)
		wantVersions(t, r.Health(g), 2, 2)

		g.FailInstalls = true
		r.Publish(g, Config(Settings{gatewaycfg.MaxMeters: "300"}))
		r.Call(g)
		wantVersions(t, r.Health(g), 3, 2)
		r.WantHistory(g, "config 2 installed", "config 3 failed")
		if !r.Health(g).Has(fleet.RolloutFailed) {
			t.Error("a failed config is no concern")
		}

		g.FailInstalls = false
		r.Call(g)
		r.WantHistory(g, "config 2 installed", "config 3 installed")

		old, err := rolloutdb.Config(t.Context(), r.Store, r.Health(g).Gateway, 2)
		r.Must(err)
		r.Publish(g, old)
		r.Call(g)
		if h := r.Health(g); g.Settings.Version != 4 || g.Settings.MaxMeters != 200 || len(h.Concerns) > 0 {
			t.Errorf("after the rollback it runs %+v with the concerns %v", g.Settings, h.Concerns)
		}

		r.Must(app.Replay(t.Context(), r.Store))
		r.Read()
		r.WantHistory(g, "config 2 installed", "config 3 installed", "config 4 installed")
		wantVersions(t, r.Health(g), 4, 4)
	})
}

func TestWithdrawnConfigNeverArrives(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		r.Publish(g, Config(nil))
		r.Call(g)
		r.Publish(g, Config(Settings{gatewaycfg.MaxMeters: "7"}))
		parking := r.Publish(g, Config(Settings{gatewaycfg.State: "1"}))
		r.Withdraw(g, parking)
		if _, err := app.Withdraw(t.Context(), r.Store, r.Health(g).Gateway, parking.ID); !errors.Is(err, refusal.ErrConflict) {
			t.Errorf("withdrawing twice gives %v", err)
		}
		r.Call(g)
		r.WantHistory(g, "config 2 installed", "config 3 replaced", "config 4 withdrawn")
		wantVersions(t, r.Health(g), 2, 2)
		if next := r.Publish(g, Config(Settings{gatewaycfg.MaxMeters: "8"})); g.Settings.Version != 2 || next.Version != 5 {
			t.Errorf("it runs %d and the next is %d, want 2 and 5", g.Settings.Version, next.Version)
		}
	})
}

func TestRollbackOvertakesAConfigThatWasWithdrawnTooLate(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		r.Publish(g, Config(nil))
		r.Call(g)
		bad := r.Publish(g, Config(Settings{gatewaycfg.APN: "other.example"}))
		r.Serve(func(address string) { // its log is not read yet
			_, err := g.Connect(t.Context(), address, time.Now())
			r.Must(err)
		})
		r.Withdraw(g, bad)

		if back, err := r.Change(g, Config(nil), app.RiskTerms{DryRun: true}); err != nil || !back.Risks.NeedConfirmation() {
			t.Errorf("going back from the APN that it may run has the risks %v (%v)", back.Risks, err)
		}
		r.Publish(g, Config(nil))
		if again, err := r.Change(g, Config(nil), app.RiskTerms{DryRun: true}); err != nil || !again.Unchanged {
			t.Errorf("the same once more is a change (%v)", err)
		}
		r.Call(g)
		wantVersions(t, r.Health(g), 4, 4)
	})
}

func TestFirstConfigIsNumberedAboveItsOwnFile(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		config := Config(nil)
		config.SetVersion(17)
		if got := r.Publish(r.Gateways[0], config).Version; got != 18 {
			t.Errorf("version %d, want 18", got)
		}
	})
}

func TestSecondEditorIsTold(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		r.Publish(g, Config(nil))
		r.Publish(g, Config(Settings{gatewaycfg.Compress: "1"}))
		slow := app.NewConfig{Config: Config(Settings{gatewaycfg.MaxMeters: "200"}), Base: 2}
		if _, err := app.PublishConfig(t.Context(), r.Store, r.Health(g).Gateway, slow); !errors.Is(err, refusal.ErrConflict) {
			t.Errorf("got %v, want a conflict", err)
		}
		r.WantHistory(g, "config 2 replaced", "config 3 published")
	})
}

// The rules are tested in package fleet. Here they must be told what is stored.
func TestReviewKnowsTheAccountsAndTheMeters(t *testing.T) {
	t.Parallel()
	r := New(t, storetest.Open(t), 1)
	g := r.Gateways[0]
	r.Call(g)
	r.Publish(g, Config(nil))
	r.AddAccount(simulate.Account{Login: "closed", Password: "closed"})
	r.Must((*data.Store)(r.Store).SetAccount(t.Context(), "closed", accountdb.AccountSettings{Disabled: true, MaxGateways: 1, MaxMeters: 1}))
	filtered := Config(nil)
	makers, err := gatewaycfg.ParseManufacturers("ZZZ")
	r.Must(err)
	filtered.SetManufacturers(makers)
	for says, config := range map[string]*gatewaycfg.Config{
		"6 meters now being read": filtered,
		`no FTP account "typo"`:   Config(Settings{gatewaycfg.DataLogin: "typo"}),
		"disabled":                Config(Settings{gatewaycfg.DataLogin: "closed"}),
	} {
		if result, err := r.Change(g, config, app.RiskTerms{}); !errors.Is(err, app.ErrUnconfirmed) || !strings.Contains(result.Risks[0].Message, says) {
			t.Errorf("got %v with the risks %v, want %q in the first", err, result.Risks, says)
		}
	}
	r.WantHistory(g, "config 2 published")
}

func TestGatewayWithoutAccountTakesThoseOfItsConfig(t *testing.T) {
	t.Parallel()
	r := New(t, storetest.Open(t), 1)
	g := r.Gateways[0]
	r.Must(app.ChangeGateway(t.Context(), r.Store, g.Serial, fleet.GatewayChange{}))
	if _, err := r.Change(g, Config(Settings{gatewaycfg.ControlLogin: "elsewhere"}), app.RiskTerms{Confirmed: true}); !errors.Is(err, refusal.ErrInvalid) {
		t.Errorf("a config that any account could claim gives %v", err)
	}
	r.Publish(g, Config(nil))
	if h := r.Health(g); h.Account != Account.Login || h.ControlAccount != Account.Login {
		t.Errorf("its accounts are %q and %q", h.Account, h.ControlAccount)
	}
}

func wantLogin(t *testing.T, r *Rig, password string, works bool) {
	t.Helper()
	if _, err := accountdb.LogIn(t.Context(), r.Store, Account.Login, password); (err == nil) != works {
		t.Fatalf("logging in with %s gives %v, want it to work: %t", password, err, works)
	}
}

func withPassword(password string) *gatewaycfg.Config {
	return Config(Settings{gatewaycfg.DataPassword: password, gatewaycfg.ControlPassword: password})
}

func TestOldPasswordWorksUntilEveryGatewayHasLeftIt(t *testing.T) {
	OnBoth(t, 2, func(t *testing.T, r *Rig) {
		a, b := r.Gateways[0], r.Gateways[1]
		r.Publish(a, withPassword("second"))
		r.Call(a, b)
		r.Call(a, b)
		wantLogin(t, r, Account.Password, true) // b has not heard of the new one

		r.Publish(b, withPassword("second"))
		r.Call(b)
		wantLogin(t, r, Account.Password, true) // b has installed it, and not used it
		r.Call(b)
		wantLogin(t, r, Account.Password, false)

		r.Publish(a, Config(nil)) // a rollback brings it back
		r.Call(a)
		r.Call(a, b)
	})
}

func TestOldPasswordIsKeptWhileInDoubt(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		typo := r.Publish(g, withPassword("typo"))
		wantLogin(t, r, "typo", true)
		r.Withdraw(g, typo)
		wantLogin(t, r, "typo", false)

		// Someone tries the new password by hand, while the gateway fails to install it.
		r.Publish(g, withPassword("second"))
		g.FailInstalls, g.Settings.Data.Password, g.Settings.Control.Password = true, "second", "second"
		r.Call(g)
		wantLogin(t, r, Account.Password, true)

		// A gateway that is still in its box has the old one too.
		r.Must(app.ChangeGateway(t.Context(), r.Store, 0x02000001, fleet.GatewayChange{Account: &Account.Login}))
		g.FailInstalls = false
		r.Call(g)
		r.Call(g)
		wantLogin(t, r, Account.Password, true)
	})
}

func TestLookingAtAGatewaysFilesIsNotItsCall(t *testing.T) {
	OnBoth(t, 2, func(t *testing.T, r *Rig) {
		a, boxed := r.Gateways[0], r.Gateways[1]
		r.Publish(a, withPassword("second"))
		r.Publish(boxed, withPassword("second"))
		r.Call(a)
		r.Call(a)
		r.Serve(func(address string) {
			conn, err := ftp.Dial(address)
			r.Must(err)
			r.Must(conn.Login(Account.Login, "second"))
			offer, err := conn.Retr("/CONTROL/" + boxed.Serial.String() + "_upgrade.xml")
			r.Must(err)
			_, err = io.ReadAll(offer)
			r.Must(errors.Join(err, offer.Close(), conn.Quit()))
		})
		wantLogin(t, r, Account.Password, true)

		r.Call(boxed)
		r.Call(boxed)
		wantLogin(t, r, Account.Password, false)
	})
}

func TestRevokingAPasswordCountsWhoMayNeedIt(t *testing.T) {
	OnBoth(t, 2, func(t *testing.T, r *Rig) {
		ctx, a, b := t.Context(), r.Gateways[0], r.Gateways[1]
		wantNeeds := func(old, added int) int64 {
			t.Helper()
			p, err := accountdb.Passwords(ctx, r.Store, Account.Login)
			if err != nil || len(p) != 2 || len(p[0].Gateways) != old || len(p[1].Gateways) != added {
				t.Fatalf("the passwords are %v (%v), want them needed by %d and %d", p, err, old, added)
			}
			return p[0].ID
		}
		r.Call(a, b)
		r.Must((*data.Store)(r.Store).AddFTPPassword(ctx, Account.Login, "second"))
		r.Call(a, b)
		wantNeeds(2, 0)
		r.Publish(a, withPassword("second"))
		r.Call(a)
		wantNeeds(2, 1) // a has installed it, and not used it
		r.Call(a)
		old := wantNeeds(1, 1)

		if err := (*data.Store)(r.Store).RevokeFTPPassword(ctx, Account.Login, old, 0); !errors.Is(err, refusal.ErrInvalid) {
			t.Fatalf("locking b out unasked gives %v", err)
		}
		wantLogin(t, r, Account.Password, true)
		r.Must((*data.Store)(r.Store).RevokeFTPPassword(ctx, Account.Login, old, 1))
		wantLogin(t, r, Account.Password, false)
		r.Call(a)
	})
}

func TestRevokedPasswordDoesNotComeBackUnasked(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		ctx, g := t.Context(), r.Gateways[0]
		r.Publish(g, Config(nil))
		r.Call(g)
		r.Must((*data.Store)(r.Store).AddFTPPassword(ctx, Account.Login, "second"))
		passwords, err := accountdb.Passwords(ctx, r.Store, Account.Login)
		r.Must(err)
		r.Must((*data.Store)(r.Store).RevokeFTPPassword(ctx, Account.Login, passwords[0].ID, 1))

		if _, err := r.Change(g, Config(Settings{gatewaycfg.MaxMeters: "321"}), app.RiskTerms{}); !errors.Is(err, app.ErrUnconfirmed) {
			t.Errorf("publishing gives %v", err)
		}
		wantLogin(t, r, Account.Password, false)
	})
}

func TestConfigWithdrawnDuringItsDownloadKeepsItsPassword(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		published := r.Publish(g, withPassword("second"))
		account, err := accountdb.ByLogin(t.Context(), r.Store, Account.Login)
		r.Must(err)
		opened, err := offer.Files(t.Context(), r.Store, account.ID, g.Serial)
		r.Must(err)
		r.Withdraw(g, published)
		r.Must(offer.NoteFetched(t.Context(), r.Store, opened[0]))
		wantLogin(t, r, "second", true)
	})
}

func TestGatewayMovesToSeparateAccounts(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		r.AddAccount(simulate.Account{Login: "data", Password: "d"})
		r.AddAccount(simulate.Account{Login: "control", Password: "c"})
		settings := Settings{
			gatewaycfg.DataLogin: "data", gatewaycfg.DataPassword: "d", gatewaycfg.ControlLogin: "control", gatewaycfg.ControlPassword: "c",
		}
		r.Publish(g, Config(settings))
		r.Call(g)
		if h := r.Health(g); h.Account != Account.Login {
			t.Fatalf("it moved to %q before logging in there", h.Account)
		}
		settings[gatewaycfg.MaxMeters] = "50"
		r.Publish(g, Config(settings))
		r.Call(g)
		troubled, err := uploaddb.List(t.Context(), r.Store, uploaddb.Filter{Troubled: true}, 9)
		r.Must(err)
		if h := r.Health(g); h.Account != "data" || h.ControlAccount != "control" || h.ConfigInstalled != 3 || len(troubled) > 0 {
			t.Errorf("accounts %q and %q, config %d, troubled uploads %v", h.Account, h.ControlAccount, h.ConfigInstalled, troubled)
		}
	})
}

func TestFilesStayReadableAcrossKeyChanges(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		for _, key := range []string{strings.Repeat("A1", 16), strings.Repeat("B2", 16)} {
			r.Publish(g, Config(Settings{gatewaycfg.Encrypt: "1", gatewaycfg.Compress: "1", gatewaycfg.FileKey: key}))
			r.Call(g)
		}
		r.Call(g)
		r.Must(app.Replay(t.Context(), r.Store))
		r.Read()
		uploads, err := uploaddb.List(t.Context(), r.Store, uploaddb.Filter{}, 9)
		r.Must(err)
		encrypted := 0
		for _, u := range uploads {
			if u.Wrapping == gp2.GzipThenAES.String() && u.State == uploaddb.Read {
				encrypted++
			}
		}
		if encrypted != 2 {
			t.Errorf("%d encrypted files were read, want one under each key: %+v", encrypted, uploads)
		}
	})
}

func TestOneChangeForManyKeepsEachOnesSecrets(t *testing.T) {
	OnBoth(t, 5, func(t *testing.T, r *Rig) {
		g := r.Gateways
		r.Publish(g[0], withPassword("of-the-first"))
		r.Publish(g[1], Config(Settings{gatewaycfg.PIN: "1234"}))
		r.Publish(g[2], Config(Settings{gatewaycfg.APN: "new"}))
		r.Publish(g[3], Config(nil))
		var serials []string
		for _, gateway := range append(g, g[0]) {
			serials = append(serials, gateway.Serial.String())
		}
		edit := fleet.Edit{Config: Config(Settings{gatewaycfg.APN: "new"}), Fields: []gatewaycfg.Field{gatewaycfg.APN}}
		change := app.FleetChange{Serials: serials, Edit: edit}
		batch, err := app.ChangeFleet(t.Context(), r.Store, change)
		if !errors.Is(err, app.ErrUnconfirmed) {
			t.Fatalf("unconfirmed, it gives %v", err)
		}
		if risks := batch.Risks(); len(batch.Skipped) != 2 || !batch.Skipped[0].Needless || batch.Skipped[1].Needless || !strings.Contains(risks[0].Message, serials[0]+", "+serials[1]+", "+serials[3]) {
			t.Fatalf("skipped %v, risks %v", batch.Skipped, risks)
		}
		r.Publish(g[3], Config(Settings{gatewaycfg.MaxMeters: "9"}))
		change.Confirmed, change.Reviewed = true, new(batch.Digest())
		if _, err := app.ChangeFleet(t.Context(), r.Store, change); !errors.Is(err, refusal.ErrConflict) {
			t.Fatalf("after someone else's change, it gives %v", err)
		}
		change.Reviewed = nil
		if batch, err = app.ChangeFleet(t.Context(), r.Store, change); err != nil || batch.Published != 3 {
			t.Fatalf("published %d, error %v", batch.Published, err)
		}
		for i, want := range []string{"new of-the-first 0000", "new first-password 1234"} {
			c, err := rolloutdb.Config(t.Context(), r.Store, r.Health(g[i]).Gateway, 3)
			r.Must(err)
			if got := c.Get(gatewaycfg.APN) + " " + c.Get(gatewaycfg.DataPassword) + " " + c.Get(gatewaycfg.PIN); got != want {
				t.Errorf("gateway %d has %q, want %q", i, got, want)
			}
		}
		change.Edit.Fields = []gatewaycfg.Field{gatewaycfg.DataPassword}
		if _, err := app.ChangeFleet(t.Context(), r.Store, change); !errors.Is(err, refusal.ErrInvalid) {
			t.Error("a password is copied to other gateways")
		}
	})
}
