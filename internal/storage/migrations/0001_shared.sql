-- The tables that every service has.

CREATE TABLE blobs (
  pool TEXT NOT NULL,
  hash TEXT NOT NULL,
  size BIGINT NOT NULL,
  PRIMARY KEY (pool, hash)
);

CREATE TABLE blob_chunks (
  pool TEXT NOT NULL,
  hash TEXT NOT NULL,
  number BIGINT NOT NULL,
  data BYTEA NOT NULL,
  PRIMARY KEY (pool, hash, number)
);

-- Events are kept after publication, so that a lost stream can be filled again.
CREATE TABLE outbox (
  position BIGSERIAL PRIMARY KEY,
  id TEXT NOT NULL,
  subject TEXT NOT NULL,
  body BYTEA NOT NULL,
  traceparent TEXT NOT NULL,
  -- The epoch of the stream that holds the event; empty until one does.
  epoch TEXT NOT NULL DEFAULT '',
  -- How often it has been queued again, which tells a new publication from a repeat to be dropped.
  round BIGINT NOT NULL DEFAULT 0
);
CREATE INDEX outbox_by_epoch ON outbox (epoch, position);

-- A step's result for a revision, or the findings that failed it, as compressed protobuf.
CREATE TABLE outcomes (
  revision TEXT PRIMARY KEY,
  failed BOOLEAN NOT NULL,
  body BYTEA NOT NULL
);

-- How often work on a revision was begun and never came back, because the process died.
CREATE TABLE attempts (
  revision TEXT PRIMARY KEY,
  unfinished BIGINT NOT NULL
);
