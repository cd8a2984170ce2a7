package pages

import (
	"io/fs"
	"maps"
	"net/http"
	"os"
	"slices"
	"testing/fstest"
	"time"

	"amrftp/internal/chart"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// What the tests that go through the server need of the pages' own names.
const (
	RowsPerPage = rowsPerPage
)

var (
	QuickPeriods = quickPeriods
	StartOfDay   = startOfDay
)

type componentsPage struct {
	view
	Form   form
	List   listing
	Chart  chart.Chart
	Time   time.Time
	Value  meters.Decimal
	Signal meterdb.Signal
	Icons  []string
}

// ComponentsPage serves testdata/components.html as if it were one of the pages.
func ComponentsPage(check func(error)) guard.Handler {
	files := fstest.MapFS{}
	check(fs.WalkDir(embedded, "templates", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = &fstest.MapFile{}
			files[name].Data, err = embedded.ReadFile(name)
		}
		return err
	}))
	source, err := os.ReadFile("testdata/components.html")
	check(err)
	files["templates/pages/components.html"] = &fstest.MapFile{Data: source}
	assets, err := loadAssets()
	check(err)
	var s server
	s.templates, err = parseTemplates(files, assets)
	check(err)

	return func(w http.ResponseWriter, r *http.Request) error {
		if r.Method == http.MethodPost {
			return s.done(w, r, "/components", "Removed "+formatCounted(len(r.PostForm["row"]), "row"))
		}
		page := componentsPage{
			List: readListing(r, "name", "size"), Time: time.Now().Add(-3 * time.Hour), Signal: -88,
			Value: meters.Decimal{Coefficient: 12345678, Exponent: -3}, Icons: slices.Sorted(maps.Keys(iconPaths)),
			Chart: chart.Chart{Title: "Consumption", Unit: "m³", Limit: new(0.1)},
		}
		page.List.Total = 1234
		page.Form.Set("wait", "soon")
		page.Form.Number("wait", 1, 3600)
		for day := range 31 {
			page.Chart.Points = append(page.Chart.Points, chart.Point{
				At: page.Time.AddDate(0, 0, day-30), Value: float64(day*7%11) / 20, Missing: day == 12 || day == 13 || day == 15,
			})
		}
		return s.render(w, r, "components", &page)
	}
}
