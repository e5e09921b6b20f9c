//! One account: what is owed, its invoices, and whom it funds.

use super::{edit::SetAccountState, funding};
use crate::{
    services::{
        history::journals::Filter,
        money::accounts::{self, AccountSummary, Financials, Invoiced},
    },
    ui::{
        pages::{
            journals,
            operations::{Offered, OnAccount, menu_links},
            prelude::*,
        },
        paths::AccountPath,
    },
};

const INVOICES_SHOWN: i64 = 8;

pub async fn account_page(path: AccountPath, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let financials = accounts::financials(&caller, path.account).await?;
    let account = &financials.account;
    let invoices = invoices_card(&caller, account, &list).await?;
    let own_journals = Filter { account: Some(account.id), book: Some(Book::Account), ..Filter::default() };
    let all_journals = url("/journals", &[("account", &account.number)]);
    let journals = journals::latest::card(&caller, own_journals, all_journals).await?;
    let details = details_card(&caller, &financials).await?;
    let funded_members = funding::card(&caller, account).await?;

    let actions = actions(account);
    let figures = figures(&caller, account);
    let wallets = wallets_card(account, caller.now());
    let AccountSummary { state, is_primary, .. } = *account;
    let suspended = "This account is suspended: it takes only payments, credit notes, cancellations and returns.";
    Ok(view! {
        <Page frame=frames::of_account(account) title=format!("Account {}", account.number)>
            <Badges slot>
                <AccountBadge state />
                {is_primary.then(|| view! { <Badge tone=Tone::Info label="Primary" /> })}
            </Badges>
            <Actions slot>{actions}</Actions>
            {(state == AccountState::Suspended).then(|| view! { <Notice tone=Tone::Warn message=suspended /> })}
            {figures}
            <div class="columns">
                <div class="stack">{invoices}{journals}</div>
                <div class="stack">{details}{wallets}{funded_members}</div>
            </div>
        </Page>
    })
}

fn actions(account: &AccountSummary) -> AnyView {
    let path = paths::account(account.id);
    view! {
        {(account.state != AccountState::Terminated).then(|| OnAccount::Payment.primary_button(&path))}
        {(account.state == AccountState::Active).then(|| OnAccount::Invoice.button(&path))}
        <a class="button" href=format!("{path}/statement")>"Statement"</a>
        <MoreMenu items=rarer_actions(account.state, &path) />
    }
    .into_any()
}

fn rarer_actions(state: AccountState, path: &str) -> Vec<AnyView> {
    use OnAccount::*;
    let (mut items, switch_label, next_state) = match state {
        AccountState::Active => {
            (menu_links(path, &[CreditNote, Refund, UseWalletFunds, Transfer]), "Suspend", AccountState::Suspended)
        }
        AccountState::Suspended => (menu_links(path, &[CreditNote]), "Reactivate", AccountState::Active),
        AccountState::Terminated => return Vec::new(),
    };
    if may(Permission::Manage) {
        let switch = view! {
            <ButtonForm action=SetAccountState::PATH>
                <Hidden name=field!(SetAccountState.state) value=next_state.to_string() />
                <button type="submit" class="button quiet">{switch_label}</button>
            </ButtonForm>
        };
        items.push(switch.into_any());
    }
    items.extend(menu_links(path, &[Terminate]));
    items
}

fn figures(caller: &Caller, account: &AccountSummary) -> AnyView {
    let AccountSummary { ref unit, balance, overdue, .. } = *account;
    let credit_limit = match account.limit(&caller.org.settings) {
        Some(limit) => {
            let room = format!("{} left", quantity(unit, (limit - balance).at_least_zero()));
            view! {
                <Stat label="Credit limit" figure=view! { <Quantity unit=unit.clone() value=limit /> }>
                    <dd class="note"><Meter tone=Tone::Info part=balance whole=limit /></dd>
                    <dd class="note">{room}</dd>
                </Stat>
            }
            .into_any()
        }
        None => view! { <Stat label="Credit limit" figure="None" /> }.into_any(),
    };
    let wallet = account.wallets.first().filter(|wallet| wallet.state == WalletState::Effective).map(|wallet| {
        let held = view! { <Quantity unit=unit.clone() value=wallet.available(caller.now()) /> };
        let open = format!("{} open", quantity(unit, wallet.open(caller.now())));
        view! {
            <Stat label="Wallet" figure=view! { <a href=paths::wallet(wallet.id)>{held}</a> }>
                <dd class="note">{open}</dd>
            </Stat>
        }
    });
    view! {
        <dl class="stats">
            <Stat label="Balance" figure=view! { <Owed unit=unit.clone() balance /> } />
            <Stat label="Overdue" figure=view! { <Quantity unit=unit.clone() value=overdue /> }>
                {overdue.is_positive().then(|| view! {
                    <dd class="note"><Badge tone=Tone::Bad label="Past its due date" /></dd>
                })}
            </Stat>
            {credit_limit}
            {wallet}
        </dl>
    }
    .into_any()
}

async fn invoices_card(caller: &Caller, account: &AccountSummary, list: &ListQuery) -> Result<AnyView, Error> {
    let window = Window { size: INVOICES_SHOWN, ..list.window(Sort::CreatedDate) };
    let page = accounts::invoices(caller, account.id, false, &window).await?;
    let rows = page.rows.iter().map(|invoice| invoice_row(caller, invoice, &account.unit)).collect();
    let paging = Paging::of(&page);
    let list = List::Invoices(account.id);
    Ok(view! {
        <Card title="Invoices">
            <Actions slot><Export list quiet=true /></Actions>
            <Table label="Invoices" rows>
                <WhenEmpty slot title="No invoices" advice="Those that this account is billed on are listed here." />
                <Column label="Invoice" />
                <Column label="Due" class="minor" />
                <Column label="Status" />
                <Column label="Total" class="right minor" />
                <Column label="Unpaid" class="right" />
            </Table>
            <Pager paging />
        </Card>
    }
    .into_any())
}

fn invoice_row(caller: &Caller, invoice: &Invoiced, unit: &Unit) -> AnyView {
    view! {
        <tr>
            <td>
                <a href=paths::event(invoice.event_id)>{EventKind::Invoice.number(invoice.event_id)}</a>
                <Note text=invoice.reference.clone().unwrap_or_default() />
            </td>
            <td class="minor"><span class="muted nowrap">{date(caller.org.calendar.day(invoice.due_at))}</span></td>
            <td><InvoiceBadge invoice=invoice.clone() now=caller.now() /></td>
            <td class="right minor"><Quantity unit=unit.clone() value=invoice.amount /></td>
            <td class="right">{or_dash(quantity_if_positive(unit, invoice.open))}</td>
        </tr>
    }
    .into_any()
}

async fn account_link(caller: &Caller, id: Option<AccountId>) -> Result<Option<AnyView>, Error> {
    let Some(id) = id else { return Ok(None) };
    let name = accounts::financials(caller, id).await?.account.name();
    Ok(Some(view! { <a href=paths::account(id)>{name}</a> }.into_any()))
}

async fn details_card(caller: &Caller, financials: &Financials) -> Result<AnyView, Error> {
    let account = &financials.account;
    let funded_by = account_link(caller, account.parent_id).await?;
    let transferred_to = account_link(caller, account.transferred_to).await?;
    let contact = view! { <a href=paths::contact(account.contact_id)>{account.contact_name.clone()}</a> };
    let billed_to = financials.billing_address.as_ref().map(|address| address.postal.one_line());
    let opening_balance = financials.period.as_ref().map(|period| {
        view! {
            <Owed unit=account.unit.clone() balance=financials.opening_balance />
            <Note text=format!("after {}", month_name(period.month)) />
        }
    });
    let facts = view! {
        <dl class="facts">
            <Fact label="Contact" value=contact />
            <Fact label="Currency" value=account.unit.to_string() />
            <OptionalFact label="Classification" value=account.classification.clone() />
            <OptionalFact label="Billed to" value=billed_to />
            <OptionalFact label="Opening balance" value=opening_balance />
            <OptionalFact label="Funded by" value=funded_by />
            <OptionalFact label="Transferred to" value=transferred_to />
        </dl>
    };
    let may_edit = may(Permission::Edit) && account.state != AccountState::Terminated;
    let href = format!("{}/edit", paths::account(account.id));
    Ok(view! {
        <Card title="Details">
            <Actions slot>{may_edit.then(|| view! { <VerbLink verb="Edit" object="account" href /> })}</Actions>
            <CardBody>{facts}</CardBody>
        </Card>
    }
    .into_any())
}

fn wallets_card(account: &AccountSummary, now: Timestamp) -> AnyView {
    let row = |wallet: &Wallet| {
        view! {
            <li>
                <div>
                    <a href=paths::wallet(wallet.id)>{wording::short_wallet(&wallet.code)}</a>
                    <Note text=text::label(wallet.state) />
                </div>
                <div><Quantity unit=wallet.unit.clone() value=wallet.available(now) /></div>
            </li>
        }
    };
    let rows = account.wallets.iter().map(row).collect();
    let has_effective_wallet = account.wallets.iter().any(|wallet| wallet.state == WalletState::Effective);
    let may_open = account.state == AccountState::Active && !has_effective_wallet && may(Permission::Edit);
    let href = format!("{}/wallets/new", paths::account(account.id));
    view! {
        <Card title="Wallets">
            <Actions slot>{may_open.then(|| view! { <VerbLink verb="Open" object="a wallet" href /> })}</Actions>
            <Items rows when_empty="None. A wallet holds stored value." />
        </Card>
    }
    .into_any()
}
