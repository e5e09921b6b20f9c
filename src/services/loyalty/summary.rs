//! What a till shows of a customer.

use super::tiers::{Membership, load_membership};
use crate::{domain::*, error::Result, services::Caller};

pub(crate) struct CustomerSummary {
    pub membership: Membership,
    /// What the customer has bought in the organisation's currency, less what was returned or cancelled.
    pub lifetime_purchases: Amount,
}

impl CustomerSummary {
    /// What the customer's own wallet can spend now. A debt makes it negative.
    pub fn points(&self) -> Amount {
        let holdings = &self.membership.holdings;
        holdings.points().map_or(Amount::ZERO, |wallet| wallet.available(holdings.now))
    }
}

pub(crate) async fn summary(caller: &Caller, contact: ContactId) -> Result<CustomerSummary> {
    let mut db = caller.read(Permission::LookUp).await?;
    let membership = load_membership(&mut db, caller, contact).await?;
    let lifetime_purchases = sqlx::query_scalar!(
        r#"SELECT coalesce(sum(CASE kind WHEN 'PURCHASE' THEN amount ELSE -amount END), 0) AS "total!" FROM events
           WHERE org_id = $1 AND contact_id = $2 AND unit = $3 AND kind IN ('PURCHASE', 'RETURN', 'PURCHASE_CANCELLATION')"#,
        caller.org_id(),
        contact.0,
        caller.org.currency.as_str(),
    )
    .fetch_one(&mut *db)
    .await?;
    Ok(CustomerSummary { membership, lifetime_purchases })
}
