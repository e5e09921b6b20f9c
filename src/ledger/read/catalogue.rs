//! Reads the part of the catalogue that a batch can refer to.

use std::collections::HashMap;

use sqlx::PgConnection;

use super::{load, named};
use crate::{
    domain::{promotion::Promotion, *},
    ledger::{
        request::Request,
        state::{Catalogue, Product},
    },
};

pub(super) async fn read(
    db: &mut PgConnection,
    org: OrgId,
    requests: &[&Request],
    promotions: Vec<Promotion>,
) -> sqlx::Result<Catalogue> {
    let tills = tills(db, org, requests).await?;
    let merchants = merchants(db, org, requests).await?;
    let mut catalogue = Catalogue { tills, merchants, promotions, ..Catalogue::default() };

    let names_a_programme = requests.iter().any(|request| request.command.note.programme.is_some());
    if named::only_pool_draws(requests) && !names_a_programme {
        return Ok(catalogue);
    }
    read_products(db, org, requests, &mut catalogue).await?;
    catalogue.programmes = load::programmes(db, org).await?;
    catalogue.alternate_currencies =
        sqlx::query_scalar!("SELECT name FROM labels WHERE org_id = $1 AND kind = 'ALTERNATE_CURRENCY'", org.0)
            .fetch_all(&mut *db)
            .await?;
    let conditions = sqlx::query!("SELECT id, built_in, rules FROM spend_conditions WHERE org_id = $1", org.0);
    for row in conditions.fetch_all(db).await? {
        if row.built_in {
            catalogue.anywhere.get_or_insert(row.id);
        }
        catalogue.conditions.insert(row.id, row.rules);
    }
    Ok(catalogue)
}

async fn tills(
    db: &mut PgConnection,
    org: OrgId,
    requests: &[&Request],
) -> sqlx::Result<HashMap<TillId, Option<ProgrammeId>>> {
    let ids: Vec<TillId> = requests.iter().filter_map(|request| request.command.note.till).collect();
    if ids.is_empty() {
        return Ok(HashMap::new());
    }
    let query = sqlx::query!("SELECT id, programme_id FROM tills WHERE org_id = $1 AND id = ANY($2)", org.0, ids as _);
    let rows = query.fetch_all(db).await?;
    Ok(rows.into_iter().map(|row| (row.id, row.programme_id)).collect())
}

async fn merchants(db: &mut PgConnection, org: OrgId, requests: &[&Request]) -> sqlx::Result<Vec<MerchantId>> {
    let ids: Vec<MerchantId> = requests.iter().filter_map(|request| request.command.note.merchant).collect();
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    sqlx::query_scalar!("SELECT id FROM merchants WHERE org_id = $1 AND id = ANY($2)", org.0, ids as _)
        .fetch_all(db)
        .await
}

/// Reads the products that lines name, by their ids or by their SKUs.
async fn read_products(
    db: &mut PgConnection,
    org: OrgId,
    requests: &[&Request],
    catalogue: &mut Catalogue,
) -> sqlx::Result<()> {
    let lines = named::targets(requests).flat_map(|targets| targets.lines);
    let mut ids: Vec<CatalogueId> = lines.filter_map(|line| line.product_id).collect();
    let mut skus: Vec<&str> = Vec::new();
    for line in named::sales(requests).flat_map(|sale| &sale.lines) {
        ids.extend(line.product);
        skus.extend(line.sku.as_deref());
    }
    if ids.is_empty() && skus.is_empty() {
        return Ok(());
    }
    let query = sqlx::query!(
        r#"SELECT id AS "id!: CatalogueId", sku AS "sku!", labels AS "labels!", NULL AS asked_sku
           FROM unnest($2::uuid[]) AS asked (product),
                LATERAL (SELECT * FROM products WHERE org_id = $1 AND id = product OFFSET 0) found
           UNION ALL
           SELECT id, sku, labels, text FROM unnest($3::text[]) AS asked (text),
                LATERAL (SELECT * FROM products WHERE org_id = $1 AND lower(sku) = lower(text) OFFSET 0) found"#,
        org.0,
        load::distinct(&ids) as _,
        load::distinct(&skus) as _,
    );
    for row in query.fetch_all(db).await? {
        if let Some(sku) = row.asked_sku {
            catalogue.skus.insert(sku, row.id);
        }
        let ids = row.labels.into_iter().map(CatalogueId).chain([row.id]).collect();
        catalogue.products.insert(row.id, Product { id: row.id, sku: row.sku, ids });
    }
    Ok(())
}
