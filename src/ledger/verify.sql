-- check: an event's entries sum to zero in each unit
SELECT org_id, format('event %s is out by %s %s', event_id, sum(amount), unit)
FROM entries GROUP BY org_id, event_id, unit HAVING sum(amount) <> 0;

-- check: a wallet's balance is the sum of its entries and of its lots
SELECT w.org_id, format('wallet %s (%s) has balance %s, entries %s, lots %s', w.id, w.code, balance, coalesce(e.total, 0), coalesce(l.total, 0))
FROM wallets w
LEFT JOIN (SELECT org_id, holder_id AS id, sum(amount) AS total FROM entries WHERE book = 'WALLET' GROUP BY 1, 2) e USING (org_id, id)
LEFT JOIN (SELECT org_id, wallet_id AS id, sum(remaining) AS total FROM lots GROUP BY 1, 2) l USING (org_id, id)
WHERE balance <> coalesce(e.total, 0) OR balance <> coalesce(l.total, 0);

-- check: a loyalty wallet's lifetime total is its awards less what was taken back
SELECT w.org_id, format('wallet %s has lifetime %s, entries %s', w.id, lifetime, coalesce(total, 0))
FROM wallets w
LEFT JOIN (SELECT org_id, holder_id AS id, sum(amount) AS total FROM entries
           WHERE book = 'WALLET' AND (transaction_type = 'AWARD' OR movement = 'TAKE_BACK') GROUP BY 1, 2) e USING (org_id, id)
WHERE account_id IS NULL AND lifetime <> coalesce(total, 0);

-- check: a lot's figures are those of its entries
SELECT org_id, format('lot %s has amount, remaining, expired and taken back of %s, and entries of %s', id,
                      (l.amount, l.remaining, l.expired, l.taken_back), (e.amount, e.remaining, e.expired, e.taken_back))
FROM lots l
FULL JOIN (SELECT org_id, lot_id AS id, sum(amount) AS remaining,
                  coalesce(sum(amount) FILTER (WHERE movement = 'CREDIT'), 0) AS amount,
                  coalesce(-sum(amount) FILTER (WHERE movement = 'EXPIRE'), 0) AS expired,
                  coalesce(-sum(amount) FILTER (WHERE movement = 'TAKE_BACK'), 0) AS taken_back
           FROM entries WHERE lot_id IS NOT NULL GROUP BY 1, 2) e USING (org_id, id)
WHERE (l.amount, l.remaining, l.expired, l.taken_back) IS DISTINCT FROM (e.amount, e.remaining, e.expired, e.taken_back);

-- check: the repayments that lots remember are those of their entries
SELECT org_id, format('lot %s is out by %s', id, sum(amount))
FROM (SELECT org_id, side.id, side.sign * (paid->>'amount')::numeric AS amount
      FROM lots, jsonb_array_elements(repaid_by) paid, LATERAL (VALUES (lots.id, 1), ((paid->>'lot')::uuid, -1)) side (id, sign)
      WHERE repaid_by IS NOT NULL
      UNION ALL SELECT org_id, lot_id, -amount FROM entries WHERE movement = 'REPAY') parts
GROUP BY org_id, id HAVING sum(amount) <> 0;

-- check: a lot is drawn only while it is valid, and expires only after that
SELECT e.org_id, format('event %s has a %s of lot %s at %s', e.event_id, lower(movement::text), l.id, posted_at)
FROM entries e JOIN lots l ON (l.org_id, l.id) = (e.org_id, e.lot_id)
WHERE movement = 'DRAW' AND (posted_at < valid_from OR posted_at >= expires_at)
   OR movement = 'EXPIRE' AND (posted_at >= expires_at) IS NOT TRUE;

-- check: no lot gets back more than an event drew from it
SELECT v.org_id, format('lot %s got back %s too much of event %s', lot_id, sum(e.amount), coalesce(answers, v.id))
FROM entries e JOIN events v ON (v.org_id, v.id) = (e.org_id, e.event_id)
WHERE movement IN ('DRAW', 'RESTORE') GROUP BY v.org_id, coalesce(answers, v.id), lot_id HAVING sum(e.amount) > 0;

-- check: an account's balance is the sum of its entries and of its open items
SELECT a.org_id, format('account %s has balance %s, entries %s, items %s', number, balance, coalesce(e.total, 0), coalesce(i.total, 0))
FROM accounts a
LEFT JOIN (SELECT org_id, holder_id AS id, -sum(amount) AS total FROM entries WHERE book = 'ACCOUNT' GROUP BY 1, 2) e USING (org_id, id)
LEFT JOIN (SELECT org_id, account_id AS id, sum(open) AS total FROM account_items GROUP BY 1, 2) i USING (org_id, id)
WHERE balance <> coalesce(e.total, 0) OR balance <> coalesce(i.total, 0);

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
SELECT org_id, format('%s %s in %s has totals of %s, and journals of %s', lower(book::text), transaction_type, unit, (t.amount, t.count), (e.amount, e.count))
FROM (SELECT org_id, unit, book, transaction_type, movement, credit, sum(amount) AS amount, sum(journals) AS count
      FROM daily_totals GROUP BY 1, 2, 3, 4, 5, 6) t
FULL JOIN (SELECT org_id, unit, book, transaction_type, movement, journal > 0 AS credit, sum(journal) AS amount, count(*)::numeric AS count
           FROM entries WHERE journal IS NOT NULL GROUP BY 1, 2, 3, 4, 5, 6) e
    USING (org_id, unit, book, transaction_type, movement, credit)
WHERE (t.amount, t.count) IS DISTINCT FROM (e.amount, e.count);

-- check: a holder's totals count its journals
SELECT org_id, format('%s has a total of %s for %s, and %s journals', holder_id, coalesce(t.journals, 0), transaction_type, coalesce(e.journals, 0))
FROM holder_totals t
FULL JOIN (SELECT org_id, holder_id, unit, book, transaction_type, movement, journal > 0 AS credit, count(*) AS journals
           FROM entries WHERE journal IS NOT NULL GROUP BY 1, 2, 3, 4, 5, 6, 7) e
    USING (org_id, holder_id, unit, book, transaction_type, movement, credit)
WHERE t.journals IS DISTINCT FROM e.journals;

-- check: the expiry totals add up to the lots
SELECT org_id, format('%s on %s has totals of %s, and lots of %s', unit, day, coalesce(t.amount, 0), coalesce(l.amount, 0))
FROM (SELECT org_id, unit, day, sum(amount) AS amount FROM expiry_totals GROUP BY 1, 2, 3) t
FULL JOIN (SELECT l.org_id, unit, coalesce(expires_on, timezone(timezone, expires_at - interval '1 microsecond')::date) AS day, sum(remaining) AS amount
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

-- check: a redemption or a reversal moves the amount that it states
SELECT v.org_id, format('event %s states %s and moves %s', v.id, v.amount, coalesce(sum(abs(e.amount)), 0))
FROM events v LEFT JOIN entries e ON (e.org_id, e.event_id) = (v.org_id, v.id) AND movement IN ('DRAW', 'RESTORE')
WHERE kind IN ('REDEMPTION', 'REVERSAL') GROUP BY v.org_id, v.id HAVING v.amount <> coalesce(sum(abs(e.amount)), 0);

-- check: reversals, returns and cancellations do not exceed what they answer
SELECT a.org_id, format('event %s of %s is answered by %s', a.answers, v.amount, sum(a.amount))
FROM events a LEFT JOIN events v ON (v.org_id, v.id) = (a.org_id, a.answers)
WHERE a.answers IS NOT NULL GROUP BY a.org_id, a.answers, v.amount HAVING (sum(a.amount) <= v.amount) IS NOT TRUE;

-- check: a pass names the event that redeemed it
SELECT p.org_id, format('the pass of event %s', p.event_id)
FROM passes p LEFT JOIN events v ON (v.org_id, v.answers) = (p.org_id, p.event_id)
WHERE redeemed_by IS DISTINCT FROM v.id;

-- check: an entry belongs to an event, and to a holder of its unit and contact
SELECT e.org_id, format('event %s line %s', e.event_id, line)
FROM entries e
LEFT JOIN events v ON (v.org_id, v.id, v.posted_at) = (e.org_id, e.event_id, e.posted_at)
LEFT JOIN wallets w ON (w.org_id, w.id, w.unit, w.contact_id) = (e.org_id, e.holder_id, e.unit, e.contact_id)
LEFT JOIN accounts a ON (a.org_id, a.id, a.unit, a.contact_id) = (e.org_id, e.holder_id, e.unit, e.contact_id)
WHERE v.id IS NULL OR book = 'WALLET' AND w.id IS NULL OR book = 'ACCOUNT' AND a.id IS NULL;
