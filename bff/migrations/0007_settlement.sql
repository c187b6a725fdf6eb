-- A row is written only after all of its chunks, so a file is in the archive whole or not at all.
CREATE TABLE settlement_files (
    id             BIGINT PRIMARY KEY,
    venue          TEXT NOT NULL,
    trading_day    TEXT NOT NULL,
    business_type  TEXT NOT NULL,
    format         TEXT NOT NULL,
    name           TEXT NOT NULL,
    version        BIGINT,
    sha256         TEXT NOT NULL,
    -- Of what the zip holds, which stays the same when the exchange only zips it again.
    content_sha256 TEXT NOT NULL,
    bytes          BIGINT NOT NULL,
    archived_at    BIGINT NOT NULL,
    uploaded_by    TEXT,
    replaces       BIGINT,
    problem        TEXT
);
CREATE INDEX settlement_files_by_day ON settlement_files (venue, trading_day);

CREATE TABLE settlement_chunks (
    file_id    BIGINT NOT NULL,
    place      BIGINT NOT NULL,
    written_at BIGINT NOT NULL,
    bytes      BYTEA NOT NULL,
    PRIMARY KEY (file_id, place)
);

-- How the latest attempt to fetch each listed file ended.
CREATE TABLE settlement_fetches (
    venue         TEXT NOT NULL,
    trading_day   TEXT NOT NULL,
    business_type TEXT NOT NULL,
    format        TEXT NOT NULL,
    state         TEXT NOT NULL,
    problem       TEXT,
    PRIMARY KEY (venue, trading_day, business_type, format)
);

CREATE TABLE settlement_prices (
    venue       TEXT NOT NULL,
    trading_day TEXT NOT NULL,
    instrument  TEXT NOT NULL,
    -- reference, official, or file for InstrumentParam.
    source      TEXT NOT NULL,
    price       TEXT NOT NULL,
    PRIMARY KEY (venue, trading_day, instrument, source)
);

CREATE TABLE settlement_notes (
    venue       TEXT NOT NULL,
    trading_day TEXT NOT NULL,
    break_id    TEXT NOT NULL,
    note        TEXT NOT NULL,
    username    TEXT NOT NULL,
    time        BIGINT NOT NULL,
    PRIMARY KEY (venue, trading_day, break_id)
);

CREATE TABLE settlement_sign_offs (
    venue       TEXT NOT NULL,
    trading_day TEXT NOT NULL,
    -- Of the files and breaks that were signed. The day is reopened when its own differs.
    digest      TEXT NOT NULL,
    note        TEXT NOT NULL,
    username    TEXT NOT NULL,
    time        BIGINT NOT NULL,
    PRIMARY KEY (venue, trading_day)
);
