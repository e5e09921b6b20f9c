//! Products, each with its type, family, brand and category.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::{Record, labels};
use crate::{domain::*, error::Result, services::Caller};

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema, sqlx::FromRow)]
#[serde(default)]
#[schemars(extend("required" = ["sku", "name"]))]
pub struct Product {
    pub id: CatalogueId,
    pub sku: String,
    pub name: String,
    pub description: Option<String>,
    #[serde(rename = "type")]
    #[sqlx(json(nullable))]
    pub kind: Option<LabelRef>,
    #[sqlx(json(nullable))]
    pub family: Option<LabelRef>,
    #[sqlx(json(nullable))]
    pub brand: Option<LabelRef>,
    #[sqlx(json(nullable))]
    pub category: Option<LabelRef>,
}

impl Product {
    /// Its own id, with those of its type, family, brand and category.
    pub(crate) fn ids(&self) -> Vec<CatalogueId> {
        let labels = [&self.kind, &self.family, &self.brand, &self.category].into_iter().flatten();
        labels.filter_map(LabelRef::id).chain([self.id]).collect()
    }
}

/// A label's id, or its name, which makes it on first use. Replies hold both.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "must be a name, an id, or an object with either")]
pub enum LabelRef {
    Text(String),
    Both { id: Option<CatalogueId>, name: Option<String> },
}

impl LabelRef {
    pub fn name(&self) -> &str {
        match self {
            Self::Text(name) => name,
            Self::Both { name, .. } => name.as_deref().unwrap_or_default(),
        }
    }

    pub fn id(&self) -> Option<CatalogueId> {
        match self {
            Self::Text(text) => text.parse().ok(),
            Self::Both { id, .. } => *id,
        }
    }

    async fn resolve(&self, db: &mut PgConnection, caller: &Caller, kind: LabelKind) -> Result<Option<CatalogueId>> {
        let field = kind.to_string().to_lowercase();
        if let Some(id) = self.id() {
            labels::require(db, caller, &field, Some(kind), &[id]).await?;
            return Ok(Some(id));
        }
        let Some(name) = text::optional(&field, Some(self.name()), text::SHORT)? else { return Ok(None) };
        // The update changes nothing. It is there so that the id of an existing label is returned.
        let query = sqlx::query_scalar!(
            "INSERT INTO labels AS old (org_id, id, kind, name) VALUES ($1, $2, $3, $4)
             ON CONFLICT (org_id, kind, lower(name)) DO UPDATE SET name = old.name RETURNING id",
            caller.org_id(),
            CatalogueId::generate().0,
            kind as _,
            name,
        );
        Ok(Some(query.fetch_one(db).await?))
    }
}

impl Record for Product {
    type Id = CatalogueId;
    const THING: Thing = Thing::Product;
    const TABLE: &'static str = "products t, LATERAL (
        SELECT jsonb_object_agg(kind, jsonb_build_object('id', id, 'name', name)) AS named
        FROM labels WHERE org_id = $1 AND id = ANY(t.labels)) l";
    const COLUMNS: &'static str = "id, sku, name, description,
        named->'TYPE' AS kind, named->'FAMILY' AS family, named->'BRAND' AS brand, named->'CATEGORY' AS category";
    const SEARCH: &'static str = "strpos(lower(name || ' ' || sku), lower({})) > 0";

    async fn save(self, db: &mut PgConnection, caller: &Caller, id: Option<CatalogueId>) -> Result<CatalogueId> {
        let mut labels = Vec::new();
        for (kind, label) in [
            (LabelKind::Type, self.kind),
            (LabelKind::Family, self.family),
            (LabelKind::Brand, self.brand),
            (LabelKind::Category, self.category),
        ] {
            if let Some(label) = label {
                labels.extend(label.resolve(db, caller, kind).await?);
            }
        }
        let id = id.unwrap_or_else(CatalogueId::generate);
        sqlx::query!(
            "INSERT INTO products (org_id, id, sku, name, description, labels) VALUES ($1, $2, $3, $4, $5, $6)
             ON CONFLICT (org_id, id) DO UPDATE SET sku = $3, name = $4, description = $5, labels = $6",
            caller.org_id(),
            id.0,
            text::required("sku", Some(&self.sku), text::SHORT)?,
            text::required("name", Some(&self.name), text::SHORT)?,
            text::optional("description", self.description.as_deref(), text::LONG)?,
            labels as _,
        )
        .execute(db)
        .await?;
        Ok(id)
    }
}
