package web

import (
	"io/fs"
	"maps"
	"net/http"
	"os"
	"slices"
	"testing"
	"testing/fstest"
	"time"

	"amrftp/data"
	"amrftp/internal/chart"
	"amrftp/internal/testkit/browsertest"
	"amrftp/meters"
)

type componentsPage struct {
	view
	Form   form
	List   listing
	Chart  chart.Chart
	Time   time.Time
	Value  meters.Decimal
	Signal data.Signal
	Icons  []string
}

// addComponentsPage serves testdata/components.html as if it were one of the pages.
func (s *testSite) addComponentsPage() {
	files := fstest.MapFS{}
	s.check(fs.WalkDir(embedded, "templates", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = &fstest.MapFile{}
			files[name].Data, err = embedded.ReadFile(name)
		}
		return err
	}))
	source, err := os.ReadFile("testdata/components.html")
	s.check(err)
	files["templates/pages/components.html"] = &fstest.MapFile{Data: source}
	s.server.templates, err = parseTemplates(files, s.server.assets)
	s.check(err)

	s.server.mux.Handle("/components", s.server.guard(route{"", forViewers, smallBody, func(w http.ResponseWriter, r *http.Request) error {
		if r.Method == http.MethodPost {
			return s.server.done(w, r, "/components", "Removed "+formatCounted(len(r.PostForm["row"]), "row"))
		}
		page := componentsPage{
			List: readListing(r, "name", "size"), Time: time.Now().Add(-3 * time.Hour), Signal: -88,
			Value: meters.Decimal{Coefficient: 12345678, Exponent: -3}, Icons: slices.Sorted(maps.Keys(iconPaths)),
			Chart: chart.Chart{Title: "Consumption", Unit: "m³", Limit: new(0.1)},
		}
		page.List.Total = 1234
		page.Form.set("wait", "soon")
		page.Form.number("wait", 1, 3600)
		for day := range 31 {
			page.Chart.Points = append(page.Chart.Points, chart.Point{
				At: page.Time.AddDate(0, 0, day-30), Value: float64(day*7%11) / 20, Missing: day == 12 || day == 13 || day == 15,
			})
		}
		return s.server.render(w, r, "components", &page)
	}}))
}

func TestComponents(t *testing.T) {
	site := newTestSite(t)
	site.addComponentsPage()
	tab := site.browse(data.RoleAdmin)
	tab.Visit("/components")
	tab.Expect("3 h ago", "12\u202f345.678", "99.9\u202f%", "Give a whole number from 1 to 3\u202f600.")
	if focused := browsertest.Eval[string](tab, "document.activeElement.name"); focused != "wait" {
		t.Errorf("the focus is on %q, not on the refused field", focused)
	}
	tab.Inspect("components")

	tab.Click("[data-tick-all]")
	tab.Click("[data-confirm]")
	tab.Expect("Remove the ticked rows?")
	tab.Click("#confirmation [value='']")
	tab.Confirm("[data-confirm]")
	tab.Expect("Removed 2 rows")
}
