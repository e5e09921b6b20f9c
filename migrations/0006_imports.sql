-- Imports. The file's rows and all progress are here, so that any server can take the next step.

CREATE TYPE import_kind AS ENUM ('CONTACTS', 'BALANCES');
CREATE TYPE import_state AS ENUM ('NEEDS_COLUMNS', 'SURVEYING', 'CHECKING', 'READY', 'RUNNING', 'DONE');

CREATE TABLE imports (
    org_id       bigint NOT NULL REFERENCES organisations,
    id           uuid NOT NULL,
    kind         import_kind NOT NULL,
    state        import_state NOT NULL,
    file_name    text NOT NULL,
    -- Who uploaded it, and later who started it.
    actor        text NOT NULL,
    created_at   timestamptz NOT NULL,
    layout       jsonb NOT NULL,
    sample       jsonb NOT NULL,
    options      jsonb NOT NULL,
    findings     jsonb NOT NULL,
    -- The rows that the present state has got through.
    done         integer NOT NULL DEFAULT 0,
    -- Rises with each change, and a step counts only if it has not risen meanwhile.
    revision     bigint NOT NULL DEFAULT 0,
    -- Spares other servers a step that one has begun. Correctness does not rest on it.
    leased_until timestamptz,
    PRIMARY KEY (org_id, id)
);
CREATE INDEX imports_busy ON imports (org_id, id) WHERE state IN ('SURVEYING', 'CHECKING', 'RUNNING');

-- A run of rows, as JSON: as the file had them, and what the preview found should be added.
CREATE TABLE import_batches (
    org_id    bigint NOT NULL,
    import_id uuid NOT NULL,
    -- How many rows come before it.
    start     integer NOT NULL,
    rows      text NOT NULL,
    plan      text NOT NULL DEFAULT '[]',
    PRIMARY KEY (org_id, import_id, start),
    FOREIGN KEY (org_id, import_id) REFERENCES imports ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED
);

-- These two may have a row for each of a file's, so they have no foreign key to pay for.
CREATE TABLE import_problems (
    org_id    bigint NOT NULL,
    import_id uuid NOT NULL,
    line      bigint NOT NULL,
    cause     text NOT NULL,
    PRIMARY KEY (org_id, import_id, line)
);

-- While a file is checked: each value that must be unique, with the first line that has it.
CREATE TABLE import_keys (
    org_id    bigint NOT NULL,
    import_id uuid NOT NULL,
    key       text COLLATE "C" NOT NULL,
    line      bigint NOT NULL,
    PRIMARY KEY (org_id, import_id, key)
);
