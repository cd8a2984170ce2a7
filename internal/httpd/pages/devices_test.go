package pages_test

import (
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/ingest"
	"amrftp/internal/points"
	"amrftp/internal/source/lorawan"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

func TestPointOutlastsTheMeterOfAWrongKind(t *testing.T) {
	t.Parallel()
	const eui = "78D800B018863021"
	s := webtest.New(t)
	body := []byte(`{"deviceInfo":{"devEui":"` + eui + `"},"fPort":32,"data":"UgARAHr8S10FT/EKbxlmU4B+VqPt4ykhPJ+w7JxZg9WfIeXPXTk3jw=="}`)
	s.Check(ingest.Receive(t.Context(), s.Store, metertest.Must(lorawan.Parse(body, "")).Label(body), body))
	s.Decode()
	metertest.Must(app.AddPointIn(t.Context(), s.Store, pointdb.PointDetails{Name: "Tap"}, points.TypedLocation{}, points.Swap{Meter: eui}))

	c := s.As(userdb.RoleOperator)
	c.Get("/devices").Expect(200, eui, "by default")
	c.Post("/devices", "dev_eui", eui, "kind", "ignored")
	s.Decode()
	c.Get("/meters/1").Expect(404)
	c.Get("/points/1").Expect(200, "MAD-"+eui)
}
