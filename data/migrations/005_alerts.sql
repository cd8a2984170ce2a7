-- Alerts, the queue from which they are sent, and the overview.

-- "alerts" rises with each change to the open alerts, so that a node with an older view changes nothing.
INSERT INTO counters VALUES ('alerts', 0);

-- gateway_id and meter_id are 0 where they do not apply. The topic tells apart two alerts of one kind and subject.
CREATE TABLE alerts (
    id              {{.ID}},
    kind            TEXT NOT NULL,
    gateway_id      BIGINT NOT NULL,
    meter_id        BIGINT NOT NULL,
    topic           TEXT NOT NULL,
    detail          TEXT NOT NULL,
    opened_at       BIGINT NOT NULL,
    closed_at       BIGINT,
    acknowledged_at BIGINT,
    acknowledged_by TEXT NOT NULL DEFAULT ''
);
CREATE UNIQUE INDEX alerts_open ON alerts (kind, gateway_id, meter_id, topic) WHERE closed_at IS NULL;
CREATE INDEX alerts_unacknowledged ON alerts (kind, id) WHERE closed_at IS NULL AND acknowledged_at IS NULL;
CREATE INDEX alerts_by_subject ON alerts (meter_id, gateway_id, id);

-- Each opening and closing. A channel's queue is the events after its sent_up_to.
CREATE TABLE alert_events (
    id       {{.ID}},
    alert_id BIGINT NOT NULL REFERENCES alerts,
    closing  BOOLEAN NOT NULL
);

-- A node that sends moves due_at ahead and raises turn, which keeps the other nodes off.
CREATE TABLE alert_channels (
    id         {{.ID}},
    name       TEXT NOT NULL UNIQUE,
    sealed     {{.Bytes}} NOT NULL,
    sent_up_to BIGINT NOT NULL,
    sent_at    BIGINT,
    due_at     BIGINT NOT NULL DEFAULT 0,
    turn       BIGINT NOT NULL DEFAULT 0,
    failures   BIGINT NOT NULL DEFAULT 0,
    failure    TEXT NOT NULL DEFAULT ''
);

-- For the overview: the uploads that began in each hour (a time divided by 3600), and the meters that it leaves out.
CREATE TABLE upload_hours (
    hour    {{.RowKey}},
    uploads BIGINT NOT NULL
);
CREATE INDEX meters_ignored ON meters (id) WHERE ignored;
