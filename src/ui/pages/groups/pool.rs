//! One group: whose points make up the pool, and when they expire.

use std::cmp::Reverse;

use chrono::Months;

use super::{edit::AddMember, ledger};
use crate::{
    services::loyalty::groups::{self, Member, Pool},
    ui::pages::{prelude::*, search::Scope},
};

const MONTHS_CHARTED: u32 = 11;
/// The parameter that pages the members: the customer id to start from.
const FROM_MEMBER: &str = "members_from";

#[server(input = Json)]
pub async fn group_page(input: Input) -> Answer {
    let caller = caller()?;
    let pool = groups::pool(&caller, input.id("group")?).await?;
    let (group, editable) = (&pool.group, pool.group.active && caller.may(Permission::Edit));
    let first = input.maybe_id::<ContactId>(FROM_MEMBER)?;
    let members = &pool.members[pool.members.partition_point(|member| Some(member.contact) < first)..];
    let (shown, rest) = members.split_at(members.len().min(PAGE_SIZE as usize));

    let add = Form::new(AddMember::PATH).field(Field::picker("contact_id", "Add a member", Scope::Contact));
    let links = [
        first.map(|_| Button::Normal.link("First members", here(&[(FROM_MEMBER, "")]))),
        rest.first().map(|next| Button::Normal.link("Next members", here(&[(FROM_MEMBER, &next.contact.to_string())]))),
    ];
    let links = Some(Vec::from_iter(links.into_iter().flatten())).filter(|links| !links.is_empty());
    let members = Card::new("Members")
        .action(export(&caller, Button::Quiet, List::GroupMembers(group.id)))
        .flush(items(shown.iter().map(|member| row(&pool, member, editable)).collect(), "Nobody yet."))
        .flush(links.map(|links| block("pager", links)))
        .flush(editable.then(|| add.submit(Button::Normal, "Add").compact()));

    let off = "Cross-member redemption is switched off, so each member can redeem only their own points.";
    Page::new(Section::Groups, &group.name)
        .crumb("Groups", "/groups")
        .badge((!group.active).then(|| badge(Tone::Plain, "Deleted")))
        .lead(dotted([Some(count(group.member_count, "member", "members")), group.external_id.clone()]))
        .action(editable.then(|| Button::Normal.link("Edit group", format!("{}/edit", paths::group(group.id)))))
        .part((!caller.org.settings.cross_member_redemption).then(|| notice(Tone::Warn, off)))
        .part((!pool.members.is_empty()).then(|| side_by_side(vec![shares(&pool), expiry(&caller, &pool)])))
        .main(ledger::card(&caller, group.id, shown, &input).await?)
        .aside(members.view())
        .reply()
}

fn row(pool: &Pool, member: &Member, editable: bool) -> (Html, Html) {
    let notes = [(member.primary, "Primary"), (member.blocked, "Own points only")];
    let notes = dotted(notes.map(|(holds, note)| holds.then(|| note.to_owned())));
    let name = inline(html![
        link(&member.name, paths::contact(member.contact)),
        member.locked.then(|| badge(Tone::Bad, "Locked"))
    ]);
    let edit = editable.then(|| {
        quiet_link("Edit", &member.name, format!("{}/members/{}", paths::group(pool.group.id), member.contact))
    });
    (noted(name, notes), edit.into_any())
}

fn shares(pool: &Pool) -> Html {
    let mut parts = Vec::from_iter(pool.members.iter().map(|member| (member.name.clone(), member.balance)));
    parts.sort_by_key(|(_, balance)| Reverse(*balance));
    if parts.len() > SERIES {
        let others = parts.split_off(SERIES - 1);
        parts.push((count(others.len(), "other", "others"), others.iter().map(|(_, balance)| *balance).sum()));
    }
    let total = block("headline", vec![amount(&Unit::Points, pool.balance)]);
    Card::new("Pooled balance").body(vec![total, share_bar(&Unit::Points, &parts)]).view()
}

fn expiry(caller: &Caller, pool: &Pool) -> Html {
    let card = Card::new("When it expires");
    let Some(next) = pool.expiring.first() else {
        return card.flush(empty("Nothing expires", "None of the pool’s points has an expiry date.", None)).view();
    };
    let due = |wanted: &dyn Fn(chrono::NaiveDate) -> bool| {
        pool.expiring.iter().filter(|it| wanted(it.day)).map(|it| it.amount).sum()
    };
    let month = |ahead: u32| first_of_month(caller.today()) + Months::new(ahead);
    let mut bars =
        Vec::from_iter((0..MONTHS_CHARTED).map(|ahead| {
            (month(ahead).format("%b").to_string(), vec![due(&|day| first_of_month(day) == month(ahead))])
        }));
    bars.push(("Later".to_owned(), vec![due(&|day| day >= month(MONTHS_CHARTED))]));
    let soonest = html![
        muted("Next: "),
        amount(&Unit::Points, due(&|day| day == next.day)),
        muted(format!(" on {}", date(next.day)))
    ];
    card.body(vec![paragraph(soonest), bar_chart(&Unit::Points, &["Expiring"], &bars)]).view()
}
