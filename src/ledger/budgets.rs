//! Keeps promotions within their budgets, without making every sale wait its turn.
//!
//! A batch decides by what a promotion had given when it was read, with no lock. Just before it adds to the totals, it
//! locks the budgets that it spends, and checks that they still have room. Only near a budget's end can that fail. The
//! batch is then rolled back and decided again, with the budgets locked before they are read.

use sqlx::PgConnection;

use super::{read::promotions, state::BatchState};
use crate::{db::column, domain::*};

/// When a batch locks budgets.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum BudgetLocks {
    BeforeTotals,
    BeforeReading,
}

/// The subquery sorts the keys, so the order of the locks does not depend on the plan.
pub(super) async fn lock(db: &mut PgConnection, org: OrgId, promotions: &[PromotionId]) -> sqlx::Result<()> {
    sqlx::query!(
        "SELECT id FROM (SELECT unnest($2::uuid[]) AS wanted ORDER BY 1) in_order,
             LATERAL (SELECT id FROM promotions WHERE org_id = $1 AND id = wanted FOR NO KEY UPDATE) held",
        org.0,
        promotions as _,
    )
    .fetch_all(db)
    .await?;
    Ok(())
}

/// Locks the budgets that the batch spends, and says whether other batches have left room for it.
pub(super) async fn claim(db: &mut PgConnection, batch: &BatchState) -> sqlx::Result<bool> {
    let spendings = spendings(batch);
    if spendings.is_empty() {
        return Ok(true);
    }
    let spent = column(&spendings, |spending| spending.promotion);
    lock(db, batch.org.id, &spent).await?;
    let given = promotions::given_in_all(db, batch.org.id, &spent).await?;
    Ok(spendings.iter().all(|spending| {
        let by_others = given.get(&spending.promotion).copied().unwrap_or_default();
        by_others + spending.net <= spending.budget
    }))
}

/// What a batch takes of a budget from which it gives at least one bonus.
struct Spending {
    promotion: PromotionId,
    budget: Amount,
    /// Its bonuses, less what its returns undo.
    net: Amount,
}

fn spendings(batch: &BatchState) -> Vec<Spending> {
    let changes: Vec<BonusChange> = batch.posted().flat_map(Event::bonus_changes).collect();
    let mut spendings = Vec::new();
    for promotion in &batch.catalogue.promotions {
        let Some(budget) = promotion.budget else { continue };
        let amounts = column(changes.iter().filter(|change| change.promotion == promotion.id), |change| change.amount);
        if amounts.iter().any(|amount| *amount > Amount::ZERO) {
            spendings.push(Spending { promotion: promotion.id, budget, net: amounts.into_iter().sum() });
        }
    }
    spendings
}
