//! What an example purchase would earn today under a programme that is being edited.

use super::programme_form::ProgrammeForm;
use crate::{
    services::catalogue::{self, Product},
    ui::pages::prelude::*,
};

/// The example, or else why it cannot be worked out, in the words of the form's `fields`.
pub async fn card(caller: &Caller, form: &ProgrammeForm, fields: &FieldList) -> Result<AnyView, Error> {
    let ids = match form.example_product {
        Some(id) => catalogue::get::<Product>(caller, id).await?.ids(),
        None => Vec::new(),
    };
    Ok(worked_example(caller, form, &ids).unwrap_or_else(|failure| {
        let message = fields.explain(&failure);
        view! { <Card title="Example purchase"><CardBody><Notice tone=Tone::Warn message /></CardBody></Card> }
            .into_any()
    }))
}

/// `ids` are those of the example's product and its labels.
fn worked_example(caller: &Caller, form: &ProgrammeForm, ids: &[CatalogueId]) -> Result<AnyView, Failure> {
    let terms = form.read()?.terms()?;
    let currency = terms.currency.as_ref().unwrap_or(&caller.org.currency);
    let total = currency.check(form.example.name(), form.example.amount(currency)?)?;
    let tax = part_of(total, &form.example_tax, currency)?;
    let rewards = part_of(total, &form.example_rewards, currency)?;
    let eligible = terms.eligible(ids, total, tax, rewards);
    let earns_on = (eligible < total).then(|| quantity(currency, eligible));
    let rows =
        terms.tiers.iter().map(|tier| tier_row(tier, terms.earn(eligible, currency, tier.lifetime_points))).collect();

    let calendar = caller.org.calendar;
    let now = caller.now();
    let spendable =
        if terms.delay_days == 0 { "At once".to_owned() } else { date(calendar.day(terms.valid_from(calendar, now))) };
    let expires = wording::expiry(calendar, terms.expires(calendar, now));
    Ok(view! {
        <Card title=format!("A purchase of {} today", quantity(currency, total))>
            <Table label="Example purchase" rows><Column label="Tier" /><Column label="Earns" class="right" /></Table>
            <div class="card-body ruled">
                <dl class="facts">
                    <OptionalFact label="Earns on" value=earns_on />
                    <Fact label="Spendable" value=spendable />
                    <Fact label="Expires" value=expires />
                </dl>
            </div>
        </Card>
    }
    .into_any())
}

/// A blank is none of the total.
fn part_of(total: Amount, typed: &Typed, currency: &Unit) -> Result<Amount, Refusal> {
    let part = typed.optional_amount(currency)?.unwrap_or_default().check_figure(typed.name(), currency.decimals())?;
    if part > total {
        return Err(typed.refuse(format!("must be at most the example’s total, {}", quantity(currency, total))));
    }
    Ok(part)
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
