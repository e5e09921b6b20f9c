//! Merchants, with their locations.

use super::{
    Part, admin,
    records::{self, ADD_ROW},
};
use crate::{services::catalogue::Merchant, ui::pages::prelude::*};

const PART: Part = Part::MERCHANTS;
const LOCATIONS: &str = "locations";

type Width = fn(Field) -> Field;

/// A location's fields: each one's name, its label and its width.
const COLUMNS: [(&str, &str, Width); 11] = [
    ("name", "Location’s name", Field::half),
    ("address_type", "Kind", Field::half),
    ("address_line_1", "Line 1", Field::half),
    ("address_line_2", "Line 2", Field::half),
    ("town_city", "Town or city", Field::quarter),
    ("state_province_county", "County or state", Field::quarter),
    ("postal_code", "Postcode", Field::quarter),
    ("country_code", "Country code", Field::quarter),
    ("lat", "Latitude", Field::quarter),
    ("lon", "Longitude", Field::quarter),
    ("googleplaceid", "Google place id", Field::half),
];

#[server(input = Json)]
pub async fn merchants_page(input: Input) -> Answer {
    let caller = caller()?;
    let row = |merchant: &Merchant| {
        let names = merchant.locations.iter().map(|it| it.name.clone().unwrap_or_else(|| it.postal.one_line()));
        html![link(&merchant.name, PART.to(merchant.id)), records::some_of(names.collect(), "None")]
    };
    let list = records::list(&caller, &input, PART, vec![column("Locations")], row).await?;
    PART.listing(
        &caller,
        "The businesses where value is earned or spent.",
        list,
        List::Merchants(input.string("search")),
    )
    .reply()
}

#[server(input = Json)]
pub async fn merchant_page(input: Input) -> Answer {
    let caller = caller()?;
    let found = records::find::<Merchant>(&caller, &input).await?;
    let merchant = found.clone().unwrap_or_default();
    let stored = serde_json::to_value(&merchant.locations).map_err(Failure::internal)?;
    let mut form = Form::new(SaveMerchant::PATH).field(Field::text("name", "Name").value(&merchant.name));
    for row in 0..records::rows(LOCATIONS, merchant.locations.len()) {
        let hint = if row < merchant.locations.len() { "Clear every field to remove it." } else { "Optional." };
        form = form.heading(&format!("Location {}", row + 1)).part(span("note", hint));
        form = form.fields(COLUMNS.map(|(column, label, width)| {
            let value = Some(&stored[row][column]).filter(|value| !value.is_null());
            let value = value.map(|value| value.as_str().map_or_else(|| value.to_string(), str::to_owned));
            width(Field::text(&format!("{LOCATIONS}[{row}].{column}"), label).maybe(value))
        }));
    }
    let form = form.submit_as(Button::Normal, "Add a location", ADD_ROW);
    PART.editor(&caller, found.map(|merchant| merchant.name).as_deref(), form).reply()
}

fn location(input: &Input, row: usize) -> Result<Location, Refusal> {
    let name = |column: &str| format!("{LOCATIONS}[{row}].{column}");
    let typed = |column: &str| input.string(&name(column));
    let degrees = |column: &str| {
        let read = |text: String| text.replace(',', ".").parse().ok().filter(|degrees: &f64| degrees.is_finite());
        let unread = || Refusal::invalid(&name(column), "must be in degrees, such as 51.5072");
        typed(column).map(|text| read(text).ok_or_else(unread)).transpose()
    };
    let postal = Postal {
        address_type: typed("address_type"),
        address_line_1: typed("address_line_1"),
        address_line_2: typed("address_line_2"),
        state_province_county: typed("state_province_county"),
        town_city: typed("town_city"),
        postal_code: typed("postal_code"),
        country_code: typed("country_code"),
    };
    let (lat, lon) = (degrees("lat")?, degrees("lon")?);
    Ok(Location { name: typed("name"), postal, lat, lon, googleplaceid: typed("googleplaceid") })
}

#[server(input = Json)]
pub async fn save_merchant(input: Input) -> Answer {
    let caller = admin()?;
    if input.flag(ADD_ROW) {
        return Ok(Reply::Again);
    }
    let rows = input.filled_rows(LOCATIONS, &COLUMNS.map(|(column, ..)| column));
    let locations = rows.iter().map(|row| location(&input, *row)).collect::<Result<_, _>>()?;
    let merchant = Merchant { name: input.verbatim("name").to_owned(), locations, ..Merchant::default() };
    records::save(&caller, &input, PART, merchant).await.map_err(|failure| renumbered(failure, LOCATIONS, &rows))
}
