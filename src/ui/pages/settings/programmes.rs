//! Programmes and their tiers, with an example purchase that is worked out as they are edited.

use super::{
    editor::{EditorPage, ListPage, OtherButtons},
    goods::GoodsChoices,
    part::Part,
    programme_example,
    programme_form::{ProgrammeFields, ProgrammeForm},
    records::{self, RecordQuery, RecordTable, SomeOf},
};
use crate::{
    services::catalogue::{ProgrammeRecord, labels},
    ui::{forms, pages::prelude::*, paths::RecordPath},
};

const PART: Part = Part::PROGRAMMES;

pub async fn programmes_page(query: RecordQuery, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let goods = GoodsChoices::load(&caller).await?;
    let records = records::rows(&caller, PART, &query, list, |programme| row(programme, &goods)).await?;
    let lead = "What a purchase earns, and for how long it can be spent.";
    Ok(view! {
        <ListPage part=PART lead export=List::Programmes(query.search)>
            <RecordTable part=PART records>
                <Column label="Earns" />
                <Column label="Tiers" class="minor" />
                <Column label="Expiry" class="minor" />
            </RecordTable>
        </ListPage>
    })
}

fn row(programme: &ProgrammeRecord, goods: &GoodsChoices) -> AnyView {
    let mut earns: Vec<String> = programme.earn_rates.iter().map(wording::earn_rate).collect();
    if programme.cashback_percent.is_positive() {
        earns.push(format!("{}% cashback", programme.cashback_percent));
    }
    let mut left_out = goods.names_of(&programme.excluded_products);
    left_out.extend((!programme.earn_on_tax).then(|| "tax".to_owned()));
    left_out.extend((!programme.earn_on_rewards).then(|| "what rewards paid for".to_owned()));
    let left_out = (!left_out.is_empty())
        .then(|| view! { <span class="note">"Not on "<SomeOf names=left_out when_empty="" /></span> });
    let rounding = if programme.whole_points { "Whole points only" } else { "" };
    let tiers = programme.tiers.iter().map(|tier| tier.name.clone()).collect();
    view! {
        <tr>
            <td>
                <a href=PART.path_of(programme.id)>{programme.name.clone()}</a>
                " "
                {programme.is_default.then(|| view! { <Badge tone=Tone::Info label="Default" /> })}
            </td>
            <td><SomeOf names=earns when_empty="Nothing" /><Note text=rounding />{left_out}</td>
            <td class="minor"><SomeOf names=tiers when_empty="None" /></td>
            <td class="minor"><span class="muted">{wording::expiry_policy(&programme.expiry)}</span></td>
        </tr>
    }
    .into_any()
}

pub async fn programme_page(path: RecordPath<ProgrammeId>) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let found = records::find::<ProgrammeRecord>(&caller, path.id).await?;
    let units = labels::loyalty_units(&caller).await?;
    let existing = found.as_ref().map(|programme| programme.name.clone());
    let currency = caller.org.currency.clone();
    let programme =
        found.unwrap_or(ProgrammeRecord { currency_code: Some(currency.clone()), ..ProgrammeRecord::default() });
    // A stored programme keeps its blank until an admin types over it, since it may be meant for several currencies.
    let proposal = programme.currency_code.is_none().then(|| view! { <CurrencyProposal currency=currency.clone() /> });

    let sent: Option<ProgrammeForm> = returned();
    let tier_rows = match &sent {
        Some(sent) => sent.tiers.len() + usize::from(sent._add_row),
        None => programme.tiers.len() + 1,
    };
    let fields = fields(programme, units, GoodsChoices::load(&caller).await?, tier_rows, currency);
    let field_list = FieldList::of(&fields);
    let form = match sent {
        Some(form) => form,
        None => forms::read(&field_list.initial_values())?,
    };
    let content = programme_example::card(&caller, &form, &field_list).await?;
    let preview = Some(LivePreview { source: PreviewProgramme::PATH, content });
    let lead = "A change applies to later purchases and awards only.";
    Ok(view! {
        <EditorPage part=PART existing action=SaveProgramme::PATH lead preview>
            {proposal}
            {fields.run()}
            <OtherButtons slot>
                <FlagButton name=field!(ProgrammeForm._add_row) label="Add a tier" />
                <FlagButton name=field!(ProgrammeForm._work_out) label="Work it out" />
            </OtherButtons>
        </EditorPage>
    })
}

fn fields(
    programme: ProgrammeRecord,
    units: Vec<Unit>,
    goods: GoodsChoices,
    tier_rows: usize,
    home_currency: Unit,
) -> ViewFn {
    ViewFn::from(move || {
        view! {
            <ProgrammeFields
                programme=programme.clone()
                units=units.clone()
                goods=goods.clone()
                tier_rows
                home_currency=home_currency.clone()
            />
        }
    })
}

#[component]
fn CurrencyProposal(currency: Unit) -> impl IntoView {
    let message = format!(
        "This programme names no currency, so 100 of any currency earns as much as 100 {currency}. \
         To earn only on purchases in {currency}, type {currency} under “Only on purchases in”."
    );
    view! { <Notice tone=Tone::Warn message /> }
}

#[server(endpoint = "preview_programme")]
pub async fn preview_programme(form: ProgrammeForm) -> Result<Reply, Failure> {
    let caller = caller()?;
    let units = labels::loyalty_units(&caller).await?;
    // The fields are wanted only for their labels.
    let fields = fields(
        ProgrammeRecord::default(),
        units,
        GoodsChoices::default(),
        form.tiers.len(),
        caller.org.currency.clone(),
    );
    show_preview(programme_example::card(&caller, &form, &FieldList::of(&fields)).await?)
}

#[server(endpoint = "save_programme")]
pub async fn save_programme(id: Option<ProgrammeId>, form: ProgrammeForm, edits: Edits) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    if form._add_row || form._work_out {
        return Ok(Reply::Again);
    }
    records::save(&caller, PART, id, form.read()?, &edits).await
}
