-- Every migration runs on SQLite and PostgreSQL alike. Amounts are decimal text, times are Unix milliseconds,
-- days are YYYY-MM-DD, flags are 0 or 1, and ids come from `counters`.

CREATE TABLE counters (
    name  TEXT PRIMARY KEY,
    value BIGINT NOT NULL
);

CREATE TABLE users (
    username             TEXT PRIMARY KEY,
    password_hash        TEXT NOT NULL,
    roles                TEXT NOT NULL,
    accounts             TEXT NOT NULL,
    disabled             BIGINT NOT NULL,
    must_change_password BIGINT NOT NULL,
    totp_secret          TEXT,
    totp_enabled         BIGINT NOT NULL,
    totp_step            BIGINT NOT NULL,
    recovery_hashes      TEXT NOT NULL
);

CREATE TABLE sessions (
    id_hash    TEXT PRIMARY KEY,
    data       TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);

CREATE TABLE sign_ins (
    id         BIGINT PRIMARY KEY,
    username   TEXT NOT NULL REFERENCES users (username),
    address    TEXT NOT NULL,
    browser    TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    last_seen  BIGINT NOT NULL
);

CREATE TABLE api_tokens (
    id         BIGINT PRIMARY KEY,
    username   TEXT NOT NULL REFERENCES users (username),
    name       TEXT NOT NULL,
    token_hash TEXT NOT NULL UNIQUE,
    scopes     TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);

CREATE TABLE preferences (
    username TEXT NOT NULL REFERENCES users (username),
    name     TEXT NOT NULL,
    value    TEXT NOT NULL,
    PRIMARY KEY (username, name)
);

CREATE TABLE audit (
    id       BIGINT PRIMARY KEY,
    time     BIGINT NOT NULL,
    username TEXT NOT NULL,
    address  TEXT NOT NULL,
    action   TEXT NOT NULL,
    detail   TEXT NOT NULL,
    hash     TEXT NOT NULL
);

CREATE TABLE alerts (
    id              BIGINT PRIMARY KEY,
    kind            TEXT NOT NULL,
    subject         TEXT NOT NULL,
    text            TEXT NOT NULL,
    account         TEXT,
    username        TEXT,
    time            BIGINT NOT NULL,
    acknowledged_by TEXT
);
CREATE INDEX alerts_open ON alerts (kind, subject) WHERE acknowledged_by IS NULL;

CREATE TABLE price_alerts (
    id         BIGINT PRIMARY KEY,
    username   TEXT NOT NULL REFERENCES users (username),
    instrument TEXT NOT NULL,
    crossing   TEXT NOT NULL,
    price      TEXT NOT NULL
);

-- Which node is active, where several share one PostgreSQL database. Backups leave it out.
CREATE TABLE leases (
    name       TEXT PRIMARY KEY,
    holder     TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
