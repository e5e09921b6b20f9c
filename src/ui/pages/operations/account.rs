//! What is done to an account.

use super::{Offered, Sheet, fields};
use crate::{
    error::Error,
    services::{
        money::accounts::{self, AccountSummary},
        postings::{Holder, Operation, Remittance},
    },
    ui::pages::{accounts::page_under, prelude::*, search::Scope},
};

const MOST_INVOICES: i64 = 100;
const METHODS: [PaymentKind; 5] =
    [PaymentKind::BankTransfer, PaymentKind::Card, PaymentKind::Cash, PaymentKind::DirectDebit, PaymentKind::Paypal];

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

    fn permission(self) -> Permission {
        if self == Self::Terminate { Permission::Manage } else { Permission::Post }
    }
}

async fn unpaid(caller: &Caller, account: &AccountSummary) -> Result<Option<Field>, Error> {
    let invoices = accounts::invoices(caller, account.id, true, &Window::after(None, MOST_INVOICES)).await?.rows;
    let choice = |invoice: &accounts::Invoiced| {
        let number = EventKind::Invoice.number(invoice.event_id);
        (invoice.event_id.to_string(), format!("{number}, {}", quantity(&account.unit, invoice.open)))
    };
    let field =
        Field::checkboxes("invoice_ids", "Settle first", invoices.iter().rev().map(choice).collect(), Vec::new());
    Ok((!invoices.is_empty()).then(|| field.hint("With none ticked, the oldest are settled first.")))
}

pub(super) async fn sheet(caller: &Caller, input: &Input) -> Result<Sheet, Failure> {
    let operation: OnAccount = input.id("operation")?;
    let account = accounts::financials(caller, input.id("account")?).await?.account;
    let unit = &account.unit;
    let mut all = vec![Field::amount("amount", "Amount", unit)];
    match operation {
        OnAccount::Invoice => {
            all = fields::lines(caller, input, unit, 2).await?;
            all.extend([
                Field::date("due_date", "Due").hint("Blank is today.").optional().half(),
                fields::reference().half(),
            ]);
        }
        OnAccount::Payment => {
            all.extend([fields::payment_method(&METHODS).half(), fields::reference().half()]);
            all.extend(unpaid(caller, &account).await?);
        }
        OnAccount::CreditNote => {
            all.extend([fields::reason().optional().half(), fields::reference().half()]);
            all.extend(unpaid(caller, &account).await?);
        }
        OnAccount::Refund => {
            all.extend([
                fields::payment_method(&METHODS).half(),
                fields::reference().half(),
                fields::reason().optional(),
            ]);
        }
        OnAccount::UseWalletFunds => all.push(fields::reason().optional()),
        OnAccount::Transfer => all.extend(fields::destination().into_iter().chain([fields::reason().optional()])),
        OnAccount::Terminate => {
            let heir = Field::picker("transfer_to_account_id", "Transfer to account", Scope::Account);
            let hint = "It takes the balance, the unpaid invoices and the wallet’s lots. Needed unless all are zero.";
            all = vec![heir.hint(hint).optional(), fields::reason().optional()];
        }
    }
    let state = if account.balance.is_negative() { "is in credit by" } else { "owes" };
    let mut lead = format!("The account {state} {}.", quantity(unit, account.balance.abs()));
    if let Some(wallet) = account.wallets.first() {
        lead += &format!(" Its wallet holds {}.", quantity(unit, wallet.available(caller.now())));
    }
    Ok(Sheet {
        page: page_under(&account, operation.label()).lead(lead),
        permission: operation.permission(),
        fields: all,
        has_lines: operation == OnAccount::Invoice,
        back: paths::account(account.id),
    })
}

pub(super) async fn operation(caller: &Caller, input: &Input) -> Result<Operation, Failure> {
    let AccountSummary { id: account, unit, .. } = accounts::financials(caller, input.id("account")?).await?.account;
    let amount = input.amount("amount", &unit);
    let remittance = || -> Result<Remittance, Refusal> {
        let (invoices, method) = (input.ticked_ids("invoice_ids")?, input.choice("payment_method")?);
        Ok(Remittance { account, amount: amount.clone()?, invoices, method })
    };
    Ok(match input.id("operation")? {
        OnAccount::Invoice => {
            let due = input.day("due_date", caller.org.calendar)?.map(When::Day);
            Operation::Invoice { account, due, lines: fields::read_lines(input, &unit)? }
        }
        OnAccount::Payment => Operation::Payment(remittance()?),
        OnAccount::CreditNote => Operation::CreditNote(remittance()?),
        OnAccount::Refund => Operation::Refund(remittance()?),
        OnAccount::UseWalletFunds => Operation::UseFunds { account, amount: amount? },
        OnAccount::Transfer => Operation::Transfer {
            amount: amount?,
            from: Holder::Account(account),
            to: fields::read_destination(caller, input).await?,
        },
        OnAccount::Terminate => Operation::Terminate {
            account,
            transfer_to: Scope::Account.pick(caller, input, "transfer_to_account_id").await?,
        },
    })
}
