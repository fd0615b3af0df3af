-- The date at which the account ends, and whether that was seen to pass. It stays ended if the
-- clock goes back.
ALTER TABLE accounts ADD COLUMN expires_at INTEGER;
ALTER TABLE accounts ADD COLUMN expired INTEGER NOT NULL DEFAULT 0;

-- A link with which someone sets the password of an account.
CREATE TABLE invitations (
    account_id INTEGER PRIMARY KEY REFERENCES accounts ON DELETE CASCADE,
    digest     BLOB NOT NULL UNIQUE,
    -- NULL for the command line.
    maker_id   INTEGER REFERENCES accounts ON DELETE CASCADE,
    -- The key with which it was made, if any.
    key_id     INTEGER REFERENCES keys ON DELETE CASCADE,
    issued_ms  INTEGER NOT NULL,
    expires_ms INTEGER NOT NULL
) STRICT;

CREATE TABLE second_factors (
    account_id INTEGER PRIMARY KEY REFERENCES accounts ON DELETE CASCADE,
    -- The TOTP secret, encrypted.
    sealed     BLOB NOT NULL,
    -- The 30 seconds whose code was last used. No code up to that one works again.
    last_step  INTEGER NOT NULL
) STRICT;

CREATE TABLE recovery_codes (
    account_id INTEGER NOT NULL REFERENCES second_factors ON DELETE CASCADE,
    digest     BLOB NOT NULL,
    PRIMARY KEY (account_id, digest)
) STRICT, WITHOUT ROWID;

-- A digest of each account, group and key that was imported. It outlives them, so that repeating
-- an import brings back nothing that was removed.
CREATE TABLE imported (
    mark       BLOB PRIMARY KEY,
    account_id INTEGER REFERENCES accounts ON DELETE SET NULL
) STRICT, WITHOUT ROWID;
