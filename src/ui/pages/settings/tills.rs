//! Tills, and the programme that each earns in.

use super::{Part, admin, records};
use crate::{
    services::catalogue::{self, Program, Till},
    ui::pages::prelude::*,
};

const PART: Part = Part::TILLS;
const DEFAULT: &str = "The default programme";

#[server(input = Json)]
pub async fn tills_page(input: Input) -> Answer {
    let caller = caller()?;
    let programmes = catalogue::all::<Program>(&caller).await?;
    let row = |till: &Till| {
        let programme = programmes.iter().find(|programme| Some(programme.id) == till.program_id);
        let programme = programme.map_or_else(|| muted(DEFAULT), |it| link(&it.name, Part::PROGRAMMES.to(it.id)));
        html![link(&till.name, PART.to(till.id)), muted(&till.code), muted(till.id), programme]
    };
    let columns = vec![column("Code"), column("Till id").minor(), column("Earns in")];
    let list = records::list(&caller, &input, PART, columns, row).await?;
    PART.listing(
        &caller,
        "Where awards, purchases and redemptions take place.",
        list,
        List::Tills(input.string("search")),
    )
    .reply()
}

#[server(input = Json)]
pub async fn till_page(input: Input) -> Answer {
    let caller = caller()?;
    let found = records::find::<Till>(&caller, &input).await?;
    let till = found.clone().unwrap_or_default();
    let programmes = catalogue::all::<Program>(&caller).await?.into_iter().map(|it| (it.id.to_string(), it.name));
    let form = Form::new(SaveTill::PATH).fields([
        Field::text("code", "Code").value(&till.code).half(),
        Field::text("name", "Name").value(&till.name).hint("Blank takes the code.").optional().half(),
        Field::select_or("program_id", "Earns in", DEFAULT, programmes.collect()).maybe(till.program_id),
    ]);
    PART.editor(&caller, found.map(|till| till.name).as_deref(), form).reply()
}

#[server(input = Json)]
pub async fn save_till(input: Input) -> Answer {
    let caller = admin()?;
    let [code, name] = ["code", "name"].map(|field| input.verbatim(field).to_owned());
    let till = Till { code, name, program_id: input.choice("program_id")?, ..Till::default() };
    records::save(&caller, &input, PART, till).await
}
