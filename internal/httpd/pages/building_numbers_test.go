package pages_test

import (
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/points"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

func TestLettingAPropertyManagerInInABrowser(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	tab := site.Browse(userdb.RoleAdmin)
	for number, flat := range map[string]string{"1": "1", "2": "Ground left"} {
		site.Meters().Hear(number, "m3", "01-01 1")
		metertest.Must(app.AddPointIn(t.Context(), site.Store, pointdb.PointDetails{Name: "Bath"},
			points.TypedLocation{Building: "12 High Street", Flat: flat}, points.Swap{Meter: number}))
	}
	tab.Visit("/settings/tokens")
	tab.Fill("#field-name", "huber")
	tab.Click(`input[value="arge"]`)
	tab.Fill("#field-building", "12 high street")
	tab.Follow("form.narrow button.primary")
	tab.Expect("Added the token huber", "2 numbers missing")
	tab.Inspect("arge-tokens")
	tab.Follow(`a[href="/settings/tokens/huber"]`)
	tab.Inspect("arge-token")
	tab.Follow("form.narrow button.primary")
	tab.Expect("The buildings of huber are saved", "12 High Street")

	tab.Visit("/buildings/1")
	tab.Inspect("arge-building")
	tab.Follow(".notice a")
	tab.Fill("#field-building", "4711")
	tab.Fill("#field-flat-1", "1")
	tab.Follow("form.narrow button.primary")
	tab.Expect(`1 is already the number of the flat "1"`, "2 ARGE numbers missing")
	tab.Inspect("arge-numbers")
	tab.Fill("#field-flat-1", "2")
	tab.Follow("form.narrow button.primary")
	tab.Expect("The numbers are saved")
	site.As(userdb.RoleOperator).Get("/buildings/1/numbers").Expect(200, `value="4711"`, `value="2"`).Lacks("missing")
}
