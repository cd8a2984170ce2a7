-- The telegrams behind the values of closed rows, copied out of their uploads. Replay and retention leave them alone.

-- An upload as it was when a telegram was copied from it. One that has grown since has a row for each size.
CREATE TABLE kept_uploads (
    upload_id   BIGINT NOT NULL,
    size        BIGINT NOT NULL,
    kind        TEXT NOT NULL,
    name        TEXT NOT NULL,
    digest      {{.Bytes}} NOT NULL,
    received_at BIGINT NOT NULL,
    zone        TEXT NOT NULL,
    gateway_id  BIGINT NOT NULL,
    PRIMARY KEY (upload_id, size)
) {{.Clustered}};

-- One row for each value, however many periods use it. A due value's "at" is its clock, as in due_values.
-- "codec" is '' for a wM-Bus frame, and otherwise what the upload's source needs to read the bytes.
CREATE TABLE kept_telegrams (
    day         BIGINT NOT NULL,
    meter_id    BIGINT NOT NULL,
    at          BIGINT NOT NULL,
    is_due      BOOLEAN NOT NULL,
    value       TEXT NOT NULL,
    heard_at    BIGINT NOT NULL,
    rssi        SMALLINT NOT NULL,
    upload_id   BIGINT NOT NULL,
    upload_size BIGINT NOT NULL,
    codec       TEXT NOT NULL,
    bytes       {{.Bytes}} NOT NULL,
    PRIMARY KEY (day, meter_id, at, is_due, value)
) {{.Clustered}};
