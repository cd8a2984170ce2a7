package lorawan_test

import (
	"slices"
	"testing"
	"time"

	"amrftp/internal/source"
	"amrftp/internal/source/lorawan"
)

func TestStoredWebhookGivesItsPayload(t *testing.T) {
	sent := time.Date(2026, time.March, 1, 2, 0, 0, 0, time.UTC)
	body := []byte(`{"deviceInfo":{"devEui":"0011223344556677"},"time":"2026-03-01T02:00:00Z","fPort":16,"data":"AQIDBA==",
		"rxInfo":[{"rssi":-97}]}`)
	read := func(query string, arrived time.Time) []source.Frame {
		t.Helper()
		webhook, err := lorawan.Parse(body, query)
		label := webhook.Label(body)
		if err != nil || label.Kind != "uplink" || label.Origin != (source.Origin{Sender: source.NetworkServer, Serial: "chirpstack"}) {
			t.Fatalf("the label is %+v, %v", label, err)
		}
		c, err := lorawan.Source{}.Read(source.Upload{Name: label.Name, Content: body, Received: arrived, Modified: arrived, Zone: time.UTC})
		if err != nil || len(c.Notes) > 0 {
			t.Fatalf("got %+v, %v", c, err)
		}
		return c.Frames
	}

	yearBefore := sent.AddDate(-1, 0, 0)
	for arrived, want := range map[time.Time]time.Time{sent.Add(time.Minute): sent, yearBefore: yearBefore} {
		frames := read("event=up", arrived)
		if len(frames) != 1 || !slices.Equal(frames[0].Bytes, []byte{1, 2, 3, 4}) || !frames[0].At.Equal(want) || frames[0].Signal != -97 {
			t.Errorf("arriving at %s it gave %+v", arrived, frames)
		}
	}
	if frames := read("event=log", sent); len(frames) > 0 {
		t.Errorf("an event gave %+v", frames)
	}
}
