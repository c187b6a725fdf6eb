CREATE TABLE ledger_corrections (
    id          BIGINT PRIMARY KEY,
    account     TEXT NOT NULL,
    instrument  TEXT NOT NULL,
    side        TEXT NOT NULL,
    change      TEXT NOT NULL,
    quantity    TEXT NOT NULL,
    price       TEXT,
    reason      TEXT NOT NULL,
    username    TEXT NOT NULL,
    trading_day TEXT NOT NULL,
    time        BIGINT NOT NULL
);

-- Stop-loss and take-profit amounts of whole positions.
CREATE TABLE stops (
    account     TEXT NOT NULL,
    instrument  TEXT NOT NULL,
    side        TEXT NOT NULL,
    stop_loss   TEXT,
    take_profit TEXT,
    PRIMARY KEY (account, instrument, side)
);

CREATE TABLE follows (
    id         BIGINT PRIMARY KEY,
    account    TEXT NOT NULL,
    rule       TEXT NOT NULL,
    state      TEXT NOT NULL,
    reason     TEXT,
    -- What its leaders hold, and how much of that it has followed.
    leads      TEXT NOT NULL,
    started_by TEXT NOT NULL,
    started_at BIGINT NOT NULL
);

CREATE TABLE follow_leaders (
    leader    TEXT NOT NULL,
    follow_id BIGINT NOT NULL REFERENCES follows (id),
    PRIMARY KEY (leader, follow_id)
);

CREATE TABLE signals (
    id         BIGINT PRIMARY KEY,
    leader     TEXT NOT NULL,
    -- The sender's own id, or the leader's order id.
    signal_key TEXT NOT NULL,
    -- Null for a desk account's own trade.
    sender     TEXT,
    body       TEXT NOT NULL,
    follow_ids TEXT NOT NULL,
    is_new     BIGINT NOT NULL
);
CREATE INDEX signals_by_key ON signals (leader, signal_key);
CREATE INDEX signals_new ON signals (id) WHERE is_new = 1;

-- What a follow or a stop has done, or still has to do, about one position.
CREATE TABLE follow_steps (
    id         BIGINT PRIMARY KEY,
    follow_id  BIGINT REFERENCES follows (id),
    instrument TEXT NOT NULL,
    side       TEXT NOT NULL,
    is_open    BIGINT NOT NULL,
    -- The key of its current order, whether or not that has been placed.
    ticket_key TEXT NOT NULL,
    delay_ms   BIGINT,
    step       TEXT NOT NULL,
    plan       TEXT NOT NULL
);
CREATE INDEX follow_steps_by_follow ON follow_steps (follow_id, id);
CREATE INDEX follow_steps_open ON follow_steps (id) WHERE is_open = 1;

-- The part of an account's position that a follow opened and that is still held.
CREATE TABLE follow_lots (
    id         BIGINT PRIMARY KEY,
    follow_id  BIGINT NOT NULL REFERENCES follows (id),
    account    TEXT NOT NULL,
    instrument TEXT NOT NULL,
    side       TEXT NOT NULL,
    quantity   TEXT NOT NULL,
    price      TEXT NOT NULL,
    multiplier TEXT NOT NULL,
    opened_at  BIGINT NOT NULL
);
CREATE INDEX follow_lots_by_position ON follow_lots (account, instrument);

-- A follow's running totals after each order that changed them.
CREATE TABLE follow_scores (
    id        BIGINT PRIMARY KEY,
    follow_id BIGINT NOT NULL REFERENCES follows (id),
    order_id  BIGINT,
    time      BIGINT NOT NULL,
    -- What this order closed, if it closed anything.
    order_pnl TEXT,
    pnl       TEXT NOT NULL,
    fees      TEXT NOT NULL,
    slippage  TEXT,
    closes    BIGINT NOT NULL,
    wins      BIGINT NOT NULL
);
CREATE INDEX follow_scores_by_follow ON follow_scores (follow_id, id);
