//! Step 2: read, under the locks, everything that the decisions need.

pub(super) mod catalogue;
mod pool;

use std::collections::HashMap;

use sqlx::PgConnection;

use self::catalogue::Catalogue;
use super::{
    Request,
    books::{Answer, Books, Changes, History, Pass, Waiting},
    load,
    lock::{self, Held},
};
use crate::{clock::Clock, db::column, domain::*};

pub(crate) async fn books(
    db: &mut PgConnection,
    held: Held,
    requests: &[&Request],
    clock: &Clock,
) -> sqlx::Result<Books> {
    let Held { scope, groups, members, locked } = held;
    let operations = || requests.iter().map(|request| &request.command.operation);
    let pooled_only = operations().all(|operation| operation.targets().pool_draw.is_some());
    // A debit of money may be followed by an auto top-up.
    let wanted = operations().map(|operation| if operation.targets().pool_draw.is_some() { 1 } else { 2 }).sum();
    let (org, mut ids, referenced) = opening(db, scope.org, if locked { wanted } else { 0 }, requests).await?;
    ids.resize(wanted as usize, EventId(0));
    ids.sort_unstable_by(|a, b| b.cmp(a));

    // Those who are here only as members of a pool need no more than their first lots of points.
    let contacts = Vec::from_iter(members.keys().copied());
    let (contacts, pooled): (Vec<_>, Vec<_>) =
        contacts.iter().partition(|id| scope.contacts.binary_search(&id.0).is_ok());
    let mut pooled = load::bare_wallets(db, org.id, &pooled, Some(&Unit::Points)).await?;
    let lots: Vec<LotId> = scope.events.iter().flat_map(|event| &event.entries).filter_map(|entry| entry.lot).collect();
    let lots = load::with_payers(db, org.id, lots).await?;
    let mut wallets = load::wallets(db, org.id, &contacts, None, &lots).await?;
    let mut accounts = HashMap::new();
    if !pooled_only {
        let invoices = operations().flat_map(|operation| operation.targets().invoices).copied();
        let named: Vec<EventId> =
            invoices.chain(operations().filter_map(|operation| operation.targets().answers)).collect();
        accounts = load::accounts(db, org.id, &contacts, &named).await?;
    }

    // Another server's clock may be ahead, and no holder's entries may run backwards.
    let latest = wallets.iter().chain(&pooled).map(|it| it.posted_at).chain(accounts.values().map(|it| it.posted_at));
    let now = latest.flatten().fold(clock.now(), Timestamp::max);
    pool::first_lots(db, org.id, &mut pooled, (requests, &members), now).await?;
    wallets.append(&mut pooled);
    load::usage(db, &org, &mut wallets, now).await?;

    let mut history = History::default();
    repeats(db, org.id, requests, (&referenced, scope.events), &mut history).await?;
    given_back(db, org.id, requests, &mut history).await?;
    allowances(db, &org, requests, now, &mut history).await?;
    let catalogue = Catalogue::read(db, org.id, requests, pooled_only).await?;

    let mut groups: HashMap<GroupId, Vec<ContactId>> = groups.into_iter().map(|id| (id, Vec::new())).collect();
    for member in members.values() {
        if let Some(group) = member.group.and_then(|group| groups.get_mut(&group)) {
            group.push(member.id);
        }
    }
    let mut wallets_of: HashMap<ContactId, Vec<WalletId>> = HashMap::new();
    for wallet in &wallets {
        wallets_of.entry(wallet.contact).or_default().push(wallet.id);
    }
    let wallets = wallets.into_iter().map(|wallet| (wallet.id, wallet)).collect();
    let changes = Changes::default();
    Ok(Books { org, now, members, groups, wallets, wallets_of, accounts, catalogue, history, ids, changes })
}

/// The organisation as it is now, `count` new event ids, and the first event that holds each request's
/// reference.
async fn opening(
    db: &mut PgConnection,
    id: OrgId,
    count: i32,
    requests: &[&Request],
) -> sqlx::Result<(Organisation, Vec<EventId>, Vec<EventId>)> {
    let commands = requests.iter().map(|request| &request.command);
    let (references, kinds): (Vec<&str>, Vec<EventKind>) = commands
        .filter_map(|command| command.note.reference.as_deref().zip(command.operation.policy().referenced_among))
        .unzip();
    let row = sqlx::query!(
        r#"SELECT name, timezone, country, currency, settings,
                  ARRAY(SELECT nextval('event_ids') FROM generate_series(1, $2)) AS "ids!: Vec<EventId>",
                  ARRAY(SELECT min(found.id) FROM unnest($3::text[], $4::event_kind[]) AS asked (text, wanted),
                            LATERAL (SELECT id, kind, answers, details FROM events
                                     WHERE org_id = $1 AND reference = text OFFSET 0) found
                        WHERE kind = wanted AND (answers IS NULL OR details ? 'has_own_reference') GROUP BY text, wanted
                  ) AS "referenced!: Vec<EventId>"
           FROM organisations WHERE id = $1"#,
        id.0,
        count,
        references as _,
        kinds as _,
    )
    .fetch_one(db)
    .await?;
    let (name, country, currency, settings) = (row.name, row.country, row.currency, row.settings);
    Ok((Organisation { id, name, calendar: row.timezone, country, currency, settings }, row.ids, row.referenced))
}

/// The references and idempotency keys already used, the events behind them, and what has answered those.
async fn repeats(
    db: &mut PgConnection,
    org: OrgId,
    requests: &[&Request],
    (referenced, answered): (&[EventId], Vec<Event>),
    history: &mut History,
) -> sqlx::Result<()> {
    let mut earlier = referenced.to_vec();
    let keys: Vec<_> = requests.iter().filter_map(|it| Some((it.actor.id, it.retry.as_ref()?.key.as_str()))).collect();
    if !keys.is_empty() {
        let rows = sqlx::query!(
            "SELECT k.identity_id, k.key, fingerprint, answer
             FROM unnest($2::uuid[], $3::text[]) AS asked (identity_id, key),
                  LATERAL (SELECT * FROM idempotency_keys WHERE (org_id, identity_id, key) = ($1, asked.identity_id, asked.key) OFFSET 0) k",
            org.0,
            &column(&keys, |key| key.0.0),
            &column(&keys, |key| key.1) as _,
        );
        for row in rows.fetch_all(&mut *db).await? {
            let answer = serde_json::from_str(&row.answer).unwrap_or(Answer::Other);
            if let Answer::Event(id) = answer {
                earlier.push(id);
            }
            history.keys.insert((row.identity_id, row.key), (row.fingerprint, answer));
        }
    }
    let events = answered.into_iter().chain(load::events(db, org, &earlier).await?);
    history.events = events.map(|event| (event.id, event)).collect();
    for event in referenced.iter().filter_map(|id| history.events.get(id)) {
        history.references.extend(event.reference.clone().map(|reference| ((event.kind, reference), event.id)));
    }
    history.answers = load::answers(db, org, &Vec::from_iter(history.events.keys().copied())).await?;
    Ok(())
}

/// What earlier returns gave back to each lot. Their order has changed between releases, so it is read, not worked out.
async fn given_back(
    db: &mut PgConnection,
    org: OrgId,
    requests: &[&Request],
    history: &mut History,
) -> sqlx::Result<()> {
    let answered = requests.iter().filter_map(|request| request.command.operation.targets().answers);
    let is_partly_returned = |id: &EventId| matches!(history.answers.get(id), Some((_, EventKind::Return)));
    let purchases = Vec::from_iter(answered.filter(is_partly_returned));
    if purchases.is_empty() {
        return Ok(());
    }
    let rows = sqlx::query!(
        r#"SELECT purchase AS "purchase!: EventId", lot_id AS "lot!: LotId", sum(amount) AS "amount!"
           FROM unnest($2::int8[]) AS asked (purchase),
                LATERAL (SELECT id FROM events WHERE org_id = $1 AND answers = purchase OFFSET 0) returns,
                LATERAL (SELECT * FROM entries WHERE org_id = $1 AND event_id = returns.id OFFSET 0) found
           WHERE movement = 'RESTORE' GROUP BY purchase, lot_id"#,
        org.0,
        load::distinct(&purchases) as _,
    );
    for row in rows.fetch_all(db).await? {
        history.given_back.insert((row.purchase, row.lot), row.amount);
    }
    Ok(())
}

/// Whatever can be used once, or up to a total.
async fn allowances(
    db: &mut PgConnection,
    org: &Organisation,
    requests: &[&Request],
    now: Timestamp,
    history: &mut History,
) -> sqlx::Result<()> {
    let (id, today) = (org.id.0, org.calendar.start_of_period(Period::Daily, now));
    let redeemer = |request: &&Request| {
        org.settings.daily_reversal_limit.and(Some(request.command.operation.targets().reverser?.0))
    };
    let redeemers: Vec<i64> = requests.iter().filter_map(redeemer).collect();
    if !redeemers.is_empty() {
        let rows = sqlx::query!(
            r#"SELECT contact AS "contact!: ContactId", (
                   SELECT count(*) FROM events WHERE org_id = $1 AND contact_id = contact AND posted_at >= $3 AND kind = 'REVERSAL'
               ) AS "count!" FROM unnest($2::int8[]) AS asked (contact)"#,
            id,
            &load::distinct(&redeemers),
            today,
        );
        history
            .reversals_today
            .extend(rows.fetch_all(&mut *db).await?.iter().map(|row| (row.contact, row.count as u32)));
    }
    let actors = lock::limited_actors(requests);
    if !actors.is_empty() {
        let rows = sqlx::query!(
            r#"SELECT who AS "actor!: IdentityId", used.key AS "unit!", sum(used.value::numeric) AS "amount!"
               FROM unnest($2::uuid[]) AS asked (who),
                    LATERAL (SELECT unit, amount, details FROM events
                             WHERE org_id = $1 AND limited_by = who AND posted_at >= $3 OFFSET 0) found,
                    jsonb_each_text(coalesce(details->'towards_limit', jsonb_build_object(unit, amount))) used
               GROUP BY who, used.key"#,
            id,
            &load::distinct(&actors),
            today,
        );
        let rows = rows.fetch_all(&mut *db).await?;
        history.posted_today.extend(rows.into_iter().map(|row| ((row.actor, row.unit), row.amount)));
    }
    let codes = lock::pass_codes(requests);
    if !codes.is_empty() {
        let passes = sqlx::query_as!(
            Pass,
            "SELECT code, event_id AS event, unit, value, redeemed_by FROM unnest($2::text[]) AS asked (text),
                 LATERAL (SELECT * FROM passes WHERE org_id = $1 AND code = text OFFSET 0) found",
            id,
            &codes,
        );
        history.passes.extend(passes.fetch_all(&mut *db).await?.into_iter().map(|pass| (pass.code.clone(), pass)));
    }
    let approvals = lock::approvals(requests);
    if !approvals.is_empty() {
        let waiting = sqlx::query_as!(
            Waiting,
            "SELECT a.id, state, requested_by, i.name AS requester, unit
             FROM unnest($2::uuid[]) AS asked (approval),
                  LATERAL (SELECT * FROM approvals WHERE org_id = $1 AND id = approval OFFSET 0) a,
                  LATERAL (SELECT name FROM identities WHERE org_id = $1 AND id = requested_by OFFSET 0) i",
            id,
            &approvals,
        );
        history.approvals.extend(waiting.fetch_all(db).await?.into_iter().map(|waiting| (waiting.id, waiting)));
    }
    Ok(())
}
