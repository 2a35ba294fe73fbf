-- Format 1 of state.db.

-- `secret` keys the tickets, `release` made the file, and `shard` is a shard's step and whether it is finished.
-- Each `environment <model> <hash>` is JSON: the software of some workers that gave results of that model.
CREATE TABLE facts (name TEXT PRIMARY KEY, value BLOB NOT NULL) STRICT;

-- One model under one step's seeds.
CREATE TABLE series (id INTEGER PRIMARY KEY, hash BLOB NOT NULL UNIQUE) STRICT;

-- A JSON list of output names.
CREATE TABLE layouts (id INTEGER PRIMARY KEY, names TEXT NOT NULL UNIQUE) STRICT;

-- `point` is a hash of all parameter values. With a layout, `content` is little-endian doubles. Without, it is the
-- message of a failure: 0 an error, 1 a crash, 2 a time-out. Rows with `retry` go when their step starts again.
CREATE TABLE results (
    series INTEGER NOT NULL,
    draw INTEGER NOT NULL,
    point BLOB NOT NULL,
    layout INTEGER,
    failure INTEGER,
    retry INTEGER NOT NULL,
    content BLOB NOT NULL,
    checksum INTEGER NOT NULL,
    UNIQUE (series, draw, point)
) STRICT;
CREATE INDEX failed_results ON results (series) WHERE failure IS NOT NULL;

-- `study` is the message Study of calibrant.proto.
CREATE TABLE studies (hash BLOB PRIMARY KEY, study BLOB NOT NULL) STRICT;

-- How each step was last started. `carried` is JSON: what earlier steps handed to it.
CREATE TABLE steps (name TEXT PRIMARY KEY, study BLOB NOT NULL, carried TEXT NOT NULL) STRICT;

-- A standing coordinator's campaigns. Each keeps its results in a store of its own.
CREATE TABLE campaigns (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL,
    study BLOB NOT NULL,
    state TEXT NOT NULL,
    done INTEGER NOT NULL,
    total INTEGER NOT NULL,
    error TEXT
) STRICT;
