package pages_test

import (
	"encoding/hex"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/pages"
	"amrftp/internal/settings"
	"amrftp/internal/simulate"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
	"amrftp/meters"
)

// From the OmniPower report: KAM-32666857 at 2.06 kWh.
const (
	manualsKey   = "9A25139E3244CC2E391A8EF6B915B697"
	manualsFrame = "27442D2C5768663230028D202E21870320D3A4F149B1B8F5783DF7434B8A66A55786499ABE7BAB59"
)

// waterTelegram is a clear frame of ELS-12345678, with a volume in litres.
func waterTelegram(litres int) string {
	return fmt.Sprintf("144493157856341201077A010000000413%02X%02X%02X00", byte(litres), byte(litres>>8), byte(litres>>16))
}

// addLog brings in lines of a time and a telegram through the upload page.
func addLog(s *webtest.Site, lines ...string) {
	s.T.Helper()
	s.As(userdb.RoleOperator).PostFiles("/upload", "files", []webtest.File{{Name: "meters.log", Content: []byte(strings.Join(lines, "\n") + "\n")}}).
		Expect(200, "1 file stored").Lacks("Not everything")
	s.Decode()
}

func listedMeters(r webtest.Reply) []string {
	return r.Matches(`<a href="/meters/\d+">([A-Z]{3}-\d+)</a>`)
}

func TestMeterListFilters(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	viewer := site.As(userdb.RoleViewer)
	viewer.Get("/meters").Expect(200, "No meters yet")
	fleet, trouble := site.AddFleet(3, 16, 8)
	named := func(keep func(*simulate.Meter) bool) (names []string) {
		for _, meter := range slices.SortedFunc(slices.Values(fleet.Meters), func(a, b *simulate.Meter) int { return strings.Compare(a.ID, b.ID) }) {
			if keep(meter) {
				names = append(names, meter.String())
			}
		}
		return names
	}
	one, gateway := fleet.Meters[5], fleet.Gateways[1]
	unheard := func(m *simulate.Meter) bool {
		return !slices.ContainsFunc(fleet.Gateways, func(g *simulate.Gateway) bool { return g.SilentFrom.IsZero() && slices.Contains(g.Meters, m) })
	}
	recently := time.Now().UTC().AddDate(0, 0, -2).Format(time.DateOnly)
	for query, keep := range map[string]func(*simulate.Meter) bool{
		"":                                   func(*simulate.Meter) bool { return true },
		"q=" + one.ID[1:7]:                   func(m *simulate.Meter) bool { return strings.Contains(m.ID, one.ID[1:7]) },
		"medium=water":                       func(m *simulate.Meter) bool { return m.Medium == "water" },
		"maker=" + one.Manufacturer:          func(m *simulate.Meter) bool { return m.Manufacturer == one.Manufacturer },
		"gateway=" + gateway.Serial.String(): func(m *simulate.Meter) bool { return slices.Contains(gateway.Meters, m) },
		"state=needs_key":                    func(m *simulate.Meter) bool { return m.KeyWithheld },
		"alarm=leak":                         func(m *simulate.Meter) bool { return m == trouble.Leak },
		"not_read_since=" + recently:         func(m *simulate.Meter) bool { return m.KeyWithheld || unheard(m) },
		"read_since=" + recently:             func(m *simulate.Meter) bool { return !m.KeyWithheld && !unheard(m) },
	} {
		if got, want := listedMeters(viewer.Get("/meters?"+query)), named(keep); !slices.Equal(got, want) || len(want) == 0 {
			t.Errorf("?%s lists\n%v, want\n%v", query, got, want)
		}
	}
	viewer.Get("/meters?gateway=ffffffff&maker=K&state=x&not_read_since=soon&ignored=x").
		Expect(422, "no gateway", "not a state", "Invalid date", `value="soon"`).Lacks(one.ID)
	viewer.Get("/meters?q=%00%ff&sort=drop&page=99999999999999999999").Expect(200)
	viewer.Get("/meters").Lacks("Ignore all")
}

func TestIgnoringMeters(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	site.AddFleet(2, 35, 8)
	operator := site.As(userdb.RoleOperator)
	all := append(listedMeters(operator.Get("/meters")), listedMeters(operator.Get("/meters?page=2"))...)
	operator.Get("/meters?page=2").Expect(200, fmt.Sprintf("51–%d of %[1]d", len(all)))
	operator.Post("/meters", "action", "ignore").Follow().Expect(200, "No meter was chosen")
	operator.Post("/meters", "action", "ignore", "meter", "1", "meter", "2").Follow().Expect(200, "Now ignoring 2 meters")
	if ignored := listedMeters(operator.Get("/meters?ignored=only")); len(ignored) != 2 {
		t.Errorf("ignored: %v", ignored)
	}
	operator.Post("/meters?ignored=only", "action", "unignore_all").Follow().Expect(200, "No longer ignoring 2 meters")

	// A filter that cannot be read must not stand for all meters.
	operator.Post("/meters?gateway=unknown", "action", "ignore_all").Expect(422)
	water := listedMeters(operator.Get("/meters?medium=water"))
	operator.Post("/meters?medium=water&page=2", "action", "ignore_all").Follow().Expect(200, "No meter matches")
	if ignored := listedMeters(operator.Get("/meters?ignored=only")); !slices.Equal(ignored, water) || len(water) == 0 {
		t.Errorf("ignored %v, want %v", ignored, water)
	}
}

func TestStaleFormsUndoNothing(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	simulated, _ := site.AddFleet(1, 16, 1)
	operator, serial := site.As(userdb.RoleOperator), simulated.Gateways[0].Serial
	hiddenFields := func(page string) (pairs []string) {
		for _, match := range regexp.MustCompile(`name="(\w+_shown)" value="([^"]*)"`).FindAllStringSubmatch(operator.Get(page).Expect(200).Body, -1) {
			pairs = append(pairs, match[1], match[2])
		}
		return pairs
	}

	opened := hiddenFields("/meters/1")
	operator.Post("/meters", "action", "ignore", "meter", "1")
	operator.Post("/meters/1", append(opened, "name", "Cellar")...).Expect(303)
	operator.Get("/meters?ignored=only").Expect(200, "Cellar")

	before, err := gatewaydb.BySerial(t.Context(), site.Store, serial.String())
	site.Check(err)
	edit := "/gateways/" + serial.String() + "/edit"
	opened = hiddenFields(edit)
	site.Check(app.ChangeGateway(t.Context(), site.Store, serial, fleet.GatewayChange{Site: new("North")}))
	operator.Post(edit, append(opened, "name", "Roof", "site", before.Site)...).Expect(303)
	if after, err := gatewaydb.BySerial(t.Context(), site.Store, serial.String()); err != nil || after.Name != "Roof" || after.Site != "North" {
		t.Errorf("the gateway is %q at %q (%v)", after.Name, after.Site, err)
	}
}

func TestKeysInALogAreKeptFromViewers(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	operator, viewer := site.As(userdb.RoleOperator), site.As(userdb.RoleViewer)
	operator.PostFiles("/upload", "files", []webtest.File{{Name: "keys.txt", Content: []byte(manualsKey + "\n")}}).Expect(422, "list of keys").Lacks("stored")
	addLog(site, "2024-03-10T12:00:00Z "+manualsFrame[:32+2]) // no sound frame
	addLog(site, "2024-03-10T12:00:00Z https://wmbusmeters.org/analyze/"+waterTelegram(7)+":auto:"+manualsKey)
	viewer.Get("/uploads/1/download").Expect(200)
	viewer.Get("/uploads/2/download").Expect(403)
	operator.Get("/uploads/2/download").Expect(200)
	frame := operator.Get("/meters/1/frames").Matches(`href="(/meters/1/frames/[^"]+)"`)[0]
	operator.Get(frame).Expect(200)
	viewer.Get(frame).Expect(403)
}

func TestEnteringAKey(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	addLog(site, "2024-03-10T12:00:00Z "+manualsFrame)
	operator, viewer := site.As(userdb.RoleOperator), site.As(userdb.RoleViewer)
	for _, name := range []string{"KAM-32666857", "kam-32666857", "32666857"} {
		viewer.Get("/meters/"+name).Follow().Expect(200, "needs its key").Lacks(`name="key"`)
	}
	viewer.Get("/meters/KAM-1").Expect(404)

	operator.Post("/meters/1/key", "key", "9A25").Expect(422, "hex digits", `value="9A25"`)
	operator.Post("/meters/1/key", "key", strings.Repeat("01", 16)).Expect(422, "does not fit")
	operator.Post("/meters/1/key", "key", manualsKey).Follow().Expect(200, "The key fits", "being decoded").Lacks(manualsKey)
	site.Decode()
	operator.Get("/meters/1?decoding=1").Expect(200, "2.06", "kWh", "2 keys stored").Lacks("data-refresh", manualsKey)

	frame := viewer.Get("/meters/1/frames").Matches(`href="(/meters/1/frames/[0-9/]+)"`)[0]
	page := viewer.Get(frame).Expect(200, manualsFrame, "Encrypted with the meter's key", "Link layer", "<mark>", "2.06\u00a0kWh").Lacks(manualsKey)
	if shown := strings.Fields(strings.Join(page.Matches(`<td class="mono">(?:<mark>)?([0-9A-F ]+)`), " ")); len(shown) != len(manualsFrame)/2 {
		t.Errorf("%d bytes are explained, of %d", len(shown), len(manualsFrame)/2)
	}
	viewer.Get(frame + "0").Expect(404)
}

func TestMeterNameStaysText(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	addLog(site, "2024-03-10T12:00:00Z "+waterTelegram(1))
	operator := site.As(userdb.RoleOperator)
	operator.Post("/meters/1", "name", strings.Repeat("x", 999), "ignored", "on").Expect(422, strings.Repeat("x", 999))
	operator.Post("/meters/1", "name", webtest.HostileText).Follow().Expect(200, webtest.HostileText).Lacks(`badge">Ignored`)
	for _, path := range []string{"/meters?q=ONERROR", "/meters/1/frames", "/settings/audit"} {
		operator.Get(path).Expect(200, "<img src=x onerror=")
	}
	operator.Post("/meters/1", "ignored", "on").Follow().Expect(200, `badge">Ignored`, "0.001")
	operator.Post("/meters/1/key", "key", manualsKey).Follow().Expect(200, "cannot be tried yet")
}

func TestMeterWithoutAPointOffersOne(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	addLog(site, "2024-03-10T12:00:00Z "+waterTelegram(1))
	operator := site.As(userdb.RoleOperator)
	link := regexp.MustCompile(`/points/new\?meter=([^"]+)`).FindStringSubmatch(operator.Get("/meters/1").Body)
	if link == nil {
		t.Fatal("the page offers no point")
	}
	operator.Get(link[0]).Expect(200, `value="`+link[1]+`"`)
	operator.Post("/points", "name", "Flat 1", "meter", link[1]).Follow().Expect(200)
	operator.Get("/meters/1").Expect(200, "Flat 1").Lacks("/points/new")
	operator.Get("/uploads").Expect(200, `href="/gateways" aria-current`)
}

func TestConsumptionCharts(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	site.Check(app.ChangeSettings(t.Context(), site.Store, settings.Change{TimeZone: new("Europe/Paris")}))
	paris, err := settingdb.TimeZone(t.Context(), site.Store)
	site.Check(err)
	// 100 litres a day from 1 January to 10 April 2024, read at midnight, but for ten days of March.
	var lines []string
	for day := range 101 {
		if at := time.Date(2024, 1, 1+day, 0, 0, 0, 0, paris); at.Month() != time.March || at.Day() < 15 || at.Day() >= 25 {
			lines = append(lines, at.Format(time.RFC3339)+" "+waterTelegram(5000+100*day))
		}
	}
	addLog(site, lines...)
	viewer := site.As(userdb.RoleViewer)
	viewer.Get("/meters/1").Expect(200, "31 Mar 2024: 0.1 m³<", "9 Apr 2024: 0.1 m³<", "19 Mar 2024: no value", "back=1")
	viewer.Get("/meters/1?back=1").Expect(200, "29 Feb 2024: 0.1 m³<", "back=0")
	viewer.Get("/meters/1?by=month").Expect(200, "Dec 2023: no value", "Jan 2024: 3.1 m³<", "Feb 2024: 2.9 m³<", "Mar 2024: 3.1 m³<", "Apr 2024: 0.9 m³ (so far)")
	viewer.Get("/meters/1?by=month&back=999999999").Expect(200, "No values in this period")

	first := viewer.Get("/meters/1/frames")
	older := viewer.Get(first.Matches(`href="([^"]+)" rel="next"`)[0])
	const link = `href="/meters/1/frames/(\d+)/`
	if times := slices.Compact(append(first.Matches(link), older.Matches(link)...)); len(times) != len(lines) || len(first.Matches(link)) != pages.RowsPerPage {
		t.Errorf("the two pages list %d frames, of %d", len(times), len(lines))
	}
}

func TestMetersInTheBrowser(t *testing.T) {
	site := webtest.New(t)
	tab := site.Browse(userdb.RoleOperator)
	tab.Visit("/meters")
	tab.Inspect("meters-empty")
	fleet, trouble := site.AddFleet(3, 8, 45)
	idOf := func(meter *simulate.Meter) int64 {
		found, err := meterdb.Find(t.Context(), site.Store, meter.String())
		site.Check(err)
		return found.ID
	}
	site.Check(app.ChangeMeter(t.Context(), site.Store, idOf(trouble.Leak), app.MeterChange{Name: new("12 Rue des Écoles, flat 4")}))
	tab.Visit("/meters")
	tab.Inspect("meters")
	tab.Click("tbody input")
	tab.Follow("[value=ignore]")
	tab.Expect("Now ignoring 1 meter.")
	tab.Press("/")
	tab.Fill("[name=q]:focus", "écoles")
	tab.Enter()
	tab.Follow("tbody a")
	tab.Expect(meters.Alarm("leak").Describe())
	tab.Inspect("meter")
	tab.Follow(".tabs a:last-child")
	tab.Inspect("meter-frames")

	locked := fleet.Meters[slices.IndexFunc(fleet.Meters, func(m *simulate.Meter) bool { return m.KeyWithheld })]
	tab.Visit("/meters/" + locked.String())
	tab.Inspect("meter-without-key")
	tab.Fill("[name=key]", hex.EncodeToString(locked.Key))
	tab.Enter()
	tab.Expect("The key fits")
	site.Decode()
	tab.Expect("Latest values") // without a reload
	tab.Follow(".tabs a:last-child")
	tab.Follow("tbody a")
	tab.Inspect("meter-frame")

	sample, err := filepath.Abs("../../../samples/0999208001A_131107_154700.GP2")
	site.Check(err)
	tab.Visit("/upload")
	tab.Choose("[name=files]", sample)
	tab.Follow("button.primary")
	site.Decode()
	tab.Expect("See the meters")
	tab.Inspect("upload")
}
