//! Operations on accounts: invoices, and what settles them.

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
        fault::Reply,
        fields::ignore_if,
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{AccountId, Amount, Line, PaymentKind, Scalar, Thing, field::Field},
    ledger::OperationKind,
    services::{
        Caller,
        history::events,
        postings::{Operation, Remittance},
    },
};

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Billing", POSTING_STYLE);
    section.post_operation(
        OperationKind::Invoice,
        "/invoices",
        "Invoice an account, and the parent that funds it",
        invoice,
    );
    section.post_operation(OperationKind::Payment, "/payments", "Post a payment", payment);
    section.post_operation(OperationKind::CreditNote, "/credit_notes", "Post a credit note", credit_note);
    section.post_operation(OperationKind::Refund, "/refunds", "Pay out what an account is in credit", refund);
    section.post_operation(
        OperationKind::CancelPayment,
        "/payments/{id}/cancel",
        "Cancel a payment, once",
        cancel_payment,
    );

    let style = RouteStyle::BACK_OFFICE.with_spellings(&[(Field::Account, "id"), (Field::Reason, "description")]);
    let mut section = table.section("Billing", style);
    section.post_operation(
        OperationKind::UseFunds,
        "/accounts/{id}/use_wallet_funds",
        "Settle an account from its wallet's open balance",
        use_funds,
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
    post_and_reply(&caller, operation.noted(note(new.reference_number, new.description))).await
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

async fn payment(Auth(caller): Auth, Body(new): Body<NewRemittance>) -> Reply<Posted> {
    remit(&caller, new, Operation::Payment).await
}

async fn credit_note(Auth(caller): Auth, Body(new): Body<NewRemittance>) -> Reply<Posted> {
    remit(&caller, new, Operation::CreditNote).await
}

async fn refund(Auth(caller): Auth, Body(new): Body<NewRemittance>) -> Reply<Posted> {
    ignore_if(new.invoice_ids.as_ref().is_some_and(|ids| !ids.is_empty()), "invoice_ids");
    remit(&caller, new, Operation::Refund).await
}

async fn remit(caller: &Caller, new: NewRemittance, operation: fn(Remittance) -> Operation) -> Reply<Posted> {
    let invoice_keys: Vec<&str> = new.invoice_ids.iter().flatten().map(String::as_str).collect();
    let invoices = events::identify(caller, "invoice_ids", &invoice_keys, Thing::Invoice).await?;
    let remittance = Remittance { account: new.account_id, amount: new.amount, invoices, method: new.payment_method };
    post_and_reply(caller, operation(remittance).noted(note(new.reference_number, new.description))).await
}

async fn cancel_payment(Auth(caller): Auth, path: PathParams, Body(body): Body<DescriptionOnly>) -> Reply<Posted> {
    let payment = event_in_path(&caller, &path, Thing::Payment).await?;
    body.post(&caller, Operation::CancelPayment { payment }).await
}

async fn use_funds(Auth(caller): Auth, path: PathParams, Body(request): Body<DescribedAmount>) -> Reply<Posted> {
    let operation = Operation::UseFunds { account: path.id(Thing::Account)?, amount: request.amount };
    post_and_reply(&caller, operation.noted(note(None, request.description))).await
}
