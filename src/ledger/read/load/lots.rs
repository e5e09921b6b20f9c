//! Lots. Two queries here list a lot's columns, because sqlx checks only a literal. Both must fill a [`LotRow`].

use chrono::NaiveDate;
use sqlx::{PgConnection, types::Json};

use super::keys::distinct;
use crate::domain::*;

pub(crate) struct LotRow {
    id: LotId,
    wallet_id: WalletId,
    event_id: EventId,
    amount: Amount,
    remaining: Amount,
    expired: Amount,
    taken_back: Amount,
    awarded_at: Timestamp,
    valid_from: Timestamp,
    expires_at: Option<Timestamp>,
    expires_on: Option<NaiveDate>,
    condition_id: Option<ConditionId>,
    programme_id: Option<ProgrammeId>,
    repaid_by: Option<Json<Vec<Repayment>>>,
    reservations: Option<Json<Vec<Reservation>>>,
}

impl From<LotRow> for Lot {
    fn from(row: LotRow) -> Self {
        Self {
            id: row.id,
            event: row.event_id,
            amount: row.amount,
            remaining: row.remaining,
            expired: row.expired,
            taken_back: row.taken_back,
            terms: LotTerms {
                awarded_at: row.awarded_at,
                valid_from: row.valid_from,
                expiry: Expiry::stored(row.expires_at, row.expires_on),
                condition: row.condition_id,
                programme: row.programme_id,
            },
            repaid_by: row.repaid_by.map(|json| json.0).unwrap_or_default(),
            reservations: row.reservations.map(|json| json.0).unwrap_or_default(),
        }
    }
}

/// These lots, live or not, each with its wallet.
pub async fn lots(db: &mut PgConnection, org: OrgId, ids: &[LotId]) -> sqlx::Result<Vec<(WalletId, Lot)>> {
    let rows = live_lots(db, org, &[], ids).await?;
    Ok(rows.into_iter().map(|row| (row.wallet_id, row.into())).collect())
}

/// The live lots of `wallets`, and the lots in `also`. A lot that is both comes twice.
pub(super) async fn live_lots(
    db: &mut PgConnection,
    org: OrgId,
    wallets: &[WalletId],
    also: &[LotId],
) -> sqlx::Result<Vec<LotRow>> {
    if wallets.is_empty() && also.is_empty() {
        return Ok(Vec::new());
    }
    sqlx::query_as!(
        LotRow,
        r#"SELECT id AS "id!: _", wallet_id AS "wallet_id!: _", event_id AS "event_id!: _", amount AS "amount!",
                  remaining AS "remaining!", expired AS "expired!", taken_back AS "taken_back!", awarded_at AS "awarded_at!",
                  valid_from AS "valid_from!", expires_at, expires_on, condition_id AS "condition_id: _",
                  programme_id AS "programme_id: _", repaid_by AS "repaid_by: _", reservations AS "reservations: _"
           FROM (SELECT found.* FROM unnest($2::uuid[]) AS asked (wallet),
                     LATERAL (SELECT * FROM lots WHERE org_id = $1 AND wallet_id = wallet AND live OFFSET 0) found
                 UNION ALL SELECT found.* FROM unnest($3::uuid[]) AS asked (lot),
                     LATERAL (SELECT * FROM lots WHERE org_id = $1 AND id = lot OFFSET 0) found) lots"#,
        org.0,
        wallets as _,
        distinct(also) as _,
    )
    .fetch_all(db)
    .await
}

/// The first `count` live lots of each wallet in draw order, and its lots that are not yet valid or are reserved. A
/// lot may come more than once.
pub(crate) async fn first_lots(
    db: &mut PgConnection,
    org: OrgId,
    wallets: &[WalletId],
    count: i64,
    now: Timestamp,
) -> sqlx::Result<Vec<LotRow>> {
    // The query sorts by only the first two keys of the draw order, so `WITH TIES` brings every lot that the others
    // could put first. `valid_from > awarded_at` is the condition of the partial index on delayed lots.
    sqlx::query_as!(
        LotRow,
        r#"SELECT id AS "id!: _", wallet_id AS "wallet_id!: _", event_id AS "event_id!: _", amount AS "amount!",
                      remaining AS "remaining!", expired AS "expired!", taken_back AS "taken_back!", awarded_at AS "awarded_at!",
                      valid_from AS "valid_from!", expires_at, expires_on, condition_id AS "condition_id: _",
                      programme_id AS "programme_id: _", repaid_by AS "repaid_by: _", reservations AS "reservations: _"
               FROM unnest($2::uuid[]) AS asked (wallet), LATERAL (
                   (SELECT * FROM lots WHERE org_id = $1 AND wallet_id = wallet AND live
                    ORDER BY expires_at, awarded_at FETCH FIRST $3 ROWS WITH TIES)
                   UNION ALL
                   (SELECT * FROM lots WHERE org_id = $1 AND wallet_id = wallet AND valid_from > awarded_at AND valid_from > $4 OFFSET 0)
                   UNION ALL
                   (SELECT * FROM lots WHERE org_id = $1 AND wallet_id = wallet AND reservations IS NOT NULL OFFSET 0)
               ) found"#,
        org.0,
        wallets as _,
        count,
        now,
    )
    .fetch_all(db)
    .await
}

/// Gives the wallets these lots in place of any others. The wallets must be in the order of their ids.
pub(crate) fn assign_lots(wallets: &mut [&mut Wallet], mut rows: Vec<LotRow>) {
    for wallet in wallets.iter_mut() {
        wallet.lots.clear();
    }
    rows.sort_unstable_by_key(|row| row.id);
    rows.dedup_by_key(|row| row.id);
    for row in rows {
        if let Ok(index) = wallets.binary_search_by_key(&row.wallet_id, |wallet| wallet.id) {
            wallets[index].lots.push(row.into());
        }
    }
}

/// The ids in `lots`, with those of the lots that repaid their debts, of the lots that repaid those, and so on.
pub(crate) async fn with_payers(db: &mut PgConnection, org: OrgId, lots: Vec<LotId>) -> sqlx::Result<Vec<LotId>> {
    if lots.is_empty() {
        return Ok(lots);
    }
    sqlx::query_scalar!(
        r#"WITH RECURSIVE found (id) AS (
               SELECT unnest($2::uuid[])
               UNION
               SELECT (jsonb_array_elements((SELECT repaid_by FROM lots WHERE org_id = $1 AND id = found.id))->>'lot')::uuid FROM found
           )
           SELECT id AS "id!: LotId" FROM found"#,
        org.0,
        lots as _,
    )
    .fetch_all(db)
    .await
}
