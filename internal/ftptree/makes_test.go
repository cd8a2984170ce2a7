package ftptree_test

import (
	"context"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/gp2"
	"amrftp/internal/access"
	"amrftp/internal/alert"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/inbox"
	"amrftp/internal/ingest"
	"amrftp/internal/message"
	"amrftp/internal/report"
	"amrftp/internal/settings"
	"amrftp/internal/simulate"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	. "amrftp/internal/testkit/fleettest" //nolint:revive // the tests' own vocabulary
	"amrftp/internal/testkit/storetest"
)

const unit, diehl = "00AABBCCDDEE", "diehl-00aabbccddee"

// izarFile has the wired meter ABC-12345678 with 1 m3, in the very same frame at some hours of 1 March 2026.
func izarFile(firmware string, hours ...int) string {
	file := `<?xml version="1.0"?><HC2XML><UNIT><FVERS>` + firmware + `</FVERS><IMBUS>0010</IMBUS></UNIT><MEM>`
	for _, hour := range slices.Backward(hours) {
		file += fmt.Sprintf("<T><MBTIME>00%02X4133</MBTIME><MBTEL>681515680801727856341243040107010000000413E8030000E116</MBTEL></T>", hour)
	}
	return file + "</MEM></HC2XML>"
}

// site is a rig without simulated gateways.
type site struct {
	*Rig
	t *testing.T
}

func onBothSites(t *testing.T, test func(*testing.T, site)) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) { test(t, site{New(t, store, 1), t}) })
}

// send takes names and contents in turn.
func (s site) send(account simulate.Account, files ...string) {
	session(s.t, s.Rig, account, func(c client) {
		for file := range slices.Chunk(files, 2) {
			s.Must(c.Stor(file[0], strings.NewReader(file[1])))
		}
	})
	s.Read()
}

func (s site) want(what string, got []string, want ...string) {
	s.t.Helper()
	if slices.Sort(got); !slices.Equal(got, want) {
		s.t.Fatalf("the %s are %q, want %q", what, got, want)
	}
}

func (s site) wantReadings(want ...string) {
	s.t.Helper()
	var got []string
	s.Must(readingdb.Each(s.t.Context(), s.Store, readingdb.Filter{}, func(r *readingdb.Reading) error {
		got = append(got, r.At.UTC().Format("15:04"))
		return nil
	}))
	s.want("readings", got, want...)
}

func (s site) wantUploads(want ...string) {
	s.t.Helper()
	uploads, err := uploaddb.List(s.t.Context(), s.Store, uploaddb.Filter{}, 100)
	s.Must(err)
	var got []string
	for _, u := range uploads {
		got = append(got, fmt.Sprint(strings.TrimPrefix(u.Name, unit), " ", u.State, " ", u.Frames))
	}
	s.want("uploads", got, want...)
}

func (s site) wantAlertsIn(later time.Duration, want ...string) {
	s.t.Helper()
	s.Must(app.ReviewAlerts(s.t.Context(), s.Store, time.Now().Add(later)))
	alerts, err := alertdb.List(s.t.Context(), s.Store, alertdb.Filter{State: alertdb.Open}, 100)
	s.Must(err)
	var got []string
	for _, a := range alerts {
		got = append(got, alert.Subject(a)+": "+a.Detail)
	}
	s.want("alerts", got, want...)
}

func (s site) health(serial string) fleet.Health {
	health, err := app.GatewayHealth(s.t.Context(), s.Store, serial, time.Now())
	s.Must(err)
	return health
}

func (s site) age(by time.Duration) {
	s.Must(s.Store.Write(s.t.Context(), func(_ context.Context, tx db.Tx) error {
		tx.Exec("UPDATE uploads SET received_at = received_at - ?, modified_at = modified_at - ?", int64(by.Seconds()), int64(by.Seconds()))
		return nil
	}))
}

func TestAnotherMakeRegistersUnderItsAccount(t *testing.T) {
	onBothSites(t, func(t *testing.T, s site) {
		session(t, s.Rig, Account, func(c client) {
			s.Must(c.Stor("/a/b/tmp1", strings.NewReader(izarFile("40", 9))))
			s.Must(c.Rename("/a/b/tmp1", "/a/b/"+unit+"_000.xml"))
			s.Must(c.Stor(unit+"_000.rdy", strings.NewReader("")))
			for _, folder := range []string{"/INBOX/x", "/DATA/inbox/x"} {
				c.wantListing(folder, "")
			}
		})
		stranger := simulate.Account{Login: "stranger", Password: "other-password"}
		s.AddAccount(stranger)
		s.send(stranger, unit+"_001.xml", izarFile("66", 10))
		s.wantUploads("_000.rdy read 0", "_000.xml read 1", "_001.xml set_aside 0")
		s.wantReadings("09:00")

		h := s.health(unit).Summary()
		if h.Serial != diehl || h.Make != "Diehl" || h.Account != "fleet" || h.Health.Firmware != "40" || *h.Health.BusMilliamps != 16 || h.OverdueFrom.IsZero() {
			t.Errorf("the gateway is %+v", h)
		}
		all, err := gatewaydb.List(t.Context(), s.Store)
		s.Must(err)
		if transcripts, err := gatewaydb.Transcripts(t.Context(), s.Store, all[0].ID); len(all) != 1 || len(transcripts) != 1 {
			t.Errorf("%d gateways, the first with %d transcripts; %v", len(all), len(transcripts), err)
		}
	})
}

func TestAFileWithoutItsUnitMakesNoSecondGateway(t *testing.T) {
	onBothSites(t, func(t *testing.T, s site) {
		addressed := func(hour int) string {
			return strings.Replace(izarFile("40", hour), "<UNIT>", "<UNIT><MBADDRESS><MBDEVICEID>11470000</MBDEVICEID></MBADDRESS>", 1)
		}
		s.send(Account, unit+"_000.xml", addressed(9))
		_, err := app.SetGateway(t.Context(), s.Store, app.GatewaySetting{Serial: diehl, TimeZone: new("+01:00")})
		s.Must(err)
		s.send(Account, "upload.dat", addressed(11))
		s.wantReadings("08:00", "11:00")
		session(t, s.Rig, Account, func(c client) { s.Must(c.Rename("upload.dat", unit+"_001.xml")) })
		s.Read()
		s.wantReadings("08:00", "10:00")

		uploads, err := uploaddb.List(t.Context(), s.Store, uploaddb.Filter{}, 100)
		if s.Must(err); len(uploads) != 2 || uploads[0].GatewayID != uploads[1].GatewayID {
			t.Errorf("the files are not one gateway's: %+v", uploads)
		}
		all, err := gatewaydb.List(t.Context(), s.Store)
		s.Must(err)
		var serials []string
		for _, g := range all {
			serials = append(serials, g.Serial)
		}
		s.want("sources", serials, diehl, "ftp-fleet")
	})
}

func TestRawAndDecodedRowsInOneReportKeepTheirTimes(t *testing.T) {
	onBothSites(t, func(_ *testing.T, s site) {
		s.send(Account, "report.csv", "serial-number;device-identification;created;manufacturer;device-type;volume,m3,inst-value,0,0,0\n"+
			"4711;42;2026-03-01 09:00:00;ABC;water;5\n"+
			"4711;12345678;2026-03-01 10:00:00;00;0801727856341243040107010000000413E8030000\n")
		s.wantReadings("09:00", "10:00")
	})
}

func TestANameThatRecursLosesNoFile(t *testing.T) {
	onBothSites(t, func(t *testing.T, s site) {
		const name = unit + "_000.xml"
		s.send(Account, name, izarFile("40", 1), name, izarFile("40", 2))
		session(t, s.Rig, Account, func(c client) {
			s.Must(c.Append(name, strings.NewReader(izarFile("40", 3))))
			last := izarFile("40", 4, 5)
			s.age(48 * time.Hour)
			if _, err := c.FileSize(name); err == nil || c.StorFrom(name, strings.NewReader(last[100:]), 100) == nil {
				t.Error("an old file can be resumed with the bytes of a new one")
			}
			s.Must(c.Append(name, strings.NewReader(last[:10])))
			s.Must(c.Append(name, strings.NewReader(last[10:])))
		})
		s.Read()
		s.wantUploads("_000.xml read 1", "_000.xml read 1", "_000.xml read 1", "_000.xml read 2")
		s.wantReadings("01:00", "02:00", "03:00", "04:00", "05:00")
	})
}

func TestAChangeOfZoneMovesThePast(t *testing.T) {
	onBothSites(t, func(t *testing.T, s site) {
		setZone := func(zone string) {
			_, err := app.SetGateway(t.Context(), s.Store, app.GatewaySetting{Serial: diehl, TimeZone: &zone})
			s.Must(err)
			s.Read()
		}
		// The files overlap, and each frame moves to where its twin stood.
		s.send(Account, unit+"_000.xml", izarFile("40", 9, 10), unit+"_001.xml", izarFile("40", 10, 11), unit+"_002.xml", izarFile("41", 12))
		setZone("Europe/Berlin")
		s.wantReadings("08:00", "09:00", "10:00", "11:00")
		setZone("-01:00")
		s.send(Account, unit+"_003.xml", izarFile("42", 13))
		s.Must(app.ChangeSettings(t.Context(), s.Store, settings.Change{TimeZone: new("Asia/Kolkata")}))
		s.Read()
		s.wantReadings("10:00", "11:00", "12:00", "13:00", "14:00")
		setZone("site")
		s.wantReadings("03:30", "04:30", "05:30", "06:30", "07:30")
		s.Must(app.ChangeSettings(t.Context(), s.Store, settings.Change{TimeZone: new("UTC")}))
		s.Read()
		s.wantReadings("09:00", "10:00", "11:00", "12:00", "13:00")
		if firmware := s.health(diehl).Firmware; firmware != "42" {
			t.Errorf("after reading again, the firmware is %s", firmware)
		}
	})
}

func TestFilesThatNothingReadsRaiseOneAlertForEachLook(t *testing.T) {
	onBothSites(t, func(t *testing.T, s site) {
		s.send(Account, "WE_1-1772330400-data.bson", "a", "WE_1-1772416800-data.bson", "b", "test.txt", "hello", "x.tmp", "c")
		const webdyn = "account fleet: WE_1-1772416800-data.bson is kept unread: it looks like a WebdynEasy's BSON file, " +
			"which this release does not read. It is the newest of 2."
		s.wantAlertsIn(0, webdyn, "account fleet: test.txt is kept unread: it looks like text, which this release does not read.")
		session(t, s.Rig, Account, func(c client) { s.Must(c.Delete("test.txt")) })
		s.wantAlertsIn(time.Hour, webdyn, "account fleet: x.tmp is kept unread: it has a temporary name, and has not been renamed.")
		s.wantAlertsIn(8 * 24 * time.Hour)

		s.Must(app.ChangeSettings(t.Context(), s.Store, settings.Change{RetentionDays: new(30)}))
		_, err := readingdb.DropExpired(t.Context(), s.Store, time.Now().AddDate(1, 0, 0))
		s.Must(err)
		s.wantUploads("WE_1-1772330400-data.bson kept 0", "WE_1-1772416800-data.bson kept 0")
	})
}

func TestANewReleaseReadsWhatWasKept(t *testing.T) {
	onBothSites(t, func(t *testing.T, s site) {
		account, err := accountdb.ByLogin(t.Context(), s.Store, Account.Login)
		s.Must(err)
		s.Must(s.Store.Write(t.Context(), func(ctx context.Context, tx db.Tx) error {
			asReleased := uploaddb.Placement{State: uploaddb.Kept, Detail: message.Verbatim("its name is not that of a gateway's file")}
			for file := range slices.Chunk([]string{
				unit + "_000.xml", izarFile("40", 9), "001122334455_000.xml", izarFile("40", 10), "photo.jpg", "\xff\xd8\x00",
				"radio.log", "2026-03-01T11:00:00Z 144443047856341201077A010000000413E8030000\n",
			}, 2) {
				arrival := uploaddb.Arrival{Label: uploaddb.Label{Name: file[0], Kind: uploaddb.KindUnknown}, AccountID: account.ID}
				if _, err := uploaddb.Add(ctx, tx, arrival, asReleased, []byte(file[1]), []byte(file[0])); err != nil {
					return err
				}
			}
			return nil
		}))
		s.age(30 * 24 * time.Hour)
		allow := func(gateways int64) {
			_, err := app.ChangeAccount(t.Context(), s.Store, Account.Login, app.AccountChange{Settings: access.AccountEdit{MaxGateways: &gateways}})
			s.Must(err)
			s.Read()
		}
		allow(1)
		s.wantUploads("001122334455_000.xml kept 0", "_000.xml read 1", "photo.jpg kept 0", "radio.log read 1")
		if h := s.health(diehl); !h.Has(fleet.Overdue) || time.Since(h.LastContact) < 29*24*time.Hour {
			t.Errorf("reading an old file counts as a call on %s", h.LastContact)
		}
		allow(2)
		s.wantReadings("09:00", "10:00", "11:00")
	})
}

func TestAGatewaysFileThatPassedForALogIsReadAsItsOwn(t *testing.T) {
	onBothSites(t, func(t *testing.T, s site) {
		account, err := accountdb.ByLogin(t.Context(), s.Store, Account.Login)
		s.Must(err)
		asLog := uploaddb.Label{Name: unit + "_000.xml", Kind: uploaddb.KindTelegramLog, Source: ingest.LogSource(account)}
		_, err = inbox.Receive(t.Context(), s.Store, uploaddb.Arrival{Label: asLog, AccountID: account.ID, Content: []byte(izarFile("40", 9))})
		s.Must(err)
		s.Read()
		s.wantUploads("_000.xml partly_read 1") // without its time
		s.Must(app.Replay(t.Context(), s.Store))
		s.Read()
		s.wantUploads("_000.xml read 1")
		s.wantReadings("09:00")
	})
}

func TestAMeterHasOneHistoryThroughOldAndNewGateways(t *testing.T) {
	onBothSites(t, func(t *testing.T, s site) {
		const radio = "144443047856341201077A010000000413E8030000"
		frame, _ := hex.DecodeString(radio)
		eight := time.Date(2026, 3, 1, 8, 0, 0, 0, time.UTC)
		file, err := gp2.Encode([]gp2.Record{{Time: eight, Frame: frame}}, nil)
		s.Must(err)
		canGo := func() bool {
			old, err := report.GatewayCoverage(t.Context(), s.Store, report.CoverageRequest{Gateway: "K08001A"}, time.Now())
			s.Must(err)
			return old.CanGo()
		}
		if s.send(Account, gp2.FileName(0x0208001A, eight, gp2.Plain), string(file)); canGo() {
			t.Error("the only gateway can go")
		}
		// By wire, the meter is known by its long header.
		if s.send(Account, unit+"_000.xml", izarFile("40", 9)); !canGo() {
			t.Error("the old gateway is still needed")
		}
		s.send(Account, "rdc.json", fmt.Sprintf(`{"telegrams": [{"mbd": {"raw": {"d": %q}, "ts": {"mss": %d}, "sid": "M0011223344aa"}}]}`, radio, eight.UnixMilli()+5000))
		s.wantUploads("0999208001A_260301_080000.GP2 read 1", "_000.xml read 1", "rdc.json read 1")
		s.wantReadings("08:00", "09:00")
	})
}
