//! Gift passes.

use crate::{
    domain::{field::Field, *},
    ledger::{
        decide::draft::{Decision, Draft},
        state::Pass,
    },
};

const CODE_LENGTH: usize = 16;

/// A pass is in no wallet until it is redeemed, so its issue has no contact and no entries. Until then, reports count
/// it on a line of its own.
pub(super) fn issue(draft: &mut Draft, unit: &Unit, value: Amount) -> Decision {
    let unit = Unit::currency(&Field::Currency.spelling(), unit.as_str())?;
    unit.check_at(Field::Amount, value)?;
    draft.event.kind = EventKind::PassIssue;
    draft.event.unit = unit.clone();
    draft.event.amount = value;
    draft.pass = Some(Pass { code: random_code(CODE_LENGTH), event: draft.event.id, unit, value, redeemed_by: None });
    Ok(())
}

pub(super) fn redeem(draft: &mut Draft, code: &str, wallet: WalletId) -> Decision {
    let pass = draft.batch.history.passes.get(code).ok_or_else(|| Refusal::not_found_at(Field::Code, Thing::Pass))?;
    if pass.redeemed_by.is_some() {
        return Err(Refusal::AlreadyDone { what: Thing::Pass, state: "redeemed" }.into());
    }
    let unit = &draft.find_wallet(Field::Wallet, wallet)?.unit;
    if *unit != pass.unit {
        return Err(Refusal::unit_mismatch_at(Field::Wallet, &pass.unit, unit).into());
    }
    draft.begin_on_wallet(EventKind::PassRedemption, wallet, pass.value)?;
    draft.event.answers = Some(pass.event);
    draft.credit(wallet, TransactionType::PassRedemption, pass.value, LotTerms::open(draft.now))?;
    draft.balance_with(Book::Issued, TransactionType::PassRedemption);
    draft.pass = Some(Pass { redeemed_by: Some(draft.event.id), ..pass.clone() });
    Ok(())
}
