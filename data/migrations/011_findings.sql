-- What the meters' use shows, and the points that are not to raise alerts for it.

-- A finding is derived from readings, and holds from since_at to the reading at until_at. Amounts are in "unit".
CREATE TABLE findings (
    meter_id BIGINT NOT NULL,
    kind     TEXT NOT NULL,
    since_at BIGINT NOT NULL,
    until_at BIGINT NOT NULL,
    unit     TEXT NOT NULL,
    per_day  DOUBLE PRECISION NOT NULL,
    usual    DOUBLE PRECISION NOT NULL,
    excess   DOUBLE PRECISION NOT NULL,
    PRIMARY KEY (meter_id, kind)
) {{.Clustered}};

-- One row: the counters "sequence" and "edits" up to which the findings are made, and by which rules.
-- The node whose turn it is keeps the others off until leased_until.
CREATE TABLE last_look (
    id           BIGINT PRIMARY KEY,
    sequence     BIGINT NOT NULL,
    edits        BIGINT NOT NULL,
    rules        TEXT NOT NULL,
    turn         BIGINT NOT NULL,
    leased_until BIGINT NOT NULL
);
INSERT INTO last_look VALUES (1, 0, 0, '', 0, 0);

-- A muted point raises no alert for a stopped meter, and with unusual_use none for that either.
CREATE TABLE mutes (
    point_id    BIGINT PRIMARY KEY REFERENCES points ON DELETE CASCADE,
    until_at    BIGINT NOT NULL,
    unusual_use BOOLEAN NOT NULL,
    note        TEXT NOT NULL
);
