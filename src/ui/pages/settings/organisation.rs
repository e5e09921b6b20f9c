//! The organisation's profile, and the rules that apply across it.

use std::collections::BTreeMap;

use super::{editor::why_read_only, part::Part};
use crate::{
    input::{json::Patch, spell},
    services::{access::organisations, catalogue::labels},
    ui::pages::{
        limit_rules::{LimitFields, LimitsForm},
        prelude::*,
    },
};

const PART: Part = Part::ORGANISATION;

pub async fn organisation_page() -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let organisation = organisations::get(&caller).await?;
    let units = labels::loyalty_units(&caller).await?;
    let Organisation { name, country, calendar, currency, settings, .. } = Organisation::clone(&organisation);
    let fixed = format!("The time zone is {calendar} and the currency is {currency}. Neither can change.");
    Ok(view! {
        <Page frame=PART.frame() title=PART.title>
            <Form action=SaveProfile::PATH title="Profile" edits_a_record=true read_only=why_read_only()>
                <FormField name=field!(SaveProfile.name) label="Name" value=name width=Half />
                <FormField
                    name=field!(SaveProfile.country)
                    label="Country code"
                    value=country
                    hint="For reading phone numbers."
                    width=Half
                />
                <Note text=fixed />
                <Buttons slot><button type="submit" class="button primary">"Save profile"</button></Buttons>
            </Form>
            <Form action=SaveSettings::PATH title="Rules" edits_a_record=true read_only=why_read_only()>
                {points_fields(&settings)}
                {paying_fields(&settings)}
                {worth_fields(&settings, &units, &currency)}
                {approval_fields(&settings, &currency)}
                {money_fields(&settings)}
                <h2>"API"</h2>
                <FormField
                    name=field!(SettingsForm.requests_per_second)
                    label="Requests a second"
                    control=Control::number()
                    value=settings.requests_per_second.to_string()
                    hint="For each credential, on each server."
                    width=Half
                />
                <Buttons slot><button type="submit" class="button primary">"Save rules"</button></Buttons>
            </Form>
        </Page>
    })
}

#[server(endpoint = "save_profile")]
pub async fn save_profile(name: String, country: String) -> Result<Reply, Failure> {
    let caller = caller()?;
    organisations::update_profile(&caller, &name, country.trim()).await?;
    done(PART.path, "Profile saved.")
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SettingsForm {
    cross_member_redemption: bool,
    reversals_allowed: bool,
    daily_reversal_limit: Typed,
    redemption_rules: RedemptionRulesForm,
    redemption_codes: bool,
    unit_values: Vec<UnitFigure>,
    csr_limit: Typed,
    csr_limits: Vec<UnitFigure>,
    default_credit_limit: Typed,
    minimum_credit_limit: Typed,
    maximum_credit_limit: Typed,
    minimum_balance: Typed,
    requests_per_second: Typed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RedemptionRulesForm {
    minimum: Typed,
    maximum: Typed,
    multiple: Typed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UnitFigure {
    pub unit: Typed,
    pub figure: Typed,
}

fn points_fields(settings: &Settings) -> AnyView {
    view! {
        <h2>"Points"</h2>
        <FormField
            name=field!(SettingsForm.cross_member_redemption)
            label="Groups pool their points"
            control=Control::Checkbox
            value=settings.cross_member_redemption
            hint="A member’s redemption draws on every member’s lots, earliest expiry first."
        />
        <FormField
            name=field!(SettingsForm.reversals_allowed)
            label="Redemptions can be reversed"
            control=Control::Checkbox
            value=settings.reversals_allowed
        />
        <FormField
            name=field!(SettingsForm.daily_reversal_limit)
            label="Reversals for a customer in a day"
            control=Control::number()
            value=settings.daily_reversal_limit
            placeholder="No limit"
            width=Half
        />
    }
    .into_any()
}

fn paying_fields(settings: &Settings) -> AnyView {
    let rules = settings.redemption_rules;
    let rule = |name: String, label: &'static str, value: Option<Amount>| {
        let control = Control::amount(&Unit::Points);
        view! { <FormField name label control value=value.map(spell) placeholder="Any" width=Third /> }
    };
    view! {
        <h2>"Paying with points"</h2>
        {rule(field!(SettingsForm.redemption_rules.minimum), "Smallest redemption", rules.minimum)}
        {rule(field!(SettingsForm.redemption_rules.maximum), "Largest redemption", rules.maximum)}
        {rule(field!(SettingsForm.redemption_rules.multiple), "Redemption step", rules.multiple)}
        <FormField
            name=field!(SettingsForm.redemption_codes)
            label="Partners need a one-time code to redeem or hold"
            control=Control::Checkbox
            value=settings.redemption_codes
            hint="Purser sends each code only to your webhooks. One of them must pass it on to the customer."
        />
    }
    .into_any()
}

fn worth_fields(settings: &Settings, units: &[Unit], currency: &Unit) -> AnyView {
    let fields_of_unit = |(row, unit): (usize, &Unit)| {
        view! {
            <Hidden name=field!(SettingsForm.unit_values[row].unit) value=unit.to_string() />
            <FormField
                name=field!(SettingsForm.unit_values[row].figure)
                label=unit_name(unit)
                control=Control::amount(currency)
                value=settings.unit_values.get(unit.as_str()).copied().map(spell)
                width=Third
            />
        }
    };
    view! {
        <h2>"What a unit is worth"</h2>
        <Note text="Redemptions and the liability report value each loyalty unit at this rate." />
        {units.iter().enumerate().map(fields_of_unit).collect_view()}
    }
    .into_any()
}

fn approval_fields(settings: &Settings, currency: &Unit) -> AnyView {
    let exception_fields = |row: usize| {
        let stored = settings.csr_limits.iter().nth(row);
        view! {
            <FormField
                name=field!(SettingsForm.csr_limits[row].unit)
                label=format!("Exception {} unit", row + 1)
                value=stored.map(|(unit, _)| unit_name(&Unit::named(unit)))
                placeholder=format!("Points, {currency}")
                width=Half
            />
            <FormField
                name=field!(SettingsForm.csr_limits[row].figure)
                label=format!("Exception {} limit", row + 1)
                control=Control::number()
                value=stored.map(|(_, limit)| spell(*limit))
                width=Half
            />
        }
    };
    let rows_sent = returned::<SettingsForm>().map_or(0, |form| form.csr_limits.len());
    view! {
        <h2>"Approvals"</h2>
        <FormField
            name=field!(SettingsForm.csr_limit)
            label="A CSR’s daily limit"
            control=Control::number()
            value=spell(settings.csr_limit)
            hint="In each unit. Past it, an operation waits for a manager. Clear both fields to remove an exception."
        />
        {(0..rows_sent.max(settings.csr_limits.len() + 1)).map(exception_fields).collect_view()}
    }
    .into_any()
}

fn money_fields(settings: &Settings) -> AnyView {
    let figure = |name: String, label: &'static str, value: Option<Amount>| {
        view! {
            <FormField name label control=Control::number() value=value.map(spell) placeholder="None" width=Third />
        }
    };
    view! {
        <h2>"Credit limits of accounts"</h2>
        {figure(field!(SettingsForm.default_credit_limit), "Default credit limit", settings.default_credit_limit)}
        {figure(field!(SettingsForm.minimum_credit_limit), "Least allowed", settings.minimum_credit_limit)}
        {figure(field!(SettingsForm.maximum_credit_limit), "Greatest allowed", settings.maximum_credit_limit)}
        <h2>"Money wallets with no rules of their own"</h2>
        {figure(field!(SettingsForm.minimum_balance), "Minimum balance", settings.minimum_balance)}
        <Note text="Figures are in each wallet’s currency. Clear both of a rule’s figures to remove it." />
        <LimitFields rules=settings.limit_rules.clone() />
    }
    .into_any()
}

/// The figures of these rows, by unit. Each figure is in `currency`, or with none in its row's own unit.
pub(super) fn figures_by_unit<'a>(
    rows: impl Iterator<Item = &'a UnitFigure>,
    loyalty_units: &[Unit],
    currency: Option<&Unit>,
) -> Result<BTreeMap<String, Amount>, Refusal> {
    let mut figures = BTreeMap::new();
    for row in rows {
        let unit = read_unit(&row.unit, loyalty_units)?;
        let figure = row.figure.amount(currency.unwrap_or(&unit))?.check_figure(row.figure.name(), RATE_DECIMALS)?;
        if figures.insert(unit.to_string(), figure).is_some() {
            return Err(row.unit.refuse("is already listed above"));
        }
    }
    Ok(figures)
}

fn read_unit(typed: &Typed, loyalty_units: &[Unit]) -> Result<Unit, Refusal> {
    let name = required(typed.name(), typed.text())?;
    if let Some(unit) = loyalty_units.iter().find(|unit| unit.as_str().to_lowercase() == name.to_lowercase()) {
        return Ok(unit.clone());
    }
    Unit::currency(typed.name(), name)
        .map_err(|_| typed.refuse("must be points, an alternate currency or a code such as EUR"))
}

#[server(endpoint = "save_settings")]
pub async fn save_settings(form: SettingsForm, limits: LimitsForm, edits: Edits) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    let limit_rules = limits.read(&edits, None)?;
    let units = labels::loyalty_units(&caller).await?;
    let exceptions = form.csr_limits.iter().filter(|row| !row.unit.is_blank() || !row.figure.is_blank());
    let worths = form.unit_values.iter().filter(|row| !row.figure.is_blank());
    let settings = Settings {
        cross_member_redemption: form.cross_member_redemption,
        reversals_allowed: form.reversals_allowed,
        daily_reversal_limit: form.daily_reversal_limit.whole_number()?,
        redemption_rules: RedemptionRules {
            minimum: form.redemption_rules.minimum.optional_amount(&Unit::Points)?,
            maximum: form.redemption_rules.maximum.optional_amount(&Unit::Points)?,
            multiple: form.redemption_rules.multiple.optional_amount(&Unit::Points)?,
        },
        redemption_codes: form.redemption_codes,
        minimum_balance: form.minimum_balance.number()?,
        limit_rules,
        default_credit_limit: form.default_credit_limit.number()?,
        minimum_credit_limit: form.minimum_credit_limit.number()?,
        maximum_credit_limit: form.maximum_credit_limit.number()?,
        csr_limit: required(form.csr_limit.name(), form.csr_limit.number()?)?,
        csr_limits: figures_by_unit(exceptions, &units, None)?,
        unit_values: figures_by_unit(worths, &units, Some(&caller.org.currency))?,
        requests_per_second: required(form.requests_per_second.name(), form.requests_per_second.whole_number()?)?,
    };
    let saved = organisations::update_settings(&caller, &edits.narrow(Patch::of(&settings))).await;
    saved.map_err(|error| limits.point_at_row(error.into()))?;
    done(PART.path, "Rules saved.")
}
