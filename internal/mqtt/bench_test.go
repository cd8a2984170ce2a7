package mqtt_test

import (
	"fmt"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/mqtt"
	"amrftp/internal/points"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/mqttdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

// BenchmarkPublish sends a day's wave of meters that are all at points and have a month behind them, from the connect to
// the last acknowledgement. The sensors are timed from the same start, until all are announced and have their states.
func BenchmarkPublish(b *testing.B) {
	const gateways, metersEach, days = 20, 500, 35
	s := newSite(b, storetest.Open(b), "")
	ctx, start := b.Context(), today.AddDate(0, 0, -days)
	fleet := metertest.Fleet(1, gateways, metersEach, 0, start)
	for day := range days - 2 {
		s.Import(metertest.Files(fleet, start.AddDate(0, 0, day)))
	}
	s.Hear("00000001", "m3", daysAgo(1, "1")) // the newest meter, whose sensor comes last
	last := s.broker.subscribe("homeassistant/sensor/amrftp/SEN-00000001_water/state")
	for _, m := range metertest.Must(meterdb.Next(ctx, s.Store, meterdb.Filter{}, gateways*metersEach+1)) {
		metertest.Must(app.AddPoint(ctx, s.Store, pointdb.PointDetails{Name: m.Designation()}, points.Swap{Meter: m.Designation()}))
	}
	for i, homeAssistant := range []bool{false, true} {
		b.Run(fmt.Sprint("home_assistant=", homeAssistant), func(b *testing.B) {
			metertest.Must(app.RemoveBroker(ctx, s.Store))
			s.set(mqtt.Request{Broker: new("mqtt://" + s.broker.address), HomeAssistant: &homeAssistant})
			s.Import(metertest.Files(fleet, start.AddDate(0, 0, days-2+i)))
			readings := metertest.Must(mqtt.Described(ctx, s.Store)).ReadingsBehind
			began, stop := time.Now(), s.serve()
			defer stop()
			s.awaitState("")
			b.ReportMetric(float64(readings)/time.Since(began).Seconds(), "readings/s")
			if homeAssistant {
				last.want("homeassistant/sensor/amrftp/SEN-00000001_water/state 1")
				b.ReportMetric(float64(len(metertest.Must(mqttdb.Sensors(ctx, s.Store))))/time.Since(began).Seconds(), "sensors/s")
			}
		})
	}
}
