-- The MQTT broker's place among the alerts' events. Its place among the readings is the outlet's own.
CREATE TABLE mqtt_alerts (
    outlet_id  BIGINT NOT NULL PRIMARY KEY REFERENCES outlets ON DELETE CASCADE,
    sent_up_to BIGINT NOT NULL
);

-- Nothing from before newest_at goes to a meter's topic.
CREATE TABLE mqtt_topics (
    meter_id  {{.RowKey}},
    newest_at BIGINT NOT NULL
);

-- The sensors that Home Assistant may have been told of.
CREATE TABLE mqtt_sensors (
    meter_id {{.RowKey}},
    object   TEXT NOT NULL
);
