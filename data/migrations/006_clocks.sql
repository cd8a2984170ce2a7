-- Wrong clocks, and the readings that their correction moves. docs/clocks.md has the rule.

-- A reading's time is suspect if that of each of its frames is.
ALTER TABLE frames ADD COLUMN suspect_time BOOLEAN NOT NULL DEFAULT FALSE;

-- The sighting of a meter's own clock from which its shifts are measured: what it showed, written as if it were UTC,
-- and by how many seconds that was ahead of the gateway's. A usual_clock of 0 is none.
ALTER TABLE meter_status ADD COLUMN usual_clock BIGINT NOT NULL DEFAULT 0;
ALTER TABLE meter_status ADD COLUMN usual_lead BIGINT NOT NULL DEFAULT 0;

-- By how many seconds a source's clock was behind at the latest time at which one of its uploads tells.
CREATE TABLE gateway_clocks (
    gateway_id {{.RowKey}} REFERENCES gateways,
    upload_id  BIGINT NOT NULL,
    at         BIGINT NOT NULL,
    behind     BIGINT NOT NULL
);

-- Readings that are gone, for the API's cursor. The columns are those of readings.
CREATE TABLE withdrawn_readings (
    sequence   {{.RowKey}},
    meter_id   BIGINT NOT NULL,
    at         BIGINT NOT NULL,
    telegram   INTEGER NOT NULL,
    gateway_id BIGINT NOT NULL,
    rssi       SMALLINT NOT NULL,
    flags      SMALLINT NOT NULL,
    layout_id  BIGINT NOT NULL,
    value      BIGINT,
    exponent   SMALLINT NOT NULL,
    alarms     TEXT NOT NULL,
    packed     {{.Bytes}} NOT NULL
);

-- A meter's layout whose main value a newer decoder has read in another unit, or not at all. Its readings
-- that have no upload any more are still to be dealt with.
CREATE TABLE doubted_layouts (
    meter_id  BIGINT NOT NULL,
    layout_id BIGINT NOT NULL,
    PRIMARY KEY (meter_id, layout_id)
) {{.Clustered}};
