-- One ledger for points and money. Events, entries and lots have no foreign keys, which would
-- cost a trigger for each posted row; `purser verify` checks their links instead.

CREATE TYPE account_state AS ENUM ('ACTIVE', 'SUSPENDED', 'TERMINATED');
CREATE SEQUENCE account_numbers START 100001;

CREATE TABLE accounts (
    org_id             bigint NOT NULL,
    id                 uuid NOT NULL,
    contact_id         bigint NOT NULL,
    number             text NOT NULL DEFAULT 'AC' || nextval('account_numbers'),
    unit               text NOT NULL,
    state              account_state NOT NULL DEFAULT 'ACTIVE',
    is_primary         boolean NOT NULL,
    classification_id  uuid,
    billing_address_id uuid,
    credit_limit       numeric CHECK (credit_limit >= 0),
    -- What the contact owes: the negated sum of the account's entries.
    balance            numeric NOT NULL DEFAULT 0,
    posted_at          timestamptz,
    transferred_to     uuid,
    updated_at         timestamptz NOT NULL,
    PRIMARY KEY (org_id, id),
    FOREIGN KEY (org_id, contact_id) REFERENCES contacts,
    FOREIGN KEY (org_id, classification_id) REFERENCES labels,
    CONSTRAINT accounts_billing_address FOREIGN KEY (org_id, billing_address_id) REFERENCES addresses,
    CONSTRAINT accounts_primary EXCLUDE (org_id WITH =, contact_id WITH =) WHERE (is_primary)
        DEFERRABLE INITIALLY DEFERRED,
    CHECK (state <> 'TERMINATED' OR (balance = 0 AND NOT is_primary))
);
CREATE UNIQUE INDEX accounts_number ON accounts (org_id, number);
CREATE INDEX accounts_contact ON accounts (org_id, contact_id);

CREATE TABLE account_members (
    org_id    bigint NOT NULL,
    id        uuid NOT NULL,
    parent_id uuid NOT NULL CHECK (parent_id <> id),
    funding   jsonb NOT NULL,
    PRIMARY KEY (org_id, id),
    FOREIGN KEY (org_id, id) REFERENCES accounts,
    FOREIGN KEY (org_id, parent_id) REFERENCES accounts
);
CREATE INDEX account_members_parent ON account_members (org_id, parent_id);

-- Each charge and each credit of an account, with the part not yet set against the other kind.
CREATE TABLE account_items (
    org_id     bigint NOT NULL,
    id         uuid NOT NULL,
    account_id uuid NOT NULL,
    event_id   bigint NOT NULL,
    amount     numeric NOT NULL,
    open       numeric NOT NULL CHECK (open BETWEEN least(amount, 0) AND greatest(amount, 0)),
    due_at     timestamptz,
    settles    jsonb NOT NULL,
    PRIMARY KEY (org_id, id)
);
CREATE INDEX account_items_account ON account_items (org_id, account_id, (open <> 0));
CREATE INDEX account_items_invoices ON account_items (org_id, account_id, event_id, id) WHERE due_at IS NOT NULL;
CREATE INDEX account_items_event ON account_items (org_id, event_id);

CREATE TYPE wallet_state AS ENUM ('EFFECTIVE', 'TERMINATED');

CREATE TABLE wallets (
    org_id          bigint NOT NULL,
    id              uuid NOT NULL,
    contact_id      bigint NOT NULL,
    -- Null for a loyalty wallet.
    account_id      uuid,
    code            text NOT NULL,
    unit            text NOT NULL,
    state           wallet_state NOT NULL DEFAULT 'EFFECTIVE',
    rules           jsonb NOT NULL DEFAULT '{}',
    balance         numeric NOT NULL DEFAULT 0,
    -- All that was awarded, less what was taken back. Tiers go by it.
    lifetime        numeric NOT NULL DEFAULT 0,
    pending_top_up  bigint,
    posted_at       timestamptz,
    PRIMARY KEY (org_id, id),
    FOREIGN KEY (org_id, contact_id) REFERENCES contacts,
    FOREIGN KEY (org_id, account_id) REFERENCES accounts
) WITH (fillfactor = 80);
CREATE UNIQUE INDEX wallets_code ON wallets (org_id, code);
CREATE INDEX wallets_contact ON wallets (org_id, contact_id);
CREATE UNIQUE INDEX wallets_loyalty ON wallets (org_id, unit, contact_id) WHERE account_id IS NULL;
CREATE UNIQUE INDEX wallets_effective ON wallets (org_id, account_id) WHERE state = 'EFFECTIVE' AND account_id IS NOT NULL;

CREATE TABLE lots (
    org_id       bigint NOT NULL,
    id           uuid NOT NULL,
    wallet_id    uuid NOT NULL,
    event_id     bigint NOT NULL,
    amount       numeric NOT NULL CHECK (amount >= 0),
    -- Below zero, the lot is a debt.
    remaining    numeric NOT NULL CHECK (remaining <= amount),
    expired      numeric NOT NULL,
    taken_back   numeric NOT NULL CHECK (taken_back BETWEEN 0 AND amount),
    awarded_at   timestamptz NOT NULL,
    valid_from   timestamptz NOT NULL,
    expires_at   timestamptz,
    -- The last day, when the expiry was given as a date.
    expires_on   date,
    condition_id uuid,
    programme_id bigint,
    -- [{"lot", "amount"}]: the lots that paid its debts, which get that back when a draw returns to it.
    repaid_by    jsonb,
    -- Indexed in place of `remaining`, so that a partial draw leaves the indexes alone.
    live         boolean NOT NULL GENERATED ALWAYS AS (remaining <> 0) STORED,
    PRIMARY KEY (org_id, id)
) WITH (fillfactor = 90);
CREATE INDEX lots_wallet ON lots (org_id, wallet_id, live, expires_at, awarded_at);
CREATE INDEX lots_delayed ON lots (org_id, wallet_id, valid_from) WHERE valid_from > awarded_at;
CREATE INDEX lots_due ON lots (org_id, expires_at) WHERE live AND expires_at IS NOT NULL;

CREATE TYPE event_kind AS ENUM (
    'AWARD', 'AWARD_CANCELLATION', 'REDEMPTION', 'REVERSAL', 'EXPIRY', 'ADJUSTMENT', 'OPENING_BALANCE', 'TRANSFER',
    'TOP_UP', 'TOP_UP_REQUEST', 'TOP_UP_DECLINE', 'PASS_ISSUE', 'PASS_REDEMPTION', 'FEE', 'USE_OF_FUNDS',
    'INVOICE', 'PAYMENT', 'PAYMENT_CANCELLATION', 'CREDIT_NOTE', 'REFUND',
    'PURCHASE', 'PURCHASE_CANCELLATION', 'RETURN', 'TERMINATION');
CREATE SEQUENCE event_ids;

CREATE TABLE events (
    org_id       bigint NOT NULL,
    id           bigint NOT NULL,
    kind         event_kind NOT NULL,
    posted_at    timestamptz NOT NULL,
    contact_id   bigint,
    -- The wallet or account that the operation named.
    holder_id    uuid,
    group_id     bigint,
    unit         text NOT NULL,
    amount       numeric NOT NULL CHECK (amount >= 0),
    reference    text,
    answers      bigint,
    reason       text,
    actor        text NOT NULL,
    -- The identity whose daily limit this counts against.
    limited_by   uuid,
    request_id   uuid NOT NULL,
    till_id      bigint,
    merchant_id  uuid,
    programme_id bigint,
    details      jsonb NOT NULL,
    PRIMARY KEY (org_id, id)
);
-- Finds any event by reference, and keeps the reference unique for the kinds that it guards.
CREATE UNIQUE INDEX events_reference ON events (org_id, reference, kind,
    (CASE WHEN kind IN ('REDEMPTION', 'AWARD', 'PURCHASE', 'PAYMENT', 'TOP_UP', 'OPENING_BALANCE') THEN 0 ELSE id END))
    WHERE reference IS NOT NULL;
CREATE INDEX events_contact ON events (org_id, contact_id, posted_at, id);
CREATE INDEX events_group ON events (org_id, group_id, posted_at, id) INCLUDE (kind) WHERE group_id IS NOT NULL;
CREATE INDEX events_answers ON events (org_id, answers) WHERE answers IS NOT NULL;
CREATE INDEX events_kind ON events (org_id, kind, id) WHERE kind NOT IN ('REDEMPTION', 'REVERSAL', 'EXPIRY');
CREATE INDEX events_limited ON events (org_id, limited_by, posted_at) WHERE limited_by IS NOT NULL;
CREATE INDEX events_merchant ON events (org_id, merchant_id, id) WHERE merchant_id IS NOT NULL;

CREATE TYPE book AS ENUM ('WALLET', 'ACCOUNT', 'ISSUED', 'REDEEMED', 'EXPIRED', 'ADJUSTED', 'CASH', 'FEES', 'SALES');
CREATE TYPE movement AS ENUM ('CREDIT', 'DRAW', 'RESTORE', 'EXPIRE', 'TAKE_BACK', 'REPAY', 'HAND_OVER', 'BOOK');
CREATE TYPE transaction_type AS ENUM (
    'SYSTEM', 'INVOICE', 'PAYMENT', 'PAYMENT_CANCELLATION', 'CREDIT_NOTE', 'REFUND', 'TOP_UP', 'TRANSFER',
    'PASS_REDEMPTION', 'AD_HOC_RETURN', 'SPEND', 'AWARD', 'PURCHASE_CANCELLATION', 'BACKEND_SPEND', 'WALLET_FEE',
    'USE_WALLET_FUNDS', 'ACHIEVEMENT_CANCELLATION');

CREATE TABLE entries (
    org_id           bigint NOT NULL,
    event_id         bigint NOT NULL,
    line             integer NOT NULL,
    posted_at        timestamptz NOT NULL,
    book             book NOT NULL,
    movement         movement NOT NULL,
    transaction_type transaction_type NOT NULL,
    holder_id        uuid,
    contact_id       bigint,
    lot_id           uuid,
    unit             text NOT NULL,
    -- Credits are positive.
    amount           numeric NOT NULL CHECK (amount <> 0),
    balance_after    numeric,
    -- A journal is a run of like entries on one wallet or account. Its last entry carries its total.
    journal          numeric,
    PRIMARY KEY (org_id, event_id, line),
    CHECK ((book = 'WALLET') = (lot_id IS NOT NULL)),
    CHECK ((book IN ('WALLET', 'ACCOUNT')) = (holder_id IS NOT NULL AND balance_after IS NOT NULL))
);
CREATE INDEX entries_holder ON entries (org_id, holder_id, posted_at, event_id, line) WHERE journal IS NOT NULL;
CREATE INDEX entries_time ON entries (org_id, posted_at, event_id, line) WHERE journal IS NOT NULL;
CREATE INDEX entries_type ON entries (org_id, transaction_type, posted_at, event_id, line) WHERE journal IS NOT NULL;
CREATE INDEX entries_lot ON entries (org_id, lot_id) WHERE lot_id IS NOT NULL;

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is append-only', TG_TABLE_NAME;
END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON events EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON entries EXECUTE FUNCTION refuse_change();

-- Journals summed by day, for reports and counts. Each connection adds to a slot of its own,
-- so that postings do not queue on one row.
CREATE TABLE daily_totals (
    org_id           bigint NOT NULL,
    day              date NOT NULL,
    unit             text NOT NULL,
    book             book NOT NULL,
    transaction_type transaction_type NOT NULL,
    movement         movement NOT NULL,
    credit           boolean NOT NULL,
    slot             integer NOT NULL,
    amount           numeric NOT NULL,
    journals         bigint NOT NULL,
    PRIMARY KEY (org_id, day, unit, book, transaction_type, movement, credit, slot)
) WITH (fillfactor = 70);

-- How many journals of each kind a wallet or an account has.
CREATE TABLE holder_totals (
    org_id           bigint NOT NULL,
    holder_id        uuid NOT NULL,
    journals         bigint NOT NULL,
    book             book NOT NULL,
    transaction_type transaction_type NOT NULL,
    movement         movement NOT NULL,
    credit           boolean NOT NULL,
    unit             text NOT NULL,
    PRIMARY KEY (org_id, holder_id, transaction_type, movement, credit)
) WITH (fillfactor = 90);

-- What remains of the lots whose last moment is on each day, in slots as above.
CREATE TABLE expiry_totals (
    org_id bigint NOT NULL,
    unit   text NOT NULL,
    day    date NOT NULL,
    slot   integer NOT NULL,
    amount numeric NOT NULL,
    PRIMARY KEY (org_id, unit, day, slot)
) WITH (fillfactor = 50);

-- The length of a group's ledger as each member sees it. Member 0 is the whole group.
CREATE TABLE group_totals (
    org_id    bigint NOT NULL,
    group_id  bigint NOT NULL,
    member_id bigint NOT NULL,
    kind      event_kind NOT NULL,
    events    bigint NOT NULL,
    PRIMARY KEY (org_id, group_id, member_id, kind)
) WITH (fillfactor = 90);

CREATE TABLE passes (
    org_id      bigint NOT NULL,
    code        text NOT NULL,
    event_id    bigint NOT NULL,
    unit        text NOT NULL,
    value       numeric NOT NULL CHECK (value > 0),
    redeemed_by bigint,
    PRIMARY KEY (org_id, code)
);
CREATE UNIQUE INDEX passes_event ON passes (org_id, event_id);

CREATE TYPE approval_state AS ENUM ('PENDING', 'APPROVED', 'REJECTED');

CREATE TABLE approvals (
    org_id       bigint NOT NULL,
    id           uuid NOT NULL,
    state        approval_state NOT NULL DEFAULT 'PENDING',
    requested_by uuid NOT NULL,
    requested_at timestamptz NOT NULL,
    command      jsonb NOT NULL,
    kind         event_kind NOT NULL,
    contact_id   bigint,
    unit         text NOT NULL,
    amount       numeric NOT NULL,
    decided_by   uuid CHECK (decided_by <> requested_by),
    decided_at   timestamptz,
    comment      text,
    event_id     bigint,
    PRIMARY KEY (org_id, id),
    CHECK ((state = 'APPROVED') = (event_id IS NOT NULL))
);
CREATE INDEX approvals_state ON approvals (org_id, state, id);

CREATE TABLE accounting_periods (
    org_id    bigint NOT NULL REFERENCES organisations,
    id        uuid NOT NULL,
    month     date NOT NULL CHECK (extract(day FROM month) = 1),
    ends_at   timestamptz NOT NULL,
    closed_at timestamptz NOT NULL,
    PRIMARY KEY (org_id, id)
);
CREATE UNIQUE INDEX accounting_periods_month ON accounting_periods (org_id, month);
