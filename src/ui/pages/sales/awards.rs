//! The table that accounts for every point of a sale.

use super::rows::{link_if, row, total_row};
use crate::ui::pages::prelude::*;

/// `eligible` is the part of each line that earns, in `currency`. With `links`, each promotion leads to its page.
pub fn table(awards: &[SaleAward], eligible: &[Amount], currency: &Unit, links: bool) -> AnyView {
    let mut rows = Vec::new();
    for earned in wording::earned(awards, LineShares::total) {
        for award in awards.iter().filter(|award| award.unit == earned.unit) {
            let counted = award.shares.iter().map(|(line, _)| eligible[line]).sum();
            let source = source(&award.unit, award.promotion.as_ref(), links);
            let note = basis(award, counted, currency);
            rows.push(row(source, note, view! { <Change unit=award.unit.clone() value=award.shares.total() /> }));
        }
        if earned.parts.len() > 1 {
            rows.push(total_row("In all", view! { <Change unit=earned.unit value=earned.total /> }));
        }
    }
    let advice = if eligible.iter().any(|amount| amount.is_positive()) {
        "The programme’s rates give nothing for this, and no promotion adds to it."
    } else {
        "The programme leaves out these products, or the way that they were paid for."
    };
    view! {
        <Table label="Earned" rows>
            <WhenEmpty slot title="Nothing earned" advice />
            <Column label="Earned from" />
            <Column label="Earned" class="right" />
        </Table>
    }
    .into_any()
}

fn basis(award: &SaleAward, counted: Amount, currency: &Unit) -> String {
    let on = format!("On {}", quantity(currency, counted));
    match award.kept_from.filter(|least| least.is_positive()) {
        Some(least) => format!("{on}, for spending {} or more", quantity(currency, least)),
        None => on,
    }
}

/// The promotion's name, or else what the base in this unit is called.
pub(super) fn source(unit: &Unit, promotion: Option<&PromotionName>, links: bool) -> AnyView {
    match promotion {
        Some(promotion) => link_if(links, paths::promotion(promotion.id), promotion.name.clone()),
        None if unit.is_money() => "Cashback".into_any(),
        None => "Base".into_any(),
    }
}
