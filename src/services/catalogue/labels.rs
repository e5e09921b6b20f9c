//! Things that are a name and nothing more: classifications, alternate currencies, and what products are sorted by.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use strum::VariantArray;

use super::records::choices;
use crate::{
    domain::{field::Field, *},
    error::Result,
    services::{Begun, Caller, Page, Select, Sort, Window, listing::SortKey, stored_result},
};

/// A label, or a product where one may stand in a label's place.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema, sqlx::FromRow)]
pub struct Label {
    pub id: CatalogueId,
    pub name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[sqlx(default)]
    pub sku: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[sqlx(default)]
    pub description: Option<String>,
}

fn thing(kind: Option<LabelKind>) -> Thing {
    match kind {
        None => Thing::Product,
        Some(LabelKind::Classification) => Thing::Classification,
        Some(LabelKind::AlternateCurrency) => Thing::AlternateCurrency,
        Some(_) => Thing::Record,
    }
}

pub async fn list(caller: &Caller, kind: LabelKind, window: &Window) -> Result<Page<Label>> {
    let mut db = caller.read(Permission::LookUp).await?;
    let key: SortKey = match window.sort {
        Sort::Name => &[("lower(name)", "text"), ("t.id", "uuid")],
        Sort::UpdatedDate => &[("updated_at", "timestamptz"), ("t.id", "uuid")],
        Sort::CreatedDate => &[("t.id", "uuid")],
    };
    Select::new("labels t", caller.org.id).matching("kind = {}", kind).page(&mut db, "id, name", key, window).await
}

/// The labels in order of name, for a list of choices.
pub async fn all(caller: &Caller, kind: LabelKind) -> Result<Vec<Label>> {
    Ok(list(caller, kind, &choices()).await?.rows)
}

pub async fn get(caller: &Caller, kind: LabelKind, id: CatalogueId) -> Result<Label> {
    let mut db = caller.read(Permission::LookUp).await?;
    require(&mut db, caller, "id", Some(kind), &[id]).await?;
    Ok(named(&mut db, caller, &[id]).await?.remove(0))
}

/// Adds a label, or renames the one with `id`.
pub async fn save(caller: &Caller, kind: LabelKind, id: Option<CatalogueId>, name: &str) -> Result<Label> {
    let mut write = match caller.write(Permission::Administer).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return stored_result::replay(stored, |id| get(caller, kind, id)).await,
    };
    let name = text::required("name", Some(name), text::SHORT)?;
    require(write.db(), caller, "id", Some(kind), id.as_slice()).await?;
    if kind == LabelKind::AlternateCurrency {
        if id.is_some() {
            return Err(Refusal::invalid_at(Field::Name, "never changes, since the ledger records it").into());
        }
        check_currency_name(&name)?;
    }
    let id = id.unwrap_or_else(CatalogueId::generate);
    sqlx::query!(
        "INSERT INTO labels (org_id, id, kind, name) VALUES ($1, $2, $3, $4) ON CONFLICT (org_id, id) DO UPDATE SET name = $4",
        caller.org_id(),
        id.0,
        kind as _,
        name,
    )
    .execute(write.db())
    .await?;
    write.commit(Label { id, name, ..Label::default() }).await
}

fn check_currency_name(name: &str) -> Result<(), Refusal> {
    let is_taken = !matches!(Unit::named(&name.to_uppercase()), Unit::Alternate(_));
    if is_taken || name.contains(',') {
        return Err(Refusal::invalid_at(Field::Name, "must not be POINTS or a currency's code, or hold a comma"));
    }
    Ok(())
}

/// `POINTS` and the alternate currencies.
pub async fn loyalty_units(caller: &Caller) -> Result<Vec<Unit>> {
    let currencies = all(caller, LabelKind::AlternateCurrency).await?;
    let mut units = vec![Unit::Points];
    units.extend(currencies.iter().map(|label| Unit::named(&label.name)));
    Ok(units)
}

/// The unit, with an alternate currency spelt as it was defined.
pub(in crate::services) async fn defined(db: &mut PgConnection, caller: &Caller, unit: &Unit) -> Result<Unit> {
    let Unit::Alternate(name) = unit else { return Ok(unit.clone()) };
    let query = sqlx::query_scalar!(
        "SELECT name FROM labels WHERE org_id = $1 AND kind = 'ALTERNATE_CURRENCY' AND lower(name) = lower($2)",
        caller.org_id(),
        &**name,
    );
    let spelling =
        query.fetch_optional(db).await?.ok_or(Refusal::not_found_at(Field::Unit, Thing::AlternateCurrency))?;
    Ok(Unit::named(&spelling))
}

/// Refuses ids that are not labels of this kind or, with no kind, products.
pub(in crate::services) async fn require(
    db: &mut PgConnection,
    caller: &Caller,
    field: &str,
    kind: Option<LabelKind>,
    ids: &[CatalogueId],
) -> Result<()> {
    text::list(field, ids, text::MOST_ITEMS)?;
    if ids.is_empty() {
        return Ok(());
    }
    let query = sqlx::query_scalar!(
        r#"SELECT $2::uuid[] <@ ARRAY(SELECT id FROM labels WHERE org_id = $1 AND id = ANY($2) AND kind = $3
                                UNION ALL SELECT id FROM products WHERE org_id = $1 AND id = ANY($2) AND $3 IS NULL) AS "known!""#,
        caller.org_id(),
        ids as _,
        kind as _,
    );
    let all_known = query.fetch_one(db).await?;
    if !all_known {
        return Err(Refusal::not_found(field, thing(kind)).into());
    }
    Ok(())
}

/// Refuses a choice that names no product, or no label of its kind.
pub(super) async fn require_choices(
    db: &mut PgConnection,
    caller: &Caller,
    field: &str,
    choices: &[ProductChoice],
) -> Result<()> {
    for scope in ProductScope::VARIANTS {
        let in_scope = choices.iter().filter(|choice| choice.id_type == *scope);
        let ids: Vec<CatalogueId> = in_scope.map(|choice| choice.id).collect();
        require(db, caller, field, scope.label_kind(), &ids).await?;
    }
    Ok(())
}

/// The labels and products with these ids.
pub(in crate::services) async fn named(
    db: &mut PgConnection,
    caller: &Caller,
    ids: &[CatalogueId],
) -> Result<Vec<Label>> {
    let rows = sqlx::query_as!(
        Label,
        r#"SELECT id AS "id!: CatalogueId", name AS "name!", sku, description FROM products WHERE org_id = $1 AND id = ANY($2)
           UNION ALL SELECT id, name, NULL, NULL FROM labels WHERE org_id = $1 AND id = ANY($2) ORDER BY 2"#,
        caller.org_id(),
        ids as _,
    );
    Ok(rows.fetch_all(db).await?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_alternate_currency_cannot_be_mistaken_for_another_unit_or_for_a_list() {
        assert!(check_currency_name("Stars").is_ok());
        for name in ["points", "eur", "Stars, Miles"] {
            assert!(check_currency_name(name).is_err(), "{name}");
        }
    }
}
