//! The fields of a promotion and of its example basket, and how they are read.

use crate::{
    input::{Epoch, spell},
    services::catalogue::{self, Merchant, Product, ProgrammeRecord, PromotionRecord, SpendCondition, labels},
    ui::{
        forms::{DayAndTime, ShownMoment},
        pages::prelude::*,
    },
};

const LEAST_BASKET_ROWS: usize = 3;

/// Each field has the name of the record's own, so that one which was left alone is not written at all. That keeps
/// whatever the API set exactly as it is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PromotionForm {
    name: String,
    multiplier: Typed,
    bonus: Typed,
    unit: Option<Unit>,
    valid_from: DayAndTime,
    valid_to: DayAndTime,
    spend_condition_id: Option<ConditionId>,
    minimum_amount: Typed,
    program_id: Option<ProgrammeId>,
    tiers: Ticked<String>,
    max_per_purchase: Typed,
    max_per_contact: Typed,
    budget: Typed,
    exclusive: bool,
    disabled: bool,

    // The example, which is not saved.
    pub basket: Vec<BasketRow>,
    pub example: ExampleForm,
    pub _add_row: bool,
    pub _work_out: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BasketRow {
    pub product_id: Option<CatalogueId>,
    pub amount: Typed,
}

/// Who buys the example basket, where and when. Whatever is blank is chosen to suit the promotion.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ExampleForm {
    pub at: DayAndTime,
    pub tier: Option<String>,
    pub merchant_id: Option<MerchantId>,
    pub program_id: Option<ProgrammeId>,
}

impl PromotionForm {
    pub fn read(&self, calendar: Calendar) -> Result<PromotionRecord, Refusal> {
        let unit = self.unit.clone().unwrap_or(Unit::Points);
        Ok(PromotionRecord {
            name: self.name.clone(),
            multiplier: self.multiplier.ratio('×')?,
            bonus: self.bonus.optional_amount(&unit)?,
            valid_from: self.valid_from.start(calendar)?.map(Epoch),
            valid_to: self.valid_to.end(calendar)?.map(Epoch),
            spend_condition_id: self.spend_condition_id,
            minimum_amount: self.minimum_amount.amount_of_any_unit()?,
            program_id: self.program_id,
            tiers: self.tiers.0.clone(),
            max_per_purchase: self.max_per_purchase.optional_amount(&unit)?,
            max_per_contact: self.max_per_contact.optional_amount(&unit)?,
            budget: self.budget.optional_amount(&unit)?,
            exclusive: self.exclusive,
            disabled: self.disabled,
            unit,
            ..PromotionRecord::default()
        })
    }
}

/// The records that the form offers, and that its example is worked out from.
pub struct Choices {
    units: Vec<Unit>,
    pub programmes: Vec<ProgrammeRecord>,
    pub promotions: Vec<PromotionRecord>,
    pub conditions: Vec<SpendCondition>,
    pub products: Vec<Product>,
    pub merchants: Vec<Merchant>,
}

/// The options of the form's selects and ticks.
#[derive(Clone)]
struct Options {
    units: Vec<Choice>,
    programmes: Vec<Choice>,
    tiers: Vec<Choice>,
    conditions: Vec<Choice>,
    products: Vec<Choice>,
    merchants: Vec<Choice>,
}

impl Choices {
    pub async fn load(caller: &Caller) -> Result<Self, Error> {
        let mut units = labels::loyalty_units(caller).await?;
        units.push(caller.org.currency.clone());
        Ok(Self {
            units,
            programmes: catalogue::all(caller).await?,
            promotions: catalogue::all(caller).await?,
            conditions: catalogue::all(caller).await?,
            products: catalogue::all(caller).await?,
            merchants: catalogue::all(caller).await?,
        })
    }

    /// The form's fields. It has as many rows in its basket as were `sent`.
    pub fn fields(&self, caller: &Caller, stored: Option<&PromotionRecord>, sent: Option<&PromotionForm>) -> ViewFn {
        let rows = sent.map_or(0, |sent| sent.basket.len() + usize::from(sent._add_row)).max(LEAST_BASKET_ROWS);
        let id = stored.map(|promotion| promotion.id);
        let options = self.options(stored);
        let promotion = stored.cloned().unwrap_or_default();
        let calendar = caller.org.calendar;
        let currency = caller.org.currency.clone();
        ViewFn::from(move || {
            view! {
                // The live example is sent nothing but the form's fields.
                {id.map(|id| view! { <Hidden name="id" value=id.to_string() /> })}
                {reward_fields(&promotion, &options)}
                {date_fields(&promotion, calendar)}
                {audience_fields(&promotion, &options)}
                {limit_fields(&promotion)}
                {example_fields(rows, &options, &currency)}
            }
        })
    }

    fn options(&self, stored: Option<&PromotionRecord>) -> Options {
        // The promotion's own tiers come first, so that they keep their spelling even if no programme has them now.
        let own_tiers = stored.into_iter().flat_map(|promotion| &promotion.tiers);
        let defined = self.programmes.iter().flat_map(|programme| &programme.tiers).map(|tier| &tier.name);
        let mut tiers: Vec<Choice> = Vec::new();
        for name in own_tiers.chain(defined) {
            if !tiers.iter().any(|listed| text::are_alike(&listed.value, name)) {
                tiers.push(Choice::new(name, name));
            }
        }
        let unit = |unit: &Unit| {
            if unit.is_money() { Choice::new(unit, format!("Cashback in {unit}")) } else { Choice::unit(unit) }
        };
        let conditions = self.conditions.iter().filter(|condition| !condition.built_in);
        Options {
            // A promotion keeps the unit that it was made with.
            units: stored
                .map_or_else(|| self.units.iter().map(unit).collect(), |promotion| vec![unit(&promotion.unit)]),
            programmes: self.programmes.iter().map(|programme| Choice::new(programme.id, &programme.name)).collect(),
            tiers,
            conditions: conditions.map(|condition| Choice::new(condition.id, &condition.name)).collect(),
            products: self.products.iter().map(|product| Choice::new(product.id, &product.name)).collect(),
            merchants: self.merchants.iter().map(|merchant| Choice::new(merchant.id, &merchant.name)).collect(),
        }
    }
}

fn reward_fields(promotion: &PromotionRecord, options: &Options) -> AnyView {
    view! {
        <h2>"Promotion"</h2>
        <FormField
            name=field!(PromotionForm.name)
            label="Name"
            value=promotion.name.clone()
            hint="Receipts show it beside the points that it gave."
        />
        <FormField
            name=field!(PromotionForm.multiplier)
            label="Multiplier"
            control=Control::figure("×")
            value=promotion.multiplier.map(spell)
            hint="2 is double points."
            width=Third
        />
        <FormField
            name=field!(PromotionForm.bonus)
            label="Bonus"
            control=Control::number()
            value=promotion.bonus.map(spell)
            hint="Or this much for each purchase."
            width=Third
        />
        <FormField
            name=field!(PromotionForm.unit)
            label="Given as"
            control=Control::Select(options.units.clone())
            value=promotion.unit.to_string()
            width=Third
        />
    }
    .into_any()
}

fn date_fields(promotion: &PromotionRecord, calendar: Calendar) -> AnyView {
    let start = promotion.valid_from.map(|at| ShownMoment::start(at.0, calendar)).unwrap_or_default();
    let end = promotion.valid_to.map(|at| ShownMoment::end(at.0, calendar)).unwrap_or_default();
    view! {
        <h2>"When"</h2>
        <Note text="Both days are included. With neither, it runs until you switch it off." />
        <FormField
            name=field!(PromotionForm.valid_from.day)
            label="First day"
            control=Control::Date
            value=start.day
            width=Half
        />
        <FormField
            name=field!(PromotionForm.valid_from.time)
            label="Starts at"
            value=start.time
            placeholder="00:00"
            width=Half
        />
        <FormField
            name=field!(PromotionForm.valid_to.day)
            aliases=vec![field!(PromotionForm.valid_to)]
            label="Last day"
            control=Control::Date
            value=end.day
            width=Half
        />
        <FormField
            name=field!(PromotionForm.valid_to.time)
            label="Ends at"
            value=end.time
            placeholder="24:00"
            width=Half
        />
        <FormField
            name=field!(PromotionForm.disabled)
            label="Switched off"
            control=Control::Checkbox
            value=promotion.disabled
        />
    }
    .into_any()
}

fn audience_fields(promotion: &PromotionRecord, options: &Options) -> AnyView {
    view! {
        <h2>"On what, and for whom"</h2>
        <FormField
            name=field!(PromotionForm.spend_condition_id)
            label="Only on"
            control=Control::select_or("Anything, anywhere", options.conditions.clone())
            value=promotion.spend_condition_id
            hint="A spend condition names products, shops or hours."
            width=Half
        />
        <FormField
            name=field!(PromotionForm.minimum_amount)
            label="Minimum spend"
            control=Control::number()
            value=promotion.minimum_amount.map(spell)
            hint="Only the items that earn and match count."
            optional=true
            width=Half
        />
        <FormField
            name=field!(PromotionForm.program_id)
            label="Programme"
            control=Control::select_or("Every programme", options.programmes.clone())
            value=promotion.program_id
        />
        <TickList
            name=field!(PromotionForm.tiers)
            label="Tiers"
            choices=options.tiers.clone()
            ticked=promotion.tiers.clone()
            hint="With none ticked, it is for everyone."
        />
    }
    .into_any()
}

fn limit_fields(promotion: &PromotionRecord) -> AnyView {
    let limit = |name: String, label: &'static str, stored: Option<Amount>| {
        let value = stored.map(spell);
        view! { <FormField name label control=Control::number() value placeholder="No limit" width=Third /> }
    };
    view! {
        <h2>"The most that it gives"</h2>
        {limit(field!(PromotionForm.max_per_purchase), "Most per purchase", promotion.max_per_purchase)}
        {limit(field!(PromotionForm.max_per_contact), "Most per customer", promotion.max_per_contact)}
        {limit(field!(PromotionForm.budget), "Budget", promotion.budget)}
        <FormField
            name=field!(PromotionForm.exclusive)
            label="Exclusive"
            control=Control::Checkbox
            value=promotion.exclusive
            hint="A purchase gets only the best of the exclusive promotions that it meets. Others still add up."
        />
    }
    .into_any()
}

/// They all start blank, so that the example can never be in conflict with someone else's edit.
fn example_fields(rows: usize, options: &Options, currency: &Unit) -> AnyView {
    let item = |row: usize| {
        view! {
            <FormField
                name=field!(PromotionForm.basket[row].product_id)
                label=format!("Item {}", row + 1)
                control=Control::select_or("Something else", options.products.clone())
                width=Half
            />
            <FormField
                name=field!(PromotionForm.basket[row].amount)
                label=format!("Item {} amount", row + 1)
                control=Control::amount(currency)
                width=Half
            />
        }
    };
    let select = |name: String, label: &'static str, choices: &[Choice]| {
        let control = Control::select_or("To suit", choices.to_vec());
        view! { <FormField name label control width=Third /> }
    };
    view! {
        <h2>"Try a basket"</h2>
        <Note text="This is not saved. If you leave out the items or the time, they are chosen to suit the promotion." />
        {(0..rows).map(item).collect_view()}
        <FormField name=field!(PromotionForm.example.at.day) label="Bought on" control=Control::Date width=Half />
        <FormField name=field!(PromotionForm.example.at.time) label="Bought at" placeholder="00:00" width=Half />
        {select(field!(PromotionForm.example.tier), "Customer’s tier", &options.tiers)}
        {select(field!(PromotionForm.example.merchant_id), "Shop", &options.merchants)}
        {select(field!(PromotionForm.example.program_id), "Till’s programme", &options.programmes)}
    }
    .into_any()
}
