//! One wallet: what can be spent and on what, when it expires, and its limits.

use super::{lots, rules::SetWalletState};
use crate::{
    services::{
        contacts,
        history::journals::Filter,
        money::{accounts, wallets},
    },
    ui::pages::{
        contacts::page_under,
        events::wording,
        journals,
        operations::{self, Offered, contact::OnContact, wallet::OnWallet},
        prelude::*,
    },
};

const MOST_CONDITIONS: i64 = 100;

#[server(input = Json)]
pub async fn wallet_page(input: Input) -> Answer {
    use OnWallet::*;
    let caller = caller()?;
    let wallet = wallets::get(&caller, input.id("wallet")?).await?;
    let (owner, base) = (contacts::get(&caller, wallet.contact).await?, paths::wallet(wallet.id));
    let is_effective = wallet.state == WalletState::Effective;
    let mut page = page_under(&owner, wording::wallet_name(&wallet.unit)).lead(in_fours(&wallet.code));
    let (mut more, mut is_live) = (Vec::new(), true);
    if let Some(id) = wallet.account {
        let account = accounts::financials(&caller, id).await?.account;
        is_live = account.state != AccountState::Terminated;
        page = page.crumb(account.number, paths::account(id));
    }
    if is_effective && wallet.unit.is_money() {
        page = page.action(TopUp.button(&caller, &base, Button::Primary));
        more = operations::links(&caller, &base, &[Award, Journal, Transfer, RedeemPass, Fee]);
    } else if is_effective {
        let href = |operation: OnContact| {
            url(&format!("{}/{operation}", paths::contact(owner.id)), &[("unit", wallet.unit.as_str())])
        };
        let allowed = [OnContact::Redeem, OnContact::Award, OnContact::Adjust, OnContact::Transfer].into_iter();
        more.extend(allowed.filter(|it| caller.may(it.permission())).map(|it| link(it.label(), href(it))));
    }
    if is_live && caller.may(Permission::Manage) {
        let (next, label) = if is_effective {
            (WalletState::Terminated, "Terminate wallet")
        } else {
            (WalletState::Effective, "Make effective")
        };
        more.push(Form::new(SetWalletState::PATH).hidden("state", next).submit(Button::Quiet, label).buttons());
    }
    let terminated = "This wallet is terminated: it refuses every operation, and its lots still expire.";
    let pending = wallet.pending_top_up.map(|id| {
        let said =
            html![text("An auto top-up is waiting to be confirmed or declined. "), link("Open it", paths::event(id))];
        Card::default().body(vec![paragraph(said)]).view()
    });
    let own = Filter { wallet: Some(wallet.id), ..Filter::default() };
    page.badge(badge(if is_effective { Tone::Good } else { Tone::Plain }, text::label(wallet.state)))
        .action(Button::Normal.link("Statement", format!("{base}/statement")))
        .more(more)
        .part((!is_effective).then(|| notice(Tone::Warn, terminated)))
        .part(pending)
        .part(figures(&caller, &wallet))
        .main(lots::card(&caller, &wallet, &input).await?)
        .main(journals::recent(&caller, own, &[("wallet", &wallet.code)]).await?)
        .aside(bands(&caller, &wallet))
        .aside(conditions(&caller, &wallet).await?)
        .aside(wallet.unit.is_money().then(|| limits(&caller, &wallet)))
        .reply()
}

fn figures(caller: &Caller, wallet: &Wallet) -> Html {
    let (unit, now) = (&wallet.unit, caller.now());
    let figure = |label: &str, value: Amount, note: &str| stat(label, amount(unit, value), vec![text(note)]);
    let mut all = vec![figure("Balance", wallet.available(now), "Can be spent now")];
    if unit.is_money() {
        all.push(figure("Open", wallet.open(now), "For anything, or to pay out"));
        all.push(figure("Commerce", wallet.commerce(now), "Under spend conditions"));
    } else {
        all.push(figure("Lifetime", wallet.lifetime, "Awarded, less what was taken back"));
    }
    all.extend(
        wallet
            .promised(now)
            .is_positive()
            .then(|| figure("Not yet valid", wallet.promised(now), "Credited, and waiting")),
    );
    all.extend(wallet.debt().is_positive().then(|| figure("Debt", wallet.debt(), "The next credit repays it")));
    stats(all)
}

fn bands(caller: &Caller, wallet: &Wallet) -> Html {
    let bands = wallet.expiry_bands(|_| true, caller.org.calendar, caller.now());
    let most = bands.into_iter().max().unwrap_or_default();
    let labels = ["Within 30 days", "In 31 to 60 days", "In 61 to 90 days", "Later"];
    let rows = labels.into_iter().zip(bands).filter(|_| most.is_positive()).map(|(label, figure)| {
        (html![text(label), meter(Tone::Info, figure, most)].into_any(), amount(&wallet.unit, figure))
    });
    Card::new("When it expires").flush(items(rows.collect(), "Nothing that can be spent now has an expiry.")).view()
}

async fn conditions(caller: &Caller, wallet: &Wallet) -> Result<Option<Html>, Failure> {
    let balances = wallets::balances(caller, wallet.id, None, &Window::after(None, MOST_CONDITIONS)).await?;
    let row = |balance: &wallets::Balance| {
        let condition = &balance.condition;
        let listed =
            |before: &str, names: Vec<&str>| (!names.is_empty()).then(|| format!("{before} {}", names.join(", ")));
        let terms = dotted([
            listed("at", condition.merchants.iter().map(|merchant| merchant.name.as_str()).collect()),
            listed("on", condition.products.iter().map(|(_, label)| label.name.as_str()).collect()),
            (!condition.timings.is_empty()).then(|| "at set times".to_owned()),
        ]);
        (noted(text(&condition.name), text::capitalise(&terms)), amount(&wallet.unit, balance.amount))
    };
    Ok((!balances.is_empty())
        .then(|| Card::new("By spend condition").flush(items(balances.iter().map(row).collect(), "")).view()))
}

fn limits(caller: &Caller, wallet: &Wallet) -> Html {
    let (unit, rules, settings) = (&wallet.unit, &wallet.rules, &caller.org.settings);
    let inherited = |is_own: bool| (!is_own).then(|| "the organisation’s".to_owned());
    let mut rows = Vec::from_iter(rules.limits(settings).iter().map(|rule| {
        let (name, used) = (
            format!("{} {}", text::label(rule.period), text::label(rule.transaction_type).to_lowercase()),
            wallet.usage.used(rule),
        );
        let notes = dotted([
            rule.maximum_amount.map(|_| format!("{} used", quantity(unit, used))),
            rule.minimum_amount.map(|least| format!("at least {} each", quantity(unit, least))),
            inherited(!rules.limit_rules.is_empty()),
        ]);
        let bar = rule.maximum_amount.map(|most| meter(if used >= most { Tone::Bad } else { Tone::Info }, used, most));
        (noted(html![text(name), bar].into_any(), notes), or_dash(rule.maximum_amount.map(|most| amount(unit, most))))
    }));
    rows.extend(rules.floor(settings).map(|floor| {
        (noted(text("Minimum balance"), dotted([inherited(rules.minimum_balance.is_some())])), amount(unit, floor))
    }));
    rows.extend(rules.auto_topup.map(|auto| {
        let when =
            format!("Below {}, by {}", quantity(unit, auto.threshold), wording::payment_kind(auto.payment_method));
        (noted(text("Auto top-up"), when), amount(unit, auto.amount))
    }));
    let editable = caller.may(Permission::Manage) && wallet.state == WalletState::Effective;
    let edit =
        editable.then(|| quiet_link("Edit", "limits and auto top-up", format!("{}/rules", paths::wallet(wallet.id))));
    Card::new("Limits and auto top-up").action(edit).flush(items(rows, "No limits, and no auto top-up.")).view()
}
