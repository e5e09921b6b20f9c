//! Operations on wallets: top-ups, awards, transfers, passes and fees.

use axum::Json;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    lookup::event_in_path,
    posted::{DescribedAmount, DescriptionOnly, POSTING_STYLE, Posted, note, post_and_reply},
    shapes::Epoch,
};
use crate::{
    api::{
        extract::{Auth, Body, PathParams},
        fault::{Reply, post},
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{
        AccountId, Amount, ConditionId, PaymentKind, ProgrammeId, Refusal, Scalar, Thing, TillId, Unit, WalletId,
        blank_as_none, field::Field,
    },
    ledger::OperationKind,
    services::{
        history::events,
        postings::{Holder, Note, Operation, Purse, Validity},
    },
};

pub fn routes(table: &mut RouteTable) {
    let style = RouteStyle::BACK_OFFICE.with_spellings(&[(Field::Reference, "code"), (Field::Reason, "description")]);
    let mut section = table.section("Top-ups", style);
    section.post_operation(OperationKind::TopUp, "/topups", "Top up a wallet", top_up);
    section.post_operation(OperationKind::ConfirmTopUp, "/topups/{id}/confirm", "Confirm a pending top-up", confirm);
    section.post_operation(OperationKind::DeclineTopUp, "/topups/{id}/decline", "Decline a pending top-up", decline);

    let mut section = table.section("Awards", POSTING_STYLE);
    section.post_operation(OperationKind::Award, "/awards", "Award money or points", award);
    section.post_operation(
        OperationKind::CancelAward,
        "/awards/{id}/cancel",
        "Cancel an award, even if it is spent",
        cancel_award,
    );

    let mut section = table.section("Transfers", POSTING_STYLE);
    section.post_operation(OperationKind::Transfer, "/transfers", "Transfer between accounts or wallets", transfer);

    let style = RouteStyle::BACK_OFFICE.with_spellings(&[(Field::Amount, "value"), (Field::Reason, "description")]);
    let mut section = table.section("Passes", style);
    section.post_operation(OperationKind::IssuePass, "/passes", "Issue a gift pass", issue_pass);

    let mut section = table.section("Passes", RouteStyle::BACK_OFFICE);
    section.post_operation(OperationKind::RedeemPass, "/passes/redeem", "Redeem a gift pass, once", redeem_pass);

    let style = RouteStyle::BACK_OFFICE.with_spellings(&[(Field::Wallet, "id"), (Field::Reason, "description")]);
    let mut section = table.section("Wallets", style);
    section.post_operation(OperationKind::Fee, "/wallets/{id}/fees", "Charge a fee", charge_fee);
}

#[derive(Deserialize, JsonSchema)]
struct NewTopUp {
    wallet_id: WalletId,
    amount: Amount,
    /// `ACCOUNT` charges the wallet's account. Defaults to `CASH`.
    payment_method: Option<PaymentKind>,
    /// Unique among top-ups. A repeat gets the first answer.
    #[serde(alias = "reference_number")]
    #[schemars(extend("x-alias" = "reference_number"))]
    code: Option<Scalar>,
    #[serde(default, deserialize_with = "blank_as_none")]
    spend_condition_id: Option<ConditionId>,
    description: Option<String>,
}

async fn top_up(Auth(caller): Auth, Body(new): Body<NewTopUp>) -> Reply<Posted> {
    let operation = Operation::TopUp {
        wallet: new.wallet_id,
        amount: new.amount,
        method: new.payment_method.unwrap_or(PaymentKind::Cash),
        condition: new.spend_condition_id,
    };
    post_and_reply(&caller, operation.noted(note(new.code, new.description))).await
}

async fn confirm(Auth(caller): Auth, path: PathParams, Body(body): Body<DescriptionOnly>) -> Reply<Posted> {
    let request = event_in_path(&caller, &path, Thing::TopUp).await?;
    body.post(&caller, Operation::ConfirmTopUp { request }).await
}

async fn decline(Auth(caller): Auth, path: PathParams, Body(body): Body<DescriptionOnly>) -> Reply<Posted> {
    let request = event_in_path(&caller, &path, Thing::TopUp).await?;
    body.post(&caller, Operation::DeclineTopUp { request }).await
}

#[derive(Deserialize, JsonSchema)]
struct NewAward {
    wallet_id: WalletId,
    amount: Amount,
    /// For money, defaults to "Anywhere".
    #[serde(default, deserialize_with = "blank_as_none")]
    spend_condition_id: Option<ConditionId>,
    valid_from: Option<Epoch>,
    /// Defaults to the programme's policy.
    valid_to: Option<Epoch>,
    program_id: Option<ProgrammeId>,
    till_id: Option<TillId>,
    /// Unique among awards. A repeat gets the first answer.
    reference_number: Option<Scalar>,
    description: Option<String>,
}

async fn award(Auth(caller): Auth, Body(new): Body<NewAward>) -> Reply<Posted> {
    let validity = Validity {
        valid_from: new.valid_from.map(Epoch::when),
        expires: new.valid_to.map(Epoch::when),
        condition: new.spend_condition_id,
    };
    let operation = Operation::Award { purse: Purse::Wallet(new.wallet_id), amount: new.amount, validity };
    let note = Note { programme: new.program_id, till: new.till_id, ..note(new.reference_number, new.description) };
    post_and_reply(&caller, operation.noted(note)).await
}

async fn cancel_award(Auth(caller): Auth, path: PathParams, Body(body): Body<DescriptionOnly>) -> Reply<Posted> {
    let award = event_in_path(&caller, &path, Thing::Award).await?;
    body.post(&caller, Operation::CancelAward { award }).await
}

/// One of the two.
#[derive(Deserialize, JsonSchema)]
struct TransferEnd {
    account_id: Option<AccountId>,
    wallet_id: Option<WalletId>,
}

impl TransferEnd {
    fn holder(&self, field: &str) -> Result<Holder, Refusal> {
        match (self.account_id, self.wallet_id) {
            (Some(account), None) => Ok(Holder::Account(account)),
            (None, Some(wallet)) => Ok(Holder::Wallet(Purse::Wallet(wallet))),
            _ => Err(Refusal::invalid(field, "must have either account_id or wallet_id")),
        }
    }
}

#[derive(Deserialize, JsonSchema)]
struct NewTransfer {
    origin: TransferEnd,
    destination: TransferEnd,
    amount: Amount,
    #[serde(alias = "code")]
    #[schemars(extend("x-alias" = "code"))]
    reference_number: Option<Scalar>,
    description: Option<String>,
}

async fn transfer(Auth(caller): Auth, Body(new): Body<NewTransfer>) -> Reply<Posted> {
    let operation = Operation::Transfer {
        from: new.origin.holder("origin")?,
        to: new.destination.holder("destination")?,
        amount: new.amount,
    };
    post_and_reply(&caller, operation.noted(note(new.reference_number, new.description))).await
}

#[derive(Deserialize, JsonSchema)]
struct NewPass {
    value: Amount,
    /// Defaults to the organisation's currency.
    currency_code: Option<String>,
    description: Option<String>,
}

async fn issue_pass(Auth(caller): Auth, Body(new): Body<NewPass>) -> Reply<Posted> {
    let unit = match new.currency_code {
        Some(code) => Unit::currency("currency_code", &code)?,
        None => caller.org.currency.clone(),
    };
    let operation = Operation::IssuePass { unit, amount: new.value };
    let event = post(&caller, operation.noted(note(None, new.description))).await?;
    let code = events::pass_codes(&caller, &[event.id]).await?.pop().map(|(_, code)| code);
    Ok(Json(Posted::new(&event).with_pass_code(code)))
}

#[derive(Deserialize, JsonSchema)]
struct PassRedemption {
    code: String,
    wallet_id: WalletId,
}

async fn redeem_pass(Auth(caller): Auth, Body(request): Body<PassRedemption>) -> Reply<Posted> {
    let operation = Operation::RedeemPass { code: request.code, wallet: request.wallet_id };
    post_and_reply(&caller, operation.into()).await
}

async fn charge_fee(Auth(caller): Auth, path: PathParams, Body(fee): Body<DescribedAmount>) -> Reply<Posted> {
    let operation = Operation::Fee { wallet: path.id(Thing::Wallet)?, amount: fee.amount };
    post_and_reply(&caller, operation.noted(note(None, fee.description))).await
}
