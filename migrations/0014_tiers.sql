-- Tiers that are earned in a window, or granted, and so can lapse.

ALTER TYPE event_kind ADD VALUE 'TIER_GRANT';
ALTER TYPE event_kind ADD VALUE 'TIER_CHANGE';

-- These are on the contact's row so that a posting reads them with its lock, in no statement of their own.
ALTER TABLE contacts
    -- [{"programme", "announced", "since", "grant"}], for each programme that has a window or in which a tier was granted.
    ADD COLUMN tiers jsonb NOT NULL DEFAULT '[]',
    -- When one of the contact's tiers or grants next ends.
    ADD COLUMN tier_review_at timestamptz;
CREATE INDEX contacts_tier_review ON contacts (org_id, tier_review_at) WHERE tier_review_at IS NOT NULL;

-- The organisations whose contacts must all be reviewed, and how far the job has got with each.
CREATE TABLE tier_sweeps (
    org_id        bigint PRIMARY KEY REFERENCES organisations,
    -- It is new for each edit, so that a server which is still working on an earlier edit cannot move the sweep on.
    edit          uuid NOT NULL DEFAULT gen_random_uuid(),
    after_contact bigint NOT NULL DEFAULT 0
);

-- An edit to a window, or to the tiers that it applies to, can change anyone's tier or the day on which it lapses.
CREATE FUNCTION start_tier_sweep() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    old_window text := OLD.terms->>'tier_window_months';
    new_window text := NEW.terms->>'tier_window_months';
BEGIN
    IF old_window IS DISTINCT FROM new_window OR (new_window IS NOT NULL AND OLD.terms->'tiers' <> NEW.terms->'tiers') THEN
        INSERT INTO tier_sweeps (org_id) VALUES (NEW.org_id)
        ON CONFLICT (org_id) DO UPDATE SET edit = DEFAULT, after_contact = DEFAULT;
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER sweep_tiers AFTER INSERT OR UPDATE OF terms ON programmes FOR EACH ROW EXECUTE FUNCTION start_tier_sweep();
