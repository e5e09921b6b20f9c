//! The part of a credential's form that holds its scopes, its till and its daily limits.

use strum::VariantArray;

use super::organisation::{UnitFigure, figures_by_unit};
use crate::{
    input::spell,
    services::catalogue::{self, Till, labels},
    ui::pages::prelude::*,
};

/// What a till needs for a day's trade, and no more. A new credential starts with these ticked.
const PROPOSED_SCOPES: [ApiScope; 5] =
    [ApiScope::Enrol, ApiScope::LookUp, ApiScope::Sell, ApiScope::Redeem, ApiScope::UndoOwn];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RestrictionsForm {
    scopes: Ticked<ApiScope>,
    is_unscoped: bool,
    till_id: Option<TillId>,
    daily_limits: Vec<UnitFigure>,
}

impl RestrictionsForm {
    /// None if the form had no such part, as an operator's has not. Unticked boxes send nothing, but limits always do.
    pub(super) async fn read(&self, caller: &Caller) -> Result<Option<Restrictions>, Failure> {
        if self.daily_limits.is_empty() && self.scopes.0.is_empty() && self.till_id.is_none() {
            return Ok(None);
        }
        // A credential with no scopes may do everything, which is not what someone who unticks them all expects.
        if self.scopes.0.is_empty() != self.is_unscoped {
            let problem = if self.is_unscoped {
                "must not be ticked together with any of the list above"
            } else {
                "must be ticked if none of the list above is; to stop a credential, revoke it"
            };
            return Err(Refusal::invalid(&field!(RestrictionsForm.is_unscoped), problem).into());
        }
        let limits = self.daily_limits.iter().filter(|row| !row.figure.is_blank());
        let daily_limits = figures_by_unit(limits, &labels::loyalty_units(caller).await?, None)?;
        Ok(Some(Restrictions { scopes: self.scopes.0.clone(), till_id: self.till_id, daily_limits }))
    }
}

pub fn scope_label(scope: ApiScope) -> &'static str {
    match scope {
        ApiScope::Enrol => "Enrol customers",
        ApiScope::LookUp => "Look up a customer",
        ApiScope::List => "List and search",
        ApiScope::Sell => "Post sales",
        ApiScope::Award => "Give awards",
        ApiScope::Redeem => "Redeem points",
        ApiScope::TopUp => "Top up wallets",
        ApiScope::UndoOwn => "Undo what it posted",
        ApiScope::UndoAny => "Undo any posting",
        ApiScope::PaymentTokens => "Read payment tokens",
        ApiScope::Feed => "Read the feed",
    }
}

/// What the fields offer, and what they hold at first.
pub(super) struct RestrictionChoices {
    current: Restrictions,
    tills: Vec<Choice>,
    /// Each of these has a field of its own for its limit.
    units: Vec<Unit>,
}

impl RestrictionChoices {
    /// `stored` is None for a new credential.
    pub(super) async fn load(caller: &Caller, stored: Option<Restrictions>) -> Result<Self, Failure> {
        let current = stored.unwrap_or(Restrictions { scopes: PROPOSED_SCOPES.to_vec(), ..Restrictions::default() });
        let tills = catalogue::all::<Till>(caller).await?.iter().map(|till| Choice::new(till.id, &till.name)).collect();
        let mut units = labels::loyalty_units(caller).await?;
        units.push(caller.org.currency.clone());
        for unit in current.daily_limits.keys().map(|name| Unit::named(name)) {
            if !units.contains(&unit) {
                units.push(unit);
            }
        }
        Ok(Self { current, tills, units })
    }
}

pub(super) fn restriction_fields(RestrictionChoices { current, tills, units }: RestrictionChoices) -> AnyView {
    let choices = Vec::from_iter(ApiScope::VARIANTS.iter().map(|scope| Choice::new(scope, scope_label(*scope))));
    let ticked = Vec::from_iter(current.scopes.iter().map(ApiScope::to_string));
    let limit_field = |(row, unit): (usize, &Unit)| {
        view! {
            <Hidden name=field!(RestrictionsForm.daily_limits[row].unit) value=unit.to_string() />
            <FormField
                name=field!(RestrictionsForm.daily_limits[row].figure)
                label=format!("{} a day", unit_name(unit))
                control=Control::amount(unit)
                value=current.daily_limits.get(unit.as_str()).copied().map(spell)
                placeholder="No limit"
                width=Half
            />
        }
    };
    let last_row = units.len();
    view! {
        <TickList
            name=field!(RestrictionsForm.scopes)
            label="It may only"
            choices
            ticked
            hint="These narrow any role."
        />
        <FormField
            name=field!(RestrictionsForm.is_unscoped)
            label="Full access"
            control=Control::Checkbox
            value=current.scopes.is_empty()
            hint="In place of the list above, it may do all that its role allows."
        />
        <FormField
            name=field!(RestrictionsForm.till_id)
            label="Till"
            control=Control::select_or("Any till", tills)
            value=current.till_id
            hint="All that it posts is at this till."
        />
        <h2>"The most that it may give"</h2>
        <Note text="Awards, top-ups and what its sales earn all count. Whatever would pass a limit is refused." />
        {units.iter().enumerate().map(limit_field).collect_view()}
        <FormField
            name=field!(RestrictionsForm.daily_limits[last_row].unit)
            label="Another currency"
            placeholder="Its code, such as USD"
            width=Half
        />
        <FormField
            name=field!(RestrictionsForm.daily_limits[last_row].figure)
            label="That currency a day"
            control=Control::number()
            placeholder="No limit"
            width=Half
        />
    }
    .into_any()
}
