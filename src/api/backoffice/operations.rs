//! Operations on wallets: top-ups, awards, transfers, passes, fees and purchases.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    Epoch, PLAIN, contacts,
    documents::{Posted, Remark, answer, event_in_path, posted},
};
use crate::{
    api::{
        extract::{Auth, Body, Keys},
        fault::{Reply, post},
        routes::{Routes, routes},
    },
    domain::*,
    services::{
        history::events,
        postings::{Holder, Note, Operation, Purchase, Purse, SpendRequest, Validity},
    },
};

pub fn routes(table: &mut Routes) {
    let top_ups = PLAIN.naming(&[("reference_number", "code"), ("reason", "description")]);
    routes!(table, "Top-ups", top_ups.may_wait();
        post "/topups", "Top up a wallet" => top_up;
        post "/topups/{id}/confirm", "Confirm a pending top-up" => answer(Thing::TopUp, |request| Operation::ConfirmTopUp { request });
    );
    routes!(table, "Top-ups", top_ups;
        post "/topups/{id}/decline", "Decline a pending top-up" => answer(Thing::TopUp, |request| Operation::DeclineTopUp { request });
    );
    routes!(table, "Awards", Remark::DIALECT.may_wait(); post "/awards", "Award money or points" => award;);
    routes!(table, "Awards", Remark::DIALECT;
        post "/awards/{id}/cancel", "Cancel an award, even if it is spent" => answer(Thing::Award, |award| Operation::CancelAward { award });
    );
    routes!(table, "Transfers", Remark::DIALECT.may_wait();
        post "/transfers", "Transfer between accounts or wallets" => transfer;
    );
    routes!(table, "Passes", PLAIN.naming(&[("amount", "value"), ("reason", "description")]).may_wait();
        post "/passes", "Issue a gift pass" => issue_pass;
    );
    routes!(table, "Passes", PLAIN.may_wait(); post "/passes/redeem", "Redeem a gift pass, once" => redeem_pass;);
    routes!(table, "Wallets", PLAIN.naming(&[("wallet_id", "id"), ("reason", "description")]);
        post "/wallets/{id}/fees", "Charge a fee" => charge_fee;
    );
    let purchases =
        PLAIN.naming(&[("amount", "spend_request.amount"), ("lines", "products"), ("reason", "description")]);
    routes!(table, "Purchases", purchases.may_wait();
        post "/purchases", "Post a purchase, which may spend and earn" => purchase;
    );
    routes!(table, "Purchases", Remark::DIALECT.may_wait();
        post "/purchases/{id}/cancel", "Cancel what remains of a purchase" => answer(Thing::Purchase, |purchase| Operation::CancelPurchase { purchase });
        post "/purchases/{id}/returns", "Return part of a purchase" => give_back;
    );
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
    let method = new.payment_method.unwrap_or(PaymentKind::Cash);
    let operation =
        Operation::TopUp { wallet: new.wallet_id, amount: new.amount, method, condition: new.spend_condition_id };
    posted(&caller, operation.noted(Remark::note(new.code, new.description))).await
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
    let note =
        Note { programme: new.program_id, till: new.till_id, ..Remark::note(new.reference_number, new.description) };
    posted(&caller, Operation::Award { purse: Purse::Wallet(new.wallet_id), amount: new.amount, validity }.noted(note))
        .await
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
    posted(&caller, operation.noted(Remark::note(new.reference_number, new.description))).await
}

#[derive(Deserialize, JsonSchema)]
struct NewPass {
    value: Amount,
    /// Defaults to the organisation's currency.
    currency_code: Option<String>,
    description: Option<String>,
}

async fn issue_pass(Auth(caller): Auth, Body(new): Body<NewPass>) -> Reply<Posted> {
    let unit =
        new.currency_code.map_or(Ok(caller.org.currency.clone()), |code| Unit::currency("currency_code", &code))?;
    let event =
        post(&caller, Operation::IssuePass { unit, amount: new.value }.noted(Remark::note(None, new.description)))
            .await?;
    let code = events::pass_codes(&caller, &[event.id]).await?.pop().map(|(_, code)| code);
    Ok(axum::Json(Posted::new(&event, code)))
}

#[derive(Deserialize, JsonSchema)]
struct PassRedemption {
    code: String,
    wallet_id: WalletId,
}

async fn redeem_pass(Auth(caller): Auth, Body(asked): Body<PassRedemption>) -> Reply<Posted> {
    posted(&caller, Operation::RedeemPass { code: asked.code, wallet: asked.wallet_id }.into()).await
}

#[derive(Deserialize, JsonSchema)]
pub struct Sum {
    pub amount: Amount,
    pub description: Option<String>,
}

async fn charge_fee(Auth(caller): Auth, keys: Keys, Body(fee): Body<Sum>) -> Reply<Posted> {
    posted(
        &caller,
        Operation::Fee { wallet: keys.id(Thing::Wallet)?, amount: fee.amount }
            .noted(Remark::note(None, fee.description)),
    )
    .await
}

#[derive(Deserialize, JsonSchema)]
struct NewPurchase {
    /// A GUID or a code.
    contact_id: Scalar,
    /// Defaults to the currency of the contact's primary account. The purchase uses that account's wallet if it is in
    /// this currency, and otherwise the wallet of the oldest active account that is.
    currency_code: Option<String>,
    /// The merchant.
    #[serde(default, deserialize_with = "blank_as_none")]
    organisation_id: Option<MerchantId>,
    /// Unique among purchases. A repeat gets the first answer.
    reference_number: Option<Scalar>,
    total_amount: Amount,
    products: Option<Vec<PurchasedProduct>>,
    /// Defaults to `FRONT_END`.
    reduction_method: Option<ReductionMethod>,
    spend_request: Option<SpendRequest>,
    till_id: Option<TillId>,
    /// Defaults to the till's programme, and then to the default one.
    program_id: Option<ProgrammeId>,
    description: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
struct PurchasedProduct {
    id: CatalogueId,
    total_amount: Amount,
}

async fn purchase(Auth(caller): Auth, Body(new): Body<NewPurchase>) -> Reply<Posted> {
    let line = |it: PurchasedProduct| Line {
        product_id: Some(it.id),
        description: None,
        amount: it.total_amount,
        funded_by: None,
    };
    let purchase = Purchase {
        contact: contacts::find(&caller, &new.contact_id.0).await?,
        total: new.total_amount,
        lines: new.products.into_iter().flatten().map(line).collect(),
        method: new.reduction_method.unwrap_or(ReductionMethod::FrontEnd),
        spend: new.spend_request,
    };
    let note = Remark::note(new.reference_number, new.description);
    let currency = text::optional("currency_code", new.currency_code.as_deref(), text::SHORT)?;
    let currency = currency.map(|code| Unit::currency("currency_code", &code)).transpose()?;
    let note = Note { merchant: new.organisation_id, till: new.till_id, programme: new.program_id, currency, ..note };
    posted(&caller, Operation::Purchase(purchase).noted(note)).await
}

#[derive(Deserialize, JsonSchema)]
struct NewReturn {
    amount: Amount,
    /// Unique among returns. A repeat gets the first answer.
    reference_number: Option<Scalar>,
    description: Option<String>,
}

async fn give_back(Auth(caller): Auth, keys: Keys, Body(part): Body<NewReturn>) -> Reply<Posted> {
    let operation =
        Operation::Return { purchase: event_in_path(&caller, &keys, Thing::Purchase).await?, amount: part.amount };
    posted(&caller, operation.noted(Remark::note(part.reference_number, part.description))).await
}
