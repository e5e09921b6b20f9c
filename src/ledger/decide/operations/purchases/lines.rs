//! A sale's lines while it is being decided.

use crate::{
    domain::{earning::EarningLine, field::Field, *},
    ledger::{
        decide::draft::Draft,
        request::{Sale, SaleLine},
        state::Product,
    },
};

/// They add up to the sale's total.
pub(super) struct Lines<'a> {
    currency: Unit,
    lines: Vec<OpenLine<'a>>,
}

struct OpenLine<'a> {
    sold: SoldLine,
    /// The product, with its type, family, brand and category.
    ids: &'a [CatalogueId],
    /// What neither the wallet nor a redemption has paid.
    unpaid: Amount,
    /// What redemptions and awarded money have paid.
    rewards: Amount,
}

impl<'a> OpenLine<'a> {
    fn new(sold: SoldLine, ids: &'a [CatalogueId]) -> Self {
        Self { unpaid: sold.amount, rewards: Amount::ZERO, sold, ids }
    }
}

pub(super) fn check<'a>(draft: &Draft<'a>, sale: &Sale, currency: &Unit) -> Result<Lines<'a>, Refusal> {
    let mut lines = Vec::with_capacity(sale.lines.len() + 1);
    for (index, line) in sale.lines.iter().enumerate() {
        check_figures(index, line, currency)?;
        let product = find_product(draft, index, line)?;
        let sold = SoldLine {
            product: product.map(|product| product.id),
            sku: product.map(|product| &product.sku).or(line.sku.as_ref()).cloned(),
            description: line.description.clone(),
            quantity: line.quantity,
            amount: line.amount,
            tax: line.tax,
            ..SoldLine::default()
        };
        lines.push(OpenLine::new(sold, product.map_or(&[], |product| &product.ids)));
    }
    let sum_of_lines: Amount = sale.lines.iter().map(|line| line.amount).sum();
    let rest = sale.total - sum_of_lines;
    if rest.is_negative() {
        let problem = format!(
            "must not add up to more than the total: they come to {}, and it is {}",
            currency.figure(sum_of_lines),
            currency.figure(sale.total)
        );
        return Err(Refusal::bad_amount_at(Field::Basket, problem));
    }
    if rest.is_positive() {
        let sold = SoldLine { quantity: Amount::ONE, amount: rest, is_rest: true, ..SoldLine::default() };
        lines.push(OpenLine::new(sold, &[]));
    }
    Ok(Lines { currency: currency.clone(), lines })
}

/// A line may be free.
fn check_figures(index: usize, line: &SaleLine, currency: &Unit) -> Result<(), Refusal> {
    line.amount.check_figure(&Field::BasketAmount(index).spelling(), currency.decimals())?;
    line.quantity.check_quantity(Field::BasketQuantity(index))?;
    line.tax.check_figure(&Field::BasketTax(index).spelling(), currency.decimals())?;
    if line.tax > line.amount {
        let problem = format!("must be at most {}, the amount that includes it", currency.figure(line.amount));
        return Err(Refusal::bad_amount_at(Field::BasketTax(index), problem));
    }
    Ok(())
}

fn find_product<'a>(draft: &Draft<'a>, index: usize, line: &SaleLine) -> Result<Option<&'a Product>, Refusal> {
    let catalogue = &draft.batch.catalogue;
    let by_sku = line.sku.as_ref().and_then(|sku| catalogue.product_with_sku(sku));
    let Some(id) = line.product else { return Ok(by_sku) };
    let product = catalogue.product(Field::BasketProduct(index), id)?;
    if line.sku.is_some() && by_sku.is_none_or(|other| other.id != id) {
        let problem = format!("must be {}, the SKU of the product that the line names", product.sku);
        return Err(Refusal::invalid_at(Field::BasketSku(index), problem));
    }
    Ok(Some(product))
}

impl<'a> Lines<'a> {
    pub fn currency(&self) -> &Unit {
        &self.currency
    }

    /// The lines that the till sent, in the form that invoices have too.
    pub fn as_documented(&self) -> Vec<Line> {
        let documented = |sold: &SoldLine| {
            let unknown_sku = if sold.product.is_none() { sold.sku.as_ref() } else { None };
            let description = sold.description.as_ref().or(unknown_sku).cloned();
            Line { product_id: sold.product, description, amount: sold.amount, funded_by: None }
        };
        self.lines.iter().map(|line| &line.sold).filter(|sold| !sold.is_rest).map(documented).collect()
    }

    pub fn basket(&self) -> Basket {
        Basket::new(self.lines.iter().map(|line| BasketLine { ids: line.ids.to_vec(), unpaid: line.unpaid }).collect())
    }

    pub fn amounts(&self) -> Vec<Amount> {
        self.lines.iter().map(|line| line.sold.amount).collect()
    }

    pub fn pay(&mut self, shares: &LineShares, is_reward: bool) {
        for (line, share) in shares.iter() {
            self.lines[line].unpaid -= share;
            if is_reward {
                self.lines[line].rewards += share;
            }
        }
    }

    /// Pays towards every line in proportion to what is unpaid of it, and gives the shares.
    pub fn pay_evenly(&mut self, amount: Amount, is_reward: bool) -> LineShares {
        let unpaid: Vec<Amount> = self.lines.iter().map(|line| line.unpaid).collect();
        let shares = LineShares::apportion(amount, &unpaid, self.currency.decimals());
        self.pay(&shares, is_reward);
        shares
    }

    /// This comes after every payment.
    pub fn mark_eligible(&mut self, terms: &Terms) {
        for line in &mut self.lines {
            line.sold.eligible = terms.eligible(line.ids, line.sold.amount, line.sold.tax, line.rewards);
        }
    }

    pub fn for_earning(&self) -> Vec<EarningLine<'a>> {
        self.lines.iter().map(|line| EarningLine { ids: line.ids, eligible: line.sold.eligible }).collect()
    }

    pub fn into_sold(self) -> Vec<SoldLine> {
        self.lines.into_iter().map(|line| line.sold).collect()
    }
}
