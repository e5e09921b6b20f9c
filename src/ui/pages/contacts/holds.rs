//! The holds that are in force for a contact, or on its points.

use crate::{
    services::{
        history::names::{self, Names},
        loyalty::{Holdings, holds},
    },
    ui::pages::{
        operations::{Offered, OnEvent},
        prelude::*,
    },
};

/// There is no card unless there is a hold.
pub async fn card(caller: &Caller, holdings: &Holdings) -> Result<Option<AnyView>, Error> {
    let holds = holds::in_force(caller, holdings).await?;
    if holds.is_empty() {
        return Ok(None);
    }
    let names = names::of(caller, &holds).await?;
    let rows = holds.iter().map(|hold| row(hold, &names, holdings.contact.id, caller.org.calendar)).collect();
    let card = view! {
        <Card title="Open holds">
            <Table label="Open holds" rows>
                <Column label="Hold" />
                <Column label="Until" />
                <Column label="Held" class="right" />
                <Column label="Actions" class="right" />
            </Table>
        </Card>
    };
    Ok(Some(card.into_any()))
}

fn row(hold: &Event, names: &Names, contact: ContactId, calendar: Calendar) -> AnyView {
    let path = paths::event(hold.id);
    let circumstances = Some(wording::circumstances(hold, names)).filter(|words| !words.is_empty());
    let until = hold.details.hold.as_ref().map(|hold| time(calendar, hold.until));
    let action = |operation: OnEvent| {
        let link = view! { <VerbLink verb=operation.label() object=wording::title(hold) href=operation.path(&path) /> };
        operation.is_allowed().then_some(link)
    };
    let actions = [OnEvent::Capture, OnEvent::Release].map(action);
    view! {
        <tr>
            <td>
                <a href=path.clone()>{wording::title(hold)}</a>
                <Note text=dotted([whose_points(hold, names, contact), circumstances]) />
            </td>
            <td class="muted">{until}</td>
            <td class="right"><Quantity unit=hold.unit.clone() value=hold.amount /></td>
            <td class="right">{actions}</td>
        </tr>
    }
    .into_any()
}

/// Explains a pooled hold, whose amount is not what is held of this contact's own points.
fn whose_points(hold: &Event, names: &Names, contact: ContactId) -> Option<String> {
    let own_lots = hold.details.held_lots().iter().filter(|held| held.owner == contact);
    let own: Amount = own_lots.map(|held| held.amount).sum();
    if hold.contact != Some(contact) {
        Some(format!("For {}, with {} from this contact", wording::contact_name(names, hold.contact), grouped(own)))
    } else if own < hold.amount {
        Some(format!("{} from other members", grouped(hold.amount - own)))
    } else {
        None
    }
}
