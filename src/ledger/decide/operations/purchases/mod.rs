//! Purchases: their lines, what paid for each, and what each earned.

mod awards;
mod lines;
mod redemptions;
mod spending;

use std::collections::BTreeSet;

use chrono::TimeDelta;

use self::{redemptions::Redeemed, spending::Claim};
use crate::{
    domain::{field::Field, *},
    ledger::{
        decide::draft::{Decision, Draft, HolderId, Subject},
        request::{Sale, SaleLine},
    },
};

/// How late a till that was offline may send a sale.
const MOST_DAYS_LATE: i64 = 30;
/// How far ahead of ours a till's clock may be.
const MOST_MINUTES_EARLY: i64 = 5;

/// Who is buying, in which currency, and on which account if they have one in that currency.
struct Buyer {
    contact: ContactId,
    currency: Unit,
    account: Option<AccountId>,
}

pub(super) fn purchase(draft: &mut Draft, sale: &Sale) -> Decision {
    let contact = draft.find_member(sale.contact)?.id;
    // The primary account can change between a request and its repeat. So the reference is first compared without the
    // account, and with the currency only if the request names one.
    let named_currency = draft.note.currency.as_ref();
    draft.guard_reference(EventKind::Purchase, |first| {
        let is_same_currency = named_currency.is_none_or(|currency| first.unit == *currency);
        first.contact == Some(contact)
            && first.amount == sale.total
            && is_same_currency
            && !is_another_sale(first, sale)
    })?;
    let buyer = find_buyer(draft, contact)?;
    buyer.currency.check_at(Field::Total, sale.total)?;
    let mut lines = lines::check(draft, sale, &buyer.currency)?;
    let performed_at = check_time(sale.performed_at, draft.now)?;
    let redeemed = redemptions::check(draft, sale, &buyer)?;
    let claim = Claim::check(sale, &buyer.currency, redeemed.iter().map(|redemption| redemption.value).sum())?;

    let subject = Subject { contact, holder: buyer.account.map(HolderId::Account), unit: buyer.currency.clone() };
    draft.begin(EventKind::Purchase, subject, sale.total)?;
    if let Some(account) = buyer.account {
        draft.account(account).require_active()?;
    }
    draft.event.details.warnings.extend(redeemed.iter().filter_map(Redeemed::warning));
    let programme = draft.programme()?;
    let whole_points = programme.terms.whole_points;
    draft.event.programme = Some(programme.id);
    draft.event.details.lines = lines.as_documented();
    draft.event.details.reduction_method = Some(sale.method);

    let payments = spending::use_wallet(draft, sale, &buyer, claim, &mut lines)?;
    let redemptions = redeemed.into_iter().map(|redemption| redemption.pay_for(&mut lines, whole_points)).collect();
    lines.mark_eligible(&programme.terms);
    let awards = awards::earn(draft, &buyer, programme, &lines, performed_at)?;

    let lines = lines.into_sold();
    let performed_at = sale.performed_at;
    draft.event.details.sale = Some(SaleRecord { lines, payments, redemptions, awards, whole_points, performed_at });
    Ok(())
}

/// Whether the request names other redemptions or other goods than the purchase that has its reference. A repeat may
/// leave its lines out.
fn is_another_sale(first: &Event, sale: &Sale) -> bool {
    let paid_by = BTreeSet::from_iter(first.redemptions().iter().map(|paid| paid.id));
    if paid_by != sale.redemptions.iter().copied().collect() {
        return true;
    }
    let sold = first.details.sale.iter().flat_map(|record| &record.lines).filter(|sold| !sold.is_rest);
    let mut unmatched: Vec<&SoldLine> = sold.collect();
    if unmatched.is_empty() {
        return false;
    }
    for line in &sale.lines {
        let Some(position) = unmatched.iter().position(|sold| is_same_line(sold, line)) else { return true };
        unmatched.remove(position);
    }
    false
}

fn is_same_line(sold: &SoldLine, line: &SaleLine) -> bool {
    let has_same_goods = match (line.product, &line.sku) {
        (Some(product), _) => sold.product == Some(product),
        (None, Some(sku)) => sold.sku.as_ref().is_some_and(|sold| text::are_alike(sold, sku)),
        (None, None) => true,
    };
    sold.amount == line.amount && sold.quantity == line.quantity && has_same_goods
}

/// The account is the primary one, unless the purchase names another currency. Then it is the oldest active account in
/// that currency.
fn find_buyer(draft: &Draft, contact: ContactId) -> Result<Buyer, Refusal> {
    let accounts = draft.live_accounts_of(contact);
    let primary = accounts.first();
    let currency = match (&draft.note.currency, primary) {
        (Some(named), _) => Unit::currency(&Field::Currency.spelling(), named.as_str())?,
        (None, Some(primary)) => primary.unit.clone(),
        (None, None) => draft.batch.org.currency.clone(),
    };
    let account = accounts
        .iter()
        .find(|account| account.unit == currency && (account.is_primary || account.state == AccountState::Active));
    // Naming a currency that has no account must not get round the primary account's suspension.
    if account.is_none()
        && let Some(primary) = primary
    {
        primary.require_active()?;
    }
    Ok(Buyer { contact, currency, account: account.map(|account| account.id) })
}

/// The moment that decides which promotions apply.
fn check_time(performed_at: Option<Timestamp>, now: Timestamp) -> Result<Timestamp, Refusal> {
    let Some(performed_at) = performed_at else { return Ok(now) };
    let problem = if performed_at < now - TimeDelta::days(MOST_DAYS_LATE) {
        format!("must be at most {MOST_DAYS_LATE} days ago")
    } else if performed_at > now + TimeDelta::minutes(MOST_MINUTES_EARLY) {
        "must not be in the future".to_owned()
    } else {
        return Ok(performed_at.min(now));
    };
    let figures = format!("it is {}, and the time now is {}", iso(performed_at), iso(now));
    Err(Refusal::invalid_at(Field::PerformedAt, format!("{problem}: {figures}")))
}
