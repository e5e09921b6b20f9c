//! The limit rules in the form of a wallet, and in that of the organisation.

use super::prelude::*;
use crate::input::spell;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LimitsForm {
    limit_rules: Vec<LimitRow>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LimitRow {
    period: Option<Period>,
    transaction_type: Option<Limited>,
    maximum_amount: Typed,
    minimum_amount: Typed,
}

/// A row for each rule, and a blank one for adding another. The organisation's rules have no `unit`.
#[component]
pub fn LimitFields(rules: Vec<LimitRule>, #[prop(optional)] unit: Option<Unit>) -> impl IntoView {
    let figure = Control::figure(unit.as_ref().map_or("", Unit::label));
    let fields_of_row = |row: usize| {
        let rule = rules.get(row);
        let label = |what: &str| format!("Rule {} {what}", row + 1);
        view! {
            <FormField
                name=field!(LimitsForm.limit_rules[row].period)
                label=label("period")
                control=Control::Select(Choice::all_words::<Period>())
                value=rule.map(|rule| rule.period)
                width=Quarter
            />
            <FormField
                name=field!(LimitsForm.limit_rules[row].transaction_type)
                label=label("covers")
                control=Control::Select(Choice::all_words::<Limited>())
                value=rule.map(|rule| rule.transaction_type)
                width=Quarter
            />
            <FormField
                name=field!(LimitsForm.limit_rules[row].maximum_amount)
                label=label("most in all")
                control=figure.clone()
                value=rule.and_then(|rule| rule.maximum_amount).map(spell)
                width=Quarter
            />
            <FormField
                name=field!(LimitsForm.limit_rules[row].minimum_amount)
                label=label("least each")
                control=figure.clone()
                value=rule.and_then(|rule| rule.minimum_amount).map(spell)
                width=Quarter
            />
        }
    };
    let rows_sent = returned::<LimitsForm>().map_or(0, |form| form.limit_rules.len());
    (0..rows_sent.max(rules.len() + 1)).map(fields_of_row).collect_view()
}

impl LimitsForm {
    /// The rules in the rows that have a figure.
    pub fn read(&self, edits: &Edits, unit: Option<&Unit>) -> Result<Vec<LimitRule>, Refusal> {
        let figure = |typed: &Typed| match unit {
            Some(unit) => typed.optional_amount(unit),
            None => typed.number(),
        };
        let mut rules = Vec::new();
        for (row, typed) in self.limit_rules.iter().enumerate() {
            let period_field = field!(LimitsForm.limit_rules[row].period);
            let covers_field = field!(LimitsForm.limit_rules[row].transaction_type);
            if !typed.is_blank() {
                rules.push(LimitRule {
                    maximum_amount: figure(&typed.maximum_amount)?,
                    minimum_amount: figure(&typed.minimum_amount)?,
                    period: required(&period_field, typed.period)?,
                    transaction_type: required(&covers_field, typed.transaction_type)?,
                });
            } else if edits.was_chosen(&period_field, Period::Daily) || edits.was_chosen(&covers_field, Limited::Credit)
            {
                return Err(typed.maximum_amount.refuse("is required unless “least each” is filled in"));
            }
        }
        Ok(rules)
    }

    /// Points a failure about a rule at the form's row for it.
    pub fn point_at_row(&self, failure: Failure) -> Failure {
        failure.renumbered(&field!(LimitsForm.limit_rules), &filled_rows(&self.limit_rules, LimitRow::is_blank))
    }
}

impl LimitRow {
    fn is_blank(&self) -> bool {
        self.maximum_amount.is_blank() && self.minimum_amount.is_blank()
    }
}
