//! The lines of an invoice or a purchase.

use super::form::{LineRow, Obstacle, OperationForm};
use crate::{
    services::catalogue::{self, Product},
    ui::pages::prelude::*,
};

pub async fn product_choices(caller: &Caller) -> Result<Vec<Choice>, Error> {
    Ok(catalogue::all::<Product>(caller).await?.iter().map(|product| Choice::new(product.id, &product.name)).collect())
}

#[component]
pub fn LineFields(rows: usize, products: Vec<Choice>, unit: Unit) -> impl IntoView {
    let fields_of_row = |row: usize| {
        let label = |what: &str| format!("Line {} {what}", row + 1);
        // A refusal of the lines as a whole is shown beside the first.
        let whole_list = [Field::Lines, Field::Basket].map(|field| field.spelling().into_owned());
        let aliases = if row == 0 { whole_list.into() } else { Vec::new() };
        view! {
            <FormField
                name=field!(OperationForm.lines[row].product_id)
                label=label("product")
                control=Control::select_or("None", products.clone())
                width=Third
            />
            <FormField name=field!(OperationForm.lines[row].description) label=label("text") width=Third />
            <FormField
                name=field!(OperationForm.lines[row].amount)
                aliases
                label=label("amount")
                control=Control::amount(&unit)
                width=Third
            />
        }
    };
    (0..rows).map(fields_of_row).collect_view()
}

impl LineRow {
    fn is_blank(&self) -> bool {
        self.product_id.is_none() && self.description.is_none() && self.amount.is_blank()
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

    /// Points a refusal about a line at the form's row for it. The form names a purchase's lines like an invoice's.
    pub fn point_at_row(&self, error: Error) -> Obstacle {
        let error = match error.subject() {
            Some(field @ Field::BasketAmount(line)) => error.respelt(&[(field, &Field::LineAmount(line).spelling())]),
            _ => error,
        };
        let obstacle = Obstacle::from(error);
        let filled = filled_rows(&self.lines, LineRow::is_blank);
        Obstacle { failure: obstacle.failure.renumbered(&field!(OperationForm.lines), &filled), ..obstacle }
    }
}
