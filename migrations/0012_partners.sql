-- What a partner's credential is held to, who posted each event, and the feed of events.

-- {"scopes", "till_id", "daily_limits"}. The audit log lifts each of these out as a field of its own.
ALTER TABLE identities ADD COLUMN restrictions jsonb NOT NULL DEFAULT '{}';

-- It is null for Purser's own jobs and commands, and for earlier events. With no default, no row is rewritten.
ALTER TABLE events ADD COLUMN posted_by uuid;

-- What each credential with a daily limit has given. The lock on the credential's own row covers these.
CREATE TABLE given_totals (
    org_id      bigint NOT NULL,
    identity_id uuid NOT NULL,
    day         date NOT NULL,
    unit        text NOT NULL,
    amount      numeric NOT NULL CHECK (amount > 0),
    PRIMARY KEY (org_id, identity_id, day, unit)
) WITH (fillfactor = 50);

-- The feed reads events in the order of their ids, but batches commit in any order. So before a batch draws its ids,
-- it announces a number that they will all be above, and the feed reads no further than the lowest such number.
--
-- The announcement is two advisory locks, because others can see a lock before its transaction commits, and it ends
-- with the transaction however that ends. They are shared, so no batch waits for them. One names the ledger and the
-- organisation. The other holds the number, raised by 2^62 to keep it clear of other programs' keys.
CREATE FUNCTION draw_event_ids(org bigint, wanted integer) RETURNS bigint[] LANGUAGE plpgsql AS $$
BEGIN
    IF wanted = 0 THEN
        RETURN '{}';
    END IF;
    PERFORM pg_advisory_xact_lock_shared('event_ids'::regclass::oid::int4, hashint8(org)),
            pg_advisory_xact_lock_shared((1::int8 << 62) + coalesce(max(id), 0))
    FROM events WHERE org_id = org;
    RETURN ARRAY(SELECT nextval('event_ids') FROM generate_series(1, wanted));
END $$;

-- No event of the organisation with an id up to this one is still to be committed. Read those events with a snapshot
-- that is taken after this returns.
--
-- The statement's snapshot is taken before it reads the locks. A batch with no locks by then has either ended, or
-- will draw ids above every event in that snapshot.
CREATE FUNCTION last_settled_event(org bigint) RETURNS bigint LANGUAGE sql AS $$
    WITH held AS MATERIALIZED (
        SELECT virtualtransaction, classid, objid, objsubid = 1 AS has_one_key FROM pg_locks
        WHERE locktype = 'advisory' AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
    )
    SELECT least(
        (SELECT coalesce(max(id), 0) FROM events WHERE org_id = org),
        (SELECT min((number.classid::int8 << 32 | number.objid::int8) - (1::int8 << 62))
         FROM held batch JOIN held number USING (virtualtransaction)
         WHERE NOT batch.has_one_key AND batch.classid = 'event_ids'::regclass::oid AND batch.objid = hashint8(org)::oid
           AND number.has_one_key AND number.classid::int8 >> 30 = 1))
$$;
