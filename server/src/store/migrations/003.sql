-- Wrong passwords of the last few hours, so that a lockout outlasts a restart.
CREATE TABLE login_failures (
    -- The IPv4 address, or the start of the IPv6 /64.
    network    TEXT NOT NULL,
    address    TEXT NOT NULL,
    account_id INTEGER REFERENCES accounts ON DELETE CASCADE,
    -- For a name that has no account, and so may be a password: 64 bits of its HMAC under the
    -- key file.
    name_mac   INTEGER,
    -- 'guess', 'name_only' or 'refused'. It decides what the row counts towards.
    kind       TEXT NOT NULL,
    at_ms      INTEGER NOT NULL,
    CHECK ((account_id IS NULL) <> (name_mac IS NULL))
) STRICT;
CREATE INDEX login_failures_by_network ON login_failures (network);
CREATE INDEX login_failures_by_account ON login_failures (account_id);

-- Wrong second-factor codes since the last right one.
CREATE TABLE code_failures (
    account_id INTEGER PRIMARY KEY REFERENCES accounts ON DELETE CASCADE,
    count      INTEGER NOT NULL,
    last_ms    INTEGER NOT NULL
) STRICT;

-- When the account was last unlocked. Other people's wrong passwords from before then do not keep
-- it out.
ALTER TABLE accounts ADD COLUMN unlocked_ms INTEGER;

-- Without these, removing each account or key reads the whole of these tables.
CREATE INDEX invitations_by_maker ON invitations (maker_id);
CREATE INDEX invitations_by_key ON invitations (key_id);
CREATE INDEX imported_by_account ON imported (account_id);

-- The digest of the session with which a key ends. It is no reference, so that a key whose session
-- is gone stays ended, also in a restored backup.
ALTER TABLE keys ADD COLUMN session BLOB;
