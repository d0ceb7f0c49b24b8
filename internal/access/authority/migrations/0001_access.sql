-- Secrets are stored only as SHA-256 hashes. A pool is its resource name, or empty for the whole server.
CREATE TABLE tokens (
    sequence    BIGSERIAL PRIMARY KEY,
    name        TEXT NOT NULL UNIQUE,
    hash        TEXT NOT NULL UNIQUE,
    label       TEXT NOT NULL,
    pool        TEXT NOT NULL,
    role        BIGINT NOT NULL,
    member      TEXT NOT NULL,
    creator     TEXT NOT NULL,
    -- Made at start-up, as the one in admin.token is.
    initial     BOOLEAN NOT NULL,
    create_time BIGINT NOT NULL,
    expire_time BIGINT NOT NULL,
    revoke_time BIGINT NOT NULL
);
CREATE INDEX tokens_by_pool ON tokens (pool, sequence);

CREATE TABLE grants (
    sequence    BIGSERIAL PRIMARY KEY,
    name        TEXT NOT NULL UNIQUE,
    person      TEXT NOT NULL,
    pool        TEXT NOT NULL,
    role        BIGINT NOT NULL,
    member      TEXT NOT NULL,
    creator     TEXT NOT NULL,
    create_time BIGINT NOT NULL,
    UNIQUE (person, pool)
);
CREATE INDEX grants_by_pool ON grants (pool, sequence);

-- A browser session stands for a token, or for a person known by subject and perhaps a verified email address.
CREATE TABLE sessions (
    hash        TEXT PRIMARY KEY,
    token       TEXT NOT NULL,
    subject     TEXT NOT NULL,
    email       TEXT NOT NULL,
    expire_time BIGINT NOT NULL
);
CREATE INDEX sessions_by_expiry ON sessions (expire_time);

CREATE TABLE sign_in_codes (
    hash        TEXT PRIMARY KEY,
    token       TEXT NOT NULL,
    expire_time BIGINT NOT NULL
);

CREATE TABLE audit_entries (
    sequence    BIGSERIAL PRIMARY KEY,
    create_time BIGINT NOT NULL,
    pool        TEXT NOT NULL,
    actor       TEXT NOT NULL,
    principal   TEXT NOT NULL,
    action      TEXT NOT NULL,
    method      TEXT NOT NULL,
    resource    TEXT NOT NULL
);
CREATE INDEX audit_entries_by_pool ON audit_entries (pool, sequence);

CREATE TABLE audit_outcomes (
    sequence BIGINT PRIMARY KEY REFERENCES audit_entries (sequence),
    outcome  TEXT NOT NULL,
    resource TEXT NOT NULL
);
