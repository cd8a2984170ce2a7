-- Alert channels, deliveries and the MQTT broker are all outlets, with one lease and one way of trying again.

-- A node that sends raises turn and keeps held_until ahead, which keeps the other nodes off. due_at is when the next try
-- may start. sent_up_to is the outlet's place in its queue. backlogs_due_at and missed are for alerts by e-mail.
CREATE TABLE outlets (
    id              {{.ID}},
    kind            TEXT NOT NULL,
    name            TEXT NOT NULL,
    sealed          {{.Bytes}} NOT NULL,
    sent_up_to      BIGINT NOT NULL,
    sent_at         BIGINT,
    turn            BIGINT NOT NULL DEFAULT 0,
    held_until      BIGINT NOT NULL DEFAULT 0,
    due_at          BIGINT NOT NULL DEFAULT 0,
    failures        BIGINT NOT NULL DEFAULT 0,
    failure         TEXT NOT NULL DEFAULT '',
    failing_since   BIGINT,
    backlogs_due_at BIGINT NOT NULL DEFAULT 0,
    missed          TEXT NOT NULL DEFAULT '',
    UNIQUE (kind, name)
);
INSERT INTO outlets (kind, name, sealed, sent_up_to, sent_at, due_at, failures, failure, backlogs_due_at, missed)
    SELECT 'alert channel', name, sealed, sent_up_to, sent_at, due_at, failures, failure, backlogs_due_at, missed
    FROM alert_channels ORDER BY id;

-- A recipient whom the mail server has put off lacks the events after this sent_up_to, up to the channel's own.
CREATE TABLE recipient_backlogs (
    outlet_id  BIGINT NOT NULL REFERENCES outlets ON DELETE CASCADE,
    recipient  TEXT NOT NULL,
    sent_up_to BIGINT NOT NULL,
    PRIMARY KEY (outlet_id, recipient)
) {{.Clustered}};
INSERT INTO recipient_backlogs
    SELECT o.id, b.recipient, b.sent_up_to FROM alert_backlogs b JOIN alert_channels c ON c.id = b.channel_id JOIN outlets o ON o.name = c.name;

DROP TABLE alert_backlogs;
DROP TABLE alert_channels;

-- Each file of a delivery. Its waiting runs are a delivery's queue. The dates are as a person would type them, so they
-- follow the site's time zone. "closing" is a period's id, or 0. "reached" has the recipients who have the file, one on each line.
CREATE TABLE delivery_runs (
    id        {{.ID}},
    outlet_id BIGINT NOT NULL REFERENCES outlets ON DELETE CASCADE,
    state     TEXT NOT NULL,
    from_date TEXT NOT NULL,
    to_date   TEXT NOT NULL,
    closing   BIGINT NOT NULL,
    queued_at BIGINT NOT NULL,
    asked_by  TEXT NOT NULL,
    tries     BIGINT NOT NULL DEFAULT 0,
    tried_at  BIGINT,
    file      TEXT NOT NULL DEFAULT '',
    row_count BIGINT NOT NULL DEFAULT 0,
    open_rows BIGINT NOT NULL DEFAULT 0,
    failure   TEXT NOT NULL DEFAULT '',
    reached   TEXT NOT NULL DEFAULT ''
);
CREATE INDEX delivery_runs_in_order ON delivery_runs (outlet_id, id);
CREATE UNIQUE INDEX delivery_runs_waiting ON delivery_runs (outlet_id, from_date, to_date, closing) WHERE state = 'waiting';
