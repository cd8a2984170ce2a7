-- Who may use the pages and the API. A digest is the SHA-256 of a random secret, which only its holder has.

CREATE TABLE users (
    id            {{.ID}},
    name          TEXT NOT NULL UNIQUE,
    role          TEXT NOT NULL,
    password_hash TEXT NOT NULL,
    created_at    BIGINT NOT NULL,
    login_at      BIGINT
);

CREATE TABLE sessions (
    digest     {{.Bytes}} PRIMARY KEY,
    user_id    BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    started_at BIGINT NOT NULL,
    used_at    BIGINT NOT NULL
);

CREATE TABLE tokens (
    id         {{.ID}},
    name       TEXT NOT NULL UNIQUE,
    scope      TEXT NOT NULL,
    digest     {{.Bytes}} NOT NULL UNIQUE,
    created_at BIGINT NOT NULL,
    used_at    BIGINT
);

-- Each login attempt moves rested_at later. Once that time has passed, the row means nothing.
CREATE TABLE throttles (
    digest    {{.Bytes}} PRIMARY KEY,
    rested_at BIGINT NOT NULL
);
