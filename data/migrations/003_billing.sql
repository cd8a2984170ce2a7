-- Metering points, and what is known of meters before they are heard.

-- "last_point" gives the ids, so that a list's points can be inserted many at a time.
INSERT INTO counters VALUES ('last_point', 0);

-- A name need not be unique: a flat with three meters has three points.
-- "place" is the name and address in lower case, and "search" the customer in lower case after them.
CREATE TABLE points (
    id       {{.RowKey}},
    revision BIGINT NOT NULL DEFAULT 0,
    name     TEXT NOT NULL,
    customer TEXT NOT NULL,
    address  TEXT NOT NULL,
    place    TEXT NOT NULL,
    search   TEXT NOT NULL
);
CREATE INDEX points_by_place ON points (place);

-- A meter's time at a point; a NULL time sets no bound. Until the meter is heard it has no id, and its
-- manufacturer may be 0. The values are the decimals that were read off it when it was put in and taken out.
CREATE TABLE placements (
    point_id     BIGINT NOT NULL REFERENCES points,
    position     INTEGER NOT NULL,
    number       TEXT NOT NULL,
    manufacturer INTEGER NOT NULL,
    meter_id     BIGINT,
    from_at      BIGINT,
    until_at     BIGINT,
    first_value  TEXT,
    last_value   TEXT,
    PRIMARY KEY (point_id, position)
) {{.Clustered}};
CREATE INDEX placements_by_number ON placements (number);

-- The name that a meter gets when it is first heard. A manufacturer of 0 is any.
CREATE TABLE expected_names (
    number       TEXT NOT NULL,
    manufacturer INTEGER NOT NULL,
    name         TEXT NOT NULL,
    PRIMARY KEY (number, manufacturer)
) {{.Clustered}};

-- A key file between its preview and its import, in parts. Part 0 holds its name and password.
CREATE TABLE held_files (
    token      TEXT NOT NULL,
    part       INTEGER NOT NULL,
    owner      TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    sealed     {{.Bytes}} NOT NULL,
    PRIMARY KEY (token, part)
);
