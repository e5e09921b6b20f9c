//! What an example purchase would earn today under a programme that is being edited.

use super::programme_form::ProgrammeForm;
use crate::ui::pages::prelude::*;

/// The example, or else why it cannot be worked out, in the words of the form's `fields`.
pub fn card(caller: &Caller, form: &ProgrammeForm, fields: &FieldList) -> AnyView {
    worked_example(caller, form).unwrap_or_else(|failure| {
        let message = fields.explain(&failure);
        view! { <Card title="Example purchase"><CardBody><Notice tone=Tone::Warn message /></CardBody></Card> }
            .into_any()
    })
}

fn worked_example(caller: &Caller, form: &ProgrammeForm) -> Result<AnyView, Failure> {
    let terms = form.read()?.terms()?;
    let currency = terms.currency.as_ref().unwrap_or(&caller.org.currency);
    let total = currency.check(form.example.name(), form.example.amount(currency)?)?;
    let rows =
        terms.tiers.iter().map(|tier| tier_row(tier, terms.earn(total, currency, tier.lifetime_points))).collect();

    let calendar = caller.org.calendar;
    let now = caller.now();
    let spendable =
        if terms.delay_days == 0 { "At once".to_owned() } else { date(calendar.day(terms.valid_from(calendar, now))) };
    let expires = wording::expiry(calendar, terms.expires(calendar, now));
    Ok(view! {
        <Card title=format!("A purchase of {} today", quantity(currency, total))>
            <Table label="Example purchase" rows><Column label="Tier" /><Column label="Earns" class="right" /></Table>
            <div class="card-body ruled">
                <dl class="facts"><Fact label="Spendable" value=spendable /><Fact label="Expires" value=expires /></dl>
            </div>
        </Card>
    }
    .into_any())
}

fn tier_row(tier: &Tier, earned: Vec<(Unit, Amount)>) -> AnyView {
    let nothing = earned.is_empty().then(|| view! { <span class="muted">"Nothing"</span> });
    let earned = earned.into_iter().map(|(unit, value)| view! { <div><Change unit value /></div> });
    let from = format!("From {} · ×{}", quantity(&Unit::Points, tier.lifetime_points), tier.multiplier);
    view! {
        <tr>
            <td>{tier.name.clone()}<Note text=from /></td>
            <td class="right">{nothing}{earned.collect_view()}</td>
        </tr>
    }
    .into_any()
}
