-- LoRaWAN devices. docs/lorawan.md has the rules.

-- The kind of device that the address of an upload's webhook named, or ''.
ALTER TABLE uploads ADD COLUMN device_kind TEXT NOT NULL DEFAULT '';

-- "kind" is what a person has set, or ''. The rest is from the device's latest uplink and its latest status.
CREATE TABLE devices (
    id           {{.ID}},
    dev_eui      TEXT NOT NULL UNIQUE,
    kind         TEXT NOT NULL DEFAULT '',
    heard_at     BIGINT NOT NULL DEFAULT 0,
    webhook_kind TEXT NOT NULL DEFAULT '',
    framed_at    BIGINT NOT NULL DEFAULT 0, -- when a bridge last sent a frame that arrived whole
    status_at    BIGINT NOT NULL DEFAULT 0,
    firmware     TEXT NOT NULL DEFAULT '',
    battery_mv   BIGINT NOT NULL DEFAULT 0
);

-- An index of the uploads that hold a payload. A row is written when its upload is read, and goes with it.
CREATE TABLE uplinks (
    upload_id {{.RowKey}} REFERENCES uploads ON DELETE CASCADE,
    dev_eui   TEXT NOT NULL,
    counter   BIGINT NOT NULL, -- the low 16 bits, which is all that some devices have
    sent_at   BIGINT NOT NULL,
    dated     BOOLEAN NOT NULL,
    session   TEXT NOT NULL,
    port      BIGINT NOT NULL,
    payload   {{.Bytes}} NOT NULL,
    read_as   TEXT NOT NULL,
    head_id   BIGINT NOT NULL  -- for a piece of a whole frame, the upload of the first piece; else 0
);
CREATE INDEX uplinks_by_device ON uplinks (dev_eui, counter, sent_at);
CREATE INDEX uplinks_by_time ON uplinks (sent_at);

-- The meter's address, each time that a device has sent it. Retention leaves these, since it may never be sent again.
CREATE TABLE device_addresses (
    dev_eui    TEXT NOT NULL,
    kind       TEXT NOT NULL,
    sent_at    BIGINT NOT NULL,
    number     {{.Bytes}} NOT NULL,
    address    {{.Bytes}} NOT NULL,
    by_dev_eui BOOLEAN NOT NULL, -- the meter was in use under the DevEUI before, and keeps that for its number
    PRIMARY KEY (dev_eui, kind, sent_at, number)
) {{.Clustered}};

-- Reading the stored webhooks again lists their devices, and takes away the meters that were never ArrowWANs.
INSERT INTO queue (upload_id, again) SELECT id, TRUE FROM uploads WHERE kind = 'uplink' ON CONFLICT DO NOTHING;
