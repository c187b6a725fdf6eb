CREATE TABLE orders (
    id               BIGINT PRIMARY KEY,
    account          TEXT NOT NULL,
    instrument       TEXT NOT NULL,
    side             TEXT NOT NULL,
    effect           TEXT,
    order_type       TEXT NOT NULL,
    quantity         TEXT NOT NULL,
    price            TEXT,
    memo             TEXT,
    quoted_price     TEXT,
    multiplier       TEXT NOT NULL,
    source           TEXT NOT NULL,
    placed_by        TEXT,
    trading_day      TEXT NOT NULL,
    created_at       BIGINT NOT NULL,
    ticket_key       TEXT,
    ticket           TEXT,
    status           TEXT NOT NULL,
    is_open          BIGINT NOT NULL,
    filled           TEXT NOT NULL,
    avg_price        TEXT,
    amount           TEXT,
    fee              TEXT,
    realized_pnl     TEXT,
    venue_order_id   TEXT,
    reason           TEXT,
    reason_zh        TEXT,
    cancel_requested BIGINT NOT NULL,
    resolved_by      TEXT,
    updated_at       BIGINT NOT NULL,
    UNIQUE (placed_by, ticket_key)
);
CREATE INDEX orders_open ON orders (instrument) WHERE is_open = 1;
CREATE INDEX orders_by_day ON orders (trading_day, account, venue_order_id);
CREATE INDEX orders_by_source ON orders (source);

CREATE TABLE order_steps (
    id       BIGINT PRIMARY KEY,
    order_id BIGINT NOT NULL REFERENCES orders (id),
    time     BIGINT NOT NULL,
    status   TEXT NOT NULL,
    filled   TEXT NOT NULL,
    reason   TEXT
);
CREATE INDEX order_steps_by_order ON order_steps (order_id);

CREATE TABLE fills (
    id           BIGINT PRIMARY KEY,
    order_id     BIGINT NOT NULL REFERENCES orders (id),
    -- What tells this fill from the order's others at its venue.
    report_key   TEXT NOT NULL,
    account      TEXT NOT NULL,
    instrument   TEXT NOT NULL,
    side         TEXT NOT NULL,
    effect       TEXT,
    trade_id     TEXT NOT NULL,
    price        TEXT NOT NULL,
    quantity     TEXT NOT NULL,
    amount       TEXT NOT NULL,
    fee          TEXT,
    realized_pnl TEXT,
    trading_day  TEXT NOT NULL,
    time         BIGINT NOT NULL,
    UNIQUE (order_id, report_key)
);
CREATE INDEX fills_by_trade ON fills (trading_day, trade_id);

-- Futures still held, one row for what is left of each opening fill.
CREATE TABLE lots (
    id         BIGINT PRIMARY KEY,
    account    TEXT NOT NULL,
    instrument TEXT NOT NULL,
    side       TEXT NOT NULL,
    quantity   TEXT NOT NULL,
    price      TEXT NOT NULL,
    multiplier TEXT NOT NULL,
    opened_at  BIGINT NOT NULL
);
CREATE INDEX lots_by_position ON lots (account, instrument);

-- Stocks held, as the venue last reported them plus the fills since.
CREATE TABLE holdings (
    account    TEXT NOT NULL,
    instrument TEXT NOT NULL,
    quantity   TEXT NOT NULL,
    sellable   TEXT NOT NULL,
    avg_price  TEXT NOT NULL,
    PRIMARY KEY (account, instrument)
);

CREATE TABLE balances (
    account  TEXT NOT NULL,
    currency TEXT NOT NULL,
    balance  TEXT NOT NULL,
    held     TEXT NOT NULL,
    time     BIGINT NOT NULL,
    PRIMARY KEY (account, currency)
);

-- The empty account is the whole desk.
CREATE TABLE risk_rules (
    account TEXT PRIMARY KEY,
    state   TEXT,
    limits  TEXT
);

CREATE TABLE risk_counts (
    trading_day TEXT NOT NULL,
    account     TEXT NOT NULL,
    instrument  TEXT NOT NULL,
    orders      BIGINT NOT NULL,
    cancels     BIGINT NOT NULL,
    self_trades BIGINT NOT NULL,
    PRIMARY KEY (trading_day, account, instrument)
);

-- Callbacks and queue messages, kept before they are acknowledged.
CREATE TABLE venue_messages (
    id       BIGINT PRIMARY KEY,
    venue    TEXT NOT NULL,
    order_id BIGINT,
    time     BIGINT NOT NULL,
    body     TEXT NOT NULL
);
CREATE INDEX venue_messages_by_order ON venue_messages (order_id);

-- What a venue said once and need not be asked again, such as a contract's fees.
CREATE TABLE venue_facts (
    venue TEXT NOT NULL,
    name  TEXT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (venue, name)
);
