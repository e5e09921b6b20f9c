//! Programmes and their tiers, with an example purchase that is worked out as they are edited.

use super::{
    Part, admin,
    records::{self, ADD_ROW},
};
use crate::{
    input::spell,
    services::catalogue::{Program, labels},
    ui::pages::prelude::*,
};

const PART: Part = Part::PROGRAMMES;
const RATES: &str = "earn_rates";
const TIERS: &str = "tiers";
const TIER_COLUMNS: [&str; 3] = ["name", "lifetime_points", "multiplier"];
const EXAMPLE: &str = "example";
const WORK_OUT: &str = "_work_out";

/// "2 points".
pub fn describe_rate(earn: &EarnRate) -> String {
    quantity(&earn.unit, earn.rate)
}

/// "Gold from 1,000 points (×1.5)".
pub fn describe_tier(tier: &Tier) -> String {
    format!("{} from {} (×{})", tier.name, quantity(&Unit::Points, tier.lifetime_points), tier.multiplier)
}

pub fn describe_expiry(policy: &ExpiryPolicy) -> String {
    match (policy.kind, policy.after) {
        (ExpiryKind::Never, _) => "Never".to_owned(),
        (ExpiryKind::Days, days) => format!("After {}", count(days, "day", "days")),
        (ExpiryKind::EndOfMonth, 0) => "At the end of the month".to_owned(),
        (ExpiryKind::EndOfMonth, months) => format!("At month’s end, {} on", count(months, "month", "months")),
    }
}

#[server(input = Json)]
pub async fn programmes_page(input: Input) -> Answer {
    let caller = caller()?;
    let row = |programme: &Program| {
        let cashback = Some(programme.cashback_percent).filter(|share| share.is_positive());
        let earns = programme.earn_rates.iter().map(describe_rate).chain(cashback.map(|it| format!("{it}% cashback")));
        let default = programme.is_default.then(|| badge(Tone::Info, "Default"));
        html![
            html![link(&programme.name, PART.to(programme.id)), " ", default],
            records::some_of(earns.collect(), "Nothing"),
            records::some_of(programme.tiers.iter().map(|tier| tier.name.clone()).collect(), "None"),
            muted(describe_expiry(&programme.expiry)),
        ]
    };
    let columns = vec![column("Each 1 spent earns"), column("Tiers").minor(), column("Expiry").minor()];
    let list = records::list(&caller, &input, PART, columns, row).await?;
    PART.listing(
        &caller,
        "What a purchase earns, and for how long it can be spent.",
        list,
        List::Programmes(input.string("search")),
    )
    .reply()
}

/// The form's fields, under their headings.
fn sections(caller: &Caller, programme: &Program, units: &[Unit], tiers: usize) -> [(&'static str, Vec<Field>); 5] {
    let rate = |(row, unit): (usize, &Unit)| {
        let stored = programme.earn_rates.iter().find(|earn| earn.unit == *unit).map(|earn| spell(earn.rate));
        let label = format!("{} for each 1 spent", text::capitalise(unit.label()));
        Field::amount(&format!("{RATES}[{row}].rate"), &label, unit).maybe(stored).half()
    };
    let cashback = Some(programme.cashback_percent).filter(|share| share.is_positive()).map(spell);
    let only_in = Field::text("currency_code", "Only on purchases in").maybe(programme.currency_code.as_ref());
    let only_in = only_in.placeholder("Any currency").hint("Blank earns alike in every currency.");
    let earning = units
        .iter()
        .enumerate()
        .map(rate)
        .chain([Field::figure("cashback_percent", "Cashback", "%").maybe(cashback).half(), only_in.half()]);
    let kinds = [
        (ExpiryKind::Never, "Never"),
        (ExpiryKind::Days, "After some days"),
        (ExpiryKind::EndOfMonth, "At a month’s end"),
    ];
    let (policy, kinds) = (programme.expiry, kinds.map(|(kind, label)| (kind.to_string(), label.to_owned())));
    let after = (policy.kind != ExpiryKind::Never).then_some(policy.after);
    let validity = vec![
        Field::select("expiry.kind", "Expires", kinds.into()).value(policy.kind).third(),
        Field::figure("expiry.after", "Days or months", "").maybe(after).third(),
        Field::figure("delay_days", "Spendable after", "days").value(programme.delay_days).third(),
    ];
    let tier = |row: usize| {
        let stored = programme.tiers.get(row);
        let [name, from, multiplier] = TIER_COLUMNS.map(|column| format!("{TIERS}[{row}].{column}"));
        let label = |what: &str| format!("Tier {} {what}", row + 1);
        [
            Field::text(&name, &label("name")).maybe(stored.map(|tier| &tier.name)),
            Field::amount(&from, &label("from"), &Unit::Points).maybe(stored.map(|tier| spell(tier.lifetime_points))),
            Field::figure(&multiplier, &label("multiplier"), "×").maybe(stored.map(|tier| spell(tier.multiplier))),
        ]
    };
    let name = Field::text("name", "Name").value(&programme.name);
    let default = Field::checkbox("is_default", "Default programme", programme.is_default);
    let example = Field::figure(EXAMPLE, "Example purchase", "").value(100).half();
    let currency = programme.currency_code.as_ref().unwrap_or(&caller.org.currency);
    [
        ("Programme", vec![name, default.hint("It applies unless a till or a purchase names another.")]),
        ("Earning", earning.collect()),
        ("Validity", validity),
        ("Tiers, by lifetime points", (0..tiers).flat_map(tier).map(Field::third).collect()),
        ("Try it", vec![example.hint(format!("A total, such as 100 {currency}. It is not saved."))]),
    ]
}

fn read_expiry(input: &Input) -> Result<ExpiryPolicy, Refusal> {
    let field = "expiry.after";
    let kind = input.chosen("expiry.kind")?;
    let after = match (kind, input.whole(field)?) {
        (ExpiryKind::Never, None | Some(0)) => 0,
        (ExpiryKind::Never, Some(_)) => {
            return Err(Refusal::invalid(field, "must be blank while Expires is Never; change one or the other"));
        }
        (_, after) => after.ok_or(Refusal::required(field))?,
    };
    Ok(ExpiryPolicy { kind, after })
}

fn read(input: &Input) -> Result<Program, Failure> {
    let (rate_rows, tier_rows) = (input.filled_rows(RATES, &["rate"]), input.filled_rows(TIERS, &TIER_COLUMNS));
    let rate = |row: &usize| {
        let unit = input.chosen(&format!("{RATES}[{row}].unit"))?;
        Ok(EarnRate { rate: input.amount(&format!("{RATES}[{row}].rate"), &unit)?, unit })
    };
    let tier = |row: &usize| {
        let [name, from, multiplier] = TIER_COLUMNS.map(|column| format!("{TIERS}[{row}].{column}"));
        Ok(Tier {
            name: input.verbatim(&name).to_owned(),
            lifetime_points: input.amount(&from, &Unit::Points)?,
            multiplier: input.ratio(&multiplier, '×')?.unwrap_or(Amount::ONE),
        })
    };
    let expiry = read_expiry(input)?;
    let programme = Program {
        id: ProgrammeId::default(),
        name: input.verbatim("name").to_owned(),
        is_default: input.flag("is_default"),
        earn_rates: rate_rows.iter().map(rate).collect::<Result<_, Refusal>>()?,
        cashback_percent: input.ratio("cashback_percent", '%')?.unwrap_or_default(),
        currency_code: input.choice("currency_code")?,
        expiry,
        delay_days: input.whole("delay_days")?.unwrap_or_default(),
        tiers: tier_rows.iter().map(tier).collect::<Result<_, Refusal>>()?,
    };
    programme.terms().map_err(|refusal| renumbered(renumbered(refusal, RATES, &rate_rows), TIERS, &tier_rows))?;
    Ok(programme)
}

/// What the example purchase would earn today, in each tier.
fn worked_example(caller: &Caller, input: &Input) -> Result<Html, Failure> {
    let (terms, calendar, now) = (read(input)?.terms()?, caller.org.calendar, caller.now());
    let currency = terms.currency.as_ref().unwrap_or(&caller.org.currency);
    let total = currency.check(EXAMPLE, input.amount(EXAMPLE, currency)?)?;
    let mut table = Table::new("Example purchase", vec![column("Tier"), column("Earns").right()]);
    for tier in &terms.tiers {
        let earned = terms.earn(total, currency, tier.lifetime_points);
        let earned = Vec::from_iter(earned.iter().map(|(unit, value)| block("", vec![change(unit, *value)])));
        let from = format!("From {} · ×{}", quantity(&Unit::Points, tier.lifetime_points), tier.multiplier);
        table
            .row(html![noted(text(&tier.name), from), if earned.is_empty() { vec![muted("Nothing")] } else { earned }]);
    }
    let spendable =
        if terms.delay_days == 0 { "At once".to_owned() } else { date(calendar.day(terms.valid_from(calendar, now))) };
    let expires = crate::ui::pages::events::wording::expiry(calendar, terms.expires(calendar, now));
    let dates = Facts::default().with("Spendable", text(spendable)).with("Expires", text(expires));
    let card = Card::new(format!("A purchase of {} today", quantity(currency, total)));
    Ok(card.flush(table.view()).flush(block("card-body ruled", vec![dates.view()])).view())
}

fn example(caller: &Caller, units: &[Unit], input: &Input) -> Html {
    worked_example(caller, input).unwrap_or_else(|failure| {
        let sections = sections(caller, &Program::default(), units, input.row_count(TIERS));
        let why = sections.iter().flat_map(|(_, fields)| fields).find_map(|field| field.explain(&failure));
        Card::new("Example purchase")
            .body(vec![notice(Tone::Warn, why.unwrap_or_else(|| failure.sentence(None)))])
            .view()
    })
}

#[server(input = Json)]
pub async fn programme_page(input: Input) -> Answer {
    let caller = caller()?;
    let found = records::find::<Program>(&caller, &input).await?;
    let currency = &caller.org.currency;
    let programme = found.clone().unwrap_or(Program { currency_code: Some(currency.clone()), ..Program::default() });
    let units = labels::loyalty_units(&caller).await?;
    // A stored programme keeps its blank until an admin types over it, since it may be meant for several currencies.
    let proposal = programme.currency_code.is_none().then(|| {
        let advice = format!(
            "This programme names no currency, so 100 of any currency earns as much as 100 {currency}. \
             To earn only on purchases in {currency}, type {currency} under “Only on purchases in”."
        );
        notice(Tone::Warn, advice)
    });
    let mut form = Form::new(SaveProgramme::PATH).part(proposal);
    let mut values = Input::default();
    for (heading, fields) in sections(&caller, &programme, &units, records::rows(TIERS, programme.tiers.len())) {
        values.0.extend(Field::initial(&fields).0);
        form = form.heading(heading).fields(fields);
    }
    for (row, unit) in units.iter().enumerate() {
        let name = format!("{RATES}[{row}].unit");
        form = form.hidden(&name, unit);
        values.0.insert(name, unit.to_string());
    }
    let form = form
        .submit_as(Button::Normal, "Add a tier", ADD_ROW)
        .submit_as(Button::Normal, "Work it out", WORK_OUT)
        .preview(PreviewProgramme::PATH, example(&caller, &units, &typed().unwrap_or(values)));
    PART.editor(&caller, found.map(|programme| programme.name).as_deref(), form)
        .lead("A change applies to later purchases and awards only.")
        .reply()
}

#[server(input = Json)]
pub async fn preview_programme(input: Input) -> Answer {
    let caller = caller()?;
    let units = labels::loyalty_units(&caller).await?;
    Ok(Reply::Fragment(example(&caller, &units, &input).to_html()))
}

#[server(input = Json)]
pub async fn save_programme(input: Input) -> Answer {
    let caller = admin()?;
    if input.flag(ADD_ROW) || input.flag(WORK_OUT) {
        return Ok(Reply::Again);
    }
    records::save(&caller, &input, PART, read(&input)?).await
}
