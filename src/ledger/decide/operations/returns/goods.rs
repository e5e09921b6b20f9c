//! Which of a purchase's lines a return names.

use crate::domain::{field::Field, *};

/// Adds the `asked` goods to what has been returned, and gives them line by line.
pub(super) fn take(
    sale: &SaleRecord,
    currency: &Unit,
    asked: &[ReturnLine],
    returned: &mut Returned,
) -> Result<Vec<ReturnedLine>, Refusal> {
    let mut taken = Vec::new();
    for (index, asked) in asked.iter().enumerate() {
        let mut lines = lines_of(sale, index, &asked.goods)?;
        let left: Amount = lines.iter().map(|line| returned.quantity_left(*line)).sum();
        let mut wanted = match asked.quantity {
            Some(quantity) => quantity.check_quantity(Field::BasketQuantity(index))?,
            None => left,
        };
        if left.is_zero() || wanted > left {
            let field = Field::BasketQuantity(index).spelling().into_owned();
            return Err(Refusal::ExceedsQuantity { field, goods: describe(sale, &asked.goods), left });
        }
        if let Some(price) = asked.price {
            lines.sort_by_key(|line| !costs(&sale.lines[*line], wanted, price, currency));
        }
        for line in lines {
            let quantity = wanted.min(returned.quantity_left(line));
            if quantity.is_positive() {
                wanted -= quantity;
                taken.push(ReturnedLine { line, quantity, amount: returned.add_quantity(line, quantity) });
            }
        }
    }
    Ok(taken)
}

/// Whether this quantity of the line cost `price`. A till may round a part of a line the other way.
fn costs(sold: &SoldLine, quantity: Amount, price: Amount, currency: &Unit) -> bool {
    let smallest_coin = Amount::new(1, currency.decimals());
    let part = sold.amount.share(quantity.min(sold.quantity), sold.quantity, currency.decimals());
    let stated = price.share(quantity.min(sold.quantity), quantity, currency.decimals());
    (part - stated).abs() <= smallest_coin
}

/// The indexes of the lines that have these goods. There is at least one.
fn lines_of(sale: &SaleRecord, index: usize, goods: &Goods) -> Result<Vec<usize>, Refusal> {
    let has_goods = |line: &usize| {
        let sold = &sale.lines[*line];
        match goods {
            Goods::Line(number) => line + 1 == *number,
            Goods::Product(id) => sold.product == Some(*id),
            Goods::Sku(sku) => sold.sku.as_ref().is_some_and(|sold| text::are_alike(sold, sku)),
        }
    };
    let lines: Vec<usize> = (0..sale.lines.len()).filter(has_goods).collect();
    if !lines.is_empty() {
        return Ok(lines);
    }
    Err(match goods {
        Goods::Line(_) => {
            let problem = format!("must be from 1 to {}, the number of the purchase's lines", sale.lines.len());
            Refusal::invalid_at(Field::BasketLine(index), problem)
        }
        Goods::Product(_) => Refusal::invalid_at(Field::BasketProduct(index), "is on no line of the purchase"),
        Goods::Sku(sku) => Refusal::invalid_at(Field::BasketSku(index), format!("{sku} is on no line of the purchase")),
    })
}

fn describe(sale: &SaleRecord, goods: &Goods) -> String {
    match goods {
        Goods::Line(number) => format!("line {number}"),
        Goods::Sku(sku) => sku.clone(),
        Goods::Product(id) => {
            let sold = sale.lines.iter().find(|sold| sold.product == Some(*id));
            sold.and_then(|sold| sold.sku.clone()).unwrap_or_else(|| id.to_string())
        }
    }
}
