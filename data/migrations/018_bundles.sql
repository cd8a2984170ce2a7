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
