//! The headline figures of a contact: each wallet, the group's pool and the tier.

use crate::{
    services::loyalty::{self, Holdings, TierStatus, groups::Pool},
    ui::pages::prelude::*,
};

pub fn figures(caller: &Caller, holdings: &Holdings, tier: Option<&TierStatus>, pool: Option<&Pool>) -> AnyView {
    let wallet_stat = |wallet: &Wallet| wallet_stat(wallet, caller.org.calendar, holdings.now);
    let points = match holdings.points() {
        Some(wallet) => wallet_stat(wallet),
        None => view! { <AmountStat label="Points" unit=Unit::Points value=Amount::ZERO /> }.into_any(),
    };
    let pool = if caller.org.settings.cross_member_redemption { pool.map(pool_stat) } else { None };
    let is_listed = |wallet: &&Wallet| wallet.unit != Unit::Points && wallet.state == WalletState::Effective;
    let other_wallets = holdings.wallets.iter().filter(is_listed).map(wallet_stat).collect_view();
    let tier = tier.map(tier_stat);
    view! { <dl class="stats">{points}{pool}{other_wallets}{tier}</dl> }.into_any()
}

fn wallet_stat(wallet: &Wallet, calendar: Calendar, now: Timestamp) -> AnyView {
    let unit = &wallet.unit;
    let mut notes = Vec::new();
    if wallet.held(now).is_positive() {
        notes.push(format!("{} held", quantity(unit, wallet.held(now))));
    }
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
    let held = pool.held.is_positive().then(|| {
        view! { <dd class="note">{format!("{} held", quantity(&Unit::Points, pool.held))}</dd> }
    });
    view! { <Stat label="Group pool" figure>{held}<dd class="note">{note}</dd></Stat> }.into_any()
}

fn tier_stat(status: &TierStatus) -> AnyView {
    let points = status.qualifying_points;
    let progress = match status.next_tier() {
        Some(next) => {
            // A tier that is kept or granted can be held with fewer points than it begins at.
            let part = (points - status.tier().lifetime_points).at_least_zero();
            let whole = next.lifetime_points - status.tier().lifetime_points;
            let to_go = quantity(&Unit::Points, next.lifetime_points - points);
            view! {
                <dd class="note"><Meter tone=Tone::Info part whole /></dd>
                <dd class="note">{format!("{to_go} to {}", next.name)}</dd>
            }
            .into_any()
        }
        None => {
            let window = status.programme.terms.tier_window_months;
            let period = window.map(|months| format!(" in {}", count(months, "month", "months"))).unwrap_or_default();
            view! { <dd class="note">{format!("{} earned{period}", quantity(&Unit::Points, points))}</dd> }.into_any()
        }
    };
    let term = tier_term(status).map(|term| view! { <dd class="note">{term}</dd> });
    view! { <Stat label="Tier" figure=status.tier().name.clone()>{progress}{term}</Stat> }.into_any()
}

/// How long a tier lasts, if it can lapse.
pub fn tier_term(status: &TierStatus) -> Option<String> {
    let how = if status.held.is_granted { "Granted" } else { "Kept" };
    Some(format!("{how} until {}", date(status.last_day()?)))
}
