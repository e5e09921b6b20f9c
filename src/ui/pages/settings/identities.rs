//! Operators and API credentials.

use super::{Part, admin, records};
use crate::{
    input::json::Patch,
    services::access::identities::{self, Identity, Issued},
    ui::pages::prelude::*,
};

const ROLES: [(Role, &str); 5] = [
    (Role::Partner, "enrols, looks up, awards, redeems, reverses and tops up"),
    (Role::Csr, "serves customers, up to a daily limit"),
    (Role::Auditor, "reads and exports"),
    (Role::Manager, "has no limit, approves and imports"),
    (Role::Admin, "does everything, including settings"),
];

fn part(kind: IdentityKind) -> Part {
    if kind == IdentityKind::Operator { Part::OPERATORS } else { Part::CREDENTIALS }
}

fn status(identity: &Identity) -> Html {
    match (identity.disabled, identity.kind) {
        (false, _) => badge(Tone::Good, "Active"),
        (true, IdentityKind::Operator) => badge(Tone::Plain, "Disabled"),
        (true, IdentityKind::Credential) => badge(Tone::Plain, "Revoked"),
    }
}

async fn list(kind: IdentityKind, lead: &str) -> Answer {
    let (caller, part) = (caller()?, part(kind));
    let columns = vec![column("Name"), column("Username").minor(), column("Role"), column("Status")];
    let mut table = Table::new(part.title, columns);
    for identity in identities::list(&caller, kind).await? {
        let you = (identity.id == caller.actor.id).then(|| badge(Tone::Info, "You"));
        let switch = if identity.refusals_as_200 { "Refusals answer with status 200" } else { "" };
        table.row(html![
            html![link(&identity.name, part.to(identity.id)), " ", you],
            muted(&identity.username),
            noted(text(text::label(identity.role)), switch),
            status(&identity),
        ]);
    }
    part.listing(&caller, lead, Card::default().flush(records::none_yet(table, part).view()), List::Identities(kind))
        .reply()
}

#[server(input = Json)]
pub async fn operators_page() -> Answer {
    list(IdentityKind::Operator, "The people who sign in here.").await
}

#[server(input = Json)]
pub async fn credentials_page() -> Answer {
    list(IdentityKind::Credential, "What tills and other programs call the API with.").await
}

/// `action` is the server function that adds one of this kind.
async fn editor(input: &Input, kind: IdentityKind, action: &'static str) -> Answer {
    let (caller, is_operator) = (admin()?, kind == IdentityKind::Operator);
    let found = match input.maybe_id("id")? {
        Some(id) => Some(
            Some(identities::get(&caller, id).await?).filter(|it| it.kind == kind).ok_or_else(Failure::not_found)?,
        ),
        None => None,
    };
    let roles = ROLES.iter().filter(|(role, _)| !is_operator || *role != Role::Partner);
    let roles = roles.map(|(role, may)| (role.to_string(), format!("{}: {may}", text::label(role))));
    let address = Field::typed("email", "username", "E-mail").hint("They sign in with it, and a password shown next.");
    let as_200 = found.as_ref().is_some_and(|it| it.refusals_as_200);
    let as_200 = Field::checkbox("refusals_as_200", "Answer refusals with status 200", as_200)
        .hint("On the loyalty API, for a client that reads the outcome from the body alone.");
    let form = Form::new(if found.is_some() { SaveIdentity::PATH } else { action })
        .field(Field::text("name", "Name").maybe(found.as_ref().map(|it| &it.name)))
        .field((is_operator && found.is_none()).then_some(address))
        .field(Field::select("role", "Role", roles.collect()).maybe(found.as_ref().map(|it| it.role)))
        .field((!is_operator).then_some(as_200));
    let page = part(kind).editor(&caller, found.as_ref().map(|it| it.name.as_str()), form);
    let Some(identity) = found else { return page.reply() };
    let page = page.badge(status(&identity)).lead(format!("Username {}", identity.username));
    if identity.id == caller.actor.id {
        return page.action(Button::Normal.link("Change your password", Part::PASSWORD.path)).reply();
    }
    let (name, reset, switch) = (&identity.name, Form::new(ResetIdentity::PATH), Form::new(SwitchIdentity::PATH));
    let revives = if identity.disabled { " It also makes them active again." } else { "" };
    let (reset, switch) = if is_operator {
        let question = format!("Give {name} a new password? The present one and their sessions end at once.{revives}");
        let switch = match identity.disabled {
            true => switch.submit(Button::Normal, "Enable"),
            false => switch.submit_after_asking(
                "Disable",
                format!("Disable {name}? They are signed out at once."),
                "disable",
            ),
        };
        (reset.submit_after_asking("Reset password", question, "reset"), Some(switch))
    } else {
        let question = format!("Give {name} a new secret? Only the new one will be accepted.");
        let revoke = format!("Revoke {name}? Its secret and its tokens stop working at once.");
        let switch = (!identity.disabled).then(|| switch.submit_after_asking("Revoke", revoke, "disable"));
        (reset.submit_after_asking("Replace secret", question, "reset"), switch)
    };
    page.action(reset.buttons()).action(switch.map(Form::buttons)).reply()
}

#[server(input = Json)]
pub async fn operator_page(input: Input) -> Answer {
    editor(&input, IdentityKind::Operator, AddOperator::PATH).await
}

#[server(input = Json)]
pub async fn credential_page(input: Input) -> Answer {
    editor(&input, IdentityKind::Credential, AddCredential::PATH).await
}

fn reveal(caller: &Caller, kind: IdentityKind, issued: Issued) -> Answer {
    let thing = if kind == IdentityKind::Operator { "password" } else { "secret" };
    let facts = Facts::default().with("Username", span("secret", issued.username));
    part(kind).reveal(caller, issued.id, thing, issued.secret, facts)
}

#[server(input = Json)]
pub async fn add_operator(input: Input) -> Answer {
    let caller = admin()?;
    let (address, name) = (input.verbatim("username"), input.verbatim("name"));
    let issued = identities::create_operator(&caller, address, name, input.chosen("role")?).await?;
    reveal(&caller, IdentityKind::Operator, issued)
}

#[server(input = Json)]
pub async fn add_credential(input: Input) -> Answer {
    let caller = admin()?;
    let (name, role) = (input.verbatim("name"), input.chosen("role")?);
    let issued = identities::create_credential(&caller, name, role, input.flag("refusals_as_200")).await?;
    reveal(&caller, IdentityKind::Credential, issued)
}

#[server(input = Json)]
pub async fn save_identity(input: Input) -> Answer {
    let caller = admin()?;
    let Identity { id, kind, .. } = identities::get(&caller, input.id("id")?).await?;
    let role: Role = input.chosen("role")?;
    let patch = Patch::default().with("name", input.verbatim("name")).with("role", role);
    identities::change(&caller, id, &patch.with("refusals_as_200", input.flag("refusals_as_200"))).await?;
    if id == caller.actor.id && role != Role::Admin {
        return done("/", format!("Your role is now {}.", text::label(role)));
    }
    part(kind).saved(true)
}

/// Disables an operator or enables one again, or revokes a credential.
#[server(input = Json)]
pub async fn switch_identity(input: Input) -> Answer {
    let (caller, disabled) = (admin()?, input.flag("disable"));
    let Identity { id, kind, .. } = identities::get(&caller, input.id("id")?).await?;
    let state = match (disabled, kind) {
        (false, _) => "enabled",
        (true, IdentityKind::Operator) => "disabled",
        (true, IdentityKind::Credential) => "revoked",
    };
    identities::change(&caller, id, &Patch::default().with("disabled", disabled)).await?;
    done(part(kind).path, format!("{} {state}.", text::capitalise(part(kind).one)))
}

#[server(input = Json)]
pub async fn reset_identity(input: Input) -> Answer {
    let caller = admin()?;
    let Identity { id, kind, .. } = identities::get(&caller, input.id("id")?).await?;
    // Whoever finds an admin's screen unattended must not be able to take over their sign-in.
    if id == caller.actor.id {
        return redirect(Part::PASSWORD.path);
    }
    reveal(&caller, kind, identities::reset(&caller, id).await?)
}
