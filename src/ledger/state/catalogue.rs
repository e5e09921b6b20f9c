//! The programmes, promotions, tills, merchants, products, conditions and currencies that a batch refers to.

use std::collections::HashMap;

use crate::{
    domain::{field::Field, promotion::Promotion, *},
    ledger::request::Note,
};

#[derive(Default)]
pub(crate) struct Catalogue {
    /// The default programme comes first.
    pub programmes: Vec<Programme>,
    /// Each till's programme, if it has one of its own.
    pub tills: HashMap<TillId, Option<ProgrammeId>>,
    pub merchants: Vec<MerchantId>,
    pub products: HashMap<CatalogueId, Product>,
    /// The products that lines name by SKU, under the lines' own spellings.
    pub skus: HashMap<String, CatalogueId>,
    /// The oldest comes first.
    pub promotions: Vec<Promotion>,
    pub conditions: HashMap<ConditionId, Condition>,
    /// The built-in condition, which every purchase meets.
    pub anywhere: Option<ConditionId>,
    pub alternate_currencies: Vec<String>,
}

pub(crate) struct Product {
    pub id: CatalogueId,
    pub sku: String,
    /// Its own id, with those of its type, family, brand and category.
    pub ids: Vec<CatalogueId>,
}

impl Catalogue {
    /// Refuses a note that names something unknown.
    pub fn check(&self, note: &Note) -> Result<(), Refusal> {
        if note.till.is_some_and(|till| !self.tills.contains_key(&till)) {
            return Err(Refusal::not_found_at(Field::Till, Thing::Till));
        }
        if note.merchant.is_some_and(|merchant| !self.merchants.contains(&merchant)) {
            return Err(Refusal::not_found_at(Field::Merchant, Thing::Merchant));
        }
        if note.programme.is_some() {
            self.programme(note)?;
        }
        Ok(())
    }

    /// The programme that the note names, or else its till's, or else the default.
    pub fn programme(&self, note: &Note) -> Result<&Programme, Refusal> {
        let of_till = note.till.and_then(|till| self.tills.get(&till)).copied().flatten();
        let found = match note.programme.or(of_till) {
            Some(id) => self.programmes.iter().find(|programme| programme.id == id),
            None => self.programmes.first(),
        };
        found.ok_or_else(|| Refusal::not_found_at(Field::Programme, Thing::Programme))
    }

    /// The unit, with an alternate currency spelt as it was defined.
    pub fn unit(&self, unit: &Unit) -> Result<Unit, Refusal> {
        let Unit::Alternate(name) = unit else { return Ok(unit.clone()) };
        match self.alternate_currencies.iter().find(|defined| defined.to_lowercase() == name.to_lowercase()) {
            Some(defined) => Ok(Unit::named(defined)),
            None => Err(Refusal::not_found_at(Field::Unit, Thing::AlternateCurrency)),
        }
    }

    /// The line's product with its type, family, brand and category.
    pub fn product_and_labels(&self, field: Field, line: &Line) -> Result<&[CatalogueId], Refusal> {
        let Some(product) = line.product_id else { return Ok(&[]) };
        Ok(&self.product(field, product)?.ids)
    }

    pub fn product(&self, field: Field, id: CatalogueId) -> Result<&Product, Refusal> {
        self.products.get(&id).ok_or_else(|| Refusal::not_found_at(field, Thing::Product))
    }

    pub fn product_with_sku(&self, sku: &str) -> Option<&Product> {
        self.products.get(self.skus.get(sku)?)
    }
}
