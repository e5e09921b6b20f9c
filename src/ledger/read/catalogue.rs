//! The programmes, tills, merchants, products, conditions and currencies that a batch refers to.

use std::collections::HashMap;

use sqlx::PgConnection;

use crate::{
    domain::{field::Field, *},
    ledger::{Note, Request, load},
};

#[derive(Default)]
pub(crate) struct Catalogue {
    /// The default first.
    programmes: Vec<Programme>,
    tills: HashMap<TillId, Option<ProgrammeId>>,
    merchants: Vec<MerchantId>,
    /// Each product's id with those of its labels.
    products: HashMap<CatalogueId, Vec<CatalogueId>>,
    pub conditions: HashMap<ConditionId, Condition>,
    pub anywhere: Option<ConditionId>,
    currencies: Vec<String>,
}

impl Catalogue {
    /// With `pooled_only`, just what a redemption of points can name.
    pub async fn read(
        db: &mut PgConnection,
        org: OrgId,
        requests: &[&Request],
        pooled_only: bool,
    ) -> sqlx::Result<Self> {
        let mut catalogue = Self::default();
        let notes = || requests.iter().map(|request| &request.command.note);
        let tills: Vec<i64> = notes().filter_map(|note| Some(note.till?.0)).collect();
        if !tills.is_empty() {
            let rows =
                sqlx::query!("SELECT id, programme_id FROM tills WHERE org_id = $1 AND id = ANY($2)", org.0, &tills);
            catalogue.tills =
                rows.fetch_all(&mut *db).await?.into_iter().map(|row| (row.id, row.programme_id)).collect();
        }
        let merchants: Vec<_> = notes().filter_map(|note| Some(note.merchant?.0)).collect();
        if !merchants.is_empty() {
            catalogue.merchants =
                sqlx::query_scalar!("SELECT id FROM merchants WHERE org_id = $1 AND id = ANY($2)", org.0, &merchants)
                    .fetch_all(&mut *db)
                    .await?;
        }
        if pooled_only && notes().all(|note| note.programme.is_none()) {
            return Ok(catalogue);
        }
        let lines = requests.iter().flat_map(|request| request.command.operation.targets().lines);
        let products: Vec<_> = lines.filter_map(|line| Some(line.product_id?.0)).collect();
        if !products.is_empty() {
            let rows = sqlx::query!(
                "SELECT id, labels FROM unnest($2::uuid[]) AS asked (product),
                     LATERAL (SELECT * FROM products WHERE org_id = $1 AND id = product OFFSET 0) found",
                org.0,
                &load::distinct(&products)
            );
            for row in rows.fetch_all(&mut *db).await? {
                catalogue.products.insert(row.id, row.labels.into_iter().map(CatalogueId).chain([row.id]).collect());
            }
        }
        catalogue.programmes = load::programmes(db, org).await?;
        catalogue.currencies =
            sqlx::query_scalar!("SELECT name FROM labels WHERE org_id = $1 AND kind = 'ALTERNATE_CURRENCY'", org.0)
                .fetch_all(&mut *db)
                .await?;
        let conditions = sqlx::query!("SELECT id, built_in, rules FROM spend_conditions WHERE org_id = $1", org.0);
        for row in conditions.fetch_all(db).await? {
            catalogue.anywhere = catalogue.anywhere.or(row.built_in.then_some(row.id));
            catalogue.conditions.insert(row.id, row.rules);
        }
        Ok(catalogue)
    }

    /// Refuses a note that names something unknown.
    pub fn check(&self, note: &Note) -> Result<(), Refusal> {
        if note.till.is_some_and(|till| !self.tills.contains_key(&till)) {
            return Err(Refusal::not_found_at(Field::Till, Thing::Till));
        }
        if note.merchant.is_some_and(|merchant| !self.merchants.contains(&merchant)) {
            return Err(Refusal::not_found_at(Field::Merchant, Thing::Merchant));
        }
        note.programme.map(|_| self.programme(note)).transpose()?;
        Ok(())
    }

    /// The programme named, or the till's, or the default.
    pub fn programme(&self, note: &Note) -> Result<&Programme, Refusal> {
        let named = note.programme.or_else(|| *self.tills.get(&note.till?)?);
        let found = self.programmes.iter().find(|programme| named.is_none_or(|id| id == programme.id));
        found.ok_or_else(|| Refusal::not_found_at(Field::Programme, Thing::Programme))
    }

    /// A contact's tiers: in `programme`, and then in the default one.
    pub fn standings(&self, programme: Option<ProgrammeId>, lifetime: Amount) -> Vec<Standing> {
        let relevant = self.programmes.iter().rev().filter(|it| it.is_default || Some(it.id) == programme);
        relevant.map(|programme| programme.standing(lifetime)).collect()
    }

    /// The unit, with an alternate currency spelt as it was defined.
    pub fn unit(&self, unit: &Unit) -> Result<Unit, Refusal> {
        let Unit::Alternate(name) = unit else { return Ok(unit.clone()) };
        let defined = self.currencies.iter().find(|defined| defined.to_lowercase() == name.to_lowercase());
        defined
            .map(|name| Unit::named(name))
            .ok_or_else(|| Refusal::not_found_at(Field::Unit, Thing::AlternateCurrency))
    }

    /// The line's product with its type, family, brand and category.
    pub fn ids_of(&self, field: Field, line: &Line) -> Result<&[CatalogueId], Refusal> {
        let Some(product) = line.product_id else { return Ok(&[]) };
        self.products.get(&product).map(Vec::as_slice).ok_or_else(|| Refusal::not_found_at(field, Thing::Product))
    }
}
