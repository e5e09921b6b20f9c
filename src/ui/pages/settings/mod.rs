//! Settings: the frame that its pages share. Any operator may read most of them, and admins change them.

pub mod conditions;
pub mod identities;
pub mod labels;
pub mod merchants;
pub mod organisation;
pub mod password;
pub mod periods;
pub mod products;
pub mod programmes;
mod records;
pub mod tills;
pub mod webhooks;

use std::fmt::Display;

use super::prelude::*;

/// A part of the settings, with its own entry in their navigation.
#[derive(Clone, Copy, PartialEq)]
pub struct Part {
    pub title: &'static str,
    /// What one of its records is called in a sentence.
    pub one: &'static str,
    pub path: &'static str,
    /// What it takes to see it.
    pub permission: Permission,
}

const fn part(title: &'static str, one: &'static str, path: &'static str) -> Part {
    Part { title, one, path, permission: Permission::Read }
}

impl Part {
    pub const ORGANISATION: Self = part("Organisation", "organisation", "/settings");
    pub const OPERATORS: Self = part("Operators", "operator", "/settings/operators").for_admins();
    pub const PASSWORD: Self = part("Your password", "password", "/settings/password");
    pub const PROGRAMMES: Self = part("Programmes", "programme", "/settings/programmes");
    pub const CURRENCIES: Self = part("Alternate currencies", "alternate currency", "/settings/currencies");
    pub const TILLS: Self = part("Tills", "till", "/settings/tills");
    pub const MERCHANTS: Self = part("Merchants", "merchant", "/settings/merchants");
    pub const PRODUCTS: Self = part("Products", "product", "/settings/products");
    pub const CONDITIONS: Self = part("Spend conditions", "spend condition", "/settings/conditions");
    pub const CLASSIFICATIONS: Self = part("Classifications", "classification", "/settings/classifications");
    pub const PERIODS: Self = part("Accounting periods", "accounting period", "/settings/periods");
    pub const CREDENTIALS: Self = part("Credentials", "credential", "/settings/credentials").for_admins();
    pub const WEBHOOKS: Self = part("Webhooks", "webhook", "/settings/webhooks").for_admins();

    const fn for_admins(self) -> Self {
        Self { permission: Permission::Administer, ..self }
    }

    /// The page of one of its records.
    pub fn to(self, id: impl Display) -> String {
        format!("{}/{id}", self.path)
    }

    /// Its first page.
    pub fn page(self, caller: &Caller) -> Page {
        self.framed(caller, self.title)
    }

    /// A page that is reached from its first.
    pub fn page_under(self, caller: &Caller, title: impl Display) -> Page {
        self.framed(caller, title).crumb(self.title, self.path)
    }

    fn framed(self, caller: &Caller, title: impl Display) -> Page {
        let groups = NAVIGATION.iter().map(|(heading, parts)| {
            let seen = parts.iter().filter(|part| caller.may(part.permission));
            (*heading, Vec::from_iter(seen.map(|part| (part.title.to_owned(), part.path.to_owned(), *part == self))))
        });
        let groups = groups
            .filter(|(_, links)| !links.is_empty())
            .map(|(heading, links)| block("subnav-group", vec![span("note", heading), tabs(heading, links)]));
        Page::new(Section::Settings, title).beside(block("subnav", groups.collect()))
    }

    /// Its first page, listing its records, with a way for an admin to add one.
    pub fn listing(self, caller: &Caller, lead: &str, list: Card, exported: List) -> Page {
        let new = || Button::Primary.link(format!("New {}", self.one), self.to("new"));
        self.page(caller)
            .lead(lead)
            .action(export(caller, Button::Normal, exported))
            .action(caller.may(Permission::Administer).then(new))
            .part(list.view())
    }

    /// The page that adds a record, or edits the one called `existing`. `form` gains its first button and its last.
    pub fn editor(self, caller: &Caller, existing: Option<&str>, form: Form) -> Page {
        let (title, verb) = existing.map_or((format!("New {}", self.one), "Add"), |name| (name.to_owned(), "Save"));
        let form = form.editing(existing.is_some());
        let form = form.focused().submit_first(Button::Primary, format!("{verb} {}", self.one)).cancel(self.path);
        self.page_under(caller, title).part(for_admins(caller, form))
    }

    /// Shows a new secret, after `facts`. The reply to the form itself holds it, since a redirect would need somewhere
    /// to keep it. A form that was sent twice has none.
    pub fn reveal(
        self,
        caller: &Caller,
        id: impl Display,
        thing: &str,
        secret: Option<String>,
        facts: Facts,
    ) -> Answer {
        let Some(secret) = secret else {
            return done(self.to(id), format!("That was already done. The {thing} is shown only once."));
        };
        let warning = notice(Tone::Warn, format!("Copy the {thing} now. It cannot be shown again."));
        let facts = facts.with(text::capitalise(thing), span("secret", secret));
        let foot = block("form-foot", vec![Button::Primary.link("Done", self.path)]);
        let card = Card::default().body(vec![warning, facts.view()]).flush(foot);
        self.page_under(caller, format!("New {thing}")).part(block("form", vec![card.view()])).reply()
    }

    /// Ends a form that added a record or changed one.
    pub fn saved(self, existed: bool) -> Answer {
        done(self.path, format!("{} {}.", text::capitalise(self.one), if existed { "saved" } else { "added" }))
    }
}

const NAVIGATION: &[(&str, &[Part])] = &[
    ("General", &[Part::ORGANISATION, Part::OPERATORS, Part::PASSWORD]),
    ("Loyalty", &[Part::PROGRAMMES, Part::CURRENCIES, Part::TILLS]),
    ("Money", &[Part::MERCHANTS, Part::PRODUCTS, Part::CONDITIONS, Part::CLASSIFICATIONS, Part::PERIODS]),
    ("Partners", &[Part::CREDENTIALS, Part::WEBHOOKS]),
];

/// The caller of a function that only an admin may use.
pub fn admin() -> Result<Caller, Failure> {
    let caller = caller()?;
    caller.actor.require(Permission::Administer)?;
    Ok(caller)
}

/// The form for an admin, and its values for anyone else.
fn for_admins(caller: &Caller, form: Form) -> Html {
    if caller.may(Permission::Administer) { form.view() } else { form.read_only("Only an admin can change this.") }
}
