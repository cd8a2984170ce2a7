package pages_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/pages"
	"amrftp/internal/period"
	"amrftp/internal/points"
	"amrftp/internal/report"
	"amrftp/internal/settings"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/browsertest"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

func TestPointPages(t *testing.T) {
	site := webtest.New(t)
	site.Meters().Hear("1", "m3", "01-02T10:00 100.5 2024-12-31=100", "02-01T06:00 110")
	site.Meters().Hear("2", "m3", "03-01T10:00 5")
	operator, viewer := site.As(userdb.RoleOperator), site.As(userdb.RoleViewer)
	viewer.Get("/points").Expect(200, "No metering points yet")
	operator.Post("/points", "name", webtest.HostileText, "meter", "kitchen").Expect(422, "is not a meter's number", "correct what is marked", webtest.HostileText)
	operator.Post("/points", "name", webtest.HostileText, "address", webtest.HostileText, "meter", "1").Follow().Expect(200, "Due date, 31 Dec 2024", "<strong>10</strong> m³")

	swap := []string{"revision", "0", "date", "2025-02-15", "time", "14:30", "meter", "2", "first", "0,25", "last"}
	operator.Post("/points/1/swap", append(swap, "115 m3")...).Expect(422, "without a unit", `value="0,25"`)
	operator.Post("/points/1/swap", append(swap, "115")...).Follow().Expect(200, "15 Feb 2025, 14:30", "<strong>9.75</strong> m³", "sum of the meters")
	operator.Post("/points/1/swap", append(swap, "115")...).Expect(422, "changed meanwhile").Lacks("correct what is marked")
	operator.Post("/points/1/swap", "revision", "1", "date", "2025-01-01").Expect(422, "must come after", "correct what is marked")
	viewer.Get("/points/1?period=2025-02").Expect(200, "February 2025", "Recorded, ").Lacks("/undo", "/swap")
	for _, period := range []string{"0001", "9999-12", "soon"} {
		viewer.Get("/points/1?period=" + period).Expect(200)
	}

	operator.Post("/points/1/edit", "revision", "1", "name", "").Expect(422, "needs a name", "correct what is marked")
	operator.Post("/points/1/edit", "revision", "1", "name", "Flat 3", "customer", "C-7").Follow().Expect(200, "Customer C-7")
	operator.Post("/points/1/undo", "revision", "2").Follow().Expect(200, "taken back").Lacks("SEN-00000002")
	operator.Post("/points/1/undo", "revision", "2").Expect(409, "changed meanwhile")

	for n := range pages.RowsPerPage {
		metertest.Must(app.AddPoint(t.Context(), site.Store, pointdb.PointDetails{Name: fmt.Sprint("Shop ", n)}, points.Swap{Meter: fmt.Sprint(100 + n)}))
	}
	viewer.Get("/points?page=2").Expect(200, "Shop 49", "51–51 of 51", "Not heard yet").Lacks("Shop 48")
	viewer.Get("/points?q=c-7").Expect(200, "Flat 3").Lacks("Shop")
	operator.Post("/points/1/delete", "revision", "3").Follow().Expect(200, "Flat 3 was deleted", "1–50 of 50")
}

func TestExportForm(t *testing.T) {
	site := webtest.New(t)
	site.Meters().Hear("1", "m3", "01-01T00:00 1", "01-31T23:59 2", "02-01T00:00 3")
	viewer := site.As(userdb.RoleViewer)
	const january = "/export/file?first=2025-01-01&last=2025-01-31"
	file := viewer.Get(january+"&kind=readings&meter=1,+SEN-1").Expect(200, "2025-01-31T23:59:00Z").Lacks("2025-02-01")
	if got := file.Header.Get("Content-Disposition"); got != "attachment; filename=readings_2025-01-01_2025-01-31.csv" {
		t.Errorf("the file is offered as %s", got)
	}
	viewer.Get(january+"&kind=consumption&preset=xlsx").Expect(200, "xl/workbook.xml")
	refused := viewer.Get(january+"&kind=consumption&meter=9&gateway=x&point=attic&tolerance=99&preset=es&every=week").
		Expect(422, `No meter "9"`, `"attic" not found`, "from 1 to 16", "not a preset", "day or month")
	if refused.Header.Get("Content-Disposition") != "" {
		t.Error("the form is offered as a file")
	}
	viewer.Get("/export/file?kind=consumption&first=2025-02-01&last=2025-01-31").Expect(422, "cannot come before")
	viewer.Get("/export/file?kind=consumption&first=2025-02-01&last=9999-01-31").Expect(422, "50 years")
	viewer.Get("/export/file?kind=consumption").Expect(422, "Give a date")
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
	site := webtest.New(t)
	site.Meters().Hear("1", "m3", "01-01 1")
	listening := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, fail := context.WithCancel(r.Context())
		defer fail()
		site.Server.ServeHTTP(failingLater{w, fail}, r.WithContext(ctx))
	}))
	defer listening.Close()
	request := metertest.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, listening.URL+"/export/file?kind=consumption&every=day&first=2015-01-01&last=2024-12-31", nil))
	request.AddCookie(&http.Cookie{Name: guard.SessionCookie.Name, Value: site.Session(userdb.RoleViewer)})
	response, err := listening.Client().Do(request)
	site.Check(err)
	defer response.Body.Close()
	if body, err := io.ReadAll(response.Body); err == nil || !bytes.HasSuffix(body, []byte("\nINCOMPLETE: this export failed here. Do not use it.\n")) {
		t.Errorf("the download ends with %v, after %q", err, body[max(len(body)-200, 0):])
	}
}

func TestOperatorImportsKeysAndDownloadsABillInABrowser(t *testing.T) {
	site := webtest.New(t)
	site.Check(app.ChangeSettings(t.Context(), site.Store, settings.Change{TimeZone: new("Europe/Berlin")}))
	berlin, start := metertest.Must(settingdb.TimeZone(t.Context(), site.Store)), metertest.Time("2024-12-28")
	fleet := metertest.Fleet(1, 1, 6, 1, start)
	for day := 0; day < 380; day += 4 {
		site.Meters().Import(metertest.Files(fleet, start.AddDate(0, 0, day).Add(10*time.Hour)))
	}
	list := "Zählernummer;Schlüssel;Wohnung;Anschrift;Vertrag\n"
	for i, meter := range fleet.Meters[:5] {
		list += fmt.Sprintf("%s;%X;Flat %d;Lindenstraße 12, Berlin;C-%d\n", meter.ID, meter.Key, i+1, 1040+i)
	}
	list += fleet.Meters[5].ID + ";" + listedKey + ";Shop;;\n71234567;" + listedKey + ";Cellar;;\n1,23E+07;" + listedKey + ";Attic;;\n"
	path := filepath.Join(t.TempDir(), "delivery.csv")
	site.Check(os.WriteFile(path, []byte(list), 0o600))

	tab := site.Browse(userdb.RoleOperator)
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
	site.Decode()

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
	if got := browsertest.Eval[string](tab, `document.querySelector("[name=first]").value`); got != pages.QuickPeriods(time.Now().In(berlin))[0].First {
		t.Errorf("last month begins on %s", got)
	}
	tab.Fill("[name=first]", "2025-01-01")
	tab.Fill("[name=last]", "2025-12-31")
	tab.Fill("[name=every]", "month")
	tab.Fill("[name=point]", "")
	tab.Fill("[name=preset]", "de")
	tab.Inspect("export")
	var want bytes.Buffer
	site.Check(report.WriteConsumption(t.Context(), &want, site.Store, report.ConsumptionRequest{
		Selection: report.Selection{From: "2025-01-01", To: "2026-01-01"}, Every: period.Month, Preset: report.German,
	}))
	got := tab.Download(".export button.primary")
	if !bytes.Equal(got, want.Bytes()) || bytes.Count(got, []byte("\n")) != 1+7*12 || bytes.Count(got, []byte(";ok;")) < 4*12 {
		t.Errorf("the download is:\n%s", got)
	}
}
