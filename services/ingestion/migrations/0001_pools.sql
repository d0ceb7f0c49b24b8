-- sequence counts the changes to a pool, so that a drop can tell whether another came between.
CREATE TABLE pools (
    pool TEXT NOT NULL PRIMARY KEY,
    display_name TEXT NOT NULL,
    sequence BIGINT NOT NULL,
    create_time BIGINT NOT NULL
);

-- message is a ballast.ingestion.v1.StudyVersion.
CREATE TABLE study_versions (
    pool TEXT NOT NULL,
    number BIGINT NOT NULL,
    message BYTEA NOT NULL,
    PRIMARY KEY (pool, number)
);

-- A study as it was sent for one valuation date. study is a ballast.study.v1.Study.
CREATE TABLE bases (
    pool TEXT NOT NULL,
    valuation_date TEXT NOT NULL,
    sequence BIGINT NOT NULL,
    study_version BIGINT NOT NULL,
    study BYTEA NOT NULL,
    PRIMARY KEY (pool, valuation_date, sequence)
);

-- A file in its place: one of a basis's, or one that arrived on its own. source is a ballast.study.v1.Source.
CREATE TABLE slots (
    pool TEXT NOT NULL,
    sequence BIGINT NOT NULL,
    ordinal BIGINT NOT NULL,
    in_basis BOOLEAN NOT NULL,
    program TEXT NOT NULL,
    role TEXT NOT NULL,
    source BYTEA NOT NULL,
    hash TEXT NOT NULL,
    dates TEXT NOT NULL,
    since TEXT NOT NULL,
    directed BOOLEAN NOT NULL,
    replaces TEXT NOT NULL,
    PRIMARY KEY (pool, sequence, ordinal)
);

-- revision is the newest one's number, or 0. message is a ballast.ingestion.v1.Valuation.
CREATE TABLE valuations (
    pool TEXT NOT NULL,
    valuation_date TEXT NOT NULL,
    revision BIGINT NOT NULL,
    message BYTEA NOT NULL,
    PRIMARY KEY (pool, valuation_date)
);

-- message is a ballast.ingestion.v1.Revision, study its effective Study, notes the Findings of carrying it forward,
-- booked the approved earlier revisions when it was made, and dataset its Dataset, compressed.
CREATE TABLE revisions (
    pool TEXT NOT NULL,
    valuation_date TEXT NOT NULL,
    number BIGINT NOT NULL,
    message BYTEA NOT NULL,
    study BYTEA NOT NULL,
    notes BYTEA NOT NULL,
    booked TEXT NOT NULL,
    dataset BYTEA NOT NULL,
    PRIMARY KEY (pool, valuation_date, number)
);

-- purge_time is 0 while the original is kept.
CREATE TABLE files (
    pool TEXT NOT NULL,
    hash TEXT NOT NULL,
    file_name TEXT NOT NULL,
    size_bytes BIGINT NOT NULL,
    author TEXT NOT NULL,
    create_time BIGINT NOT NULL,
    purge_time BIGINT NOT NULL,
    PRIMARY KEY (pool, hash)
);

-- The blobs that were made from uploads: the claim store, and totals that spare reading it again.
CREATE TABLE derived (
    pool TEXT NOT NULL,
    name TEXT NOT NULL,
    hash TEXT NOT NULL,
    PRIMARY KEY (pool, name)
);

-- response is a ballast.ingestion.v1.DropResponse.
CREATE TABLE requests (
    pool TEXT NOT NULL,
    request_id TEXT NOT NULL,
    input_hash TEXT NOT NULL,
    response BYTEA NOT NULL,
    PRIMARY KEY (pool, request_id)
);
