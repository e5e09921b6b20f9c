//! The card that shows a money wallet's limits, its floor and its auto top-up.

use crate::ui::pages::prelude::*;

/// Marks a rule that the wallet has only because it has none of its own.
const INHERITED: &str = "the organisation’s";

pub fn card(wallet: &Wallet, settings: &Settings) -> AnyView {
    let Wallet { unit, rules, .. } = wallet;
    let mut rows: Vec<AnyView> = rules.limits(settings).iter().map(|rule| limit_item(wallet, rule)).collect();
    if let Some(floor) = rules.floor(settings) {
        let note = if rules.minimum_balance.is_some() { "" } else { INHERITED };
        rows.push(amount_item("Minimum balance", note, unit, floor));
    }
    if let Some(auto) = rules.auto_topup {
        let note =
            format!("Below {}, by {}", quantity(unit, auto.threshold), wording::payment_kind(auto.payment_method));
        rows.push(amount_item("Auto top-up", &note, unit, auto.amount));
    }
    let may_edit = may(Permission::Manage) && wallet.state == WalletState::Effective;
    let href = format!("{}/rules", paths::wallet(wallet.id));
    view! {
        <Card title="Limits and auto top-up">
            <Actions slot>
                {may_edit.then(|| view! { <VerbLink verb="Edit" object="limits and auto top-up" href /> })}
            </Actions>
            <Items rows when_empty="No limits, and no auto top-up." />
        </Card>
    }
    .into_any()
}

fn amount_item(label: &'static str, note: &str, unit: &Unit, value: Amount) -> AnyView {
    view! { <li><div>{label}<Note text=note /></div><div><Quantity unit=unit.clone() value /></div></li> }.into_any()
}

fn limit_item(wallet: &Wallet, rule: &LimitRule) -> AnyView {
    let unit = &wallet.unit;
    let name = format!("{} {}", text::label(rule.period), text::label(rule.transaction_type).to_lowercase());
    let used = wallet.usage.used(rule);
    let notes = dotted([
        rule.maximum_amount.map(|_| format!("{} used", quantity(unit, used))),
        rule.minimum_amount.map(|least| format!("at least {} each", quantity(unit, least))),
        wallet.rules.limit_rules.is_empty().then(|| INHERITED.to_owned()),
    ]);
    let meter = rule.maximum_amount.map(|most| {
        let tone = if used >= most { Tone::Bad } else { Tone::Info };
        view! { <Meter tone part=used whole=most /> }
    });
    let maximum = rule.maximum_amount.map(|value| view! { <Quantity unit=unit.clone() value /> });
    view! { <li><div>{name}{meter}<Note text=notes /></div><div>{or_dash(maximum)}</div></li> }.into_any()
}
