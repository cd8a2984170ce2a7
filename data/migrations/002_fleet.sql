-- Controlling the gateways.

-- Each distinct line of a gateway's log, in the order of arrival. "at" is by the gateway's clock.
CREATE TABLE gateway_log (
    id             {{.ID}},
    gateway_id     BIGINT NOT NULL REFERENCES gateways,
    at             BIGINT NOT NULL,
    status         INTEGER NOT NULL,
    firmware       TEXT NOT NULL,
    config_version BIGINT NOT NULL,
    received_at    BIGINT NOT NULL,
    UNIQUE (gateway_id, at, status, firmware, config_version)
);

-- A gateway's present state, kept in its row so that a list can filter and sort by it.
ALTER TABLE gateways ADD COLUMN folded_label TEXT NOT NULL DEFAULT ''; -- name and site in lower case
ALTER TABLE gateways ADD COLUMN calls BIGINT NOT NULL DEFAULT 0;
ALTER TABLE gateways ADD COLUMN rhythm TEXT NOT NULL DEFAULT '{}'; -- JSON: what tells when it calls next
ALTER TABLE gateways ADD COLUMN expected_at BIGINT;
ALTER TABLE gateways ADD COLUMN overdue_at BIGINT;
ALTER TABLE gateways ADD COLUMN report_at BIGINT NOT NULL DEFAULT 0; -- of its newest trailer, whence the next six
ALTER TABLE gateways ADD COLUMN decivolts INTEGER;
ALTER TABLE gateways ADD COLUMN battery_end_at BIGINT;
ALTER TABLE gateways ADD COLUMN battery_low_at BIGINT;
ALTER TABLE gateways ADD COLUMN gsm_dbm INTEGER;
ALTER TABLE gateways ADD COLUMN meters_heard INTEGER;
ALTER TABLE gateways ADD COLUMN iccid TEXT NOT NULL DEFAULT '';
ALTER TABLE gateways ADD COLUMN firmware TEXT NOT NULL DEFAULT '';
ALTER TABLE gateways ADD COLUMN logged_at BIGINT NOT NULL DEFAULT 0; -- of the log line that gave config_version
ALTER TABLE gateways ADD COLUMN config_version BIGINT NOT NULL DEFAULT 0;
-- The first part of its latest delivery of data, and the time in that file's name.
ALTER TABLE gateways ADD COLUMN delivery_upload_id BIGINT;
ALTER TABLE gateways ADD COLUMN delivery_made_at BIGINT NOT NULL DEFAULT 0;

-- Everything that was ever put out for a gateway to fetch. What it holds never changes; its state does.
CREATE TABLE rollouts (
    id                  {{.ID}},
    gateway_id          BIGINT NOT NULL REFERENCES gateways,
    kind                TEXT NOT NULL,
    version             BIGINT NOT NULL,  -- of a config
    firmware            TEXT NOT NULL,    -- the version of firmware
    meters              BIGINT NOT NULL,  -- in a list
    author              TEXT NOT NULL,
    note                TEXT NOT NULL,
    created_at          BIGINT NOT NULL,
    stuck_at_call       BIGINT NOT NULL,  -- the gateway's count of calls by which it should be through
    state               TEXT NOT NULL,
    detail              TEXT NOT NULL DEFAULT '',
    pending             BOOLEAN NOT NULL, -- not installed, replaced or withdrawn
    fetched_at          BIGINT,
    deleted_at          BIGINT,           -- by the gateway, as its receipt
    settled_at          BIGINT,
    -- A config that the gateway runs, or yet may, holds on to the logins that it names.
    holds_logins        BOOLEAN NOT NULL DEFAULT FALSE,
    data_account_id     BIGINT REFERENCES accounts,
    control_account_id  BIGINT REFERENCES accounts,
    data_password_id    BIGINT,
    control_password_id BIGINT,
    sealed              {{.Bytes}} NOT NULL
);
CREATE INDEX rollouts_by_gateway ON rollouts (gateway_id, kind, version);
CREATE INDEX rollouts_pending ON rollouts (gateway_id) WHERE pending;
CREATE INDEX rollouts_by_data_password ON rollouts (data_password_id) WHERE holds_logins;
CREATE INDEX rollouts_by_control_password ON rollouts (control_password_id) WHERE holds_logins;

ALTER TABLE passwords ADD COLUMN from_config BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE passwords ADD COLUMN used BOOLEAN NOT NULL DEFAULT FALSE;

-- The passwords that a gateway has used and is not known to have left behind.
CREATE TABLE password_uses (
    gateway_id  BIGINT NOT NULL REFERENCES gateways,
    account_id  BIGINT NOT NULL REFERENCES accounts,
    password_id BIGINT NOT NULL REFERENCES passwords ON DELETE CASCADE,
    PRIMARY KEY (gateway_id, password_id)
) {{.Clustered}};
CREATE INDEX password_uses_by_password ON password_uses (password_id);

CREATE TABLE firmware (
    id       {{.ID}},
    version  TEXT NOT NULL UNIQUE,
    name     TEXT NOT NULL,
    size     BIGINT NOT NULL,
    digest   TEXT NOT NULL,
    added_at BIGINT NOT NULL
);

-- In pieces, so that a thousand slow downloads do not hold a thousand copies in memory.
CREATE TABLE firmware_pieces (
    firmware_id BIGINT NOT NULL REFERENCES firmware ON DELETE CASCADE,
    piece       BIGINT NOT NULL,
    content     {{.Bytes}} NOT NULL,
    PRIMARY KEY (firmware_id, piece)
);

-- The last FTP conversations of each gateway, and of each account those that named none of its gateways.
CREATE TABLE transcripts (
    id         {{.ID}},
    account_id BIGINT NOT NULL REFERENCES accounts,
    gateway_id BIGINT REFERENCES gateways,
    refused    BOOLEAN NOT NULL,
    peer       TEXT NOT NULL,
    started_at BIGINT NOT NULL,
    ended_at   BIGINT NOT NULL,
    lines      TEXT NOT NULL
);
CREATE INDEX transcripts_by_gateway ON transcripts (gateway_id, id);
CREATE INDEX transcripts_by_account ON transcripts (account_id, refused, id) WHERE gateway_id IS NULL;
