//! One account: what is owed, its invoices, and whom it funds.

use super::{edit::SetAccountState, funding, invoice_status, page_of, state_badge};
use crate::{
    services::{
        history::journals::Filter,
        money::accounts::{self, AccountSummary, Financials},
    },
    ui::pages::{
        events::wording,
        journals,
        operations::{self, Offered, account::OnAccount},
        prelude::*,
    },
};

const INVOICES_SHOWN: i64 = 8;

#[server(input = Json)]
pub async fn account_page(input: Input) -> Answer {
    let caller = caller()?;
    let financials = accounts::financials(&caller, input.id("account")?).await?;
    let (account, base) = (&financials.account, paths::account(financials.account.id));
    let mut page = page_of(account, format!("Account {}", account.number))
        .badge(state_badge(account.state))
        .badge(account.is_primary.then(|| badge(Tone::Info, "Primary")));
    if account.state != AccountState::Terminated {
        page = page.action(OnAccount::Payment.button(&caller, &base, Button::Primary));
    }
    if account.state == AccountState::Active {
        page = page.action(OnAccount::Invoice.button(&caller, &base, Button::Normal));
    }
    let suspended = "This account is suspended: it takes only payments, credit notes, cancellations and returns.";
    let own = Filter { account: Some(account.id), book: Some(Book::Account), ..Filter::default() };
    page.action(Button::Normal.link("Statement", format!("{base}/statement")))
        .more(more(&caller, account, &base))
        .part((account.state == AccountState::Suspended).then(|| notice(Tone::Warn, suspended)))
        .part(figures(&caller, account))
        .main(invoices(&caller, account, &input).await?)
        .main(journals::recent(&caller, own, &[("account", &account.number)]).await?)
        .aside(details(&caller, &financials).await?)
        .aside(wallets(&caller, account))
        .aside(funding::card(&caller, account).await?)
        .reply()
}

fn more(caller: &Caller, account: &AccountSummary, base: &str) -> Vec<Html> {
    use OnAccount::*;
    let (operations, label, next): (&[OnAccount], _, _) = match account.state {
        AccountState::Active => (&[CreditNote, Refund, UseWalletFunds, Transfer], "Suspend", AccountState::Suspended),
        AccountState::Suspended => (&[CreditNote], "Reactivate", AccountState::Active),
        AccountState::Terminated => return Vec::new(),
    };
    let mut links = operations::links(caller, base, operations);
    let change = Form::new(SetAccountState::PATH).hidden("state", next).submit(Button::Quiet, label);
    links.extend(caller.may(Permission::Manage).then(|| change.buttons()));
    links.extend(operations::links(caller, base, &[Terminate]));
    links
}

fn figures(caller: &Caller, account: &AccountSummary) -> Html {
    let unit = &account.unit;
    let limit = match account.limit(&caller.org.settings) {
        Some(limit) => {
            let room = text(format!("{} left", quantity(unit, (limit - account.balance).at_least_zero())));
            stat("Credit limit", amount(unit, limit), vec![meter(Tone::Info, account.balance, limit), room])
        }
        None => stat("Credit limit", text("None"), Vec::new()),
    };
    let overdue = account.overdue.is_positive().then(|| badge(Tone::Bad, "Past its due date"));
    let wallet = account.wallets.first().filter(|wallet| wallet.state == WalletState::Effective).map(|wallet| {
        let open = text(format!("{} open", quantity(unit, wallet.open(caller.now()))));
        stat("Wallet", linked(amount(unit, wallet.available(caller.now())), paths::wallet(wallet.id)), vec![open])
    });
    let balance = stat("Balance", wording::owed(unit, account.balance), Vec::new());
    stats(
        [balance, stat("Overdue", amount(unit, account.overdue), overdue.into_iter().collect()), limit]
            .into_iter()
            .chain(wallet)
            .collect(),
    )
}

async fn invoices(caller: &Caller, account: &AccountSummary, input: &Input) -> Result<Html, Failure> {
    let window = Window { size: INVOICES_SHOWN, ..window(input, Sort::CreatedDate)? };
    let page = accounts::invoices(caller, account.id, false, &window).await?;
    let columns = vec![
        column("Invoice"),
        column("Due").minor(),
        column("Status"),
        column("Total").right().minor(),
        column("Unpaid").right(),
    ];
    let mut table = Table::new("Invoices", columns);
    for invoice in &page.rows {
        let number = link(EventKind::Invoice.number(invoice.event_id), paths::event(invoice.event_id));
        table.row(html![
            noted(number, invoice.reference.as_deref().unwrap_or_default()),
            span("muted nowrap", date(caller.org.calendar.day(invoice.due_at))),
            invoice_status(caller, invoice),
            amount(&account.unit, invoice.amount),
            or_dash(invoice.open.is_positive().then(|| amount(&account.unit, invoice.open))),
        ]);
    }
    let table = table.or_empty("No invoices", "Those that this account is billed on are listed here.", None);
    Ok(Card::new("Invoices")
        .action(export(caller, Button::Quiet, List::Invoices(account.id)))
        .flush(table.view())
        .flush(pager(&page, None))
        .view())
}

async fn other(caller: &Caller, id: Option<AccountId>) -> Result<Option<Html>, Failure> {
    let Some(id) = id else { return Ok(None) };
    Ok(Some(link(accounts::financials(caller, id).await?.account.name(), paths::account(id))))
}

async fn details(caller: &Caller, financials: &Financials) -> Result<Html, Failure> {
    let account = &financials.account;
    let opening = financials.period.as_ref().map(|period| {
        noted(
            wording::owed(&account.unit, financials.opening_balance),
            format!("after {}", period.month.format("%B %Y")),
        )
    });
    let facts = Facts::default()
        .with("Contact", link(&account.contact_name, paths::contact(account.contact_id)))
        .with("Currency", text(&account.unit))
        .with("Classification", account.classification.as_ref().map(text))
        .with("Billed to", financials.billing_address.as_ref().map(|address| text(address.postal.one_line())))
        .with("Opening balance", opening)
        .with("Funded by", other(caller, account.parent_id).await?)
        .with("Transferred to", other(caller, account.transferred_to).await?);
    let editable = caller.may(Permission::Edit) && account.state != AccountState::Terminated;
    let edit = editable.then(|| quiet_link("Edit", "account", format!("{}/edit", paths::account(account.id))));
    Ok(Card::new("Details").action(edit).body(vec![facts.view()]).view())
}

fn wallets(caller: &Caller, account: &AccountSummary) -> Html {
    let row = |wallet: &Wallet| {
        let name = link(wording::short_wallet(&wallet.code), paths::wallet(wallet.id));
        (noted(name, text::label(wallet.state)), amount(&wallet.unit, wallet.available(caller.now())))
    };
    let vacant =
        account.state == AccountState::Active && account.wallets.iter().all(|it| it.state != WalletState::Effective);
    let open = (vacant && caller.may(Permission::Edit))
        .then(|| quiet_link("Open", "a wallet", format!("{}/wallets/new", paths::account(account.id))));
    Card::new("Wallets")
        .action(open)
        .flush(items(account.wallets.iter().map(row).collect(), "None. A wallet holds stored value."))
        .view()
}
