//! One group: whose points make up the pool, and when they expire.

use std::cmp::Reverse;

use chrono::{Months, NaiveDate};

use super::{
    ledger::{self, LedgerQuery},
    members::{self, MembersQuery},
};
use crate::{
    services::loyalty::groups::{self, Pool},
    ui::pages::prelude::*,
};

const MONTHS_CHARTED: u32 = 11;

#[derive(Deserialize)]
pub struct GroupPath {
    group: GroupId,
}

pub async fn group_page(
    path: GroupPath,
    members_query: MembersQuery,
    ledger_query: LedgerQuery,
    list: ListQuery,
) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let pool = groups::pool(&caller, path.group).await?;
    let group = &pool.group;
    let shown = members_query.page_of(&pool)?;
    let ledger = ledger::card(&caller, group.id, shown.members, ledger_query, list).await?;

    let is_deleted = !group.active;
    let may_edit = group.active && may(Permission::Edit);
    let members = members::card(group.id, &shown, may_edit);
    let charts = (!pool.members.is_empty())
        .then(|| view! { <div class="card-grid">{shares_card(&pool)}{expiry_card(&pool, caller.today())}</div> });
    let pooling_off = (!caller.org.settings.cross_member_redemption).then(|| {
        let message = "Cross-member redemption is switched off, so each member can redeem only their own points.";
        view! { <Notice tone=Tone::Warn message /> }
    });
    let lead = dotted([Some(count(group.member_count, "member", "members")), group.external_id.clone()]);
    let edit_path = format!("{}/edit", paths::group(group.id));
    Ok(view! {
        <Page frame=frames::under_groups() title=group.name.clone() lead>
            <Badges slot>{is_deleted.then(|| view! { <Badge tone=Tone::Plain label="Deleted" /> })}</Badges>
            <Actions slot>{may_edit.then(|| view! { <a class="button" href=edit_path>"Edit group"</a> })}</Actions>
            {pooling_off}
            {charts}
            <div class="columns">
                <div class="stack">{ledger}</div>
                <div class="stack">{members}</div>
            </div>
        </Page>
    })
}

/// The largest shares, and the rest together once the colours run out.
fn shares_card(pool: &Pool) -> AnyView {
    let mut portions: Vec<Portion> =
        pool.members.iter().map(|member| Portion { name: member.name.clone(), value: member.balance }).collect();
    portions.sort_by_key(|portion| Reverse(portion.value));
    if portions.len() > SERIES_COLOURS {
        let others = portions.split_off(SERIES_COLOURS - 1);
        let value = others.iter().map(|portion| portion.value).sum();
        portions.push(Portion { name: count(others.len(), "other", "others"), value });
    }
    let balance = pool.balance;
    let held = pool.held.is_positive().then(|| {
        view! { <Note text=format!("And {} held", quantity(&Unit::Points, pool.held)) /> }
    });
    view! {
        <Card title="Pooled balance">
            <CardBody>
                <div class="headline"><Quantity unit=Unit::Points value=balance /></div>
                {held}
                <ShareBar unit=Unit::Points portions />
            </CardBody>
        </Card>
    }
    .into_any()
}

/// How many of the pool's points expire on the days that are wanted.
fn expiring_on(pool: &Pool, is_wanted: impl Fn(NaiveDate) -> bool) -> Amount {
    pool.expiring.iter().filter(|expiring| is_wanted(expiring.day)).map(|expiring| expiring.amount).sum()
}

fn expiry_card(pool: &Pool, today: NaiveDate) -> AnyView {
    let title = "When it expires";
    let Some(next_day) = pool.expiring.first().map(|expiring| expiring.day) else {
        let advice = "None of the pool’s points has an expiry date.";
        return view! { <Card title><Empty title="Nothing expires" advice /></Card> }.into_any();
    };
    let mut clusters = Vec::new();
    for ahead in 0..MONTHS_CHARTED {
        let month = first_of_month(today) + Months::new(ahead);
        let that_month = expiring_on(pool, |day| first_of_month(day) == month);
        clusters.push(Cluster { label: month.format("%b").to_string(), values: vec![that_month] });
    }
    let end_of_chart = first_of_month(today) + Months::new(MONTHS_CHARTED);
    clusters.push(Cluster { label: "Later".to_owned(), values: vec![expiring_on(pool, |day| day >= end_of_chart)] });
    let next = expiring_on(pool, |day| day == next_day);
    view! {
        <Card title>
            <CardBody>
                <p>
                    <span class="muted">"Next: "</span>
                    <Quantity unit=Unit::Points value=next />
                    <span class="muted">{format!(" on {}", date(next_day))}</span>
                </p>
                <BarChart unit=Unit::Points series_names=vec!["Expiring".to_owned()] clusters />
            </CardBody>
        </Card>
    }
    .into_any()
}
