-- A revision that is ready or has failed. brief is its Report without findings and conclusions.
CREATE TABLE reports (
    revision TEXT PRIMARY KEY,
    pool TEXT NOT NULL,
    valuation_date TEXT NOT NULL,
    number BIGINT NOT NULL,
    ready BOOLEAN NOT NULL,
    brief BYTEA NOT NULL
);
CREATE INDEX reports_of_pool ON reports (pool, valuation_date, number);

-- Rows are only ever added. A valuation's booked estimate is its approval that no other supersedes.
CREATE TABLE approvals (
    revision TEXT PRIMARY KEY REFERENCES reports (revision),
    pool TEXT NOT NULL,
    valuation_date TEXT NOT NULL,
    ordinal BIGINT NOT NULL,
    approver TEXT NOT NULL,
    approve_time BIGINT NOT NULL,
    note TEXT NOT NULL,
    edition TEXT NOT NULL,
    estimates BYTEA NOT NULL,
    UNIQUE (pool, valuation_date, ordinal)
);

-- A rendered document. The edition of a draft is empty; an approval names its own.
CREATE TABLE documents (
    revision TEXT NOT NULL REFERENCES reports (revision),
    edition TEXT NOT NULL,
    file_name TEXT NOT NULL,
    hash TEXT NOT NULL,
    PRIMARY KEY (revision, edition, file_name)
);
CREATE INDEX documents_by_hash ON documents (hash);

CREATE TABLE webhooks (
    name TEXT PRIMARY KEY,
    pool TEXT NOT NULL,
    url TEXT NOT NULL,
    secret BYTEA NOT NULL,
    create_time BIGINT NOT NULL
);
CREATE INDEX webhooks_of_pool ON webhooks (pool);

CREATE TABLE deliveries (
    sequence BIGSERIAL PRIMARY KEY,
    id TEXT NOT NULL,
    webhook TEXT NOT NULL REFERENCES webhooks (name),
    event TEXT NOT NULL,
    revision TEXT NOT NULL,
    state BIGINT NOT NULL,
    attempts BIGINT NOT NULL,
    last_result TEXT NOT NULL,
    create_time BIGINT NOT NULL,
    next_time BIGINT NOT NULL
);
CREATE INDEX deliveries_of_webhook ON deliveries (webhook, sequence);
CREATE INDEX deliveries_due ON deliveries (state, next_time);
