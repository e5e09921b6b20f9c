//! What is done to an account.

use super::{
    fields::*,
    form::{Obstacle, OperationForm},
    lines::{LineFields, product_choices},
    offered::{Offered, Sheet},
};
use crate::{
    ledger::OperationKind,
    services::{
        money::accounts::{self, AccountSummary, Invoiced},
        postings::{Holder, Operation, Remittance},
    },
    ui::{pages::prelude::*, search::Scope},
};

const MOST_INVOICES: i64 = 100;
const LEAST_INVOICE_ROWS: usize = 2;
const PAYMENT_METHODS: &[PaymentKind] =
    &[PaymentKind::BankTransfer, PaymentKind::Card, PaymentKind::Cash, PaymentKind::DirectDebit, PaymentKind::Paypal];

#[derive(Clone, Copy, PartialEq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub enum OnAccount {
    Invoice,
    Payment,
    CreditNote,
    Refund,
    UseWalletFunds,
    Transfer,
    Terminate,
}

impl Offered for OnAccount {
    fn label(self) -> &'static str {
        match self {
            Self::Invoice => "New invoice",
            Self::Payment => "Record a payment",
            Self::CreditNote => "Credit note",
            Self::Refund => "Refund",
            Self::UseWalletFunds => "Pay from the wallet",
            Self::Transfer => "Transfer",
            Self::Terminate => "Terminate",
        }
    }

    fn kind(self) -> OperationKind {
        match self {
            Self::Invoice => OperationKind::Invoice,
            Self::Payment => OperationKind::Payment,
            Self::CreditNote => OperationKind::CreditNote,
            Self::Refund => OperationKind::Refund,
            Self::UseWalletFunds => OperationKind::UseFunds,
            Self::Transfer => OperationKind::Transfer,
            Self::Terminate => OperationKind::Terminate,
        }
    }
}

pub async fn sheet(caller: &Caller, id: AccountId, operation: OnAccount, sent: &OperationForm) -> Result<Sheet, Error> {
    let account = accounts::financials(caller, id).await?.account;
    Ok(Sheet {
        kind: operation.kind(),
        fields: fields(caller, &account, operation, sent).await?,
        frame: frames::under_account(&account),
        title: operation.label(),
        lead: what_it_owes(&account, caller.now()),
        has_lines: operation == OnAccount::Invoice,
        back: paths::account(id),
    })
}

fn what_it_owes(account: &AccountSummary, now: Timestamp) -> String {
    let state = if account.balance.is_negative() { "is in credit by" } else { "owes" };
    let mut sentences = format!("The account {state} {}.", quantity(&account.unit, account.balance.abs()));
    if let Some(wallet) = account.wallets.first() {
        sentences += &format!(" Its wallet holds {}.", quantity(&account.unit, wallet.available(now)));
    }
    sentences
}

async fn fields(
    caller: &Caller,
    account: &AccountSummary,
    operation: OnAccount,
    sent: &OperationForm,
) -> Result<ViewFn, Error> {
    let unit = account.unit.clone();
    Ok(match operation {
        OnAccount::Invoice => {
            let products = product_choices(caller).await?;
            let rows = sent.line_rows().max(LEAST_INVOICE_ROWS);
            ViewFn::from(move || {
                view! {
                    <LineFields rows products=products.clone() unit=unit.clone() />
                    <FormField
                        name=field!(OperationForm.due_date)
                        label="Due"
                        control=Control::Date
                        hint="Blank is today."
                        optional=true
                        width=Half
                    />
                    <ReferenceField width=Half />
                }
            })
        }
        OnAccount::Payment => {
            let unpaid = unpaid_invoices(caller, account).await?;
            ViewFn::from(move || {
                view! {
                    <AmountField unit=unit.clone() />
                    <PaidByField methods=PAYMENT_METHODS />
                    <ReferenceField width=Half />
                    <SettleFirstField unpaid=unpaid.clone() />
                }
            })
        }
        OnAccount::CreditNote => {
            let unpaid = unpaid_invoices(caller, account).await?;
            ViewFn::from(move || {
                view! {
                    <AmountField unit=unit.clone() />
                    <ReasonField width=Half />
                    <ReferenceField width=Half />
                    <SettleFirstField unpaid=unpaid.clone() />
                }
            })
        }
        OnAccount::Refund => ViewFn::from(move || {
            view! {
                <AmountField unit=unit.clone() />
                <PaidByField methods=PAYMENT_METHODS />
                <ReferenceField width=Half />
                <ReasonField />
            }
        }),
        OnAccount::UseWalletFunds => ViewFn::from(move || view! { <AmountField unit=unit.clone() /><ReasonField /> }),
        OnAccount::Transfer => ViewFn::from(move || view! { <AmountField unit=unit.clone() /><MoneyTransferFields /> }),
        OnAccount::Terminate => ViewFn::from(|| {
            view! {
                <FormField
                    name=field!(OperationForm.transfer_to_account_id)
                    label="Transfer to account"
                    control=Control::Picker(Scope::Account)
                    hint="It takes the balance, the unpaid invoices and the wallet’s lots. Needed unless all are zero."
                    optional=true
                />
                <ReasonField />
            }
        }),
    })
}

/// The oldest comes first.
async fn unpaid_invoices(caller: &Caller, account: &AccountSummary) -> Result<Vec<Choice>, Error> {
    let latest_first = accounts::invoices(caller, account.id, true, &Window::after(None, MOST_INVOICES)).await?.rows;
    let choice = |invoice: &Invoiced| {
        let number = EventKind::Invoice.number(invoice.event_id);
        Choice::new(invoice.event_id, format!("{number}, {}", quantity(&account.unit, invoice.open)))
    };
    Ok(latest_first.iter().rev().map(choice).collect())
}

#[component]
fn SettleFirstField(unpaid: Vec<Choice>) -> impl IntoView {
    let hint = "With none ticked, the oldest are settled first.";
    view! { <TickList name=field!(OperationForm.invoice_ids) label="Settle first" choices=unpaid hint /> }
}

pub async fn read(
    caller: &Caller,
    id: AccountId,
    operation: OnAccount,
    form: &OperationForm,
) -> Result<Operation, Obstacle> {
    let unit = accounts::financials(caller, id).await?.account.unit;
    let remittance = || -> Result<Remittance, Refusal> {
        let amount = form.amount.amount(&unit)?;
        Ok(Remittance { account: id, amount, invoices: form.invoice_ids.0.clone(), method: form.payment_method })
    };
    Ok(match operation {
        OnAccount::Invoice => Operation::Invoice {
            account: id,
            due: form.due_date.when(caller.org.calendar)?,
            lines: form.read_lines(&unit)?,
        },
        OnAccount::Payment => Operation::Payment(remittance()?),
        OnAccount::CreditNote => Operation::CreditNote(remittance()?),
        OnAccount::Refund => Operation::Refund(remittance()?),
        OnAccount::UseWalletFunds => Operation::UseFunds { account: id, amount: form.amount.amount(&unit)? },
        OnAccount::Transfer => Operation::Transfer {
            amount: form.amount.amount(&unit)?,
            from: Holder::Account(id),
            to: form.money_destination(caller).await?,
        },
        OnAccount::Terminate => Operation::Terminate {
            account: id,
            transfer_to: Scope::Account.pick(caller, &form.transfer_to_account_id).await?,
        },
    })
}
