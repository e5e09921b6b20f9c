//! The fields of a programme, and how they are read.

use super::goods::{GoodsChoices, GoodsForm};
use crate::{input::spell, services::catalogue::ProgrammeRecord, ui::pages::prelude::*};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ProgrammeForm {
    name: String,
    is_default: bool,
    earn_rates: Vec<RateRow>,
    cashback_percent: Typed,
    currency_code: Option<Unit>,
    /// These two are selects, because a checkbox that was not sent would read as the opposite of their default.
    earn_on_tax: Typed,
    earn_on_rewards: Typed,
    whole_points: bool,
    excluded_products: GoodsForm,
    expiry: ExpiryForm,
    delay_days: Typed,
    pub tiers: Vec<TierRow>,
    tier_window_months: Typed,
    /// The total of the example purchase, which is not saved.
    pub example: Typed,
    pub example_product: Option<CatalogueId>,
    pub example_tax: Typed,
    pub example_rewards: Typed,
    pub _add_row: bool,
    pub _work_out: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RateRow {
    unit: Option<Unit>,
    rate: Typed,
    per: Typed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ExpiryForm {
    kind: Option<ExpiryKind>,
    after: Typed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TierRow {
    name: String,
    lifetime_points: Typed,
    multiplier: Typed,
}

/// `units` are those that a programme can earn.
#[component]
pub fn ProgrammeFields(
    programme: ProgrammeRecord,
    units: Vec<Unit>,
    goods: GoodsChoices,
    tier_rows: usize,
    home_currency: Unit,
) -> impl IntoView {
    let currency = programme.currency_code.clone().unwrap_or(home_currency);
    let rate_fields = units.into_iter().enumerate().map(|(row, unit)| {
        let stored = programme.earn_rates.iter().find(|earn| earn.unit == unit).cloned();
        view! { <RateFields row unit stored currency=currency.clone() /> }
    });
    let tier_fields = (0..tier_rows).map(|row| view! { <TierFields row stored=programme.tiers.get(row).cloned() /> });
    let cashback = programme.cashback_percent.is_positive().then(|| spell(programme.cashback_percent));
    let products = goods.products();
    let exclusions = format!("{}.", field!(ProgrammeForm.excluded_products));
    view! {
        <h2>"Programme"</h2>
        <FormField name=field!(ProgrammeForm.name) label="Name" value=programme.name.clone() />
        <FormField
            name=field!(ProgrammeForm.is_default)
            label="Default programme"
            control=Control::Checkbox
            value=programme.is_default
            hint="It applies unless a till or a purchase names another."
        />
        <h2>"Earning"</h2>
        {rate_fields.collect_view()}
        <FormField
            name=field!(ProgrammeForm.cashback_percent)
            label="Cashback"
            control=Control::figure("%")
            value=cashback
            width=Half
        />
        <FormField
            name=field!(ProgrammeForm.currency_code)
            label="Only on purchases in"
            value=programme.currency_code.as_ref()
            placeholder="Any currency"
            hint="Blank earns alike in every currency."
            width=Half
        />
        <FormField
            name=field!(ProgrammeForm.whole_points)
            label="Whole points only"
            control=Control::Checkbox
            value=programme.whole_points
            hint="Each award is rounded down. Cashback keeps its decimals."
        />
        <h2>"What earns nothing"</h2>
        <EarnsField name=field!(ProgrammeForm.earn_on_tax) label="Tax" stored=programme.earn_on_tax />
        <EarnsField
            name=field!(ProgrammeForm.earn_on_rewards)
            label="What points or cashback paid for"
            stored=programme.earn_on_rewards
        />
        <Note text="Products that match something ticked earn nothing, and count towards no promotion." />
        {goods.fields(&exclusions, &programme.excluded_products)}
        <h2>"Validity"</h2>
        <ExpiryFields stored=programme.expiry />
        <FormField
            name=field!(ProgrammeForm.delay_days)
            label="Spendable after"
            control=Control::figure("days")
            value=programme.delay_days.to_string()
            width=Third
        />
        <h2>"Tiers"</h2>
        <FormField
            name=field!(ProgrammeForm.tier_window_months)
            label="Period for earning a tier"
            control=Control::figure("months")
            value=programme.tier_window_months
            hint="A tier is then kept for as long again, and can lapse. Blank counts lifetime points."
            optional=true
        />
        {tier_fields.collect_view()}
        <h2>"Try it"</h2>
        <FormField
            name=field!(ProgrammeForm.example)
            label="Example purchase"
            control=Control::number()
            value=100.to_string()
            hint=format!("A total, such as 100 {currency}. It is not saved.")
            width=Half
        />
        <FormField
            name=field!(ProgrammeForm.example_product)
            label="Product bought"
            control=Control::select_or("Something else", products)
            width=Half
        />
        <FormField name=field!(ProgrammeForm.example_tax) label="Tax in that" control=Control::number() width=Half />
        <FormField
            name=field!(ProgrammeForm.example_rewards)
            label="Paid with points or cashback"
            control=Control::number()
            width=Half
        />
    }
}

#[component]
fn RateFields(row: usize, unit: Unit, stored: Option<EarnRate>, currency: Unit) -> impl IntoView {
    view! {
        <Hidden name=field!(ProgrammeForm.earn_rates[row].unit) value=unit.to_string() />
        <FormField
            name=field!(ProgrammeForm.earn_rates[row].rate)
            label=format!("{} earned", unit_name(&unit))
            control=Control::amount(&unit)
            value=stored.as_ref().map(|earn| spell(earn.rate))
            hint=format!("For every {} spent, or every block.", quantity(&currency, Amount::ONE))
            width=Half
        />
        <FormField
            name=field!(ProgrammeForm.earn_rates[row].per)
            label=format!("Spending block for {}", unit.label())
            control=Control::amount(&currency)
            value=stored.and_then(|earn| earn.per).map(spell)
            hint="Only whole blocks earn."
            optional=true
            width=Half
        />
    }
}

#[component]
fn EarnsField(name: String, label: &'static str, stored: bool) -> impl IntoView {
    let control = Control::Select(vec![Choice::new(true, "Earns"), Choice::new(false, "Earns nothing")]);
    view! { <FormField name label control value=stored.to_string() width=Half /> }
}

#[component]
fn ExpiryFields(stored: ExpiryPolicy) -> impl IntoView {
    let kinds = vec![
        Choice::new(ExpiryKind::Never, "Never"),
        Choice::new(ExpiryKind::Days, "After some days"),
        Choice::new(ExpiryKind::EndOfMonth, "At a month’s end"),
    ];
    view! {
        <FormField
            name=field!(ProgrammeForm.expiry.kind)
            label="Expires"
            control=Control::Select(kinds)
            value=stored.kind.to_string()
            width=Third
        />
        <FormField
            name=field!(ProgrammeForm.expiry.after)
            label="Days or months"
            control=Control::number()
            value=(stored.kind != ExpiryKind::Never).then_some(stored.after)
            width=Third
        />
    }
}

#[component]
fn TierFields(row: usize, stored: Option<Tier>) -> impl IntoView {
    let stored = stored.as_ref();
    let label = |what: &str| format!("Tier {} {what}", row + 1);
    view! {
        <FormField
            name=field!(ProgrammeForm.tiers[row].name)
            label=label("name")
            value=stored.map(|tier| &tier.name)
            width=Third
        />
        <FormField
            name=field!(ProgrammeForm.tiers[row].lifetime_points)
            label=label("from")
            control=Control::amount(&Unit::Points)
            value=stored.map(|tier| spell(tier.lifetime_points))
            width=Third
        />
        <FormField
            name=field!(ProgrammeForm.tiers[row].multiplier)
            label=label("multiplier")
            control=Control::figure("×")
            value=stored.map(|tier| spell(tier.multiplier))
            width=Third
        />
    }
}

impl ProgrammeForm {
    /// The programme as typed, once its terms have been checked.
    pub fn read(&self) -> Result<ProgrammeRecord, Failure> {
        let rate_rows = filled_rows(&self.earn_rates, |row| row.rate.is_blank() && row.per.is_blank());
        let tier_rows = filled_rows(&self.tiers, TierRow::is_blank);
        let programme = ProgrammeRecord {
            id: ProgrammeId::default(),
            name: self.name.clone(),
            is_default: self.is_default,
            excluded_products: self.excluded_products.read(),
            earn_on_tax: self.earn_on_tax.choice()?.unwrap_or(true),
            earn_on_rewards: self.earn_on_rewards.choice()?.unwrap_or(true),
            whole_points: self.whole_points,
            expiry: self.expiry.read()?,
            earn_rates: rate_rows.iter().map(|row| self.read_rate(*row)).collect::<Result<_, _>>()?,
            cashback_percent: self.cashback_percent.ratio('%')?.unwrap_or_default(),
            currency_code: self.currency_code.clone(),
            delay_days: self.delay_days.whole_number()?.unwrap_or_default(),
            tiers: tier_rows.iter().map(|row| self.tiers[*row].read()).collect::<Result<_, _>>()?,
            tier_window_months: self.tier_window_months.whole_number()?,
        };
        match programme.terms() {
            Ok(_) => Ok(programme),
            Err(refusal) => Err(Failure::from(refusal)
                .renumbered(&field!(ProgrammeForm.earn_rates), &rate_rows)
                .renumbered(&field!(ProgrammeForm.tiers), &tier_rows)),
        }
    }

    fn read_rate(&self, row: usize) -> Result<EarnRate, Refusal> {
        let RateRow { unit, rate, per } = &self.earn_rates[row];
        let unit = required(&field!(ProgrammeForm.earn_rates[row].unit), unit.clone())?;
        Ok(EarnRate { rate: rate.amount(&unit)?, unit, per: per.amount_of_any_unit()? })
    }
}

impl ExpiryForm {
    fn read(&self) -> Result<ExpiryPolicy, Refusal> {
        let kind = required(&field!(ProgrammeForm.expiry.kind), self.kind)?;
        let after = match (kind, self.after.whole_number()?) {
            (ExpiryKind::Never, None | Some(0)) => 0,
            (ExpiryKind::Never, Some(_)) => {
                return Err(self.after.refuse("must be blank while Expires is Never; change one or the other"));
            }
            (ExpiryKind::Days | ExpiryKind::EndOfMonth, after) => required(self.after.name(), after)?,
        };
        Ok(ExpiryPolicy { kind, after })
    }
}

impl TierRow {
    fn is_blank(&self) -> bool {
        self.name.trim().is_empty() && self.lifetime_points.is_blank() && self.multiplier.is_blank()
    }

    fn read(&self) -> Result<Tier, Refusal> {
        Ok(Tier {
            name: self.name.clone(),
            lifetime_points: self.lifetime_points.amount(&Unit::Points)?,
            multiplier: self.multiplier.ratio('×')?.unwrap_or(Amount::ONE),
        })
    }
}
