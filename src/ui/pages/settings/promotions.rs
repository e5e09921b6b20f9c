//! Promotions: what each has given, and an editor with an example basket that is worked out as it is typed.

use super::{
    editor::{EditorPage, ListPage, OtherButtons},
    part::Part,
    promotion_example,
    promotion_form::{Choices, PromotionForm},
    records::{self, RecordQuery, RecordTable},
};
use crate::{
    services::catalogue::{self, PromotionRecord, PromotionState},
    ui::{forms, pages::prelude::*, paths::RecordPath},
};

const PART: Part = Part::PROMOTIONS;

pub async fn promotions_page(query: RecordQuery, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let records = records::rows(&caller, PART, &query, list, |promotion| row(&caller, promotion)).await?;
    let lead = "Extra points on top of a programme’s own. What returns took back is not counted as given.";
    Ok(view! {
        <ListPage part=PART lead export=List::Promotions(query.search)>
            <RecordTable part=PART records>
                <Column label="State" />
                <Column label="Purchases" class="right minor" />
                <Column label="Given" class="right" />
            </RecordTable>
        </ListPage>
    })
}

fn row(caller: &Caller, promotion: &PromotionRecord) -> AnyView {
    let terms = dotted([Some(wording::reward(promotion)), promotion.exclusive.then(|| "Exclusive".to_owned())]);
    let budget = promotion.budget.map(|budget| {
        let tone = if promotion.awarded < budget { Tone::Info } else { Tone::Warn };
        view! {
            <span class="note">{format!("of a budget of {}", grouped(promotion.unit.figure(budget)))}</span>
            <Meter tone part=promotion.awarded whole=budget />
        }
    });
    view! {
        <tr>
            <td><a href=PART.path_of(promotion.id)>{promotion.name.clone()}</a><Note text=terms /></td>
            <td>
                <StateBadge state=promotion.state(caller.now()) />
                <Note text=wording::promotion_dates(promotion, caller.org.calendar) />
            </td>
            <td class="right minor">{grouped(promotion.purchases)}</td>
            <td class="right uptake"><Quantity unit=promotion.unit.clone() value=promotion.awarded />{budget}</td>
        </tr>
    }
    .into_any()
}

#[component]
fn StateBadge(state: PromotionState) -> impl IntoView {
    let tone = match state {
        PromotionState::Running => Tone::Good,
        PromotionState::Upcoming => Tone::Info,
        PromotionState::BudgetSpent => Tone::Warn,
        PromotionState::Ended | PromotionState::SwitchedOff => Tone::Plain,
    };
    view! { <Badge tone label=state.to_string() /> }
}

pub async fn promotion_page(path: RecordPath<PromotionId>) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let stored = records::find::<PromotionRecord>(&caller, path.id).await?;
    let choices = Choices::load(&caller).await?;
    let sent: Option<PromotionForm> = returned();
    let fields = choices.fields(&caller, stored.as_ref(), sent.as_ref());
    let field_list = FieldList::of(&fields);
    let form = match sent {
        Some(form) => form,
        None => forms::read(&field_list.initial_values())?,
    };
    let content = promotion_example::card(&caller, stored.as_ref(), &form, &choices, &field_list);
    let preview = Some(LivePreview { source: PreviewPromotion::PATH, content });

    let existing = stored.as_ref().map(|promotion| promotion.name.clone());
    let state = stored.as_ref().map(|promotion| promotion.state(caller.now()));
    let lead = stored.as_ref().map(uptake).unwrap_or_default();
    Ok(view! {
        <EditorPage part=PART existing action=SavePromotion::PATH lead preview>
            <Badges slot>{state.map(|state| view! { <StateBadge state /> })}</Badges>
            {fields.run()}
            <OtherButtons slot>
                <FlagButton name=field!(PromotionForm._add_row) label="Add an item" />
                <FlagButton name=field!(PromotionForm._work_out) label="Work it out" />
            </OtherButtons>
        </EditorPage>
    })
}

fn uptake(promotion: &PromotionRecord) -> String {
    let given = quantity(&promotion.unit, promotion.awarded);
    let purchases = count(promotion.purchases, "purchase", "purchases");
    let left = promotion.budget.map(|budget| {
        format!(
            ", and {} of its budget is left",
            quantity(&promotion.unit, (budget - promotion.awarded).at_least_zero())
        )
    });
    format!(
        "It has given {given} on {purchases}{}. A change applies to later purchases only.",
        left.unwrap_or_default()
    )
}

#[server(endpoint = "preview_promotion")]
pub async fn preview_promotion(id: Option<PromotionId>, form: PromotionForm) -> Result<Reply, Failure> {
    let caller = caller()?;
    let stored = match id {
        Some(id) => Some(catalogue::get::<PromotionRecord>(&caller, id).await?),
        None => None,
    };
    let choices = Choices::load(&caller).await?;
    let field_list = FieldList::of(&choices.fields(&caller, stored.as_ref(), Some(&form)));
    show_preview(promotion_example::card(&caller, stored.as_ref(), &form, &choices, &field_list))
}

#[server(endpoint = "save_promotion")]
pub async fn save_promotion(id: Option<PromotionId>, form: PromotionForm, edits: Edits) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    if form._add_row || form._work_out {
        return Ok(Reply::Again);
    }
    records::save(&caller, PART, id, form.read(caller.org.calendar)?, &edits).await
}
