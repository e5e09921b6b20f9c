//! The organisation's profile, and the rules that apply across it.

use std::collections::BTreeMap;

use super::{Part, admin, for_admins};
use crate::{
    input::{json::Patch, spell},
    services::{access::organisations, catalogue::labels},
    ui::pages::{
        prelude::*,
        wallets::rules::{limit_fields, read_limits},
    },
};

const PART: Part = Part::ORGANISATION;

#[server(input = Json)]
pub async fn organisation_page() -> Answer {
    let caller = caller()?;
    let (org, units) = (organisations::get(&caller).await?, labels::loyalty_units(&caller).await?);
    let fixed = format!("The time zone is {} and the currency is {}. Neither can change.", org.calendar, org.currency);
    let profile = Form::new(SaveProfile::PATH)
        .editing(true)
        .title("Profile")
        .field(Field::text("name", "Name").value(&org.name).half())
        .field(Field::text("country", "Country code").value(&org.country).hint("For reading phone numbers.").half())
        .part(span("note", fixed))
        .submit(Button::Primary, "Save profile");
    PART.page(&caller).part(for_admins(&caller, profile)).part(for_admins(&caller, rules(&org, &units))).reply()
}

fn rules(org: &Organisation, units: &[Unit]) -> Form {
    let settings = &org.settings;
    let figure = |name: &str, label: &str, value: Option<Amount>| {
        Field::figure(name, label, "").maybe(value.map(spell)).placeholder("None").third()
    };
    let pooling =
        Field::checkbox("cross_member_redemption", "Groups pool their points", settings.cross_member_redemption);
    let reversals = Field::figure("daily_reversal_limit", "Reversals for a customer in a day", "");
    let mut form = Form::new(SaveSettings::PATH)
        .editing(true)
        .title("Rules")
        .heading("Points")
        .field(pooling.hint("A member’s redemption draws on every member’s lots, earliest expiry first."))
        .field(Field::checkbox("reversals_allowed", "Redemptions can be reversed", settings.reversals_allowed))
        .field(reversals.maybe(settings.daily_reversal_limit).placeholder("No limit").half())
        .heading("What a unit is worth")
        .part(span("note", "The liability report values each loyalty unit at this rate."));
    for (row, unit) in units.iter().enumerate() {
        let worth =
            Field::amount(&format!("unit_values[{row}].figure"), &text::capitalise(unit.label()), &org.currency);
        let worth = worth.maybe(settings.unit_values.get(unit.as_str()).copied().map(spell));
        form = form.hidden(&format!("unit_values[{row}].unit"), unit);
        form = form.field(worth.third());
    }
    let exception = |row: usize| {
        let stored = settings.csr_limits.iter().nth(row);
        let unit = Field::text(&format!("csr_limits[{row}].unit"), &format!("Exception {} unit", row + 1));
        let unit = unit.maybe(stored.map(|(unit, _)| text::capitalise(Unit::named(unit).label())));
        let limit = Field::figure(&format!("csr_limits[{row}].figure"), &format!("Exception {} limit", row + 1), "");
        [unit.placeholder(format!("Points, {}", org.currency)), limit.maybe(stored.map(|(_, limit)| spell(*limit)))]
    };
    let limit = Field::figure("csr_limit", "A CSR’s daily limit", "").value(spell(settings.csr_limit));
    let rate = Field::figure("requests_per_second", "Requests a second", "").value(settings.requests_per_second);
    form.heading("Approvals")
        .field(
            limit.hint(
                "In each unit. Past it, an operation waits for a manager. Clear both fields to remove an exception.",
            ),
        )
        .fields((0..rows_with_a_spare("csr_limits", settings.csr_limits.len())).flat_map(exception).map(Field::half))
        .heading("Credit limits of accounts")
        .field(figure("default_credit_limit", "Default credit limit", settings.default_credit_limit))
        .field(figure("minimum_credit_limit", "Least allowed", settings.minimum_credit_limit))
        .field(figure("maximum_credit_limit", "Greatest allowed", settings.maximum_credit_limit))
        .heading("Money wallets with no rules of their own")
        .field(figure("minimum_balance", "Minimum balance", settings.minimum_balance))
        .part(span("note", "Figures are in each wallet’s currency. Clear both of a rule’s figures to remove it."))
        .fields(limit_fields(&settings.limit_rules, ""))
        .heading("API")
        .field(rate.hint("For each credential, on each server.").half())
        .submit(Button::Primary, "Save rules")
}

#[server(input = Json)]
pub async fn save_profile(input: Input) -> Answer {
    organisations::update_profile(&caller()?, input.verbatim("name"), input.verbatim("country").trim()).await?;
    done(PART.path, "Profile saved.")
}

/// The figures in `rows` of `list`, by unit. Each is in `currency`, or with none in its row's own unit.
fn by_unit(
    input: &Input,
    list: &str,
    rows: Vec<usize>,
    known: &[Unit],
    currency: Option<&Unit>,
) -> Result<BTreeMap<String, Amount>, Refusal> {
    let mut figures = BTreeMap::new();
    for row in rows {
        let [unit_field, field] = ["unit", "figure"].map(|column| format!("{list}[{row}].{column}"));
        let typed: String = input.chosen(&unit_field)?;
        let unit = known.iter().find(|unit| unit.as_str().to_lowercase() == typed.to_lowercase()).cloned();
        let unknown = || Refusal::invalid(&unit_field, "must be points, an alternate currency or a code such as EUR");
        let unit = unit.or_else(|| Unit::currency(&unit_field, &typed).ok()).ok_or_else(unknown)?;
        let figure = input.amount(&field, currency.unwrap_or(&unit))?.check_figure(&field, RATE_DECIMALS)?;
        if figures.insert(unit.to_string(), figure).is_some() {
            return Err(Refusal::invalid(&unit_field, "is already listed above"));
        }
    }
    Ok(figures)
}

#[server(input = Json)]
pub async fn save_settings(input: Input) -> Answer {
    let caller = admin()?;
    let (limit_rules, rows) = read_limits(&input, None)?;
    let units = labels::loyalty_units(&caller).await?;
    let exception_rows = input.filled_rows("csr_limits", &["unit", "figure"]);
    let worth_rows = input.filled_rows("unit_values", &["figure"]);
    // These figures serve every currency, so one that is marked with a currency is refused.
    let figure = |name: &str| input.figure_in(name, None);
    let settings = Settings {
        cross_member_redemption: input.flag("cross_member_redemption"),
        reversals_allowed: input.flag("reversals_allowed"),
        daily_reversal_limit: input.whole("daily_reversal_limit")?,
        minimum_balance: figure("minimum_balance")?,
        limit_rules,
        default_credit_limit: figure("default_credit_limit")?,
        minimum_credit_limit: figure("minimum_credit_limit")?,
        maximum_credit_limit: figure("maximum_credit_limit")?,
        csr_limit: figure("csr_limit")?.ok_or(Refusal::required("csr_limit"))?,
        csr_limits: by_unit(&input, "csr_limits", exception_rows, &units, None)?,
        unit_values: by_unit(&input, "unit_values", worth_rows, &units, Some(&caller.org.currency))?,
        requests_per_second: input.whole("requests_per_second")?.ok_or(Refusal::required("requests_per_second"))?,
    };
    let saved = organisations::update_settings(&caller, &input.only_edits(Patch::of(&settings))).await;
    saved.map_err(|error| renumbered(error, "limit_rules", &rows))?;
    done(PART.path, "Rules saved.")
}
