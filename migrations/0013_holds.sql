-- Holds on points, and the one-time codes with which a customer agrees to pay with them.

ALTER TYPE event_kind ADD VALUE 'HOLD';
ALTER TYPE event_kind ADD VALUE 'HOLD_RELEASE';
ALTER TYPE event_kind ADD VALUE 'HOLD_LAPSE';

-- Only an event of kind 'HOLD' has this detail. A new value of a type cannot be used in the transaction that adds it.
CREATE UNIQUE INDEX events_hold_reference ON events (org_id, reference) WHERE details ? 'hold';

-- [{"hold", "amount", "until"}]: what each hold that no event has ended reserves of the lot. Null if there is none.
ALTER TABLE lots ADD COLUMN reservations jsonb;
CREATE INDEX lots_reserved ON lots (org_id, wallet_id) WHERE reservations IS NOT NULL;

-- How much a lot's reservations hold at a moment.
CREATE FUNCTION reserved(reservations jsonb, moment timestamptz) RETURNS numeric LANGUAGE sql STABLE STRICT AS $$
    SELECT coalesce(sum(amount), 0) FROM jsonb_to_recordset(reservations) AS each (amount numeric, until timestamptz)
    WHERE until > moment
$$;

-- A contact's latest code, until it is used. The contact's row serves as the lock on it.
CREATE TABLE validation_codes (
    org_id        bigint NOT NULL,
    contact_id    bigint NOT NULL,
    -- A hash would hide nothing, since there are only a million codes.
    code          text NOT NULL,
    unit          text NOT NULL,
    amount        numeric NOT NULL CHECK (amount > 0),
    expires_at    timestamptz NOT NULL,
    wrong_tries   integer NOT NULL,
    -- When this code and those just before it were issued, oldest first.
    recent_issues timestamptz[] NOT NULL,
    PRIMARY KEY (org_id, contact_id),
    FOREIGN KEY (org_id, contact_id) REFERENCES contacts
);
