package mqtt_test

import (
	"context"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"log/slog"
	"net/http/httptest"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/dispatch"
	"amrftp/internal/mqtt"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/outletdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/testenv"
)

func TestMain(m *testing.M) { storetest.Main(m) }

type site struct {
	metertest.Site
	broker *mosquitto
}

func newSite(t testing.TB, store *db.DB, moreConfig string) site {
	s := site{metertest.Site{T: t, Store: store}, startMosquitto(t, moreConfig)}
	s.set(mqtt.Request{Broker: new("mqtt://" + s.broker.address)})
	return s
}

func onBoth(t *testing.T, test func(s site)) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) { test(newSite(t, store, "")) })
}

func (s site) set(r mqtt.Request) { metertest.Must(app.SetBroker(s.T.Context(), s.Store, r)) }

// serve runs one node.
func (s site) serve() (stop func()) {
	ctx, cancel := context.WithCancel(s.T.Context())
	var node sync.WaitGroup
	sender := mqtt.Sender()
	sender.LongestPause = time.Millisecond
	node.Go(func() { dispatch.Run(ctx, s.Store, slog.New(slog.DiscardHandler), sender) })
	s.T.Cleanup(node.Wait)
	return func() { cancel(); node.Wait() }
}

// awaitState waits for a failure with some words, or without any until all is sent.
func (s site) awaitState(failure string) {
	s.T.Helper()
	await(s.T, func() error {
		d := metertest.Must(mqtt.Described(s.T.Context(), s.Store))
		if failure == "" && d.State == mqtt.Active && d.ReadingsBehind+d.AlertsBehind == 0 || failure != "" && strings.Contains(d.Failure, failure) {
			return nil
		}
		return fmt.Errorf("the broker is %+v", d)
	})
}

var today = time.Now().UTC()

func daysAgo(days int, value string) string {
	return today.AddDate(0, 0, -days).Format("2006-01-02T15:04 ") + value
}

func TestReadingsOutlastRestarts(t *testing.T) {
	onBoth(t, func(s site) {
		const topic = "amrftp/SEN-00000001"
		heard, stop := s.broker.subscribe("amrftp/#"), s.serve()
		s.Hear("00000001", "m3", daysAgo(9, "1"), daysAgo(8, "2"))
		heard.want(topic+" 1", topic+" 2")
		s.awaitState("")

		stop()
		s.Hear("00000001", "m3", daysAgo(20, "0.5"))
		s.Hear("00000001", "m3", daysAgo(-400, "99 suspect"))
		s.Hear("00000001", "m3", daysAgo(7, "3"))
		s.serve()
		s.serve()
		heard.want(topic+"/history 0.5", topic+"/history 99", topic+" 3")
		s.awaitState("")

		// The subscriber leaves in good order, so that the broker repeats nothing.
		heard.Disconnect(1000)
		s.broker.stop()
		s.Hear("00000001", "m3", daysAgo(6, "4"), daysAgo(5, "5"))
		s.awaitState("connect")
		s.broker.start()
		heard.Connect().Wait()
		heard.want(topic+" 4", topic+" 5")
		s.awaitState("")

		opening := alertdb.Change{AlertKey: alertdb.AlertKey{Kind: "delivery_failed", Topic: "bills"}}
		s.Check(s.Store.Write(s.T.Context(), func(ctx context.Context, tx db.Tx) error {
			return alertdb.Apply(ctx, tx, []alertdb.Change{opening}, today)
		}))
		heard.want(`amrftp/alerts/delivery_failed {"event":"opened","id":1,...`)
		s.awaitState("")
	})
}

func TestABatchSentAgainKeepsTheNewest(t *testing.T) {
	onBoth(t, func(s site) {
		s.set(mqtt.Request{Topic: new("site/{name}/{meter}")})
		s.Hear("00000001", "m3", daysAgo(9, "1"), daysAgo(8, "2"))
		id, stop := s.Meter("00000001").ID, func() {}
		s.Check(s.Store.Write(s.T.Context(), func(_ context.Context, tx db.Tx) error {
			meterdb.SetName(tx, id, "a/+#")
			return nil
		}))
		const topic = "site/a___/SEN-00000001"
		heard := s.broker.subscribe("site/#")
		for _, first := range []string{" 1", "/history 1"} {
			stop()
			outlet := metertest.Must(mqtt.Find(s.T.Context(), s.Store)).Outlet
			s.Check(s.Store.Write(s.T.Context(), func(_ context.Context, tx db.Tx) error {
				outletdb.SetPlace(tx, outlet.ID, 0)
				return nil
			}))
			stop = s.serve()
			heard.want(topic+first, topic+" 2")
			s.awaitState("")
		}
	})
}

func TestHomeAssistant(t *testing.T) {
	onBoth(t, func(s site) {
		const (
			topic  = "homeassistant/sensor/amrftp/SEN-00000001_water/"
			state  = topic + "state "
			config = topic + `config {"unique_id":"amrftp_SEN-00000001_water","state_topic":"` + topic + `state",` +
				`"value_template":"{{ value_json.value }}","state_class":"total_increasing","device_class":"water","unit_of_measurement":"m³",` +
				`"device":{"identifiers":["amrftp_SEN-00000001_water"],"name":"Kitchen","serial_number":"SEN-00000001"}}`
		)
		s.set(mqtt.Request{HomeAssistant: new(true)})
		s.Hear("00000001", "m3", daysAgo(12, "100"), daysAgo(11, "100.2"), daysAgo(10, "100.4"))
		heard := s.broker.subscribe("homeassistant/sensor/#")
		s.serve()
		s.awaitState("")
		point := s.PutInBuilding("Elm", "Kitchen", "00000001")
		heard.want(config, state+"100.4")
		for i, unbilled := range []string{"7", "-", "100.5 suspect", "9000"} {
			s.Hear("00000001", "m3", daysAgo(9-i, unbilled))
			s.awaitState("")
		}
		s.Hear("00000001", "m3", daysAgo(3, "101.6"), daysAgo(2, "101.8"), daysAgo(1, "102"))
		heard.want(state + "102")
		heard.Publish("homeassistant/status", 1, false, "online")
		heard.want(config, state+"102")

		ids := []int64{s.Meter("00000001").ID}
		metertest.Must(app.IgnoreMeters(s.T.Context(), s.Store, ids, true))
		heard.want(topic+"config ", state)
		metertest.Must(app.IgnoreMeters(s.T.Context(), s.Store, ids, false))
		heard.want(config, state+"102")
		s.set(mqtt.Request{HomeAssistant: new(false)})
		heard.want(topic+"config ", state)
		s.set(mqtt.Request{HomeAssistant: new(true)})
		heard.want(config, state+"102")
		metertest.Must(app.RemoveBroker(s.T.Context(), s.Store))
		heard.want(topic+"config ", state)
		s.set(mqtt.Request{Broker: new("mqtt://" + s.broker.address), HomeAssistant: new(true)})
		heard.want(config, state+"102")
		s.Check(app.DeletePoint(s.T.Context(), s.Store, point))
		heard.want(topic+"config ", state)
	})
}

func TestTLSAndLogin(t *testing.T) {
	t.Parallel()
	issuer := httptest.NewTLSServer(nil)
	issuer.Close()
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: issuer.Certificate().Raw})
	key := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: metertest.Must(x509.MarshalPKCS8PrivateKey(issuer.TLS.Certificates[0].PrivateKey))})
	passwords, address := writeFile(t, nil), freeAddress()
	metertest.Must(exec.Command(testenv.Program(t, "mosquitto_passwd", "mosquitto"), "-b", passwords, "amr", "s3cret").Output())
	s := newSite(t, storetest.Open(t), fmt.Sprintf("%scertfile %s\nkeyfile %s\npassword_file %s\n",
		listenerAt(address), writeFile(t, certificate), writeFile(t, key), passwords))
	heard := s.broker.subscribe("amrftp/#")
	s.Hear("00000001", "m3", daysAgo(1, "1"))
	s.set(mqtt.Request{Broker: new("mqtts://" + address), Username: new("amr"), Password: new("wrong")})
	s.serve()
	s.awaitState("unknown authority")
	s.set(mqtt.Request{CA: new(string(certificate))})
	s.awaitState("not Authorized")
	s.set(mqtt.Request{Password: new("s3cret")})
	heard.want("amrftp/SEN-00000001 1")
	s.awaitState("")
}
