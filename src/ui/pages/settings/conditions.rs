//! Spend conditions: where, on what and when value can be spent.

use super::{
    editor::{EditorPage, ListPage, OtherButtons},
    goods::{GoodsChoices, GoodsForm, label_of},
    part::Part,
    records::{self, RecordQuery, RecordTable, SomeOf},
};
use crate::{
    services::catalogue::{self, Merchant, SpendCondition},
    ui::{pages::prelude::*, paths::RecordPath},
};

const PART: Part = Part::CONDITIONS;

/// What a condition can list.
struct FormChoices {
    merchants: Vec<Choice>,
    goods: GoodsChoices,
}

async fn form_choices(caller: &Caller) -> Result<FormChoices, Error> {
    let goods = GoodsChoices::load(caller).await?;
    let merchants = catalogue::all::<Merchant>(caller).await?;
    Ok(FormChoices {
        merchants: merchants.iter().map(|merchant| Choice::new(merchant.id, &merchant.name)).collect(),
        goods,
    })
}

pub async fn conditions_page(query: RecordQuery, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let offered = form_choices(&caller).await?;
    let records =
        records::rows(&caller, PART, &query, list, |condition: &SpendCondition| row(condition, &offered)).await?;
    let lead = "A condition says where credited money can be spent, or what a promotion is for.";
    Ok(view! {
        <ListPage part=PART lead export=List::SpendConditions(query.search)>
            <RecordTable part=PART records>
                <Column label="Where" />
                <Column label="On what" class="minor" />
                <Column label="When" class="minor" />
            </RecordTable>
        </ListPage>
    })
}

fn row(condition: &SpendCondition, offered: &FormChoices) -> AnyView {
    let name = condition.name.clone();
    let name = if condition.built_in {
        view! { <span class="inline">{name}<Badge tone=Tone::Plain label="Built in" /></span> }.into_any()
    } else {
        view! { <a href=PART.path_of(condition.id)>{name}</a> }.into_any()
    };
    let merchants = condition.organisations.iter().filter_map(|id| label_of(&offered.merchants, id)).collect();
    let goods = offered.goods.names_of(&condition.products);
    let timings = condition.timings.iter().map(wording::timing).collect();
    view! {
        <tr>
            <td>{name}</td>
            <td><SomeOf names=merchants when_empty="Any merchant" /></td>
            <td class="minor"><SomeOf names=goods when_empty="Anything" /></td>
            <td class="minor"><SomeOf names=timings when_empty="Any time" /></td>
        </tr>
    }
    .into_any()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ConditionForm {
    name: String,
    organisations: Ticked<MerchantId>,
    timings: Vec<TimingRow>,
    _add_row: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TimingRow {
    day: Option<u32>,
    month: Option<u32>,
    start_time: Typed,
    end_time: Typed,
}

impl TimingRow {
    fn is_blank(&self) -> bool {
        self.day.is_none() && self.month.is_none() && self.start_time.is_blank() && self.end_time.is_blank()
    }

    fn read(&self) -> Result<Timing, Failure> {
        let timing = Timing {
            day: self.day,
            month: self.month,
            start_time: self.start_time.string(),
            end_time: self.end_time.string(),
        };
        timing.check().map_err(|refusal| Failure::from(refusal).beside(self.start_time.name()))?;
        Ok(timing)
    }
}

pub async fn condition_page(path: RecordPath<ConditionId>) -> Result<Reply, Failure> {
    let caller = caller()?;
    let found = records::find::<SpendCondition>(&caller, path.id).await?;
    let existing = found.as_ref().map(|condition| condition.name.clone());
    let SpendCondition { name, built_in, organisations, products, timings, .. } = found.unwrap_or_default();
    if built_in {
        return redirect(PART.path);
    }
    let FormChoices { merchants, goods } = form_choices(&caller).await?;
    let ticked_merchants = organisations.iter().map(ToString::to_string).collect();
    let rows = match returned::<ConditionForm>() {
        Some(sent) => sent.timings.len() + usize::from(sent._add_row),
        None => timings.len() + 1,
    };
    let lead = "A change also applies to money that is already held under the condition, and to its promotions.";
    show(view! {
        <EditorPage part=PART existing action=SaveCondition::PATH lead>
            <FormField name=field!(ConditionForm.name) label="Name" value=name />
            <h2>"Where"</h2>
            <Note text="With no merchant ticked, it can be spent at any." />
            <TickList
                name=field!(ConditionForm.organisations)
                label="Merchants"
                choices=merchants
                ticked=ticked_merchants
            />
            <h2>"On what"</h2>
            <Note text="It pays only for lines that match something ticked. With nothing ticked, it pays for all." />
            {goods.fields("", &products)}
            <h2>"When"</h2>
            <Note text="Any one row is enough, and a window may cross midnight. With none, any time will do." />
            {(0..rows).map(|row| view! { <TimingFields row stored=timings.get(row).cloned() /> }).collect_view()}
            <OtherButtons slot><FlagButton name=field!(ConditionForm._add_row) label="Add a time" /></OtherButtons>
        </EditorPage>
    })
}

#[component]
fn TimingFields(row: usize, stored: Option<Timing>) -> impl IntoView {
    let stored = stored.unwrap_or_default();
    let label = |what: &str| format!("Time {} {what}", row + 1);
    let days = (1..=7).filter_map(|day| Some(Choice::new(day, wording::weekdays(day)?))).collect();
    let months = (1..=12).filter_map(|month| Some(Choice::new(month, wording::month_of_year(month)?))).collect();
    view! {
        <FormField
            name=field!(ConditionForm.timings[row].day)
            label=label("day")
            control=Control::select_or("Any", days)
            value=stored.day
            width=Quarter
        />
        <FormField
            name=field!(ConditionForm.timings[row].month)
            label=label("month")
            control=Control::select_or("Any", months)
            value=stored.month
            width=Quarter
        />
        <FormField
            name=field!(ConditionForm.timings[row].start_time)
            label=label("from")
            value=stored.start_time
            placeholder="00:00"
            width=Quarter
        />
        <FormField
            name=field!(ConditionForm.timings[row].end_time)
            label=label("until")
            value=stored.end_time
            placeholder="24:00"
            width=Quarter
        />
    }
}

#[server(endpoint = "save_condition")]
pub async fn save_condition(
    id: Option<ConditionId>,
    form: ConditionForm,
    goods: GoodsForm,
    edits: Edits,
) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    if form._add_row {
        return Ok(Reply::Again);
    }
    let timings = form.timings.iter().filter(|row| !row.is_blank()).map(TimingRow::read);
    let condition = SpendCondition {
        timings: timings.collect::<Result<_, _>>()?,
        name: form.name,
        organisations: form.organisations.0,
        products: goods.read(),
        ..SpendCondition::default()
    };
    records::save(&caller, PART, id, condition, &edits).await
}
