//! What a purchase earned, what paid for it, and the same for each of its lines.

use std::collections::BTreeMap;

use super::{
    awards,
    rows::{link_if, row},
};
use crate::{domain::tender::Tender, services::history::names::Names, ui::pages::prelude::*};

pub struct PurchaseView<'a> {
    pub purchase: &'a Event,
    /// Those that paid for it.
    pub redemptions: &'a [Event],
    /// Its returns and its cancellation.
    pub answers: &'a [Event],
    pub names: &'a Names,
    pub is_posted: bool,
}

impl PurchaseView<'_> {
    fn money(&self, value: Amount) -> AnyView {
        view! { <Quantity unit=self.purchase.unit.clone() value /> }.into_any()
    }

    /// One for each unit that it earned, with where each part came from.
    pub fn figures(&self) -> Vec<AnyView> {
        let awards = self.purchase.details.sale.as_ref().map_or(&[][..], |sale| &sale.awards);
        let figure = |earned: wording::EarnedInUnit| {
            let what = if earned.unit.is_money() { "Cashback".to_owned() } else { unit_name(&earned.unit) };
            let label = format!("{what} earned");
            view! { <AmountStat label unit=earned.unit value=earned.total note=earned.parts.join(", ") /> }.into_any()
        };
        wording::earned(awards, LineShares::total).into_iter().map(figure).collect()
    }

    /// A purchase of release 0.1.0 stores nothing to explain it by, and has none.
    pub fn tables(&self) -> Vec<(&'static str, AnyView)> {
        let Some(sale) = &self.purchase.details.sale else { return Vec::new() };
        let eligible: Vec<Amount> = sale.lines.iter().map(|line| line.eligible).collect();
        let earned = awards::table(&sale.awards, &eligible, &self.purchase.unit, self.is_posted);
        let mut tables = vec![("What it earned", earned)];
        if sale.names_goods() {
            tables.push(("Lines", self.lines(sale)));
        }
        if Tender::of_purchase(self.purchase).till < self.purchase.amount {
            tables.push(("What paid for it", self.payments(sale)));
        }
        tables
    }

    fn payments(&self, sale: &SaleRecord) -> AnyView {
        let mut rows = Vec::new();
        for paid in &sale.redemptions {
            let title = link_if(self.is_posted, paths::event(paid.id), format!("Redemption {}", paid.id.code()));
            rows.push(row(title, self.whose_points(paid), self.money(paid.value.total())));
        }
        let tender = Tender::of_purchase(self.purchase);
        if tender.wallet.is_positive() {
            rows.push(row("The wallet", String::new(), self.money(tender.wallet)));
        }
        rows.push(row("At the till", String::new(), self.money(tender.till)));
        view! {
            <Table label="Paid with" rows><Column label="Paid with" /><Column label="Amount" class="right" /></Table>
        }
        .into_any()
    }

    /// "500 points: 100 from Ada Okafor, 400 from Ben Okafor".
    fn whose_points(&self, paid: &SaleRedemption) -> String {
        let points = paid.points.total();
        let mut by_member: BTreeMap<Option<ContactId>, Amount> = BTreeMap::new();
        for redemption in self.redemptions.iter().filter(|redemption| redemption.id == paid.id) {
            for (entry, reversed) in redemption.draws_after(redemption.amount - points) {
                *by_member.entry(entry.contact).or_default() += entry.amount.abs() - reversed;
            }
        }
        by_member.retain(|_, amount| amount.is_positive());
        let share =
            |(member, amount)| format!("{} from {}", grouped(amount), wording::contact_name(self.names, member));
        let shares: Vec<String> = by_member.into_iter().map(share).collect();
        format!("{}: {}", quantity(&paid.unit, points), shares.join(", "))
    }

    fn lines(&self, sale: &SaleRecord) -> AnyView {
        let returned = Returned::of(self.purchase, self.answers);
        let rows = (0..sale.lines.len()).map(|line| self.line(sale, line, &returned)).collect();
        let foot = returned
            .is_by_amount()
            .then(|| view! { <div class="pager">"A return by amount or a cancellation is not shown by line."</div> });
        view! {
            <Table label="Lines" rows>
                <Column label="Item" />
                <Column label="Amount" class="right" />
                <Column label="Earned" class="right" />
            </Table>
            {foot}
        }
        .into_any()
    }

    fn line(&self, sale: &SaleRecord, line: usize, returned: &Returned) -> AnyView {
        let sold = &sale.lines[line];
        let currency = &self.purchase.unit;
        let particulars = dotted([
            (sold.quantity != Amount::ONE).then(|| format!("Quantity {}", grouped(sold.quantity))),
            sold.tax.is_positive().then(|| format!("Includes {} tax", quantity(currency, sold.tax))),
        ]);
        let left = returned.quantity_left(line);
        let badge = (left < sold.quantity).then(|| {
            let part = format!("{} returned", grouped(sold.quantity - left));
            view! { " "<Badge tone=Tone::Warn label=if left.is_zero() { "Returned".to_owned() } else { part } /> }
        });
        view! {
            <tr>
                <td>
                    {wording::item(sale, line, self.names)}
                    {badge}
                    <Note text=particulars />
                    <Note text=self.what_paid(sale, line) />
                </td>
                <td class="right">{self.money(sold.amount)}</td>
                <td class="right">{self.earned_by(sale, line)}</td>
            </tr>
        }
        .into_any()
    }

    /// It says nothing of a line that was paid for wholly at the till.
    fn what_paid(&self, sale: &SaleRecord, line: usize) -> String {
        let tender = Tender::of_line(self.purchase, sale, line);
        if tender.till == sale.lines[line].amount {
            return String::new();
        }
        let mut parts = Vec::new();
        for (amount, how) in
            [(tender.redeemed, "with points"), (tender.wallet, "from the wallet"), (tender.till, "at the till")]
        {
            if amount.is_positive() {
                parts.push(format!("{} {how}", grouped(self.purchase.unit.figure(amount))));
            }
        }
        format!("Paid {}", parts.join(", "))
    }

    fn earned_by(&self, sale: &SaleRecord, line: usize) -> AnyView {
        let sold = &sale.lines[line];
        if sold.eligible.is_zero() {
            return view! { <span class="muted">"Does not earn"</span> }.into_any();
        }
        let has_bonus = sale.awards.iter().any(|award| award.promotion.is_some());
        let in_unit = |earned: wording::EarnedInUnit| {
            let parts = if has_bonus { earned.parts.join(", ") } else { String::new() };
            view! { <div><Change unit=earned.unit value=earned.total /><Note text=parts /></div> }
        };
        let units: Vec<_> = wording::earned(&sale.awards, |shares| shares.of(line)).into_iter().map(in_unit).collect();
        if units.is_empty() {
            return muted_or_dash(None);
        }
        let basis = (sold.eligible < sold.amount)
            .then(|| view! { <Note text=format!("On {}", quantity(&self.purchase.unit, sold.eligible)) /> });
        view! { {units}{basis} }.into_any()
    }
}
