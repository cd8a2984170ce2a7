-- What people enter for billing, and closed periods. None of it is derived, so replay and retention leave it alone.
-- Values are decimals, as text. A meter_id is 0 if the meter had not been heard, and its manufacturer may then be 0 too.

-- A reading by eye, or the rejection of a reading or of a due value. A due value's "at" is its clock, as in due_values.
-- A reading that came with a change of tenant has that point's id. An entry that is undone stays, with who and when.
CREATE TABLE entries (
    id           {{.ID}},
    kind         TEXT NOT NULL,
    number       TEXT NOT NULL,
    manufacturer INTEGER NOT NULL,
    meter_id     BIGINT NOT NULL,
    at           BIGINT NOT NULL,
    value        TEXT NOT NULL,
    unit         TEXT NOT NULL,
    point_id     BIGINT,
    note         TEXT NOT NULL,
    entered_at   BIGINT NOT NULL,
    entered_by   TEXT NOT NULL,
    undone_at    BIGINT,
    undone_by    TEXT NOT NULL DEFAULT ''
);
CREATE INDEX entries_by_number ON entries (number);

-- The latest edit that bears on a meter number's rows. The number '' stands for all. "edits" counts the revisions.
INSERT INTO counters VALUES ('edits', 0);
CREATE TABLE edited_numbers (
    number   TEXT PRIMARY KEY,
    revision BIGINT NOT NULL
);
CREATE INDEX edited_numbers_in_order ON edited_numbers (revision);

-- A period is "closing" while its rows are written, and counts once it is "closed". Reopening keeps it, as "reopened".
-- The columns from changed_rows on are those of the latest comparison with what its rows would be now;
-- "changes" is a message that names the first few.
CREATE TABLE periods (
    id               {{.ID}},
    state            TEXT NOT NULL,
    from_at          BIGINT NOT NULL,
    to_at            BIGINT NOT NULL,
    building_id      BIGINT REFERENCES buildings,
    version          BIGINT NOT NULL,
    zone             TEXT NOT NULL,
    tolerance        BIGINT NOT NULL,
    row_count        BIGINT NOT NULL,
    billable         BIGINT NOT NULL,
    without_figure   BIGINT NOT NULL,
    closed_at        BIGINT NOT NULL,
    closed_by        TEXT NOT NULL,
    reopened_at      BIGINT,
    reopened_by      TEXT NOT NULL DEFAULT '',
    reason           TEXT NOT NULL DEFAULT '',
    changed_rows     BIGINT NOT NULL DEFAULT 0,
    changes          TEXT NOT NULL DEFAULT '',
    checked_at       BIGINT,
    checked_revision BIGINT NOT NULL DEFAULT 0,
    checked_readings BIGINT NOT NULL DEFAULT 0
);

-- One meter's part in a closed row, with the row's own columns repeated. It refers to nothing that can change.
-- "subject" is the point's id, or 2^40 plus the id of a meter that stood for itself. An origin of '' is no value.
-- A value's "dated" is the clock that the meter gave a due value, and "quality" has the words of the export.
CREATE TABLE closed_legs (
    period_id    BIGINT NOT NULL,
    subject      BIGINT NOT NULL,
    from_at      BIGINT NOT NULL,
    to_at        BIGINT NOT NULL,
    period_from  BIGINT NOT NULL,
    number       TEXT NOT NULL,
    manufacturer INTEGER NOT NULL,
    meter_id     BIGINT NOT NULL,
    medium       TEXT NOT NULL,
    meter_name   TEXT NOT NULL,
    start_origin TEXT NOT NULL,
    start_value  TEXT NOT NULL,
    start_at     BIGINT,
    start_dated  TEXT NOT NULL,
    end_origin   TEXT NOT NULL,
    end_value    TEXT NOT NULL,
    end_at       BIGINT,
    end_dated    TEXT NOT NULL,
    row_from     BIGINT NOT NULL,
    row_to       BIGINT NOT NULL,
    unit         TEXT NOT NULL,
    consumption  TEXT NOT NULL,
    carried      TEXT NOT NULL,
    quality      TEXT NOT NULL,
    point_name   TEXT NOT NULL,
    customer     TEXT NOT NULL,
    address      TEXT NOT NULL,
    building_id  BIGINT NOT NULL,
    building     TEXT NOT NULL,
    flat         TEXT NOT NULL,
    is_main      BOOLEAN NOT NULL,
    completed_at BIGINT,
    completed_by TEXT NOT NULL,
    PRIMARY KEY (period_id, subject, from_at)
) {{.Clustered}};
-- The period's start keeps a month's entries together, also if each of 2,000 buildings is closed by itself.
CREATE INDEX closed_legs_by_number ON closed_legs (period_from, number);
CREATE INDEX closed_legs_by_subject ON closed_legs (period_from, subject);
