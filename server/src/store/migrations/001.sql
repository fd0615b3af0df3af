-- Columns that end in _at are seconds since 1970, and are only shown.
-- Columns that end in _ms are points on the steady timeline, and decide when things end.
-- Ids are never used twice, so nothing that refers to a removed row can come to mean a new one.

-- The last known point on the steady timeline, and the date at that point if the clock was set.
CREATE TABLE clock (
    id        INTEGER PRIMARY KEY CHECK (id = 1),
    steady_ms INTEGER NOT NULL,
    unix_ms   INTEGER
) STRICT;

CREATE TABLE accounts (
    id               INTEGER PRIMARY KEY AUTOINCREMENT,
    name             TEXT NOT NULL,
    folded_name      TEXT NOT NULL UNIQUE,
    -- Who checks its password: 'local' or 'ldap'. Only a local account has a hash.
    source           TEXT NOT NULL,
    password_hash    TEXT NOT NULL,
    password_set_ms  INTEGER NOT NULL,
    must_change      INTEGER NOT NULL,
    -- Its password is still the one in the file initial-password.
    initial_password INTEGER NOT NULL DEFAULT 0,
    role             TEXT NOT NULL,
    disabled         INTEGER NOT NULL DEFAULT 0,
    -- Raised to tell a running server to forget the account's wrong passwords, and the right
    -- ones that it holds for open connections.
    unlocks          INTEGER NOT NULL DEFAULT 0,
    -- For an 'ldap' account: digests of its entry's id and of when its password last changed, and
    -- whether it is disabled only because the directory no longer admits it.
    entry_id         TEXT UNIQUE,
    password_stamp   TEXT NOT NULL DEFAULT '',
    dismissed        INTEGER NOT NULL DEFAULT 0,
    created_at       INTEGER NOT NULL
) STRICT;

CREATE TABLE memberships (
    account_id INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE,
    group_name TEXT NOT NULL,
    PRIMARY KEY (account_id, group_name)
) STRICT, WITHOUT ROWID;

-- Roles, groups, devices and rules: a policy document in JSON, without its accounts.
CREATE TABLE policy (
    id       INTEGER PRIMARY KEY CHECK (id = 1),
    document TEXT NOT NULL
) STRICT;
INSERT INTO policy VALUES (1, '{}');

-- How to reach a device. Its kind and tags are in the policy.
CREATE TABLE devices (
    name       TEXT PRIMARY KEY,
    -- JSON: its URL, its door and its ports.
    connection TEXT NOT NULL,
    -- Its credentials, encrypted.
    sealed     BLOB NOT NULL
) STRICT;

-- Allow rules whose end date was seen to pass. They stay ended if the clock goes back.
CREATE TABLE ended_rules (name TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

CREATE TABLE sessions (
    id                INTEGER PRIMARY KEY AUTOINCREMENT,
    digest            BLOB NOT NULL UNIQUE,
    account_id        INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE,
    -- 'browser', 'thingino', 'esp3d' or 'tokens'. It decides the timeouts.
    kind              TEXT NOT NULL,
    -- The device at whose door it began; NULL for the portal.
    device            TEXT,
    address           TEXT NOT NULL,
    user_agent        TEXT NOT NULL,
    remembered        INTEGER NOT NULL,
    started_ms        INTEGER NOT NULL,
    last_active_ms    INTEGER NOT NULL,
    password_typed_ms INTEGER NOT NULL
) STRICT;
CREATE INDEX sessions_by_account ON sessions (account_id);

CREATE TABLE keys (
    id           INTEGER PRIMARY KEY AUTOINCREMENT,
    digest       BLOB NOT NULL UNIQUE,
    account_id   INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE,
    name         TEXT NOT NULL,
    scope        TEXT NOT NULL,
    issued_ms    INTEGER NOT NULL,
    expires_ms   INTEGER,
    created_at   INTEGER NOT NULL,
    last_used_at INTEGER,
    -- Set when a dialect has a place for this key, such as "the" key at one listener.
    slot         TEXT,
    -- The key itself, encrypted, where that dialect shows it again.
    sealed       BLOB,
    UNIQUE (account_id, slot)
) STRICT;

-- Small values by name: Postern's own, and each account's.
CREATE TABLE options (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT, WITHOUT ROWID;

CREATE TABLE preferences (
    account_id INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE,
    name       TEXT NOT NULL,
    value      TEXT NOT NULL,
    PRIMARY KEY (account_id, name)
) STRICT;

CREATE TABLE audit (
    id      INTEGER PRIMARY KEY AUTOINCREMENT,
    at      INTEGER NOT NULL,
    actor   TEXT,
    via     TEXT NOT NULL,
    address TEXT,
    -- The device at whose door it happened.
    device  TEXT,
    action  TEXT NOT NULL,
    subject TEXT NOT NULL,
    refused INTEGER NOT NULL,
    detail  TEXT NOT NULL,
    -- For the indexes: the action up to its dot, and the days since 1970.
    topic   TEXT AS (substr(action, 1, instr(action || '.', '.') - 1)),
    day     INTEGER AS (at / 86400)
) STRICT;
CREATE INDEX audit_by_actor ON audit (actor COLLATE NOCASE) WHERE actor IS NOT NULL;
CREATE INDEX audit_by_device ON audit (device COLLATE NOCASE) WHERE device IS NOT NULL;
CREATE INDEX audit_by_subject ON audit (subject COLLATE NOCASE) WHERE topic <> 'request';
CREATE INDEX audit_by_topic ON audit (topic);
CREATE INDEX audit_by_day ON audit (day);
CREATE INDEX audit_refusals ON audit (refused) WHERE refused = 1;
