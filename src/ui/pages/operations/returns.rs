//! The form that returns a purchase's lines.

use super::{
    fields::{ReasonField, ReferenceField},
    form::{Obstacle, OperationForm},
};
use crate::{
    services::{history::names::Names, postings::Operation},
    ui::pages::prelude::*,
};

/// A line that has something left to return.
#[derive(Clone)]
struct Returnable {
    /// The index of the purchase's line, which is also its row in the form.
    row: usize,
    item: String,
    /// What was bought, and for how much.
    hint: String,
    left: Amount,
}

/// `answers` are the purchase's earlier returns.
pub fn fields(purchase: &Event, answers: &[Event], names: &Names) -> ViewFn {
    let returned = Returned::of(purchase, answers);
    let mut lines = Vec::new();
    if let Some(sale) = &purchase.details.sale {
        for row in returned.lines_left() {
            let sold = &sale.lines[row];
            let left = returned.quantity_left(row);
            let hint = dotted([
                Some(format!("{} for {}", grouped(sold.quantity), quantity(&purchase.unit, sold.amount))),
                (left < sold.quantity).then(|| format!("{} already returned", grouped(sold.quantity - left))),
            ]);
            lines.push(Returnable { row, item: wording::item(sale, row, names), hint, left });
        }
    }
    ViewFn::from(move || {
        view! {
            {lines.iter().map(|line| view! { <ReturnFields line=line.clone() /> }).collect_view()}
            <ReasonField width=Half />
            <ReferenceField width=Half />
        }
    })
}

#[component]
fn ReturnFields(line: Returnable) -> impl IntoView {
    let Returnable { row, item, hint, left } = line;
    view! {
        <div class="field tick-row">
            <FormField
                name=field!(OperationForm.returns[row].is_ticked)
                label=item.clone()
                control=Control::Checkbox
                hint
            />
            <FormField
                name=field!(OperationForm.returns[row].quantity)
                label=format!("Quantity of {item}")
                control=Control::number()
                placeholder=if left == Amount::ONE { "1".to_owned() } else { format!("All {}", grouped(left)) }
            />
        </div>
    }
}

pub fn read(purchase: &Event, answers: &[Event], form: &OperationForm) -> Result<Operation, Obstacle> {
    let mut lines = Vec::new();
    for (index, row) in form.returns.iter().enumerate() {
        if row.is_ticked {
            lines.push(ReturnLine::new(Goods::Line(index + 1), row.quantity.number()?));
        } else if !row.quantity.is_blank() {
            return Err(row.quantity.refuse("is for an item that is not ticked; tick it, or clear this").into());
        }
    }
    // Where there is nothing to tick, the ledger says why.
    if lines.is_empty() && !Returned::of(purchase, answers).lines_left().is_empty() {
        return Err(Obstacle {
            failure: Failure::new(400, "tick what the customer brought back"),
            is_unfinished: true,
        });
    }
    Ok(Operation::ReturnLines { purchase: purchase.id, lines, amount: None })
}
