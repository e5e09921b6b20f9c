//! Merchants: the businesses where value is earned or spent.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::{PgConnection, types::Json};

use super::Record;
use crate::{domain::*, error::Result, services::Caller};

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema, sqlx::FromRow)]
#[serde(default)]
#[schemars(extend("required" = ["name"]))]
pub struct Merchant {
    pub id: MerchantId,
    pub name: String,
    #[sqlx(json)]
    pub locations: Vec<Location>,
}

fn tidy(location: &mut Location) -> Result<(), Refusal> {
    location.postal.tidy()?;
    text::tidy("name", &mut location.name, text::SHORT)?;
    text::tidy("googleplaceid", &mut location.googleplaceid, text::LONG)?;
    for (field, degrees, most) in [("lat", location.lat, 90.0), ("lon", location.lon, 180.0)] {
        if degrees.is_some_and(|degrees| !(-most..=most).contains(&degrees)) {
            return Err(Refusal::invalid(field, format!("must be from -{most} to {most}")));
        }
    }
    Ok(())
}

/// Names the refusal's field as a part of one location: `lat` becomes `locations[2].lat`.
fn within_location(refusal: Refusal, index: usize) -> Refusal {
    let field = refusal.field().unwrap_or_default();
    refusal.renamed(&[(&field, &format!("locations[{index}].{field}"))])
}

impl Record for Merchant {
    type Id = MerchantId;
    const THING: Thing = Thing::Merchant;
    const TABLE: &'static str = "merchants t";
    const COLUMNS: &'static str = "id, name, locations";

    async fn save(mut self, db: &mut PgConnection, caller: &Caller, id: Option<MerchantId>) -> Result<MerchantId> {
        text::list("locations", &self.locations, text::MOST_ITEMS)?;
        for (index, location) in self.locations.iter_mut().enumerate() {
            tidy(location).map_err(|refusal| within_location(refusal, index))?;
        }
        let id = id.unwrap_or_else(MerchantId::generate);
        sqlx::query!(
            "INSERT INTO merchants (org_id, id, name, locations) VALUES ($1, $2, $3, $4)
             ON CONFLICT (org_id, id) DO UPDATE SET name = $3, locations = $4",
            caller.org_id(),
            id.0,
            text::required("name", Some(&self.name), text::SHORT)?,
            Json(&self.locations) as _,
        )
        .execute(db)
        .await?;
        Ok(id)
    }
}
