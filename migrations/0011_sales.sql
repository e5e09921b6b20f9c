-- Promotions, and the redemptions that paid for purchases. A purchase's lines are in its event.

CREATE TABLE promotions (
    org_id           bigint NOT NULL REFERENCES organisations,
    id               uuid NOT NULL,
    name             text NOT NULL,
    -- Null is every programme.
    programme_id     bigint,
    unit             text NOT NULL,
    valid_from       timestamptz,
    -- The first moment after it.
    valid_to         timestamptz CHECK (valid_to > valid_from),
    condition_id     uuid,
    minimum_amount   numeric,
    tiers            text[] NOT NULL,
    multiplier       numeric CHECK (multiplier > 1),
    bonus            numeric CHECK (bonus > 0),
    exclusive        boolean NOT NULL,
    max_per_purchase numeric,
    max_per_contact  numeric,
    budget           numeric,
    disabled         boolean NOT NULL,
    updated_at       timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (org_id, id),
    FOREIGN KEY (org_id, programme_id) REFERENCES programmes,
    FOREIGN KEY (org_id, condition_id) REFERENCES spend_conditions,
    CHECK ((multiplier IS NULL) <> (bonus IS NULL))
);
CREATE UNIQUE INDEX promotions_name ON promotions (org_id, lower(name));
CREATE TRIGGER touch BEFORE UPDATE ON promotions FOR EACH ROW WHEN (OLD IS DISTINCT FROM NEW) EXECUTE FUNCTION touch();
CREATE TRIGGER audit AFTER INSERT OR UPDATE ON promotions FOR EACH ROW EXECUTE FUNCTION audit('promotion');

-- What a promotion has given, less what returns undid, and to how many purchases. It has slots, as `daily_totals` does.
CREATE TABLE promotion_totals (
    org_id       bigint NOT NULL,
    promotion_id uuid NOT NULL,
    slot         integer NOT NULL,
    amount       numeric NOT NULL,
    purchases    bigint NOT NULL,
    PRIMARY KEY (org_id, promotion_id, slot)
) WITH (fillfactor = 50);

-- The same amount for each contact.
CREATE TABLE promotion_contacts (
    org_id       bigint NOT NULL,
    contact_id   bigint NOT NULL,
    promotion_id uuid NOT NULL,
    amount       numeric NOT NULL,
    PRIMARY KEY (org_id, contact_id, promotion_id)
) WITH (fillfactor = 90);

-- A redemption pays for one purchase at most.
CREATE TABLE purchase_redemptions (
    org_id        bigint NOT NULL,
    redemption_id bigint NOT NULL,
    purchase_id   bigint NOT NULL,
    PRIMARY KEY (org_id, redemption_id)
);

-- The details of a sale of several lines are long enough to be compressed, and LZ4 does that faster than the default.
DO $$ BEGIN
    ALTER TABLE events ALTER details SET COMPRESSION lz4;
EXCEPTION WHEN feature_not_supported THEN
    -- This PostgreSQL was built without it.
    NULL;
END $$;
