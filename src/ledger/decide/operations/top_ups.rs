//! Top-ups of money wallets, including those that wait to be confirmed.

use crate::{
    domain::{field::Field, *},
    ledger::{
        decide::draft::{Decision, Draft},
        request::Validity,
    },
};

pub(super) fn top_up(
    draft: &mut Draft,
    wallet: WalletId,
    amount: Amount,
    method: PaymentKind,
    condition: Option<ConditionId>,
) -> Decision {
    let account = draft.account_of_money_wallet(wallet)?;
    draft.begin_on_wallet(EventKind::TopUp, wallet, amount)?;
    draft.event.details.payment_method = Some(method);
    let terms = draft.terms(wallet, Validity { condition, ..Validity::default() }, None)?;
    draft.credit(wallet, TransactionType::TopUp, amount, terms)?;
    if method == PaymentKind::Account {
        draft.charge(account, TransactionType::TopUp, amount, None)?;
    }
    draft.balance_with(Book::Cash, TransactionType::TopUp);
    Ok(())
}

/// Purser can charge an account by itself. For any other method it posts a request, to be confirmed or declined.
pub(in crate::ledger::decide) fn auto_top_up(draft: &mut Draft, wallet: WalletId, rule: AutoTopUp) -> Decision {
    if rule.payment_method == PaymentKind::Account {
        return top_up(draft, wallet, rule.amount, rule.payment_method, None);
    }
    draft.begin_on_wallet(EventKind::TopUpRequest, wallet, rule.amount)?;
    draft.event.details.payment_method = Some(rule.payment_method);
    draft.event.details.payment_method_id = rule.payment_method_id;
    draft.wallet_mut(wallet).pending_top_up = Some(draft.event.id);
    Ok(())
}

pub(super) fn confirm(draft: &mut Draft, id: EventId) -> Decision {
    let pending = find_pending(draft, id)?;
    let credited = wallet_to_credit(draft, pending.wallet)?;
    let method = pending.request.details.payment_method.unwrap_or(PaymentKind::Cash);
    top_up(draft, credited, pending.request.amount, method, None)?;
    answer(draft, pending, EventKind::TopUp);
    Ok(())
}

pub(super) fn decline(draft: &mut Draft, id: EventId) -> Decision {
    let pending = find_pending(draft, id)?;
    answer(draft, pending, EventKind::TopUpDecline);
    Ok(())
}

/// A request for a top-up that nothing has answered.
struct Pending<'a> {
    request: &'a Event,
    wallet: WalletId,
}

fn find_pending<'a>(draft: &Draft<'a>, id: EventId) -> Result<Pending<'a>, Refusal> {
    let request = draft.find_earlier(id, Thing::TopUp)?;
    if let Some(answered) = draft.batch.history.answers.get(&id) {
        let state = if answered.last_by == EventKind::TopUp { "confirmed" } else { "declined" };
        return Err(Refusal::AlreadyDone { what: Thing::TopUp, state });
    }
    let wallet = draft.find_wallet(Field::Id, WalletId(request.holder.unwrap_or_default()))?;
    Ok(Pending { request, wallet: wallet.id })
}

/// If the wallet's account was terminated while the top-up waited, the money goes to the account that took over.
fn wallet_to_credit(draft: &mut Draft, wallet: WalletId) -> Result<WalletId, Refusal> {
    if let Some(account) = draft.wallet(wallet).account
        && draft.account(account).transferred_to.is_some()
    {
        let successor = draft.successor(account)?;
        return draft.receiving_wallet(successor);
    }
    Ok(wallet)
}

fn answer(draft: &mut Draft, pending: Pending, kind: EventKind) {
    draft.begin_answer(kind, pending.request, pending.request.amount);
    draft.event.details.payment_method_id = pending.request.details.payment_method_id;
    draft.wallet_mut(pending.wallet).pending_top_up = None;
}
