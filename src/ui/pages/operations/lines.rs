//! The lines of an invoice or a purchase.

use super::form::{LineRow, Obstacle, OperationForm};
use crate::{
    services::{
        catalogue::{self, Product},
        postings::SaleLine,
    },
    ui::pages::prelude::*,
};

pub async fn product_choices(caller: &Caller) -> Result<Vec<Choice>, Error> {
    Ok(catalogue::all::<Product>(caller).await?.iter().map(|product| Choice::new(product.id, &product.name)).collect())
}

#[component]
pub fn LineFields(
    rows: usize,
    products: Vec<Choice>,
    unit: Unit,
    /// A sale's lines have a quantity and tax too.
    #[prop(optional)]
    are_sold: bool,
) -> impl IntoView {
    let fields_of_row = |row: usize| {
        let label = |what: &str| format!("Line {} {what}", row + 1);
        // A refusal of an invoice's lines as a whole is shown beside the first. A sale's is about its total too.
        let aliases = if row == 0 && !are_sold { vec![field!(OperationForm.lines)] } else { Vec::new() };
        let width = if are_sold { Half } else { Third };
        view! {
            <FormField
                name=field!(OperationForm.lines[row].product_id)
                label=label("product")
                control=Control::select_or("None", products.clone())
                width
            />
            <FormField name=field!(OperationForm.lines[row].description) label=label("text") width />
            {are_sold.then(|| view! {
                <FormField
                    name=field!(OperationForm.lines[row].quantity)
                    label=label("quantity")
                    control=Control::number()
                    placeholder="1"
                    width=Third
                />
            })}
            <FormField
                name=field!(OperationForm.lines[row].amount)
                aliases
                label=label("amount")
                control=Control::amount(&unit)
                width=Third
            />
            {are_sold.then(|| view! {
                <FormField
                    name=field!(OperationForm.lines[row].tax)
                    label=label("tax")
                    control=Control::amount(&unit)
                    width=Third
                />
                <hr />
            })}
        }
    };
    (0..rows).map(fields_of_row).collect_view()
}

impl LineRow {
    fn is_blank(&self) -> bool {
        let has_no_figures = [&self.amount, &self.quantity, &self.tax].into_iter().all(Typed::is_blank);
        self.product_id.is_none() && self.description.is_none() && has_no_figures
    }
}

impl OperationForm {
    /// How many rows to show: those that were sent, and another if it was asked for.
    pub fn line_rows(&self) -> usize {
        self.lines.len() + usize::from(self._add_line)
    }

    pub fn read_lines(&self, unit: &Unit) -> Result<Vec<Line>, Refusal> {
        let mut lines = Vec::new();
        for row in self.lines.iter().filter(|row| !row.is_blank()) {
            let amount = row.amount.amount(unit)?;
            lines.push(Line {
                product_id: row.product_id,
                description: row.description.clone(),
                amount,
                funded_by: None,
            });
        }
        Ok(lines)
    }

    pub fn read_sale_lines(&self, unit: &Unit) -> Result<Vec<SaleLine>, Refusal> {
        let mut lines = Vec::new();
        for row in self.lines.iter().filter(|row| !row.is_blank()) {
            lines.push(SaleLine {
                product: row.product_id,
                sku: None,
                description: row.description.clone(),
                quantity: row.quantity.number()?.unwrap_or(Amount::ONE),
                amount: row.amount.amount(unit)?,
                tax: row.tax.optional_amount(unit)?.unwrap_or_default(),
            });
        }
        Ok(lines)
    }

    /// Points a refusal about a line at the form's row for it. The form names a purchase's lines like an invoice's.
    pub fn point_at_row(&self, error: Error) -> Obstacle {
        let (list, filled) = if self.returns.is_empty() {
            (field!(OperationForm.lines), filled_rows(&self.lines, LineRow::is_blank))
        } else {
            (field!(OperationForm.returns), filled_rows(&self.returns, |row| !row.is_ticked))
        };
        let error = match error.subject() {
            Some(field @ Field::BasketAmount(line)) => error.respelt(&[(field, &format!("{list}[{line}].amount"))]),
            Some(field @ Field::BasketQuantity(line)) => error.respelt(&[(field, &format!("{list}[{line}].quantity"))]),
            Some(field @ Field::BasketTax(line)) => error.respelt(&[(field, &format!("{list}[{line}].tax"))]),
            Some(field @ Field::Basket) => error.respelt(&[(field, &list)]),
            _ => error,
        };
        let obstacle = Obstacle::from(error);
        Obstacle { failure: obstacle.failure.renumbered(&list, &filled), ..obstacle }
    }
}
