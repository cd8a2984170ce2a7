package main

import (
	"fmt"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/mqtt"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

func TestDoorsOfMQTT(t *testing.T) {
	const broker = "mqtt://127.0.0.1:1"
	set := func(address, topic string, row doorRow) doorRow {
		row.command = typed("mqtt", "set", "--broker", address, "--topic", topic, "--home-assistant")
		row.page = posted("/settings/mqtt", "broker", address, "topic", topic, "username", "amr", "home_assistant", "on")
		row.api = called("PATCH", "/mqtt", fmt.Sprintf(`{"broker": %q, "topic": %q, "home_assistant": true}`, address, topic))
		return row
	}
	rows := []doorRow{
		set(broker, "site/{meter}", doorRow{
			name: "change", want: broker + " site/{meter} s3cret true",
			audit: []string{"set MQTT broker | " + broker + ` | topic site/{meter}, user "amr", Home Assistant true`},
		}),
		set("mqtt://127.0.0.1:2", "{meter}", doorRow{name: "another broker", refused: 400, words: "the password again"}),
		set("http://127.0.0.1:1", "{meter}", doorRow{name: "no broker", refused: 400, words: "give the broker as"}),
		set("mqtt://a:b@127.0.0.1:1", "{meter}", doorRow{name: "login in the address", refused: 400, words: "apart from"}),
		set(broker, "#/{meter}", doorRow{name: "wildcard", refused: 400, words: "one short line"}),
		set(broker, "all", doorRow{name: "one topic for all", refused: 400, words: "must hold"}),
		{
			name: "remove", command: typed("mqtt", "remove"), page: posted("/settings/mqtt/remove"), api: called("DELETE", "/mqtt", ""),
			want: "   false", audit: []string{"remove MQTT broker | " + broker},
		},
	}
	for i := range rows {
		rows[i].prepare = func(s *webtest.Site) {
			metertest.Must(app.SetBroker(s.T.Context(), s.Store, mqtt.Request{Broker: new(broker), Username: new("amr"), Password: new("s3cret")}))
		}
		if rows[i].role = userdb.RoleAdmin; rows[i].refused == 0 {
			rows[i].observe = func(s *webtest.Site) string {
				b, err := mqtt.Find(s.T.Context(), s.Store)
				s.Meters().Check(db.IgnoreNotFound(err))
				return fmt.Sprintf("%s %s %s %t", b.Broker, b.Topic, b.Password, b.HomeAssistant)
			}
		}
	}
	testDoors(t, rows)
}
