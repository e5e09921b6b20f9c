//! Tills, and the programme that each earns in.

use super::{
    editor::{EditorPage, ListPage},
    part::Part,
    records::{self, RecordQuery, RecordTable},
};
use crate::{
    services::catalogue::{self, ProgrammeRecord, Till},
    ui::{pages::prelude::*, paths::RecordPath},
};

const PART: Part = Part::TILLS;
const DEFAULT_PROGRAMME: &str = "The default programme";

pub async fn tills_page(query: RecordQuery, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let programmes = catalogue::all::<ProgrammeRecord>(&caller).await?;
    let records = records::rows(&caller, PART, &query, list, |till: &Till| row(till, &programmes)).await?;
    Ok(view! {
        <ListPage part=PART lead="Where awards, purchases and redemptions take place." export=List::Tills(query.search)>
            <RecordTable part=PART records>
                <Column label="Code" />
                <Column label="Till id" class="minor" />
                <Column label="Earns in" />
            </RecordTable>
        </ListPage>
    })
}

fn row(till: &Till, programmes: &[ProgrammeRecord]) -> AnyView {
    let programme = match programmes.iter().find(|programme| Some(programme.id) == till.program_id) {
        Some(ProgrammeRecord { id, name, .. }) => {
            view! { <a href=Part::PROGRAMMES.path_of(id)>{name.clone()}</a> }.into_any()
        }
        None => view! { <span class="muted">{DEFAULT_PROGRAMME}</span> }.into_any(),
    };
    view! {
        <tr>
            <td><a href=PART.path_of(till.id)>{till.name.clone()}</a></td>
            <td><span class="muted">{till.code.clone()}</span></td>
            <td class="minor"><span class="muted">{till.id.to_string()}</span></td>
            <td>{programme}</td>
        </tr>
    }
    .into_any()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TillForm {
    code: String,
    name: String,
    program_id: Option<ProgrammeId>,
}

pub async fn till_page(path: RecordPath<TillId>) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let found = records::find::<Till>(&caller, path.id).await?;
    let programmes = catalogue::all::<ProgrammeRecord>(&caller).await?;
    let programmes = programmes.iter().map(|programme| Choice::new(programme.id, &programme.name)).collect();
    let existing = found.as_ref().map(|till| till.name.clone());
    let till = found.unwrap_or_default();
    Ok(view! {
        <EditorPage part=PART existing action=SaveTill::PATH>
            <FormField name=field!(TillForm.code) label="Code" value=till.code width=Half />
            <FormField
                name=field!(TillForm.name)
                label="Name"
                value=till.name
                hint="Blank takes the code."
                optional=true
                width=Half
            />
            <FormField
                name=field!(TillForm.program_id)
                label="Earns in"
                control=Control::select_or(DEFAULT_PROGRAMME, programmes)
                value=till.program_id
            />
        </EditorPage>
    })
}

#[server(endpoint = "save_till")]
pub async fn save_till(id: Option<TillId>, form: TillForm, edits: Edits) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    let till = Till { code: form.code, name: form.name, program_id: form.program_id, ..Till::default() };
    records::save(&caller, PART, id, till, &edits).await
}
