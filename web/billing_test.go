package web

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/testkit/browsertest"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
	"amrftp/meters"
)

const listedKey = "A1B2C3D4E5F60718293A4B5C6D7E8F90"

func (s *testSite) meters() metertest.Site { return metertest.Site{T: s.t, Store: s.store} }

func (s *testSite) storedKeys(number meters.ID) int {
	keys, err := s.store.MeterKeys(s.t.Context(), []meters.ID{number})
	s.check(err)
	return len(keys[number])
}

func TestKeyFileGoesFromNodeToNode(t *testing.T) {
	for engine, database := range map[string]func(*testing.T) string{
		"sqlite":   func(t *testing.T) string { return filepath.Join(t.TempDir(), "amrftp.db") },
		"postgres": func(t *testing.T) string { return storetest.NewDatabase(t) },
	} {
		t.Run(engine, func(t *testing.T) {
			database := database(t)
			one, other := newTestSiteOn(t, storetest.OpenDatabase(t, database)), newTestSiteOn(t, storetest.OpenDatabase(t, database))
			// Long enough to be held in several parts.
			list := "A;B;C;D\n11111111;22222222;" + listedKey + ";" + hostileText + strings.Repeat("\n# "+strings.Repeat("x", 999), 1100) +
				"\n33333333;44444444;" + listedKey + ";Bath\n"
			path := one.as(data.RoleOperator).postFiles("/keys", "file", []postedFile{{"list.csv", []byte(list)}}).expect(303).header.Get("Location")
			files, _ := filepath.Glob(database + "*")
			for _, file := range files {
				if content, _ := os.ReadFile(file); bytes.Contains(content, []byte(listedKey)) {
					t.Errorf("%s holds a key in the clear", file)
				}
			}

			operator := other.as(data.RoleOperator)
			other.as(data.RoleAdmin).get(path).expect(404, "choose it again")
			operator.get(path).expect(200, "Cannot tell the columns", "[32 hex digits]").lacks(listedKey, `name="import"`)
			roles := []string{"column", "ignore", "column", "id", "column", "key", "column", "name", "import", "yes"}
			unseen := operator.post(path, roles...)
			unseen.follow().expect(200, "Import 2 keys", "2 meters will be named").lacks(listedKey)
			if one.storedKeys("22222222") != 0 {
				t.Error("columns were imported before their preview")
			}
			path = unseen.header.Get("Location")
			one.as(data.RoleOperator).post(path, roles...).expect(200, "The list was imported", "44444444").lacks(listedKey)
			if one.storedKeys("22222222")+one.storedKeys("44444444") != 2 {
				t.Error("the keys were not stored")
			}
			operator.get(path).expect(404)
		})
	}
}

func TestKEMFileAndRefusedFiles(t *testing.T) {
	site := newTestSite(t)
	operator := site.as(data.RoleOperator)
	operator.postFiles("/keys", "file", nil).expect(422, "Choose one file")
	operator.postFiles("/keys", "file", []postedFile{{"a.pdf", []byte("%PDF-1.7")}}).expect(422, "This is a PDF")
	site.as(data.RoleViewer).get("/keys").expect(200).lacks(`type="file"`)

	kem := []postedFile{{hostileText, metertest.Must(os.ReadFile("../internal/keyfile/testdata/order.kem"))}}
	path := operator.postFiles("/keys", "file", kem).header.Get("Location")
	operator.get(path).expect(200, "has a password")
	operator.post(path+"/password", "password", "guess").expect(422, "does not open").lacks("guess")
	opened := operator.post(path+"/password", "password", "Secret12")
	opened.follow().expect(200, "Import 2 keys", "it has no DEK").lacks("Secret12")
	operator.post(opened.header.Get("Location"), "import", "yes").expect(200, "The list was imported")

	path = operator.postFiles("/keys", "file", kem).header.Get("Location")
	operator.post(path+"/discard").follow().expect(200, "discarded")
	operator.get(path).expect(404)

	path = operator.postFiles("/keys", "file", kem).header.Get("Location")
	site.check(site.store.DropExpiredHeldFiles(t.Context(), time.Now().Add(50*time.Minute)))
	operator.get(path).expect(200, "has a password")
	site.check(site.store.DropExpiredHeldFiles(t.Context(), time.Now().Add(time.Hour)))
	operator.get(path).expect(404)
}

func TestPointPages(t *testing.T) {
	site := newTestSite(t)
	site.meters().Hear("1", "m3", "01-02T10:00 100.5 2024-12-31=100", "02-01T06:00 110")
	site.meters().Hear("2", "m3", "03-01T10:00 5")
	operator, viewer := site.as(data.RoleOperator), site.as(data.RoleViewer)
	viewer.get("/points").expect(200, "No metering points yet")
	operator.post("/points", "name", hostileText, "meter", "kitchen").expect(422, "is not a meter's number", "correct what is marked", hostileText)
	operator.post("/points", "name", hostileText, "address", hostileText, "meter", "1").follow().expect(200, "Due date, 31 Dec 2024", "<strong>10</strong> m³")

	swap := []string{"revision", "0", "date", "2025-02-15", "time", "14:30", "meter", "2", "first", "0,25", "last"}
	operator.post("/points/1/swap", append(swap, "115 m3")...).expect(422, "without a unit", `value="0,25"`)
	operator.post("/points/1/swap", append(swap, "115")...).follow().expect(200, "15 Feb 2025, 14:30", "<strong>9.75</strong> m³", "sum of the meters")
	operator.post("/points/1/swap", append(swap, "115")...).expect(422, "changed meanwhile").lacks("correct what is marked")
	operator.post("/points/1/swap", "revision", "1", "date", "2025-01-01").expect(422, "must come after", "correct what is marked")
	viewer.get("/points/1?period=2025-02").expect(200, "February 2025", "Recorded, ").lacks("/undo", "/swap")
	for _, period := range []string{"0001", "9999-12", "soon"} {
		viewer.get("/points/1?period=" + period).expect(200)
	}

	operator.post("/points/1/edit", "revision", "1", "name", "").expect(422, "needs a name", "correct what is marked")
	operator.post("/points/1/edit", "revision", "1", "name", "Flat 3", "customer", "C-7").follow().expect(200, "Customer C-7")
	operator.post("/points/1/undo", "revision", "2").follow().expect(200, "taken back").lacks("SEN-00000002")
	operator.post("/points/1/undo", "revision", "2").expect(400, "changed meanwhile")

	for n := range rowsPerPage {
		metertest.Must(site.store.AddPoint(t.Context(), data.PointDetails{Name: fmt.Sprint("Shop ", n)}, data.Swap{Meter: fmt.Sprint(100 + n)}))
	}
	viewer.get("/points?page=2").expect(200, "Shop 49", "51–51 of 51", "Not heard yet").lacks("Shop 48")
	viewer.get("/points?q=c-7").expect(200, "Flat 3").lacks("Shop")
	operator.post("/points/1/delete", "revision", "3").follow().expect(200, "Flat 3 was deleted", "1–50 of 50")
}

func TestExportForm(t *testing.T) {
	site := newTestSite(t)
	site.meters().Hear("1", "m3", "01-01T00:00 1", "01-31T23:59 2", "02-01T00:00 3")
	viewer := site.as(data.RoleViewer)
	const january = "/export/file?first=2025-01-01&last=2025-01-31"
	file := viewer.get(january+"&kind=readings&meter=1,+SEN-1").expect(200, "2025-01-31T23:59:00Z").lacks("2025-02-01")
	if got := file.header.Get("Content-Disposition"); got != "attachment; filename=readings_2025-01-01_2025-01-31.csv" {
		t.Errorf("the file is offered as %s", got)
	}
	viewer.get(january+"&kind=consumption&preset=xlsx").expect(200, "xl/workbook.xml")
	refused := viewer.get(january+"&kind=consumption&meter=9&gateway=x&point=attic&tolerance=99&preset=es&every=week").
		expect(422, `No meter "9"`, `"attic" not found`, "from 1 to 16", "not a preset", "day or month")
	if refused.header.Get("Content-Disposition") != "" {
		t.Error("the form is offered as a file")
	}
	viewer.get("/export/file?kind=consumption&first=2025-02-01&last=2025-01-31").expect(422, "cannot come before")
	viewer.get("/export/file?kind=consumption&first=2025-02-01&last=9999-01-31").expect(422, "50 years")
	viewer.get("/export/file?kind=consumption").expect(422, "Give a date")
}

// failingLater ends the request's context with the first bytes, after which the store refuses to answer.
type failingLater struct {
	http.ResponseWriter
	fail context.CancelFunc
}

func (w failingLater) Write(p []byte) (int, error) {
	w.fail()
	return w.ResponseWriter.Write(p)
}

func TestExportThatFailsMidwayIsNoCompleteFile(t *testing.T) {
	site := newTestSite(t)
	site.meters().Hear("1", "m3", "01-01 1")
	listening := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, fail := context.WithCancel(r.Context())
		defer fail()
		site.server.mux.ServeHTTP(failingLater{w, fail}, r.WithContext(ctx))
	}))
	defer listening.Close()
	request := metertest.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, listening.URL+"/export/file?kind=consumption&every=day&first=2015-01-01&last=2024-12-31", nil))
	request.AddCookie(&http.Cookie{Name: sessionCookie.name, Value: site.session(data.RoleViewer)})
	response, err := listening.Client().Do(request)
	site.check(err)
	defer response.Body.Close()
	if body, err := io.ReadAll(response.Body); err == nil || !bytes.HasSuffix(body, []byte("\nINCOMPLETE: this export failed here. Do not use it.\n")) {
		t.Errorf("the download ends with %v, after %q", err, body[max(len(body)-200, 0):])
	}
}

func TestOperatorImportsKeysAndDownloadsABillInABrowser(t *testing.T) {
	site := newTestSite(t)
	site.check(site.store.SetTimeZone(t.Context(), "Europe/Berlin"))
	berlin, start := metertest.Must(site.store.TimeZone(t.Context())), metertest.Time("2024-12-28")
	fleet := metertest.Fleet(1, 1, 6, 1, start)
	for day := 0; day < 380; day += 4 {
		site.meters().Import(metertest.Files(fleet, start.AddDate(0, 0, day).Add(10*time.Hour)))
	}
	list := "Zählernummer;Schlüssel;Wohnung;Anschrift;Vertrag\n"
	for i, meter := range fleet.Meters[:5] {
		list += fmt.Sprintf("%s;%X;Flat %d;Lindenstraße 12, Berlin;C-%d\n", meter.ID, meter.Key, i+1, 1040+i)
	}
	list += fleet.Meters[5].ID + ";" + listedKey + ";Shop;;\n71234567;" + listedKey + ";Cellar;;\n1,23E+07;" + listedKey + ";Attic;;\n"
	path := filepath.Join(t.TempDir(), "delivery.csv")
	site.check(os.WriteFile(path, []byte(list), 0o600))

	tab := site.browse(data.RoleOperator)
	tab.Visit("/points")
	tab.Inspect("points-empty")
	tab.Visit("/keys")
	tab.Inspect("keys")
	tab.Choose("[name=file]", path)
	tab.Follow("form[enctype] button")
	tab.Fill("#column-4", "customer")
	tab.Follow("form header button")
	tab.Expect("Keys that do not fit", "rounded number", "7 metering points will be added")
	tab.Inspect("key-preview")
	tab.Follow("[name=import]")
	tab.Expect("The list was imported")
	tab.Inspect("key-result")
	site.decode()

	tab.Follow(`main a[href="/points"]`)
	tab.Inspect("points")
	tab.Follow(`[href="/points/new"]`)
	tab.Inspect("point-new")
	tab.Visit("/points/1/edit")
	tab.Inspect("point-edit")
	tab.Visit("/points/1/swap")
	tab.Fill("[name=date]", "2025-11-12")
	tab.Fill("[name=last]", fleet.Meters[0].Value(metertest.Time("11-12")).String())
	tab.Fill("[name=meter]", "81234567")
	tab.Fill("[name=first]", "none")
	tab.Enter()
	tab.Inspect("point-swap")
	tab.Fill("[name=first]", "0")
	tab.Enter()
	tab.Expect("The swap was recorded", "Customer C-1040", "Due date, 31 Jan 2025", "No end")
	tab.Inspect("point")
	tab.Confirm("form[action$=undo] button")
	tab.Follow(`a[href$="2025-03"]`)
	tab.Inspect("point-days")

	tab.Follow(`main a[href^="/export"]`)
	tab.Click("[data-first]")
	if got := browsertest.Eval[string](tab, `document.querySelector("[name=first]").value`); got != quickPeriods(time.Now().In(berlin))[0].First {
		t.Errorf("last month begins on %s", got)
	}
	tab.Fill("[name=first]", "2025-01-01")
	tab.Fill("[name=last]", "2025-12-31")
	tab.Fill("[name=every]", "month")
	tab.Fill("[name=point]", "")
	tab.Fill("[name=preset]", "de")
	tab.Inspect("export")
	var want bytes.Buffer
	site.check(report.WriteConsumption(t.Context(), &want, site.store, report.ConsumptionRequest{
		Selection: report.Selection{From: "2025-01-01", To: "2026-01-01"}, Every: period.Month, Preset: report.German,
	}))
	got := tab.Download(".export button.primary")
	if !bytes.Equal(got, want.Bytes()) || bytes.Count(got, []byte("\n")) != 1+7*12 || bytes.Count(got, []byte(";ok;")) < 4*12 {
		t.Errorf("the download is:\n%s", got)
	}
}
