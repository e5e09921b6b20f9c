//! Merchants, with their locations.

use super::{
    editor::{EditorPage, ListPage, OtherButtons},
    part::Part,
    records::{self, RecordQuery, RecordTable, SomeOf},
};
use crate::{
    domain::Location,
    services::catalogue::Merchant,
    ui::{pages::prelude::*, paths::RecordPath},
};

const PART: Part = Part::MERCHANTS;

pub async fn merchants_page(query: RecordQuery, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let records = records::rows(&caller, PART, &query, list, row).await?;
    Ok(view! {
        <ListPage part=PART lead="The businesses where value is earned or spent." export=List::Merchants(query.search)>
            <RecordTable part=PART records><Column label="Locations" /></RecordTable>
        </ListPage>
    })
}

fn row(merchant: &Merchant) -> AnyView {
    let name_of = |location: &Location| location.name.clone().unwrap_or_else(|| location.postal.one_line());
    view! {
        <tr>
            <td><a href=PART.path_of(merchant.id)>{merchant.name.clone()}</a></td>
            <td><SomeOf names=merchant.locations.iter().map(name_of).collect() when_empty="None" /></td>
        </tr>
    }
    .into_any()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MerchantForm {
    name: String,
    locations: Vec<LocationRow>,
    _add_row: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LocationRow {
    name: Option<String>,
    address_type: Option<String>,
    address_line_1: Option<String>,
    address_line_2: Option<String>,
    town_city: Option<String>,
    state_province_county: Option<String>,
    postal_code: Option<String>,
    country_code: Option<String>,
    lat: Typed,
    lon: Typed,
    googleplaceid: Option<String>,
}

pub async fn merchant_page(path: RecordPath<MerchantId>) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let found = records::find::<Merchant>(&caller, path.id).await?;
    let existing = found.as_ref().map(|merchant| merchant.name.clone());
    let Merchant { name, locations, .. } = found.unwrap_or_default();
    let rows = match returned::<MerchantForm>() {
        Some(sent) => sent.locations.len() + usize::from(sent._add_row),
        None => locations.len() + 1,
    };
    Ok(view! {
        <EditorPage part=PART existing action=SaveMerchant::PATH>
            <FormField name=field!(MerchantForm.name) label="Name" value=name />
            {(0..rows).map(|row| view! { <LocationFields row stored=locations.get(row).cloned() /> }).collect_view()}
            <OtherButtons slot><FlagButton name=field!(MerchantForm._add_row) label="Add a location" /></OtherButtons>
        </EditorPage>
    })
}

#[component]
fn LocationFields(row: usize, stored: Option<Location>) -> impl IntoView {
    let note = if stored.is_some() { "Clear every field to remove it." } else { "Optional." };
    let Location { name, postal, lat, lon, googleplaceid } = stored.unwrap_or_default();
    // Degrees are spelt as the API gives them.
    let spell_degrees = |degrees: Option<f64>| degrees.map(|degrees| serde_json::Value::from(degrees).to_string());
    let text_field = |name: String, label: &'static str, value: Option<String>, width: Width| {
        view! { <FormField name label value width /> }
    };
    view! {
        <h2>{format!("Location {}", row + 1)}</h2>
        <Note text=note />
        {text_field(field!(MerchantForm.locations[row].name), "Location’s name", name, Half)}
        {text_field(field!(MerchantForm.locations[row].address_type), "Kind", postal.address_type, Half)}
        {text_field(field!(MerchantForm.locations[row].address_line_1), "Line 1", postal.address_line_1, Half)}
        {text_field(field!(MerchantForm.locations[row].address_line_2), "Line 2", postal.address_line_2, Half)}
        {text_field(field!(MerchantForm.locations[row].town_city), "Town or city", postal.town_city, Quarter)}
        {text_field(
            field!(MerchantForm.locations[row].state_province_county),
            "County or state",
            postal.state_province_county,
            Quarter,
        )}
        {text_field(field!(MerchantForm.locations[row].postal_code), "Postcode", postal.postal_code, Quarter)}
        {text_field(field!(MerchantForm.locations[row].country_code), "Country code", postal.country_code, Quarter)}
        {text_field(field!(MerchantForm.locations[row].lat), "Latitude", spell_degrees(lat), Quarter)}
        {text_field(field!(MerchantForm.locations[row].lon), "Longitude", spell_degrees(lon), Quarter)}
        {text_field(field!(MerchantForm.locations[row].googleplaceid), "Google place id", googleplaceid, Half)}
    }
}

impl LocationRow {
    fn is_blank(&self) -> bool {
        let texts = [
            &self.name,
            &self.address_type,
            &self.address_line_1,
            &self.address_line_2,
            &self.town_city,
            &self.state_province_county,
            &self.postal_code,
            &self.country_code,
            &self.googleplaceid,
        ];
        texts.into_iter().all(Option::is_none) && self.lat.is_blank() && self.lon.is_blank()
    }

    fn read(self) -> Result<Location, Refusal> {
        Ok(Location {
            name: self.name,
            postal: Postal {
                address_type: self.address_type,
                address_line_1: self.address_line_1,
                address_line_2: self.address_line_2,
                state_province_county: self.state_province_county,
                town_city: self.town_city,
                postal_code: self.postal_code,
                country_code: self.country_code,
            },
            lat: read_degrees(&self.lat)?,
            lon: read_degrees(&self.lon)?,
            googleplaceid: self.googleplaceid,
        })
    }
}

fn read_degrees(typed: &Typed) -> Result<Option<f64>, Refusal> {
    let Some(text) = typed.text() else { return Ok(None) };
    match text.replace(',', ".").parse::<f64>() {
        Ok(degrees) if degrees.is_finite() => Ok(Some(degrees)),
        _ => Err(typed.refuse("must be in degrees, such as 51.5072")),
    }
}

#[server(endpoint = "save_merchant")]
pub async fn save_merchant(id: Option<MerchantId>, form: MerchantForm, edits: Edits) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    if form._add_row {
        return Ok(Reply::Again);
    }
    let filled = filled_rows(&form.locations, LocationRow::is_blank);
    let locations = form.locations.into_iter().filter(|row| !row.is_blank()).map(LocationRow::read);
    let merchant = Merchant { name: form.name, locations: locations.collect::<Result<_, _>>()?, ..Merchant::default() };
    let saved = records::save(&caller, PART, id, merchant, &edits).await;
    saved.map_err(|failure| failure.renumbered(&field!(MerchantForm.locations), &filled))
}
