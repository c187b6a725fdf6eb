-- Messages to and from venues, with secrets masked. Ids rise with time, for each venue.
CREATE TABLE venue_traffic (
    venue     TEXT NOT NULL,
    id        BIGINT NOT NULL,
    time      BIGINT NOT NULL,
    direction TEXT NOT NULL,
    body      TEXT NOT NULL,
    PRIMARY KEY (venue, id)
);
CREATE INDEX venue_traffic_by_time ON venue_traffic (time);
