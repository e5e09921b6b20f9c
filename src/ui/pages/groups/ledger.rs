//! A group's pooled redemptions and reversals.

use crate::{
    services::{
        self, Span,
        history::{
            events::Record,
            names::{self, Names},
        },
        loyalty::groups::{self, LedgerFilter, Member},
    },
    ui::pages::prelude::*,
};

/// Each is read by [`Self::read`], so that a refusal is shown beside its filter.
#[derive(Deserialize)]
pub struct LedgerQuery {
    member: Typed,
    kind: Typed,
    from: Typed,
    to: Typed,
    reference: Option<String>,
}

impl LedgerQuery {
    fn read(self, calendar: Calendar) -> Result<LedgerFilter, Refusal> {
        let span = Span::of(self.from.when(calendar)?, self.to.when(calendar)?, calendar);
        Ok(LedgerFilter { member: self.member.choice()?, kind: self.kind.choice()?, reference: self.reference, span })
    }
}

pub async fn card(
    caller: &Caller,
    group: GroupId,
    members: &[Member],
    query: LedgerQuery,
    list: ListQuery,
) -> Result<AnyView, Error> {
    let calendar = caller.org.calendar;
    let filter = query.read(calendar);
    let window = list.counted_window(Sort::CreatedDate);
    let page = match &filter {
        Ok(filter) => groups::ledger(caller, group, filter, &window).await?,
        Err(_) => services::Page { rows: Vec::new(), total: 0, next: None },
    };
    let names = names::of(caller, page.rows.iter().map(|record| &record.event)).await?;

    let member = filter.as_ref().ok().and_then(|filter| filter.member);
    let failure = filter.as_ref().err().cloned().map(Failure::from);
    let export = filter.ok().map(|filter| List::GroupLedger(group, filter));
    let rows = page.rows.iter().map(|record| row(record, &names, member, calendar)).collect();
    let paging = Paging::counted(&page, "entry", "entries");
    let members = members.iter().map(|member| Choice::new(member.contact, &member.name)).collect();
    let kinds = vec![Choice::new(EventKind::Redemption, "Redemptions"), Choice::new(EventKind::Reversal, "Reversals")];
    let advice = "Redemptions from the pool and their reversals are listed here. \
                  Redeem from a member’s page, or widen the filters.";
    Ok(view! {
        <Card title="Ledger">
            <Actions slot>{export.map(|list| view! { <Export list quiet=true /> })}</Actions>
            <Filters keeps=&["order"] failure>
                <FormField
                    name=field!(LedgerQuery.member)
                    label="View"
                    control=Control::select_or("Whole group", members)
                />
                <FormField name=field!(LedgerQuery.kind) label="Show" control=Control::select_or("Everything", kinds) />
                <MoreFilters slot>
                    <FormField name=field!(LedgerQuery.from) label="From" control=Control::Date />
                    <FormField name=field!(LedgerQuery.to) label="To" control=Control::Date />
                    <FormField name=field!(LedgerQuery.reference) label="Reference" />
                </MoreFilters>
            </Filters>
            <Table label="Ledger" rows>
                <WhenEmpty slot title="No entries" advice />
                <Column label="Breakdown" unseen=true />
                <Column label="Event" />
                <Column label="Member" class="minor" />
                <Column label="When" class="minor" sorts=SortLink::new(Sort::CreatedDate, &window) />
                {member.map(|_| view! { <Column label="Their part" class="right" /> })}
                <Column label="Points" class="right" />
            </Table>
            <Pager paging />
        </Card>
    }
    .into_any())
}

/// `member` is the one whose view of the ledger this is, if it is not the whole group's.
fn row(record: &Record, names: &Names, member: Option<ContactId>, calendar: Calendar) -> AnyView {
    let event = &record.event;
    let change_cell = |points: Amount| {
        let value = if event.kind == EventKind::Redemption { -points } else { points };
        view! { <td class="right"><Change unit=event.unit.clone() value /></td> }
    };
    let name = wording::title(event);
    let cells = view! {
        <td>
            <a href=paths::event(event.id)>{name.clone()}</a>
            " "
            <EventBadge status=record.status() />
            <Note text=wording::circumstances(event, names) />
        </td>
        <td class="minor">{wording::contact_name(names, event.contact).to_owned()}</td>
        <td class="minor"><span class="muted nowrap">{date(calendar.day(event.posted_at))}</span></td>
        {member.map(|member| change_cell(share_of(member, event)))}
        {change_cell(event.amount)}
    };
    let breakdown = EventEffect { event, names, calendar, is_posted: true }.breakdown(&format!("Lots of {name}"));
    let columns = if member.is_some() { 6 } else { 5 };
    view! { <OpeningRow name columns cells=cells.into_any() breakdown /> }.into_any()
}

/// What the event drew from this member, or gave back to them.
fn share_of(member: ContactId, event: &Event) -> Amount {
    let shares = event.moved(Movement::Draw).chain(event.moved(Movement::Restore));
    shares.filter(|entry| entry.contact == Some(member)).map(|entry| entry.amount.abs()).sum()
}
