package mqtt

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/mqttdb"
	"amrftp/internal/store/settingdb"
	"amrftp/meters"
)

// judgedOver is how much of a meter's history billing's rules see, and so how long a drop or a leap holds its state.
const judgedOver = 35 * 24 * time.Hour

// sensor is a meter as Home Assistant sees it. The state is empty while no value can be trusted.
type sensor struct{ object, config, state string }

type sensorConfig struct {
	UniqueID      string `json:"unique_id"`
	StateTopic    string `json:"state_topic"`
	ValueTemplate string `json:"value_template"`
	StateClass    string `json:"state_class"`
	DeviceClass   string `json:"device_class"`
	Unit          string `json:"unit_of_measurement"`
	Device        struct {
		Identifiers []string `json:"identifiers"`
		Name        string   `json:"name"`
		Serial      string   `json:"serial_number"`
	} `json:"device"`
}

func configTopic(object string) string { return "homeassistant/sensor/amrftp/" + object + "/config" }
func stateTopic(object string) string  { return "homeassistant/sensor/amrftp/" + object + "/state" }

func removal(object string) []message {
	return []message{{configTopic(object), nil, true}, {stateTopic(object), nil, true}}
}

func (s sensor) changesSince(sent sensor) (messages []message) {
	if s.config != sent.config {
		messages = append(messages, message{configTopic(s.object), []byte(s.config), true})
	}
	if s.state != sent.state && s.state != "" {
		messages = append(messages, message{stateTopic(s.object), []byte(s.state), true})
	}
	return messages
}

// sensorsOf returns the sensors of those of some meters that are at a point now, and are not ignored.
func sensorsOf(ctx context.Context, d db.Reader, meterIDs []int64, now time.Time) (map[int64]sensor, error) {
	statuses, err := meterdb.Statuses(ctx, d, meterIDs)
	if err != nil || len(statuses) == 0 {
		return nil, err
	}
	numbers := make([]string, len(statuses))
	for i, s := range statuses {
		numbers[i] = string(s.Identity.ID)
	}
	points, err := mqttdb.PointNames(ctx, d, numbers, now)
	if err != nil {
		return nil, err
	}
	zone, err := settingdb.TimeZone(ctx, d)
	if err != nil {
		return nil, err
	}
	var placed []meterdb.Meter
	units := make(map[int64]meters.Unit)
	for _, s := range statuses {
		if _, atPoint := points[s.ID]; atPoint && !s.Ignored {
			placed, units[s.ID] = append(placed, s.Meter), s.Unit
		}
	}
	sensors := make(map[int64]sensor, len(placed))
	recent := period.Period{From: now.Add(-judgedOver), To: now.Add(clockLead)}
	return sensors, report.EachSteps(ctx, d, placed, recent, zone, func(m meterdb.Meter, steps billing.Steps) (err error) {
		sensors[m.ID], err = sensorOf(m, points[m.ID], cmp.Or(steps.Latest.Unit, units[m.ID]), steps.Latest)
		return err
	})
}

var notInObject = regexp.MustCompile(`[^A-Za-z0-9_-]`)

// sensorOf returns the zero sensor for a meter that Home Assistant has no class for.
func sensorOf(m meterdb.Meter, point string, unit meters.Unit, latest billing.Latest) (sensor, error) {
	s := sensor{object: notInObject.ReplaceAllString(m.Designation()+"_"+string(m.Identity.Medium), "_")}
	c := sensorConfig{UniqueID: "amrftp_" + s.object, StateTopic: stateTopic(s.object), ValueTemplate: "{{ value_json.value }}", StateClass: "total_increasing"}
	switch medium := m.Identity.Medium; {
	case unit == "kWh" || unit == "GJ":
		c.DeviceClass, c.Unit = "energy", string(unit)
	case unit == "m3" && medium == "gas":
		c.DeviceClass, c.Unit = "gas", "m³"
	case unit == "m3" && strings.HasSuffix(string(medium), "water"):
		c.DeviceClass, c.Unit = "water", "m³"
	default:
		return sensor{}, nil
	}
	c.Device.Identifiers, c.Device.Name, c.Device.Serial = []string{c.UniqueID}, cmp.Or(point, m.Name, m.Designation()), m.Designation()
	if latest.At != 0 {
		s.state = fmt.Sprintf(`{"time":%q,"value":%s}`, time.Unix(latest.At, 0).UTC().Format(time.RFC3339), latest.Number)
	}
	config, err := json.Marshal(c)
	s.config = string(config)
	return s, err
}
