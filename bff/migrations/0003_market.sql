-- `instrument` is in capitals, with two digits of the year. `origin` is `venue`, or `own` for bars rolled up here.
-- `day_volume` is the day's running total at the bar's close, where the exchange's own figure is known.
CREATE TABLE bars (
    instrument    TEXT NOT NULL,
    period        TEXT NOT NULL,
    origin        TEXT NOT NULL,
    time          BIGINT NOT NULL,
    open          TEXT NOT NULL,
    high          TEXT NOT NULL,
    low           TEXT NOT NULL,
    close         TEXT NOT NULL,
    volume        TEXT NOT NULL,
    open_interest TEXT,
    day_volume    TEXT,
    PRIMARY KEY (instrument, period, origin, time)
);

CREATE TABLE watchlists (
    username TEXT PRIMARY KEY,
    lists    TEXT NOT NULL
);
