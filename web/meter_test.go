package web

import (
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/internal/simulate"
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
func (s *testSite) addLog(lines ...string) {
	s.t.Helper()
	s.as(data.RoleOperator).postFiles("/upload", "files", []postedFile{{"meters.log", []byte(strings.Join(lines, "\n") + "\n")}}).
		expect(200, "1 file stored").lacks("Not everything")
	s.decode()
}

func (r testReply) matches(pattern string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(r.expect(200).body, -1) {
		found = append(found, match[1])
	}
	return found
}

func (r testReply) listedMeters() []string {
	return r.matches(`<a href="/meters/\d+">([A-Z]{3}-\d+)</a>`)
}

func TestMeterListFilters(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	viewer := site.as(data.RoleViewer)
	viewer.get("/meters").expect(200, "No meters yet")
	fleet, trouble := site.addFleet(3, 16, 8)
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
		if got, want := viewer.get("/meters?"+query).listedMeters(), named(keep); !slices.Equal(got, want) || len(want) == 0 {
			t.Errorf("?%s lists\n%v, want\n%v", query, got, want)
		}
	}
	viewer.get("/meters?gateway=ffffffff&maker=K&state=x&not_read_since=soon&ignored=x").
		expect(422, "no gateway", "not a state", "Invalid date", `value="soon"`).lacks(one.ID)
	viewer.get("/meters?q=%00%ff&sort=drop&page=99999999999999999999").expect(200)
	viewer.get("/meters").lacks("Ignore all")
}

func TestIgnoringMeters(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	site.addFleet(2, 35, 8)
	operator := site.as(data.RoleOperator)
	all := append(operator.get("/meters").listedMeters(), operator.get("/meters?page=2").listedMeters()...)
	operator.get("/meters?page=2").expect(200, fmt.Sprintf("51–%d of %[1]d", len(all)))
	operator.post("/meters", "action", "ignore").follow().expect(200, "No meter was chosen")
	operator.post("/meters", "action", "ignore", "meter", "1", "meter", "2").follow().expect(200, "Now ignoring 2 meters")
	if ignored := operator.get("/meters?ignored=only").listedMeters(); len(ignored) != 2 {
		t.Errorf("ignored: %v", ignored)
	}
	operator.post("/meters?ignored=only", "action", "unignore_all").follow().expect(200, "No longer ignoring 2 meters")

	// A filter that cannot be read must not stand for all meters.
	operator.post("/meters?gateway=unknown", "action", "ignore_all").expect(422)
	water := operator.get("/meters?medium=water").listedMeters()
	operator.post("/meters?medium=water&page=2", "action", "ignore_all").follow().expect(200, "No meter matches")
	if ignored := operator.get("/meters?ignored=only").listedMeters(); !slices.Equal(ignored, water) || len(water) == 0 {
		t.Errorf("ignored %v, want %v", ignored, water)
	}
}

func TestStaleFormsUndoNothing(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	fleet, _ := site.addFleet(1, 16, 1)
	operator, serial := site.as(data.RoleOperator), fleet.Gateways[0].Serial
	hiddenFields := func(page string) (pairs []string) {
		for _, match := range regexp.MustCompile(`name="(\w+_shown)" value="([^"]*)"`).FindAllStringSubmatch(operator.get(page).expect(200).body, -1) {
			pairs = append(pairs, match[1], match[2])
		}
		return pairs
	}

	opened := hiddenFields("/meters/1")
	operator.post("/meters", "action", "ignore", "meter", "1")
	operator.post("/meters/1", append(opened, "name", "Cellar")...).expect(303)
	operator.get("/meters?ignored=only").expect(200, "Cellar")

	before, err := site.store.Gateway(t.Context(), serial.String())
	site.check(err)
	edit := gatewayPath(serial.String()) + "/edit"
	opened = hiddenFields(edit)
	site.check(site.store.SetGateway(t.Context(), serial, data.GatewayChange{Site: new("North")}))
	operator.post(edit, append(opened, "name", "Roof", "site", before.Site)...).expect(303)
	if after, err := site.store.Gateway(t.Context(), serial.String()); err != nil || after.Name != "Roof" || after.Site != "North" {
		t.Errorf("the gateway is %q at %q (%v)", after.Name, after.Site, err)
	}
}

func TestKeysInALogAreKeptFromViewers(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	operator, viewer := site.as(data.RoleOperator), site.as(data.RoleViewer)
	operator.postFiles("/upload", "files", []postedFile{{"keys.txt", []byte(manualsKey + "\n")}}).expect(200, "list of keys").lacks("stored")
	site.addLog("2024-03-10T12:00:00Z " + manualsFrame[:32+2]) // no sound frame
	site.addLog("2024-03-10T12:00:00Z https://wmbusmeters.org/analyze/" + waterTelegram(7) + ":auto:" + manualsKey)
	viewer.get("/uploads/1/download").expect(200)
	viewer.get("/uploads/2/download").expect(403)
	operator.get("/uploads/2/download").expect(200)
	frame := operator.get("/meters/1/frames").matches(`href="(/meters/1/frames/[^"]+)"`)[0]
	operator.get(frame).expect(200)
	viewer.get(frame).expect(403)
}

func TestEnteringAKey(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	site.addLog("2024-03-10T12:00:00Z " + manualsFrame)
	operator, viewer := site.as(data.RoleOperator), site.as(data.RoleViewer)
	for _, name := range []string{"KAM-32666857", "kam-32666857", "32666857"} {
		viewer.get("/meters/"+name).follow().expect(200, "needs its key").lacks(`name="key"`)
	}
	viewer.get("/meters/KAM-1").expect(404)

	operator.post("/meters/1/key", "key", "9A25").expect(422, "hex digits", `value="9A25"`)
	operator.post("/meters/1/key", "key", strings.Repeat("01", 16)).expect(422, "does not fit")
	operator.post("/meters/1/key", "key", manualsKey).follow().expect(200, "The key fits", "being decoded").lacks(manualsKey)
	site.decode()
	operator.get("/meters/1?decoding=1").expect(200, "2.06", "kWh", "2 keys stored").lacks("data-refresh", manualsKey)

	frame := viewer.get("/meters/1/frames").matches(`href="(/meters/1/frames/[0-9/]+)"`)[0]
	page := viewer.get(frame).expect(200, manualsFrame, "Encrypted with the meter's key", "Link layer", "<mark>", "2.06\u00a0kWh").lacks(manualsKey)
	if shown := strings.Fields(strings.Join(page.matches(`<td class="mono">(?:<mark>)?([0-9A-F ]+)`), " ")); len(shown) != len(manualsFrame)/2 {
		t.Errorf("%d bytes are explained, of %d", len(shown), len(manualsFrame)/2)
	}
	viewer.get(frame + "0").expect(404)
}

func TestMeterNameStaysText(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	site.addLog("2024-03-10T12:00:00Z " + waterTelegram(1))
	operator := site.as(data.RoleOperator)
	operator.post("/meters/1", "name", strings.Repeat("x", 999), "ignored", "on").expect(422, strings.Repeat("x", 999))
	operator.post("/meters/1", "name", hostileText).follow().expect(200, hostileText).lacks(`badge">Ignored`)
	for _, path := range []string{"/meters?q=ONERROR", "/meters/1/frames", "/settings/audit"} {
		operator.get(path).expect(200, "<img src=x onerror=")
	}
	operator.post("/meters/1", "ignored", "on").follow().expect(200, `badge">Ignored`, "0.001")
	operator.post("/meters/1/key", "key", manualsKey).follow().expect(200, "cannot be tried yet")
}

func TestMeterWithoutAPointOffersOne(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	site.addLog("2024-03-10T12:00:00Z " + waterTelegram(1))
	operator := site.as(data.RoleOperator)
	link := regexp.MustCompile(`/points/new\?meter=([^"]+)`).FindStringSubmatch(operator.get("/meters/1").body)
	if link == nil {
		t.Fatal("the page offers no point")
	}
	operator.get(link[0]).expect(200, `value="`+link[1]+`"`)
	operator.post("/points", "name", "Flat 1", "meter", link[1]).follow().expect(200)
	operator.get("/meters/1").expect(200, "Flat 1").lacks("/points/new")
	operator.get("/uploads").expect(200, `href="/gateways" aria-current`)
}

func TestConsumptionCharts(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	site.check(site.store.SetTimeZone(t.Context(), "Europe/Paris"))
	paris, err := site.store.TimeZone(t.Context())
	site.check(err)
	// 100 litres a day from 1 January to 10 April 2024, read at midnight, but for ten days of March.
	var lines []string
	for day := range 101 {
		if at := time.Date(2024, 1, 1+day, 0, 0, 0, 0, paris); at.Month() != time.March || at.Day() < 15 || at.Day() >= 25 {
			lines = append(lines, at.Format(time.RFC3339)+" "+waterTelegram(5000+100*day))
		}
	}
	site.addLog(lines...)
	viewer := site.as(data.RoleViewer)
	viewer.get("/meters/1").expect(200, "31 Mar 2024: 0.1 m³<", "9 Apr 2024: 0.1 m³<", "19 Mar 2024: no value", "back=1")
	viewer.get("/meters/1?back=1").expect(200, "29 Feb 2024: 0.1 m³<", "back=0")
	viewer.get("/meters/1?by=month").expect(200, "Dec 2023: no value", "Jan 2024: 3.1 m³<", "Feb 2024: 2.9 m³<", "Mar 2024: 3.1 m³<", "Apr 2024: 0.9 m³ (so far)")
	viewer.get("/meters/1?by=month&back=999999999").expect(200, "No values in this period")

	first := viewer.get("/meters/1/frames")
	older := viewer.get(first.matches(`href="([^"]+)" rel="next"`)[0])
	const link = `href="/meters/1/frames/(\d+)/`
	if times := slices.Compact(append(first.matches(link), older.matches(link)...)); len(times) != len(lines) || len(first.matches(link)) != rowsPerPage {
		t.Errorf("the two pages list %d frames, of %d", len(times), len(lines))
	}
}

func TestUploadTellsOfEachFile(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	operator := site.as(data.RoleOperator)
	sample, err := os.ReadFile("../samples/0999208001A_131107_154700.GP2")
	site.check(err)
	files := []postedFile{
		{"0999208001A_131107_154700.GP2", sample},
		{hostileText, nil},
		{"stick.log", []byte(waterTelegram(7) + "\n" + waterTelegram(8)[1:] + "\n")},
		{"photo.jpg", []byte("\xff\xd8\xff\xe0\x00\x10JFIF\x00\x01\x01\x00\x00\x01")},
	}
	operator.postFiles("/upload", "files", nil).expect(422, "Choose 1 to")
	operator.postFiles("/upload", "files", files, "time", "soon").expect(422, "Invalid date")
	reply := operator.postFiles("/upload", "files", files, "time", "2024-03-10T12:00").expect(200, "3 files stored", "it is empty", "line 2", "Being read")
	site.decode()
	operator.get(reply.matches(`data-source="(.*?)"`)[0]).expect(200, `good">Read`, "photo.jpg</a><small>").lacks("data-refresh")
	operator.get("/meters/ELS-12345678").follow().expect(200, "0.007", "10 Mar 2024, 12:00")
	operator.postFiles("/upload", "files", files[:1]).expect(200, "1 file had been stored before")
	operator.get("/settings/audit").expect(200, "Upload files", "and 3 more")
}

func TestUploadCorrectsTheTimeOfALongLog(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	operator := site.as(data.RoleOperator)
	files := []postedFile{{"walk.log", []byte(waterTelegram(7) + strings.Repeat("\n# nothing heard", 40_000) + "\n" + waterTelegram(8))}}
	operator.postFiles("/upload", "files", files, "time", "2999-01-01T00:00").expect(422, "in the future")
	reply := operator.postFiles("/upload", "files", files, "time", "2023-03-10T12:00").expect(200, "1 file stored")
	site.decode()
	operator.get(reply.matches(`data-source="(.*?)"`)[0]).expect(200, "1 file stored", `class="number">2<`)
	operator.postFiles("/upload", "files", files, "time", "2024-03-10T12:00").expect(200, "now corrected to 2024-03-10T12:00")
	site.decode()
	operator.get("/meters/1/frames").expect(200, "10 Mar 2024").lacks("10 Mar 2023")
}

func TestMetersInTheBrowser(t *testing.T) {
	site := newTestSite(t)
	tab := site.browse(data.RoleOperator)
	tab.Visit("/meters")
	tab.Inspect("meters-empty")
	fleet, trouble := site.addFleet(3, 8, 45)
	idOf := func(meter *simulate.Meter) int64 {
		found, err := site.store.FindMeter(t.Context(), meter.String())
		site.check(err)
		return found.ID
	}
	site.check(site.store.RenameMeter(t.Context(), idOf(trouble.Leak), "12 Rue des Écoles, flat 4"))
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
	site.decode()
	tab.Expect("Latest values") // without a reload
	tab.Follow(".tabs a:last-child")
	tab.Follow("tbody a")
	tab.Inspect("meter-frame")

	sample, err := filepath.Abs("../samples/0999208001A_131107_154700.GP2")
	site.check(err)
	tab.Visit("/upload")
	tab.Choose("[name=files]", sample)
	tab.Follow("button.primary")
	site.decode()
	tab.Expect("See the meters")
	tab.Inspect("upload")
}
