-- check: an event's entries sum to zero in each unit
SELECT org_id, format('event %s is out by %s %s', event_id, sum(amount), unit)
FROM entries GROUP BY org_id, event_id, unit HAVING sum(amount) <> 0;

-- check: a wallet's balance is the sum of its entries and of its lots
SELECT w.org_id, format('wallet %s (%s) has balance %s, entries %s, lots %s', w.id, w.code, balance, coalesce(e.total, 0), coalesce(l.total, 0))
FROM wallets w
LEFT JOIN (SELECT org_id, holder_id AS id, sum(amount) AS total FROM entries WHERE book = 'WALLET' GROUP BY 1, 2) e USING (org_id, id)
LEFT JOIN (SELECT org_id, wallet_id AS id, sum(remaining) AS total FROM lots GROUP BY 1, 2) l USING (org_id, id)
WHERE balance <> coalesce(e.total, 0) OR balance <> coalesce(l.total, 0);

-- check: a loyalty wallet's lifetime total is its awards less what was undone
SELECT w.org_id, format('wallet %s has lifetime %s, entries %s', w.id, lifetime, coalesce(total, 0))
FROM wallets w
LEFT JOIN (SELECT org_id, id, sum(amount) AS total
           FROM (SELECT org_id, holder_id AS id, amount FROM entries
                 WHERE book = 'WALLET' AND (transaction_type = 'AWARD' OR movement = 'TAKE_BACK')
                 UNION ALL
                 SELECT org_id, (undone->>'wallet')::uuid, -(undone->>'amount')::numeric
                 FROM events, jsonb_array_elements(details->'undone_after_expiry') undone) parts
           GROUP BY 1, 2) e USING (org_id, id)
WHERE lifetime <> CASE WHEN account_id IS NULL THEN coalesce(total, 0) ELSE 0 END;

-- check: a contact's grant of a tier is the last that an event made
SELECT org_id, format('contact %s in programme %s has %s, and was granted %s', contact_id, programme_id, c.granted, v.granted)
FROM (SELECT org_id, id AS contact_id, (record->>'programme')::int8 AS programme_id, record->'grant' AS granted
      FROM contacts, jsonb_array_elements(tiers) record WHERE record ? 'grant') c
FULL JOIN (SELECT DISTINCT ON (org_id, contact_id, programme_id) org_id, contact_id, programme_id, details->'tier_grant' AS granted
           FROM events WHERE kind = 'TIER_GRANT' ORDER BY org_id, contact_id, programme_id, id DESC) v
    USING (org_id, contact_id, programme_id)
WHERE c.granted IS DISTINCT FROM v.granted;

-- check: a lot's figures are those of its entries
SELECT org_id, format('lot %s has amount, remaining, expired and taken back of %s, and entries of %s', id,
                      (l.amount, l.remaining, l.expired, l.taken_back), (e.amount, e.remaining, e.expired, e.taken_back))
FROM lots l
FULL JOIN (SELECT org_id, lot_id AS id, sum(amount) AS remaining,
                  coalesce(sum(amount) FILTER (WHERE movement = 'CREDIT'), 0) AS amount,
                  coalesce(-sum(amount) FILTER (WHERE movement = 'EXPIRE'), 0) AS expired,
                  coalesce(-sum(amount) FILTER (WHERE movement IN ('TAKE_BACK', 'RECALL')), 0) AS taken_back
           FROM entries WHERE lot_id IS NOT NULL GROUP BY 1, 2) e USING (org_id, id)
WHERE (l.amount, l.remaining, l.expired, l.taken_back) IS DISTINCT FROM (e.amount, e.remaining, e.expired, e.taken_back);

-- check: a lot is in the wallet that its entries put it in
-- An empty lot may have followed a termination without an entry.
SELECT l.org_id, format('lot %s is in wallet %s, and its last entry is on %s', l.id, l.wallet_id, e.holder_id)
FROM lots l
JOIN (SELECT DISTINCT ON (org_id, lot_id) org_id, lot_id AS id, holder_id FROM entries WHERE lot_id IS NOT NULL
      ORDER BY org_id, lot_id, posted_at DESC, event_id DESC, line DESC) e USING (org_id, id)
WHERE l.wallet_id <> e.holder_id AND (l.remaining <> 0 OR NOT EXISTS (
    SELECT FROM wallets w JOIN accounts a ON (a.org_id, a.id) = (w.org_id, w.account_id)
    WHERE (w.org_id, w.id) = (l.org_id, e.holder_id) AND a.transferred_to IS NOT NULL));

-- check: a lot's origin and terms are those of the event that made it
-- A transfer copies the terms of the lots that it draws, so their dates of award are earlier than its own.
-- A zone's rules for a day far ahead can change, so a last day need only end at some zone's midnight.
SELECT l.org_id, format('lot %s of event %s', l.id, l.event_id)
FROM lots l
JOIN (SELECT DISTINCT ON (org_id, lot_id) org_id, lot_id AS id, event_id, transaction_type, holder_id FROM entries
      WHERE lot_id IS NOT NULL ORDER BY org_id, lot_id, posted_at, event_id, line) e USING (org_id, id)
JOIN events v ON (v.org_id, v.id) = (e.org_id, e.event_id)
JOIN wallets w ON (w.org_id, w.id) = (e.org_id, e.holder_id)
WHERE l.event_id <> e.event_id
   OR v.kind <> 'TRANSFER' AND l.awarded_at <> v.posted_at
   OR e.transaction_type = 'AWARD' AND l.programme_id IS DISTINCT FROM v.programme_id
   OR e.transaction_type = 'AWARD' AND w.account_id IS NOT NULL AND l.condition_id IS NULL
   OR l.expires_on IS NOT NULL
      AND (abs(extract(epoch FROM timezone('UTC', l.expires_at) - (l.expires_on + 1)::timestamp)) <= 15 * 3600) IS NOT TRUE;

-- check: the repayments that lots remember are those of their entries
SELECT org_id, format('lot %s is out by %s', id, sum(amount))
FROM (SELECT org_id, side.id, side.sign * (paid->>'amount')::numeric AS amount
      FROM lots, jsonb_array_elements(repaid_by) paid, LATERAL (VALUES (lots.id, 1), ((paid->>'lot')::uuid, -1)) side (id, sign)
      WHERE repaid_by IS NOT NULL
      UNION ALL SELECT org_id, lot_id, -amount FROM entries WHERE movement = 'REPAY') parts
GROUP BY org_id, id HAVING sum(amount) <> 0;

-- check: a lot is drawn only while it is valid, and expires only after that
-- A capture may draw a lot that was valid when it was held.
SELECT e.org_id, format('event %s has a %s of lot %s at %s', e.event_id, lower(movement::text), l.id, e.posted_at)
FROM entries e JOIN lots l ON (l.org_id, l.id) = (e.org_id, e.lot_id)
LEFT JOIN (SELECT c.org_id, c.id, h.posted_at FROM events h JOIN events c ON (c.org_id, c.answers) = (h.org_id, h.id)
           WHERE h.kind = 'HOLD') held ON (held.org_id, held.id) = (e.org_id, e.event_id),
LATERAL coalesce(held.posted_at, e.posted_at) AS taken_at
WHERE movement = 'DRAW' AND (taken_at < valid_from OR taken_at >= expires_at)
   OR movement = 'EXPIRE' AND (e.posted_at >= expires_at) IS NOT TRUE;

-- check: no lot gets back more than an event drew from it
SELECT v.org_id, format('lot %s got back %s too much of event %s', lot_id, sum(e.amount), drawn_by)
FROM entries e JOIN events v ON (v.org_id, v.id) = (e.org_id, e.event_id),
LATERAL (SELECT CASE movement WHEN 'DRAW' THEN v.id ELSE answers END) AS draw (drawn_by)
WHERE movement IN ('DRAW', 'RESTORE') GROUP BY v.org_id, drawn_by, lot_id HAVING sum(e.amount) > 0;

-- check: a lot's reservations are those of the holds that have not ended
SELECT org_id, format('lot %s reserves %s for hold %s, which holds %s of it', lot, (l.amount, l.until), hold, (h.amount, h.until))
FROM (SELECT org_id, id AS lot, r.* FROM lots, jsonb_to_recordset(reservations) AS r (hold int8, amount numeric, until timestamptz)
      WHERE reservations IS NOT NULL) l
FULL JOIN (SELECT org_id, id AS hold, held.*, (details->'hold'->>'until')::timestamptz AS until
           FROM events v, jsonb_to_recordset(details->'hold'->'lots') AS held (lot uuid, amount numeric)
           WHERE kind = 'HOLD' AND NOT EXISTS (SELECT FROM events WHERE org_id = v.org_id AND answers = v.id)) h
    USING (org_id, lot, hold)
WHERE (l.amount, l.until) IS DISTINCT FROM (h.amount, h.until);

-- check: a hold sets aside its amount, and ends once and in time
SELECT h.org_id, format('hold %s', h.id)
FROM events h,
LATERAL (SELECT sum(amount) AS amount FROM jsonb_to_recordset(h.details->'hold'->'lots') AS held (amount numeric)) lots,
LATERAL (SELECT count(*) AS count,
                bool_or((kind = 'HOLD_LAPSE') = (posted_at < (h.details->'hold'->>'until')::timestamptz)) AS is_mistimed
         FROM events WHERE org_id = h.org_id AND answers = h.id) ends
WHERE h.kind = 'HOLD' AND (lots.amount IS DISTINCT FROM h.amount OR ends.count > 1 OR ends.is_mistimed);

-- check: a capture draws only what its hold set aside
SELECT h.org_id, format('event %s draws %s from lot %s', c.id, -e.amount, e.lot_id)
FROM events h
JOIN events c ON (c.org_id, c.answers) = (h.org_id, h.id)
JOIN entries e ON (e.org_id, e.event_id) = (c.org_id, c.id) AND movement = 'DRAW'
WHERE h.kind = 'HOLD' AND NOT EXISTS (
    SELECT FROM jsonb_to_recordset(h.details->'hold'->'lots') AS held (lot uuid, amount numeric)
    WHERE held.lot = e.lot_id AND held.amount >= -e.amount);

-- check: what is held is not spent, expired or held again
-- Each event that takes from a lot, other than a capture or a take-back, must leave enough for the holds then in force.
WITH held AS MATERIALIZED (
    SELECT h.org_id, h.id AS hold, h.posted_at, share.*, (h.details->'hold'->>'until')::timestamptz AS until,
           (SELECT min(id) FROM events WHERE org_id = h.org_id AND answers = h.id) AS ended_by
    FROM events h, jsonb_to_recordset(h.details->'hold'->'lots') AS share (lot uuid, amount numeric) WHERE h.kind = 'HOLD'
), takings AS (
    SELECT org_id, lot, hold AS event, posted_at FROM held
    UNION
    SELECT e.org_id, lot_id, event_id, e.posted_at FROM entries e JOIN events v ON (v.org_id, v.id) = (e.org_id, e.event_id)
    WHERE (e.org_id, lot_id) IN (SELECT org_id, lot FROM held) AND movement IN ('DRAW', 'EXPIRE')
      AND NOT (movement = 'DRAW' AND v.answers IS NOT NULL)
), needs AS (
    SELECT org_id, lot, event, sum(held.amount) AS needed FROM takings t JOIN held USING (org_id, lot)
    WHERE hold <= event AND t.posted_at < until AND (ended_by <= event) IS NOT TRUE GROUP BY 1, 2, 3
)
SELECT org_id, format('event %s leaves %s in lot %s, of which %s is held', event, remaining, lot, needed)
FROM needs, LATERAL (
    SELECT sum(amount) FILTER (WHERE event_id < event OR amount > 0 OR movement IN ('DRAW', 'EXPIRE')) AS remaining
    FROM entries WHERE org_id = needs.org_id AND lot_id = lot AND event_id <= event) after
WHERE remaining < needed;

-- check: an account's balance is the sum of its entries and of its open items
SELECT a.org_id, format('account %s has balance %s, entries %s, items %s', number, balance, coalesce(e.total, 0), coalesce(i.total, 0))
FROM accounts a
LEFT JOIN (SELECT org_id, holder_id AS id, -sum(amount) AS total FROM entries WHERE book = 'ACCOUNT' GROUP BY 1, 2) e USING (org_id, id)
LEFT JOIN (SELECT org_id, account_id AS id, sum(open) AS total FROM account_items GROUP BY 1, 2) i USING (org_id, id)
WHERE balance <> coalesce(e.total, 0) OR balance <> coalesce(i.total, 0);

-- check: an account's items are those of its entries
-- A termination moves items to the heir, whose own entry is for their total.
SELECT org_id, format('event %s has items of %s, and entries of %s', event_id, coalesce(i.amount, 0), coalesce(e.amount, 0))
FROM (SELECT org_id, event_id, amount, count(*) AS count FROM account_items GROUP BY 1, 2, 3) i
FULL JOIN (SELECT e.org_id, e.event_id, -e.amount AS amount, count(*) AS count
           FROM entries e JOIN events v ON (v.org_id, v.id) = (e.org_id, e.event_id)
           WHERE book = 'ACCOUNT' AND v.kind <> 'TERMINATION' GROUP BY 1, 2, 3) e USING (org_id, event_id, amount)
WHERE i.count IS DISTINCT FROM e.count;

-- check: an item has the account and the due date of its event
SELECT i.org_id, format('item %s of event %s', i.id, i.event_id)
FROM account_items i JOIN events v ON (v.org_id, v.id) = (i.org_id, i.event_id)
WHERE i.due_at IS DISTINCT FROM (v.details->>'due_at')::timestamptz OR NOT EXISTS (
    SELECT FROM entries e JOIN accounts a ON (a.org_id, a.id) = (e.org_id, e.holder_id)
    WHERE (e.org_id, e.event_id, e.amount) = (i.org_id, i.event_id, -i.amount)
      AND (a.id = i.account_id OR a.transferred_to IS NOT NULL));

-- check: what is open of an item is its amount less what was set against it
SELECT org_id, format('item %s has %s open, and its settlements leave %s', id, i.open, i.amount + coalesce(s.amount, 0))
FROM account_items i
FULL JOIN (SELECT org_id, side.id, sum(side.sign * (paid->>'amount')::numeric) AS amount
           FROM account_items credit, jsonb_array_elements(settles) paid,
                LATERAL (VALUES (credit.id, 1), ((paid->>'item')::uuid, -1)) side (id, sign)
           GROUP BY 1, 2) s USING (org_id, id)
WHERE (i.open = i.amount + coalesce(s.amount, 0)) IS NOT TRUE;

-- check: an account is terminated by an event, and its wallets with it
SELECT a.org_id, format('account %s', number)
FROM accounts a
LEFT JOIN events v ON v.org_id = a.org_id AND v.kind = 'TERMINATION' AND v.holder_id = a.id
WHERE (a.state = 'TERMINATED') <> (v.id IS NOT NULL)
   OR v.id IS NULL AND a.transferred_to IS NOT NULL
   OR v.id IS NOT NULL AND EXISTS (
          SELECT FROM wallets w WHERE (w.org_id, w.contact_id, w.account_id) = (a.org_id, a.contact_id, a.id) AND w.state = 'EFFECTIVE')
   OR v.id IS NOT NULL AND EXISTS (
          SELECT FROM entries e LEFT JOIN wallets w ON (w.org_id, w.id) = (e.org_id, e.holder_id)
          WHERE (e.org_id, e.event_id) = (v.org_id, v.id) AND e.holder_id IS NOT NULL
            AND coalesce(w.account_id, e.holder_id) NOT IN (a.id, coalesce(a.transferred_to, a.id)));

-- check: a money wallet has the contact and the currency of its account
SELECT w.org_id, format('wallet %s (%s)', w.id, w.code)
FROM wallets w JOIN accounts a ON (a.org_id, a.id) = (w.org_id, w.account_id)
WHERE (w.contact_id, w.unit) <> (a.contact_id, a.unit);

-- check: a wallet or an account knows the time of its last entry
-- Placing or ending a hold counts as an entry on each wallet whose lots it reserves.
SELECT org_id, format('%s says %s, and its last entry is at %s', id, h.posted_at, e.posted_at)
FROM (SELECT org_id, id, posted_at FROM wallets UNION ALL SELECT org_id, id, posted_at FROM accounts) h
LEFT JOIN (SELECT org_id, holder_id AS id, max(posted_at) AS posted_at
           FROM (SELECT org_id, holder_id, posted_at FROM entries
                 UNION ALL
                 SELECT v.org_id, held.wallet, coalesce(ending.posted_at, v.posted_at)
                 FROM events v LEFT JOIN events ending ON (ending.org_id, ending.answers) = (v.org_id, v.id),
                      jsonb_to_recordset(v.details->'hold'->'lots') AS held (wallet uuid) WHERE v.kind = 'HOLD') times
           GROUP BY 1, 2) e USING (org_id, id)
WHERE h.posted_at IS DISTINCT FROM e.posted_at;

-- check: a wallet names the top-up that waits to be confirmed
SELECT w.org_id, format('wallet %s (%s)', w.id, w.code)
FROM wallets w
LEFT JOIN (SELECT org_id, holder_id, id FROM events v WHERE kind = 'TOP_UP_REQUEST' AND NOT EXISTS (
               SELECT FROM events WHERE org_id = v.org_id AND answers = v.id)) v ON (v.org_id, v.holder_id) = (w.org_id, w.id)
WHERE w.pending_top_up IS DISTINCT FROM v.id;

-- check: no account has both an open charge and an open credit
SELECT org_id, format('account %s', account_id)
FROM account_items GROUP BY org_id, account_id HAVING max(open) > 0 AND min(open) < 0;

-- check: a contact with live accounts has one primary account
SELECT org_id, format('contact %s', contact_id)
FROM accounts WHERE state <> 'TERMINATED' GROUP BY org_id, contact_id HAVING count(*) FILTER (WHERE is_primary) <> 1;

-- check: each entry carries the running balance
SELECT org_id, format('event %s line %s says %s, and the running balance is %s', event_id, line, balance_after, running)
FROM (SELECT *, sum(amount) OVER (PARTITION BY org_id, holder_id ORDER BY posted_at, event_id, line) AS running
      FROM entries WHERE holder_id IS NOT NULL) e
WHERE balance_after <> running;

-- check: an event's journals add up to its entries
SELECT org_id, format('event %s on %s', event_id, holder_id)
FROM entries WHERE holder_id IS NOT NULL GROUP BY org_id, event_id, holder_id HAVING sum(amount) <> coalesce(sum(journal), 0);

-- check: the daily totals add up to the journals
-- The parameters say when each of an organisation's days began, by the calendar that the postings used.
WITH calendars AS MATERIALIZED (
    SELECT org_id, min(day) AS first_day, array_agg(start ORDER BY day) AS starts
    FROM unnest($1::int8[], $2::date[], $3::timestamptz[]) AS days (org_id, day, start) GROUP BY org_id)
SELECT org_id, format('%s %s in %s on %s has totals of %s, and journals of %s', lower(book::text), transaction_type, unit, day,
                      (t.amount, t.count), (e.amount, e.count))
FROM (SELECT org_id, day, unit, book, transaction_type, movement, credit, sum(amount) AS amount, sum(journals) AS count
      FROM daily_totals GROUP BY 1, 2, 3, 4, 5, 6, 7) t
FULL JOIN (SELECT org_id, first_day + width_bucket(posted_at, starts) - 1 AS day, unit, book, transaction_type, movement,
                  journal > 0 AS credit, sum(journal) AS amount, count(*)::numeric AS count
           FROM entries LEFT JOIN calendars USING (org_id) WHERE journal IS NOT NULL GROUP BY 1, 2, 3, 4, 5, 6, 7) e
    USING (org_id, day, unit, book, transaction_type, movement, credit)
WHERE (t.amount, t.count) IS DISTINCT FROM (e.amount, e.count);

-- check: a holder's totals count its journals
SELECT org_id, format('%s has a total of %s for %s, and %s journals', holder_id, coalesce(t.journals, 0), transaction_type, coalesce(e.journals, 0))
FROM holder_totals t
FULL JOIN (SELECT org_id, holder_id, unit, book, transaction_type, movement, journal > 0 AS credit, count(*) AS journals
           FROM entries WHERE journal IS NOT NULL GROUP BY 1, 2, 3, 4, 5, 6, 7) e
    USING (org_id, holder_id, unit, book, transaction_type, movement, credit)
WHERE t.journals IS DISTINCT FROM e.journals;

-- check: the expiry totals add up to the lots
-- The colon makes PostgreSQL read a name such as CET as a zone with summer time, and not as a fixed offset.
SELECT org_id, format('%s on %s has totals of %s, and lots of %s', unit, day, coalesce(t.amount, 0), coalesce(l.amount, 0))
FROM (SELECT org_id, unit, day, sum(amount) AS amount FROM expiry_totals GROUP BY 1, 2, 3) t
FULL JOIN (SELECT l.org_id, unit, coalesce(expires_on, timezone(':' || timezone, expires_at - interval '1 microsecond')::date) AS day, sum(remaining) AS amount
           FROM lots l JOIN wallets w ON (w.org_id, w.id) = (l.org_id, wallet_id) JOIN organisations o ON o.id = l.org_id
           WHERE remaining > 0 AND expires_at IS NOT NULL GROUP BY 1, 2, 3) l USING (org_id, unit, day)
WHERE coalesce(t.amount, 0) <> coalesce(l.amount, 0);

-- check: the group totals count the groups' events
SELECT org_id, format('group %s, member %s, has a total of %s, and %s events', group_id, member_id, coalesce(t.events, 0), coalesce(v.events, 0))
FROM group_totals t
FULL JOIN (SELECT v.org_id, group_id, member_id, kind, count(*) AS events FROM events v, LATERAL (
               SELECT 0 UNION SELECT v.contact_id
               UNION SELECT contact_id FROM entries WHERE (org_id, event_id) = (v.org_id, v.id) AND contact_id IS NOT NULL
           ) concerned (member_id) WHERE group_id IS NOT NULL GROUP BY 1, 2, 3, 4) v USING (org_id, group_id, member_id, kind)
WHERE t.events IS DISTINCT FROM v.events;

-- check: a credential's totals add up to what its events gave
SELECT org_id, format('credential %s has a total of %s %s on %s, and events of %s', identity_id, coalesce(t.amount, 0), unit, day, coalesce(v.amount, 0))
FROM given_totals t
FULL JOIN (SELECT org_id, posted_by AS identity_id, timezone(':' || timezone, posted_at)::date AS day, given.key AS unit, sum(given.value::numeric) AS amount
           FROM events v JOIN organisations o ON o.id = v.org_id, jsonb_each_text(details->'given') given
           GROUP BY 1, 2, 3, 4) v USING (org_id, identity_id, day, unit)
WHERE t.amount IS DISTINCT FROM v.amount;

-- check: a redemption or a reversal moves the amount that it states
SELECT v.org_id, format('event %s states %s and moves %s', v.id, v.amount, coalesce(sum(abs(e.amount)), 0))
FROM events v LEFT JOIN entries e ON (e.org_id, e.event_id) = (v.org_id, v.id) AND movement IN ('DRAW', 'RESTORE')
WHERE kind IN ('REDEMPTION', 'REVERSAL') GROUP BY v.org_id, v.id HAVING v.amount <> coalesce(sum(abs(e.amount)), 0);

-- check: a simple event credits its own amount
SELECT v.org_id, format('event %s states %s and credits %s', v.id, v.amount, coalesce(sum(e.amount), 0))
FROM events v LEFT JOIN entries e ON (e.org_id, e.event_id) = (v.org_id, v.id) AND e.amount > 0 AND movement <> 'REPAY'
WHERE kind IN ('AWARD', 'EXPIRY', 'ADJUSTMENT', 'OPENING_BALANCE', 'TRANSFER', 'TOP_UP', 'PASS_REDEMPTION', 'FEE',
               'USE_OF_FUNDS', 'INVOICE', 'PAYMENT', 'PAYMENT_CANCELLATION', 'CREDIT_NOTE', 'REFUND')
GROUP BY v.org_id, v.id HAVING v.amount <> coalesce(sum(e.amount), 0);

-- check: reversals, returns and cancellations do not exceed what they answer
SELECT a.org_id, format('event %s of %s is answered by %s', a.answers, v.amount, sum(a.amount))
FROM events a LEFT JOIN events v ON (v.org_id, v.id) = (a.org_id, a.answers)
WHERE a.answers IS NOT NULL GROUP BY a.org_id, a.answers, v.amount HAVING (sum(a.amount) <= v.amount) IS NOT TRUE;

-- check: a pass names the event that redeemed it
SELECT p.org_id, format('the pass of event %s', p.event_id)
FROM passes p LEFT JOIN events v ON (v.org_id, v.answers) = (p.org_id, p.event_id)
WHERE redeemed_by IS DISTINCT FROM v.id;

-- check: a pass has the value that it was issued for
SELECT org_id, format('the pass of event %s is for %s, and was issued for %s', event_id, (p.value, p.unit), (v.amount, v.unit))
FROM passes p
FULL JOIN (SELECT org_id, id AS event_id, amount, unit FROM events WHERE kind = 'PASS_ISSUE') v USING (org_id, event_id)
WHERE (p.value, p.unit) IS DISTINCT FROM (v.amount, v.unit);

-- check: an approved request names an event of its kind
SELECT a.org_id, format('request %s names event %s', a.id, a.event_id)
FROM approvals a LEFT JOIN events v ON (v.org_id, v.id, v.kind) = (a.org_id, a.event_id, a.kind)
WHERE a.event_id IS NOT NULL AND v.id IS NULL;

-- check: an entry belongs to an event, and to a holder of its unit and contact
SELECT e.org_id, format('event %s line %s', e.event_id, line)
FROM entries e
LEFT JOIN events v ON (v.org_id, v.id, v.posted_at) = (e.org_id, e.event_id, e.posted_at)
LEFT JOIN wallets w ON (w.org_id, w.id, w.unit, w.contact_id) = (e.org_id, e.holder_id, e.unit, e.contact_id)
LEFT JOIN accounts a ON (a.org_id, a.id, a.unit, a.contact_id) = (e.org_id, e.holder_id, e.unit, e.contact_id)
WHERE v.id IS NULL OR book = 'WALLET' AND w.id IS NULL OR book = 'ACCOUNT' AND a.id IS NULL;

-- check: a purchase's lines add up to its total, and none is paid more than its amount
SELECT org_id, format('purchase %s of %s has lines of %s, of which %s are overpaid', id, amount, total, overpaid)
FROM events, LATERAL (
    SELECT coalesce(sum((line->>'amount')::numeric), 0) AS total, count(*) FILTER (WHERE paid > (line->>'amount')::numeric) AS overpaid
    FROM jsonb_array_elements(details->'sale'->'lines') WITH ORDINALITY AS lines (line, number),
         LATERAL (SELECT sum((shares->>(number - 1)::text)::numeric) AS paid
                  FROM (SELECT jsonb_array_elements(details->'sale'->'payments')
                        UNION ALL SELECT jsonb_array_elements(details->'sale'->'redemptions')->'value') payers (shares)) sums) found
WHERE details ? 'sale' AND (total <> amount OR overpaid > 0);

-- check: a purchase's shares add up to its draws and its awards
WITH shares AS (
    SELECT org_id, id AS event_id, movement, number, (SELECT sum(value::numeric) FROM jsonb_each_text(shares)) AS amount
    FROM events, LATERAL (
        SELECT 'DRAW', * FROM jsonb_array_elements(details->'sale'->'payments') WITH ORDINALITY
        UNION ALL
        SELECT 'CREDIT', award->'shares', number FROM jsonb_array_elements(details->'sale'->'awards') WITH ORDINALITY AS awards (award, number)
    ) listed (movement, shares, number) WHERE kind = 'PURCHASE'
), moved AS (
    SELECT e.org_id, event_id, movement::text, abs(e.amount) AS amount,
           row_number() OVER (PARTITION BY e.org_id, event_id, movement ORDER BY line) AS number
    FROM entries e JOIN events v ON (v.org_id, v.id) = (e.org_id, e.event_id)
    WHERE details ? 'sale' AND (movement = 'DRAW' OR movement = 'CREDIT' AND transaction_type = 'AWARD')
)
SELECT org_id, format('purchase %s has shares of %s for a %s of %s', event_id, s.amount, lower(movement), m.amount)
FROM shares s FULL JOIN moved m USING (org_id, event_id, movement, number)
WHERE s.amount IS DISTINCT FROM m.amount;

-- check: a redemption that paid for a purchase is its customer's, and is listed once
SELECT org_id, format('redemption %s and purchase %s', redemption_id, purchase_id)
FROM purchase_redemptions listed
FULL JOIN (SELECT p.org_id, p.id AS purchase_id, r.id AS redemption_id
           FROM events p CROSS JOIN jsonb_array_elements(p.details->'sale'->'redemptions') paid
           LEFT JOIN events r ON (r.org_id, r.id, r.contact_id) = (p.org_id, (paid->>'id')::int8, p.contact_id) AND r.kind = 'REDEMPTION'
           WHERE p.kind = 'PURCHASE') named USING (org_id, redemption_id, purchase_id)
WHERE listed.org_id IS NULL OR named.org_id IS NULL;

-- check: no more of a line is returned than was sold
SELECT r.org_id, format('line %s of purchase %s has %s returned', line + 1, r.answers, sum(quantity))
FROM events r CROSS JOIN jsonb_to_recordset(r.details->'returned'->'lines') AS returned (line int, quantity numeric)
JOIN events p ON (p.org_id, p.id) = (r.org_id, r.answers)
GROUP BY r.org_id, r.answers, line
HAVING (sum(quantity) <= min((p.details->'sale'->'lines'->line->>'quantity')::numeric)) IS NOT TRUE;

-- check: what a promotion has given is its bonuses less what was undone
WITH bonuses AS (
    SELECT org_id, contact_id, (award->'promotion'->>'id')::uuid AS promotion_id, kind = 'PURCHASE' AS is_given,
           coalesce(-(award->>'amount')::numeric, (SELECT sum(value::numeric) FROM jsonb_each_text(award->'shares'))) AS amount
    FROM events, jsonb_array_elements(coalesce(details->'sale'->'awards', details->'returned'->'awards')) award
    WHERE award ? 'promotion'
)
SELECT org_id, format('promotion %s has totals of %s, and bonuses of %s', promotion_id, (t.amount, t.purchases), (b.amount, b.purchases))
FROM (SELECT org_id, promotion_id, sum(amount) AS amount, sum(purchases) AS purchases FROM promotion_totals GROUP BY 1, 2) t
FULL JOIN (SELECT org_id, promotion_id, sum(amount) AS amount, count(*) FILTER (WHERE is_given)::numeric AS purchases
           FROM bonuses GROUP BY 1, 2) b USING (org_id, promotion_id)
WHERE (t.amount, t.purchases) IS DISTINCT FROM (b.amount, b.purchases)
UNION ALL
SELECT org_id, format('promotion %s has a total of %s for contact %s, and bonuses of %s', promotion_id, t.amount, contact_id, b.amount)
FROM promotion_contacts t
FULL JOIN (SELECT org_id, contact_id, promotion_id, sum(amount) AS amount FROM bonuses GROUP BY 1, 2, 3) b
    USING (org_id, contact_id, promotion_id)
WHERE t.amount IS DISTINCT FROM b.amount;
