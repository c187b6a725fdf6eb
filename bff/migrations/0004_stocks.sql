-- The latest PCF file loaded for each ETF. Both columns are JSON.
CREATE TABLE etf_files (
    instrument   TEXT PRIMARY KEY,
    terms        TEXT NOT NULL,
    constituents TEXT NOT NULL
);
