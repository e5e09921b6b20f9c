//! Reads just those lots that a batch's redemptions of points can reach.

use std::collections::HashMap;

use sqlx::PgConnection;

use crate::{
    db::column,
    domain::*,
    ledger::{Operation, Request, books::Member, load},
};

/// How many lots each wallet gives, in turn, until they would cover its pool's redemptions alone.
const DEPTHS: [i64; 4] = [2, 32, 512, i64::MAX];

/// Gives each wallet its first lots in draw order, and every lot that is not yet valid. Expired lots come first in
/// that order, so the wallet's spendable balance is exact.
pub(crate) async fn first_lots(
    db: &mut PgConnection,
    org: OrgId,
    wallets: &mut [Wallet],
    (requests, members): (&[&Request], &HashMap<ContactId, Member>),
    now: Timestamp,
) -> sqlx::Result<()> {
    let pool = |contact: &ContactId| members.get(contact).map(|member| member.group.ok_or(member.id));
    let mut asked: HashMap<_, Amount> = HashMap::new();
    for request in requests {
        if let Operation::Redeem { contact, unit: Unit::Points, amount } = &request.command.operation {
            *asked.entry(pool(contact)).or_default() += (*amount).clamp(Amount::ZERO, Amount::MAX);
        }
    }
    let mut short = Vec::from_iter(wallets);
    for depth in DEPTHS {
        if short.is_empty() {
            break;
        }
        let ids = column(&short, |wallet| wallet.id);
        let rows = sqlx::query_as!(
            load::LotRow,
            r#"SELECT id AS "id!: _", wallet_id AS "wallet_id!: _", event_id AS "event_id!: _", amount AS "amount!",
                      remaining AS "remaining!", expired AS "expired!", taken_back AS "taken_back!", awarded_at AS "awarded_at!",
                      valid_from AS "valid_from!", expires_at, expires_on, condition_id AS "condition_id: _",
                      programme_id AS "programme_id: _", repaid_by AS "repaid_by: _"
               FROM unnest($2::uuid[]) AS asked (wallet), LATERAL (
                   (SELECT * FROM lots WHERE org_id = $1 AND wallet_id = wallet AND live
                    ORDER BY expires_at, awarded_at FETCH FIRST $3 ROWS WITH TIES)
                   UNION ALL
                   (SELECT * FROM lots WHERE org_id = $1 AND wallet_id = wallet AND valid_from > awarded_at AND valid_from > $4 OFFSET 0)
               ) found"#,
            org.0,
            ids as _,
            depth,
            now,
        );
        load::deal(&mut short, rows.fetch_all(&mut *db).await?);
        short.retain(|wallet| {
            let found: Amount = wallet.lots.iter().filter(|lot| lot.is_spendable(now)).map(|lot| lot.remaining).sum();
            wallet.lots.len() as i64 >= depth && asked.get(&pool(&wallet.contact)).is_some_and(|asked| found < *asked)
        });
    }
    Ok(())
}
