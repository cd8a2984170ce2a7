-- Frames and readings, packed: a row holds some of those that 16 meters with neighbouring ids have on one day.
-- internal/store/packing has the format. The first and last times and sequence numbers spare reading a row in vain.
CREATE TABLE bundles (
    id             {{.ID}},
    day            BIGINT NOT NULL,
    block          BIGINT NOT NULL,
    first_at       BIGINT NOT NULL,
    last_at        BIGINT NOT NULL,
    first_sequence BIGINT NOT NULL,
    last_sequence  BIGINT NOT NULL,
    entries        {{.Bytes}} NOT NULL
);
CREATE INDEX bundles_by_place ON bundles (day, block);

-- A server moves these rows into bundles in the background, and both forms are read until then. Under their new
-- names, a node of an older release cannot add to them.
ALTER TABLE frames RENAME TO loose_frames;
ALTER TABLE readings RENAME TO loose_readings;

-- How many such rows are left. It stays above 0 until both tables have been found empty.
INSERT INTO counters SELECT 'loose_rows', COALESCE(SUM(frames + readings), 0) FROM days;

-- While a meter's frames come through the gateway that its status names, and look alike, only the status is kept up.
-- hearing_digest stands for that gateway, and the link and length that its row in hearings has been given.
ALTER TABLE meter_status ADD COLUMN hearing_digest BIGINT NOT NULL DEFAULT 0;

-- Each gateway's latest reception of each meter. In hearings itself, heard_at and rssi may be behind.
CREATE VIEW latest_hearings AS
    SELECT h.gateway_id, h.meter_id, h.link, h.length, s.state,
        CASE WHEN s.gateway_id = h.gateway_id AND s.heard_at >= h.heard_at THEN s.heard_at ELSE h.heard_at END AS heard_at,
        CASE WHEN s.gateway_id = h.gateway_id AND s.heard_at >= h.heard_at THEN s.rssi ELSE h.rssi END AS rssi
    FROM hearings h JOIN meter_status s ON s.meter_id = h.meter_id;
