//! The headline figures of a contact: each wallet, the group's pool and the tier.

use crate::{
    services::loyalty::{self, Holdings, groups::Pool},
    ui::pages::prelude::*,
};

pub fn figures(caller: &Caller, holdings: &Holdings, pool: Option<&Pool>) -> AnyView {
    let wallet_stat = |wallet: &Wallet| wallet_stat(wallet, caller.org.calendar, holdings.now);
    let points = match holdings.points() {
        Some(wallet) => wallet_stat(wallet),
        None => view! { <AmountStat label="Points" unit=Unit::Points value=Amount::ZERO /> }.into_any(),
    };
    let pool = if caller.org.settings.cross_member_redemption { pool.map(pool_stat) } else { None };
    let is_listed = |wallet: &&Wallet| wallet.unit != Unit::Points && wallet.state == WalletState::Effective;
    let other_wallets = holdings.wallets.iter().filter(is_listed).map(wallet_stat).collect_view();
    let tier = holdings.programmes.first().map(|programme| tier_stat(&programme.terms, holdings.lifetime()));
    view! { <dl class="stats">{points}{pool}{other_wallets}{tier}</dl> }.into_any()
}

fn wallet_stat(wallet: &Wallet, calendar: Calendar, now: Timestamp) -> AnyView {
    let unit = &wallet.unit;
    let mut notes = Vec::new();
    let schedule = loyalty::schedule([wallet], calendar, now);
    if let Some(first) = schedule.first() {
        let that_day = schedule.iter().filter(|expiring| expiring.day == first.day);
        let total = that_day.map(|expiring| expiring.amount).sum();
        notes.push(format!("{} expire {}", grouped(unit.figure(total)), date(first.day)));
    }
    if wallet.promised(now).is_positive() {
        notes.push(format!("{} not yet valid", quantity(unit, wallet.promised(now))));
    }
    if wallet.debt().is_positive() {
        notes.push(format!("{} owed back", quantity(unit, wallet.debt())));
    }
    let label = if unit.is_money() { format!("{unit} wallet") } else { unit_name(unit) };
    let figure =
        view! { <a href=paths::wallet(wallet.id)><Quantity unit=unit.clone() value=wallet.available(now) /></a> };
    view! {
        <Stat label figure>{notes.into_iter().map(|note| view! { <dd class="note">{note}</dd> }).collect_view()}</Stat>
    }
    .into_any()
}

fn pool_stat(pool: &Pool) -> AnyView {
    let figure = view! { <a href=paths::group(pool.group.id)><Quantity unit=Unit::Points value=pool.balance /></a> };
    let note = format!("Shared by {}", count(pool.members.len(), "member", "members"));
    view! { <Stat label="Group pool" figure><dd class="note">{note}</dd></Stat> }.into_any()
}

fn tier_stat(terms: &Terms, lifetime: Amount) -> AnyView {
    let index = terms.tier(lifetime);
    let reached = &terms.tiers[index];
    let notes = match terms.tiers.get(index + 1) {
        Some(next) => {
            let part = lifetime - reached.lifetime_points;
            let whole = next.lifetime_points - reached.lifetime_points;
            let to_go = quantity(&Unit::Points, next.lifetime_points - lifetime);
            view! {
                <dd class="note"><Meter tone=Tone::Info part whole /></dd>
                <dd class="note">{format!("{to_go} to {}", next.name)}</dd>
            }
            .into_any()
        }
        None => view! { <dd class="note">{format!("{} earned", quantity(&Unit::Points, lifetime))}</dd> }.into_any(),
    };
    view! { <Stat label="Tier" figure=reached.name.clone()>{notes}</Stat> }.into_any()
}
