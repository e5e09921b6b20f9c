//! Operations on accounts: invoices, and what settles them.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    Epoch, PLAIN,
    documents::{Posted, Remark, answer, posted},
    operations::Sum,
};
use crate::{
    api::{
        extract::{Auth, Body, Keys},
        fault::Reply,
        fields::ignore_if,
        routes::{Routes, routes},
    },
    domain::*,
    services::{
        history::events,
        postings::{Operation, Remittance},
    },
};

pub fn routes(table: &mut Routes) {
    routes!(table, "Billing", Remark::DIALECT;
        post "/invoices", "Invoice an account, and the parent that funds it" => invoice;
    );
    routes!(table, "Billing", Remark::DIALECT.may_wait();
        post "/payments", "Post a payment" => |auth, body| remit(auth, body, Operation::Payment);
        post "/credit_notes", "Post a credit note" => |auth, body| remit(auth, body, Operation::CreditNote);
        post "/refunds", "Pay out what an account is in credit" => |auth, body| remit(auth, body, Operation::Refund);
    );
    routes!(table, "Billing", Remark::DIALECT;
        post "/payments/{id}/cancel", "Cancel a payment, once" => answer(Thing::Payment, |payment| Operation::CancelPayment { payment });
    );
    routes!(table, "Billing", PLAIN.naming(&[("account_id", "id"), ("reason", "description")]).may_wait();
        post "/accounts/{id}/use_wallet_funds", "Settle an account from its wallet's open balance" => use_funds;
    );
}

#[derive(Deserialize, JsonSchema)]
struct NewInvoice {
    account_id: AccountId,
    /// Defaults to the end of today.
    due_date: Option<Epoch>,
    lines: Vec<Line>,
    reference_number: Option<Scalar>,
    description: Option<String>,
}

async fn invoice(Auth(caller): Auth, Body(new): Body<NewInvoice>) -> Reply<Posted> {
    ignore_if(new.lines.iter().any(|line| line.funded_by.is_some()), "lines[].funded_by");
    let operation =
        Operation::Invoice { account: new.account_id, due: new.due_date.map(Epoch::when), lines: new.lines };
    posted(&caller, operation.noted(Remark::note(new.reference_number, new.description))).await
}

#[derive(Deserialize, JsonSchema)]
struct NewRemittance {
    account_id: AccountId,
    amount: Amount,
    /// A payment's is unique among payments, and a repeat gets the first answer.
    reference_number: Option<Scalar>,
    /// Settled first, in this order; then the oldest.
    invoice_ids: Option<Vec<String>>,
    payment_method: Option<PaymentKind>,
    description: Option<String>,
}

async fn remit(
    Auth(caller): Auth,
    Body(new): Body<NewRemittance>,
    operation: fn(Remittance) -> Operation,
) -> Reply<Posted> {
    let named = Vec::from_iter(new.invoice_ids.iter().flatten().map(String::as_str));
    let invoices = events::identify(&caller, "invoice_ids", &named, Thing::Invoice).await?;
    let paid = Remittance { account: new.account_id, amount: new.amount, invoices, method: new.payment_method };
    let operation = operation(paid);
    ignore_if(matches!(operation, Operation::Refund(_)) && !named.is_empty(), "invoice_ids");
    posted(&caller, operation.noted(Remark::note(new.reference_number, new.description))).await
}

async fn use_funds(Auth(caller): Auth, keys: Keys, Body(asked): Body<Sum>) -> Reply<Posted> {
    let operation = Operation::UseFunds { account: keys.id(Thing::Account)?, amount: asked.amount };
    posted(&caller, operation.noted(Remark::note(None, asked.description))).await
}
