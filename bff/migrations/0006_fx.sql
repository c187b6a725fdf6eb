-- Each quote that an FX venue gave us, with the rates from our side.
CREATE TABLE fx_rates (
    instrument TEXT NOT NULL,
    time       BIGINT NOT NULL,
    buy        TEXT NOT NULL,
    sell       TEXT NOT NULL,
    PRIMARY KEY (instrument, time)
);
