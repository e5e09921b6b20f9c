//! One wallet: what can be spent and on what, when it expires, and its limits.

use super::{limits, lots, open::SetWalletState};
use crate::{
    services::{
        contacts,
        history::journals::Filter,
        money::{
            accounts,
            wallets::{self, Balance},
        },
    },
    ui::{
        pages::{
            journals,
            operations::{Offered, OnContact, OnWallet, menu_links},
            prelude::*,
        },
        paths::WalletPath,
    },
};

const MOST_CONDITIONS: i64 = 100;
/// The labels of [`Wallet::expiry_bands`].
const EXPIRY_BANDS: [&str; 4] = ["Within 30 days", "In 31 to 60 days", "In 61 to 90 days", "Later"];

pub async fn wallet_page(path: WalletPath, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let wallet = wallets::get(&caller, path.wallet).await?;
    let owner = contacts::get(&caller, wallet.contact).await?;
    let mut frame = frames::under_contact(&owner);
    let mut is_account_terminated = false;
    if let Some(id) = wallet.account {
        let account = accounts::financials(&caller, id).await?.account;
        is_account_terminated = account.state == AccountState::Terminated;
        frame = frame.crumb(account.number, paths::account(id));
    }
    let lots = lots::card(&caller, &wallet, &list).await?;
    let own_journals = Filter { wallet: Some(wallet.id), ..Filter::default() };
    let all_journals = url("/journals", &[("wallet", &wallet.code)]);
    let journals = journals::latest::card(&caller, own_journals, all_journals).await?;
    let conditions = conditions_card(&caller, &wallet).await?;

    let actions = actions(&wallet, is_account_terminated);
    let state = wallet.state;
    let is_effective = state == WalletState::Effective;
    let tone = if is_effective { Tone::Good } else { Tone::Plain };
    let terminated = "This wallet is terminated: it refuses every operation, and its lots still expire.";
    Ok(view! {
        <Page frame title=wording::wallet_name(&wallet.unit) lead=in_fours(&wallet.code)>
            <Badges slot><Badge tone label=text::label(state) /></Badges>
            <Actions slot>{actions}</Actions>
            {(!is_effective).then(|| view! { <Notice tone=Tone::Warn message=terminated /> })}
            {wallet.pending_top_up.map(|request| view! { <PendingTopUp request /> })}
            {figures(&wallet, caller.now())}
            <div class="columns">
                <div class="stack">{lots}{journals}</div>
                <div class="stack">
                    {expiry_card(&caller, &wallet)}
                    {conditions}
                    {wallet.unit.is_money().then(|| limits::card(&wallet, &caller.org.settings))}
                </div>
            </div>
        </Page>
    })
}

fn actions(wallet: &Wallet, is_account_terminated: bool) -> AnyView {
    use OnWallet::*;
    let path = paths::wallet(wallet.id);
    let is_effective = wallet.state == WalletState::Effective;
    let mut top_up = None;
    let mut items = Vec::new();
    if is_effective && wallet.unit.is_money() {
        top_up = TopUp.primary_button(&path);
        items = menu_links(&path, &[Award, Journal, Transfer, RedeemPass, Fee]);
    } else if is_effective {
        items = loyalty_links(wallet);
    }
    if !is_account_terminated && may(Permission::Manage) {
        items.push(view! { <StateButton is_effective /> }.into_any());
    }
    view! {
        {top_up}
        <a class="button" href=format!("{path}/statement")>"Statement"</a>
        <MoreMenu items />
    }
    .into_any()
}

/// A loyalty wallet's operations are its contact's, with the unit already chosen.
fn loyalty_links(wallet: &Wallet) -> Vec<AnyView> {
    let link = |operation: OnContact| {
        let href = url(&operation.path(&paths::contact(wallet.contact)), &[("unit", wallet.unit.as_str())]);
        view! { <a href=href>{operation.label()}</a> }.into_any()
    };
    let operations = [OnContact::Redeem, OnContact::Award, OnContact::Adjust, OnContact::Transfer];
    operations.into_iter().filter(|operation| operation.is_allowed()).map(link).collect()
}

#[component]
fn StateButton(is_effective: bool) -> impl IntoView {
    let (next_state, label) = if is_effective {
        (WalletState::Terminated, "Terminate wallet")
    } else {
        (WalletState::Effective, "Make effective")
    };
    view! {
        <ButtonForm action=SetWalletState::PATH>
            <Hidden name=field!(SetWalletState.state) value=next_state.to_string() />
            <button type="submit" class="button quiet">{label}</button>
        </ButtonForm>
    }
}

#[component]
fn PendingTopUp(request: EventId) -> impl IntoView {
    view! {
        <Card>
            <CardBody>
                <p>
                    "An auto top-up is waiting to be confirmed or declined. "<a href=paths::event(request)>"Open it"</a>
                </p>
            </CardBody>
        </Card>
    }
}

fn figures(wallet: &Wallet, now: Timestamp) -> AnyView {
    let figure = |label: &str, value: Amount, note: &str| {
        view! { <AmountStat label unit=wallet.unit.clone() value note /> }.into_any()
    };
    let mut figures = vec![figure("Balance", wallet.available(now), "Can be spent now")];
    if wallet.unit.is_money() {
        figures.push(figure("Open", wallet.open(now), "For anything, or to pay out"));
        figures.push(figure("Commerce", wallet.commerce(now), "Under spend conditions"));
    } else {
        figures.push(figure("Lifetime", wallet.lifetime, "Awarded, less what was taken back"));
    }
    if wallet.held(now).is_positive() {
        figures.push(figure("Held", wallet.held(now), "Set aside until captured or released"));
    }
    if wallet.promised(now).is_positive() {
        figures.push(figure("Not yet valid", wallet.promised(now), "Credited, and waiting"));
    }
    if wallet.debt().is_positive() {
        figures.push(figure("Debt", wallet.debt(), "The next credit repays it"));
    }
    view! { <dl class="stats">{figures}</dl> }.into_any()
}

fn expiry_card(caller: &Caller, wallet: &Wallet) -> AnyView {
    let bands = wallet.expiry_bands(|_| true, caller.org.calendar, caller.now());
    let greatest = bands.into_iter().max().unwrap_or_default();
    let row = |(label, value): (&'static str, Amount)| {
        view! {
            <li>
                <div>{label}<Meter tone=Tone::Info part=value whole=greatest /></div>
                <div><Quantity unit=wallet.unit.clone() value /></div>
            </li>
        }
    };
    let rows = if greatest.is_positive() { EXPIRY_BANDS.into_iter().zip(bands).map(row).collect() } else { Vec::new() };
    view! {
        <Card title="When it expires"><Items rows when_empty="Nothing that can be spent now has an expiry." /></Card>
    }
    .into_any()
}

async fn conditions_card(caller: &Caller, wallet: &Wallet) -> Result<Option<AnyView>, Error> {
    let balances = wallets::balances(caller, wallet.id, None, &Window::after(None, MOST_CONDITIONS)).await?;
    if balances.is_empty() {
        return Ok(None);
    }
    let rows = balances.iter().map(|balance| condition_item(balance, &wallet.unit)).collect();
    Ok(Some(view! { <Card title="By spend condition"><Items rows /></Card> }.into_any()))
}

fn condition_item(balance: &Balance, unit: &Unit) -> AnyView {
    let condition = &balance.condition;
    let listed = |preposition: &str, names: Vec<&str>| {
        (!names.is_empty()).then(|| format!("{preposition} {}", names.join(", ")))
    };
    let terms = dotted([
        listed("at", condition.merchants.iter().map(|merchant| merchant.name.as_str()).collect()),
        listed("on", condition.products.iter().map(|(_, label)| label.name.as_str()).collect()),
        (!condition.timings.is_empty()).then(|| "at set times".to_owned()),
    ]);
    view! {
        <li>
            <div>{condition.name.clone()}<Note text=text::capitalise(&terms) /></div>
            <div><Quantity unit=unit.clone() value=balance.amount /></div>
        </li>
    }
    .into_any()
}
