//! What an example basket would earn with a promotion that is being edited, beside the others that are switched on.

use std::collections::HashMap;

use super::{
    promotion_basket::{ExampleSale, Item, Proposal},
    promotion_form::{Choices, PromotionForm},
};
use crate::{
    domain::{
        earning::{Earned, Earning, EarningLine, Offer},
        promotion::{Given, Promotion, Reward},
    },
    services::catalogue::PromotionRecord,
    ui::pages::{prelude::*, sales::awards},
};

const TITLE: &str = "Example basket";

/// The example, or else why it cannot be worked out, in the words of the form's `fields`.
pub fn card(
    caller: &Caller,
    stored: Option<&PromotionRecord>,
    form: &PromotionForm,
    choices: &Choices,
    fields: &FieldList,
) -> AnyView {
    let content = worked_example(caller, stored, form, choices).unwrap_or_else(|refusal| {
        let message = fields.explain(&refusal.into());
        view! { <CardBody><Notice tone=Tone::Warn message /></CardBody> }.into_any()
    });
    view! { <Card title=TITLE>{content}</Card> }.into_any()
}

/// A promotion, with all that its offer to a new customer is made of.
struct Candidate {
    promotion: Promotion,
    condition: Condition,
    awarded: Amount,
}

impl Candidate {
    fn new(record: &PromotionRecord, conditions: &HashMap<ConditionId, Condition>) -> Result<Self, Refusal> {
        let condition = record.spend_condition_id.and_then(|id| conditions.get(&id)).cloned().unwrap_or_default();
        Ok(Self { promotion: record.checked()?, condition, awarded: record.awarded })
    }

    fn offer(&self) -> Offer<'_> {
        let given = Given { to_contact: Amount::ZERO, in_all: self.awarded };
        Offer { promotion: &self.promotion, condition: Some(&self.condition), given }
    }

    fn has_bonus_in(&self, earned: &Earned) -> bool {
        let mut promotions = earned.awards.iter().filter_map(|award| award.promotion.as_ref());
        promotions.any(|promotion| promotion.id == self.promotion.id)
    }
}

fn worked_example(
    caller: &Caller,
    stored: Option<&PromotionRecord>,
    form: &PromotionForm,
    choices: &Choices,
) -> Result<AnyView, Refusal> {
    let mut typed = form.read(caller.org.calendar)?;
    if typed.multiplier.is_none() && typed.bonus.is_none() {
        let advice = "Type a multiplier or a bonus, to see what a basket would earn.";
        return Ok(view! { <Empty title="Nothing to show yet" advice /> }.into_any());
    }
    if typed.name.trim().is_empty() {
        typed.name = "This promotion".to_owned();
    }
    typed.id = stored.map_or_else(PromotionId::generate, |stored| stored.id);
    typed.awarded = stored.map_or(Amount::ZERO, |stored| stored.awarded);

    let conditions = choices.conditions.iter().map(|condition| (condition.id, condition.rule())).collect();
    let edited = Candidate::new(&typed, &conditions)?;
    let others = choices.promotions.iter().filter(|other| other.id != typed.id && !other.disabled);
    let others: Vec<Candidate> = others.map(|other| Candidate::new(other, &conditions)).collect::<Result<_, _>>()?;
    // The ledger takes the oldest first, which settles a tie between exclusive promotions.
    let mut offers: Vec<Offer> = others.iter().chain([&edited]).map(Candidate::offer).collect();
    offers.sort_by_key(|offer| offer.promotion.id.0);

    let sale = Proposal { caller, form, choices, promotion: &edited.promotion, condition: &edited.condition }.sale()?;
    let terms = &sale.programme.terms;
    let lines: Vec<EarningLine> = sale
        .items
        .iter()
        .map(|item| EarningLine {
            ids: &item.ids,
            eligible: terms.eligible(&item.ids, item.amount, Amount::ZERO, Amount::ZERO),
        })
        .collect();
    let earning = Earning {
        org: &caller.org,
        programme: &sale.programme,
        tier: sale.tier,
        currency: &sale.currency,
        merchant: sale.merchant,
        performed_at: sale.at,
        lines: &lines,
    };
    let earned = earning.with(offers)?;

    let mut notices = earned.warnings.clone();
    if !edited.has_bonus_in(&earned) {
        notices.extend(why_nothing(&earning, &edited)?.map(|why| format!("This promotion adds nothing: {why}")));
    }
    if typed.disabled {
        notices.push("It is switched off. This is what it would give if it were on".to_owned());
    }
    let notices = notices.into_iter().map(|words| view! { <Notice tone=Tone::Warn message=format!("{words}.") /> });
    let eligible: Vec<Amount> = lines.iter().map(|line| line.eligible).collect();
    Ok(view! {
        <div class="parts">
            {items_table(&sale, &eligible)}
            {awards::table(&earned.awards, &eligible, &sale.currency, false)}
        </div>
        <div class="card-body stack ruled">{notices.collect_view()}{circumstances(caller, &sale, choices)}</div>
    }
    .into_any())
}

/// It is None if a cap is the reason, since the cap's own warning says so.
fn why_nothing(earning: &Earning, edited: &Candidate) -> Result<Option<String>, Refusal> {
    let Candidate { promotion, condition, .. } = edited;
    let Earning { programme, performed_at, .. } = *earning;
    let alone = earning.with([edited.offer()])?;
    let has_base = alone.awards.iter().any(|award| award.unit == promotion.unit);
    let why = if edited.has_bonus_in(&alone) {
        "another exclusive promotion is at least as good"
    } else if !alone.warnings.is_empty() {
        return Ok(None);
    } else if !promotion.runs_at(performed_at) {
        "the basket is bought outside its dates"
    } else if !promotion.is_for(programme.id, &programme.terms.tiers[earning.tier].name) {
        "it is for another tier or programme"
    } else if !condition.applies(earning.merchant, earning.org.calendar.local(performed_at)) {
        "it is for another shop, or other hours"
    } else if matches!(promotion.reward, Reward::Multiplier(_)) && !has_base {
        return Ok(Some(format!("{} gives no {} here to multiply", programme.name, promotion.unit.label())));
    } else {
        "too little of the basket counts towards it, or the bonus rounds down to nothing"
    };
    Ok(Some(why.to_owned()))
}

fn items_table(sale: &ExampleSale, eligible: &[Amount]) -> AnyView {
    let row = |(item, eligible): (&Item, &Amount)| {
        let note = if eligible.is_zero() { "The programme leaves it out" } else { "" };
        view! {
            <tr>
                <td>{item.name.clone()}<Note text=note /></td>
                <td class="right"><Quantity unit=sale.currency.clone() value=item.amount /></td>
            </tr>
        }
    };
    let rows = sale.items.iter().zip(eligible).map(row).collect();
    view! { <Table label=TITLE rows><Column label="Item" /><Column label="Amount" class="right" /></Table> }.into_any()
}

fn circumstances(caller: &Caller, sale: &ExampleSale, choices: &Choices) -> AnyView {
    let shop = choices.merchants.iter().find(|merchant| Some(merchant.id) == sale.merchant);
    view! {
        <dl class="facts">
            <Fact label="Bought" value=time(caller.org.calendar, sale.at) />
            <OptionalFact label="Shop" value=shop.map(|shop| shop.name.clone()) />
            <Fact label="Programme" value=sale.programme.name.clone() />
            <Fact label="Tier" value=sale.programme.terms.tiers[sale.tier].name.clone() />
        </dl>
    }
    .into_any()
}
