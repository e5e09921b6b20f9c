//! One contact: who this is, what they hold, and what happened.

use super::{edit::LockContact, timeline};
use crate::{
    error::Error,
    services::{
        Order,
        contacts::{addresses, payment_methods},
        loyalty::{self, Holdings, groups},
        money::accounts,
    },
    ui::pages::{
        accounts::state_badge,
        events::wording,
        operations::{self, Offered, contact::OnContact},
        prelude::*,
        search::identifiers,
    },
};

const MOST_ACCOUNTS: i64 = 50;

#[server(input = Json)]
pub async fn contact_page(input: Input) -> Answer {
    let caller = caller()?;
    let holdings = loyalty::holdings(&caller, input.id("contact")?).await?;
    let (contact, base) = (&holdings.contact, paths::contact(holdings.contact.id));
    let pool = match contact.group_id {
        Some(group) => Some(groups::pool(&caller, group).await?),
        None => None,
    };
    let may_switch_lock = caller.may(if contact.locked_by_manager { Permission::Manage } else { Permission::Edit });
    let locked = format!(
        "This contact is locked: they cannot redeem or spend, and their group cannot draw on their points.{}",
        if contact.locked_by_manager { " Only a manager can unlock them." } else { "" }
    );
    let mut more = operations::links(&caller, &base, &[OnContact::Adjust, OnContact::Transfer, OnContact::Purchase]);
    if may_switch_lock {
        let lock = Form::new(LockContact::PATH).hidden("locked", if contact.locked { "" } else { "on" });
        more.push(lock.submit(Button::Quiet, if contact.locked { "Unlock contact" } else { "Lock contact" }).buttons());
    }
    Page::new(Section::Contacts, &contact.name)
        .crumb("Contacts", "/contacts")
        .badge(contact.locked.then(|| badge(Tone::Bad, "Locked")))
        .lead(identifiers(contact))
        .action(OnContact::Redeem.button(&caller, &base, Button::Primary))
        .action(OnContact::Award.button(&caller, &base, Button::Normal))
        .more(more)
        .part(contact.locked.then(|| notice(Tone::Warn, locked)))
        .part(balances(&caller, &holdings, pool.as_ref()))
        .main(timeline::card(&caller, contact, &input).await?)
        .aside(details(&caller, &holdings, pool.as_ref()))
        .aside(accounts_card(&caller, contact.id).await?)
        .aside(addresses_card(&caller, contact.id).await?)
        .aside(methods_card(&caller, contact.id).await?)
        .reply()
}

fn balances(caller: &Caller, holdings: &Holdings, pool: Option<&groups::Pool>) -> Html {
    let held = |wallet: &Wallet| {
        let (unit, now) = (&wallet.unit, holdings.now);
        let positive = |figure: Amount, words: &str| {
            figure.is_positive().then(|| text(format!("{} {words}", quantity(unit, figure))))
        };
        let next = loyalty::schedule([wallet], caller.org.calendar, now);
        let next = next.first().map(|first| {
            let that_day = next.iter().filter(|it| it.day == first.day).map(|it| it.amount).sum();
            text(format!("{} expire {}", grouped(unit.figure(that_day)), date(first.day)))
        });
        let notes = [next, positive(wallet.promised(now), "not yet valid"), positive(wallet.debt(), "owed back")];
        let label = if unit.is_money() { format!("{unit} wallet") } else { text::capitalise(unit.label()) };
        stat(
            label,
            linked(amount(unit, wallet.available(now)), paths::wallet(wallet.id)),
            notes.into_iter().flatten().collect(),
        )
    };
    let mut all =
        vec![holdings.points().map_or_else(|| stat("Points", amount(&Unit::Points, Amount::ZERO), Vec::new()), held)];
    all.extend(pool.filter(|_| caller.org.settings.cross_member_redemption).map(|pool| {
        let figure = linked(amount(&Unit::Points, pool.balance), paths::group(pool.group.id));
        stat("Group pool", figure, vec![text(format!("Shared by {}", count(pool.members.len(), "member", "members")))])
    }));
    let others = holdings.wallets.iter().filter(|it| it.unit != Unit::Points && it.state == WalletState::Effective);
    all.extend(others.map(held));
    all.extend(holdings.programmes.first().map(|programme| tier(&programme.terms, holdings.lifetime())));
    stats(all)
}

fn tier(terms: &Terms, lifetime: Amount) -> Html {
    let index = terms.tier(lifetime);
    let reached = &terms.tiers[index];
    let notes = match terms.tiers.get(index + 1) {
        Some(next) => vec![
            meter(Tone::Info, lifetime - reached.lifetime_points, next.lifetime_points - reached.lifetime_points),
            text(format!("{} to {}", quantity(&Unit::Points, next.lifetime_points - lifetime), next.name)),
        ],
        None => vec![text(format!("{} earned", quantity(&Unit::Points, lifetime)))],
    };
    stat("Tier", text(&reached.name), notes)
}

/// A small button in a card's heading, for those who may edit. `name` completes it for a screen reader.
fn editor(caller: &Caller, verb: &str, name: &str, href: String) -> Option<Html> {
    caller.may(Permission::Edit).then(|| quiet_link(verb, name, href))
}

fn details(caller: &Caller, holdings: &Holdings, pool: Option<&groups::Pool>) -> Html {
    let contact = &holdings.contact;
    let mut facts = Facts::default()
        .with("Company", contact.company_name.as_ref().filter(|company| **company != contact.name).map(text))
        .with("E-mail", contact.email.as_ref().map(text));
    for phone in &contact.phones {
        facts = facts.with(text::label(phone.phone_type), text(&phone.number));
    }
    facts = facts
        .with("Group", pool.map_or_else(|| muted("None"), |pool| link(&pool.group.name, paths::group(pool.group.id))))
        .with("Code", text(&contact.code))
        .with("Customer id", text(contact.id))
        .with("External id", contact.external_id.as_ref().map(text))
        .with("Joined", text(date(caller.org.calendar.day(contact.created_at))));
    for programme in holdings.programmes.iter().skip(1).filter(|programme| programme.terms.tiers.len() > 1) {
        facts = facts.with(&programme.name, text(programme.standing(holdings.lifetime()).tier));
    }
    let edit = editor(caller, "Edit", "contact", format!("{}/edit", paths::contact(contact.id)));
    Card::new("Details").action(edit).body(vec![facts.view()]).view()
}

async fn accounts_card(caller: &Caller, contact: ContactId) -> Result<Html, Error> {
    let filter = accounts::Filter { contacts: Some(vec![contact]), ..Default::default() };
    let window = Window::after(None, MOST_ACCOUNTS).sorted(Sort::CreatedDate, Order::Asc);
    let row = |account: accounts::AccountSummary| {
        let state = (account.state != AccountState::Active).then(|| state_badge(account.state));
        let notes = [account.is_primary.then_some("Primary"), account.overdue.is_positive().then_some("Overdue")];
        let name = inline(html![link(&account.number, paths::account(account.id)), state]);
        (noted(name, dotted(notes.map(|note| note.map(str::to_owned)))), wording::owed(&account.unit, account.balance))
    };
    let rows = accounts::list(caller, &filter, &window).await?.rows.into_iter().map(row).collect();
    let open = editor(caller, "Open", "an account", format!("{}/accounts/new", paths::contact(contact)));
    Ok(Card::new("Accounts")
        .action(open)
        .flush(items(rows, "None. An account holds invoices and a money wallet."))
        .view())
}

/// A card of things that a contact has a few of: each one's id, its text, and whether it is the primary one.
fn belongings(caller: &Caller, title: &str, one: &str, base: &str, all: Vec<(String, String, bool)>) -> Html {
    let row = |(id, line, primary): (String, String, bool)| {
        let edit = editor(caller, "Edit", &line, format!("{base}/{id}"));
        (noted(text(line), if primary { "Primary" } else { "" }), edit.into_any())
    };
    let add = editor(caller, "Add", one, format!("{base}/new"));
    Card::new(title).action(add).flush(items(all.into_iter().map(row).collect(), "None yet.")).view()
}

async fn addresses_card(caller: &Caller, contact: ContactId) -> Result<Html, Error> {
    let all = addresses::of(caller, &[contact]).await?.into_iter();
    let all = all.map(|(_, it)| (it.id.to_string(), it.postal.one_line(), it.is_primary)).collect();
    Ok(belongings(caller, "Addresses", "an address", &format!("{}/addresses", paths::contact(contact)), all))
}

async fn methods_card(caller: &Caller, contact: ContactId) -> Result<Html, Error> {
    let all = payment_methods::of(caller, contact).await?.into_iter();
    let all = all.map(|it| (it.id.to_string(), it.label, it.is_primary)).collect();
    Ok(belongings(
        caller,
        "Payment methods",
        "a payment method",
        &format!("{}/payment-methods", paths::contact(contact)),
        all,
    ))
}
