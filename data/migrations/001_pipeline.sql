-- From uploads to readings. Times are Unix seconds and a day is such a time divided by 86400.
-- A sealed column is encrypted under the installation's secret. docs/storage.md explains the layout.

CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

-- Totals that would take a scan to count, and two serial numbers:
-- "knowledge" rises with each new key, IV or format, "sequence" with each new or corrected reading.
CREATE TABLE counters (
    name  TEXT PRIMARY KEY,
    value BIGINT NOT NULL
);
INSERT INTO counters VALUES ('gateways', 0), ('meters', 0), ('uploads', 0), ('knowledge', 0), ('sequence', 0);

CREATE TABLE audit (
    id      {{.ID}},
    at      BIGINT NOT NULL,
    actor   TEXT NOT NULL,
    action  TEXT NOT NULL,
    subject TEXT NOT NULL,
    detail  TEXT NOT NULL
);

CREATE TABLE accounts (
    id               {{.ID}},
    login            TEXT NOT NULL UNIQUE,
    created_at       BIGINT NOT NULL,
    disabled         BOOLEAN NOT NULL DEFAULT FALSE,
    any_data_address BOOLEAN NOT NULL DEFAULT FALSE,
    max_gateways     BIGINT NOT NULL,
    max_meters       BIGINT NOT NULL,
    gateways_added   BIGINT NOT NULL DEFAULT 0,
    meters_added     BIGINT NOT NULL DEFAULT 0
);

-- An account has several passwords while its gateways move to a new one.
CREATE TABLE passwords (
    id         {{.ID}},
    account_id BIGINT NOT NULL REFERENCES accounts,
    sealed     {{.Bytes}} NOT NULL,
    added_at   BIGINT NOT NULL
);
CREATE INDEX passwords_by_account ON passwords (account_id);

-- Whatever brings frames: gateways, and the other sources under a name in place of a serial number.
CREATE TABLE gateways (
    id                 {{.ID}},
    kind               TEXT NOT NULL,
    serial             TEXT NOT NULL UNIQUE,
    name               TEXT NOT NULL DEFAULT '',
    site               TEXT NOT NULL DEFAULT '',
    account_id         BIGINT REFERENCES accounts,
    control_account_id BIGINT REFERENCES accounts,
    created_at         BIGINT NOT NULL,
    contact_at         BIGINT,
    wrong_iv_id        BIGINT
);
CREATE INDEX gateways_by_account ON gateways (account_id);
CREATE INDEX gateways_by_control_account ON gateways (control_account_id);

-- Each GP2 trailer, as the JSON of gp2.Trailer.
CREATE TABLE gateway_reports (
    gateway_id BIGINT NOT NULL REFERENCES gateways,
    at         BIGINT NOT NULL,
    trailer    TEXT NOT NULL,
    PRIMARY KEY (gateway_id, at)
) {{.Clustered}};

CREATE TABLE file_keys (
    id         {{.ID}},
    gateway_id BIGINT NOT NULL REFERENCES gateways,
    sealed     {{.Bytes}} NOT NULL,
    added_at   BIGINT NOT NULL
);
CREATE INDEX file_keys_by_gateway ON file_keys (gateway_id);

-- An IV without a gateway is a server-wide default. Witnesses are the meters whose first records fitted it.
CREATE TABLE file_ivs (
    id         {{.ID}},
    gateway_id BIGINT REFERENCES gateways,
    sealed     {{.Bytes}} NOT NULL,
    added_at   BIGINT NOT NULL,
    confirmed  BOOLEAN NOT NULL DEFAULT FALSE,
    witnesses  TEXT NOT NULL DEFAULT ''
);
CREATE INDEX file_ivs_by_gateway ON file_ivs (gateway_id);

CREATE TABLE uploads (
    id               {{.ID}},
    kind             TEXT NOT NULL,
    account_id       BIGINT REFERENCES accounts,
    gateway_id       BIGINT REFERENCES gateways,
    name             TEXT NOT NULL,
    folded_name      TEXT NOT NULL,
    received_at      BIGINT NOT NULL,
    modified_at      BIGINT NOT NULL,
    size             BIGINT NOT NULL,
    digest           {{.Bytes}} NOT NULL,
    listed           BOOLEAN NOT NULL, -- its account sees it over FTP
    broken_off       BOOLEAN NOT NULL, -- the transfer is known to have been cut
    zone             TEXT NOT NULL,    -- for local times inside it; fixed on arrival so that a replay gives the same times
    stated_at        BIGINT,           -- for frames that have no time of their own
    dated_before     BIGINT NOT NULL,  -- bytes at its start whose frames an earlier upload has given their time
    state            TEXT NOT NULL,
    detail           TEXT NOT NULL DEFAULT '',
    wrapping         TEXT NOT NULL DEFAULT '',
    awaits           TEXT NOT NULL DEFAULT '',
    frames           BIGINT NOT NULL DEFAULT 0,
    truncated_frames BIGINT NOT NULL DEFAULT 0
);
CREATE INDEX uploads_by_name ON uploads (folded_name);
CREATE INDEX uploads_by_digest ON uploads (digest);
CREATE INDEX uploads_by_gateway ON uploads (gateway_id, id);
CREATE INDEX uploads_listed ON uploads (account_id, id) WHERE listed;
CREATE INDEX uploads_awaiting ON uploads (awaits, gateway_id) WHERE awaits <> '';
CREATE INDEX uploads_troubled ON uploads (state, id) WHERE state NOT IN ('read', 'queued');

CREATE TABLE upload_contents (
    upload_id {{.RowKey}} REFERENCES uploads,
    content   {{.Bytes}} NOT NULL
);

-- The days and meters of an upload's frames, by which they are found without an index.
CREATE TABLE upload_footprints (
    upload_id {{.RowKey}} REFERENCES uploads,
    footprint {{.Bytes}} NOT NULL
);

-- Uploads to read. Queueing one again raises its ticket, so that a read already under way does not settle it.
CREATE TABLE queue (
    upload_id {{.RowKey}} REFERENCES uploads,
    again     BOOLEAN NOT NULL,
    ticket    BIGINT NOT NULL DEFAULT 0
);
CREATE INDEX queue_in_order ON queue (again, upload_id);

CREATE TABLE meters (
    id           {{.ID}},
    number       TEXT NOT NULL,
    manufacturer INTEGER NOT NULL,
    medium       TEXT NOT NULL,
    version      INTEGER NOT NULL,
    device_type  INTEGER NOT NULL,
    name         TEXT NOT NULL DEFAULT '',
    ignored      BOOLEAN NOT NULL DEFAULT FALSE,
    UNIQUE (number, manufacturer, medium)
);

CREATE TABLE meter_keys (
    id        {{.ID}},
    number    TEXT NOT NULL,
    key_index INTEGER NOT NULL,
    sealed    {{.Bytes}} NOT NULL,
    added_at  BIGINT NOT NULL,
    fitted    BOOLEAN NOT NULL
);
CREATE INDEX meter_keys_by_number ON meter_keys (number);

CREATE TABLE formats (
    headers   {{.Bytes}} PRIMARY KEY,
    learnt_at BIGINT NOT NULL
);

-- What a reading's values mean, as JSON, shared by all readings of the same shape.
CREATE TABLE layouts (
    id     {{.ID}},
    digest TEXT NOT NULL UNIQUE,
    slots  TEXT NOT NULL
);

-- The tables from here on take a row or an update for every frame. They go without foreign keys, for speed.

-- The days that have rows in frames or readings. A meter's history is one seek for each of them.
CREATE TABLE days (
    day      {{.RowKey}},
    frames   BIGINT NOT NULL,
    readings BIGINT NOT NULL
);

-- One reception of a telegram. Its bytes stay in the upload, at record.
CREATE TABLE frames (
    day        BIGINT NOT NULL,
    meter_id   BIGINT NOT NULL,
    at         BIGINT NOT NULL,
    gateway_id BIGINT NOT NULL,
    telegram   INTEGER NOT NULL,
    upload_id  BIGINT NOT NULL,
    record     INTEGER NOT NULL,
    rssi       SMALLINT NOT NULL,
    state      SMALLINT NOT NULL,
    PRIMARY KEY (day, meter_id, at, gateway_id, telegram)
) {{.ByDay}};

-- The main value is value * 10^exponent. The others are packed, in the order of the layout's slots.
CREATE TABLE readings (
    day        BIGINT NOT NULL,
    meter_id   BIGINT NOT NULL,
    at         BIGINT NOT NULL,
    telegram   INTEGER NOT NULL,
    sequence   BIGINT NOT NULL,
    gateway_id BIGINT NOT NULL,
    rssi       SMALLINT NOT NULL,
    flags      SMALLINT NOT NULL,
    layout_id  BIGINT NOT NULL,
    value      BIGINT,
    exponent   SMALLINT NOT NULL,
    alarms     TEXT NOT NULL,
    packed     {{.Bytes}} NOT NULL,
    PRIMARY KEY (day, meter_id, at, telegram)
) {{.ByDay}};

-- Where the readings with a run of sequence numbers are, at a twentieth of the size of an index on them.
CREATE TABLE sequence_runs (
    last_sequence {{.RowKey}},
    footprint     {{.Bytes}} NOT NULL
);

-- The billing register as a meter stored it on a date of its own clock, which is written as if it were UTC.
-- If a meter gives two values for one date, both are kept.
CREATE TABLE due_values (
    day      BIGINT NOT NULL,
    meter_id BIGINT NOT NULL,
    clock    BIGINT NOT NULL,
    value    BIGINT NOT NULL,
    exponent SMALLINT NOT NULL,
    has_time BOOLEAN NOT NULL,
    quantity TEXT NOT NULL,
    unit     TEXT NOT NULL,
    PRIMARY KEY (day, meter_id, clock, value, exponent)
) {{.Clustered}};

-- A meter's latest frame, latest main value, and latest frame on which a key can be tried.
-- None of its frames or readings lies after latest_at, not even one with a suspect time.
CREATE TABLE meter_status (
    meter_id        {{.RowKey}},
    first_at        BIGINT NOT NULL,
    latest_at       BIGINT NOT NULL,
    heard_at        BIGINT NOT NULL,
    state           SMALLINT NOT NULL,
    gateway_id      BIGINT NOT NULL,
    rssi            SMALLINT NOT NULL,
    alarms_at       BIGINT NOT NULL,
    alarms          TEXT NOT NULL,
    read_at         BIGINT NOT NULL,
    layout_id       BIGINT NOT NULL,
    value           BIGINT NOT NULL,
    exponent        SMALLINT NOT NULL,
    due_digest      BIGINT NOT NULL,
    probe_at        BIGINT NOT NULL,
    probe_upload_id BIGINT NOT NULL,
    probe_record    INTEGER NOT NULL
) {{.Rewritten}};

-- Which gateway hears which meter: the latest reception, and the longest frame.
CREATE TABLE hearings (
    gateway_id BIGINT NOT NULL,
    meter_id   BIGINT NOT NULL,
    heard_at   BIGINT NOT NULL,
    rssi       SMALLINT NOT NULL,
    link       {{.Bytes}} NOT NULL,
    length     SMALLINT NOT NULL,
    PRIMARY KEY (gateway_id, meter_id)
) {{.Clustered}} {{.Rewritten}};
CREATE INDEX hearings_by_meter ON hearings (meter_id);

-- A meter has frames since first_day that lack a key (subject: its number), a format (its signature) or a decoder.
CREATE TABLE waits (
    reason    TEXT NOT NULL,
    subject   TEXT NOT NULL,
    meter_id  BIGINT NOT NULL,
    first_day BIGINT NOT NULL,
    due       BOOLEAN NOT NULL DEFAULT FALSE,
    PRIMARY KEY (reason, subject, meter_id)
) {{.Clustered}};
CREATE INDEX waits_due ON waits (meter_id) WHERE due;
