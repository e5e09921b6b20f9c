//! Adding an operator or an API credential, editing one, and replacing its password or secret.

use super::{
    editor::{EditorPage, NewSecret, reveal},
    identities::{IdentityBadge, part_for},
    restrictions::{RestrictionChoices, RestrictionsForm, restriction_fields},
};
use crate::{
    input::json::Patch,
    services::access::identities::{self, Identity, Issued},
    ui::{pages::prelude::*, paths::RecordPath},
};

const ROLES: [(Role, &str); 5] = [
    (Role::Partner, "enrols, looks up, awards, redeems, reverses and tops up"),
    (Role::Csr, "serves customers, up to a daily limit"),
    (Role::Auditor, "reads and exports"),
    (Role::Manager, "has no limit, approves and imports"),
    (Role::Admin, "does everything, including settings"),
];

/// It is also the patch that saves an edit.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct IdentityForm {
    name: String,
    role: Role,
    refusals_as_200: bool,
}

pub async fn operator_page(path: RecordPath<IdentityId>) -> Result<impl IntoView, Failure> {
    editor_page(IdentityKind::Operator, path.id, AddOperator::PATH).await
}

pub async fn credential_page(path: RecordPath<IdentityId>) -> Result<impl IntoView, Failure> {
    editor_page(IdentityKind::Credential, path.id, AddCredential::PATH).await
}

/// `add` is the server function that adds an identity of this kind.
async fn editor_page(kind: IdentityKind, id: Option<IdentityId>, add: &'static str) -> Result<AnyView, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    let part = part_for(kind);
    let stored = match id {
        Some(id) => Some(identities::get(&caller, id).await?),
        None => None,
    };
    let choices = match kind {
        IdentityKind::Operator => None,
        IdentityKind::Credential => {
            Some(RestrictionChoices::load(&caller, stored.as_ref().map(Identity::restrictions)).await?)
        }
    };
    let Some(identity) = stored else {
        return Ok(view! {
            <EditorPage part existing=None action=add>
                <IdentityFields kind />
                {choices.map(restriction_fields)}
            </EditorPage>
        }
        .into_any());
    };
    if identity.kind != kind {
        return Err(Failure::not_found());
    }
    let actions = match kind {
        _ if identity.id == caller.actor.id => {
            view! { <a class="button" href=paths::PASSWORD>"Change your password"</a> }.into_any()
        }
        IdentityKind::Operator => operator_actions(&identity),
        IdentityKind::Credential => credential_actions(&identity),
    };
    let is_disabled = identity.disabled;
    let lead = format!("Username {}", identity.username);
    Ok(view! {
        <EditorPage part existing=Some(identity.name.clone()) action=SaveIdentity::PATH lead>
            <Badges slot><IdentityBadge kind is_disabled /></Badges>
            <Actions slot>{actions}</Actions>
            <IdentityFields kind stored=identity />
            {choices.map(restriction_fields)}
        </EditorPage>
    }
    .into_any())
}

#[component]
fn IdentityFields(kind: IdentityKind, #[prop(optional)] stored: Option<Identity>) -> impl IntoView {
    let stored = stored.as_ref();
    let is_operator = kind == IdentityKind::Operator;
    // A partner cannot sign in to the screens.
    let roles = ROLES.iter().filter(|(role, _)| !is_operator || *role != Role::Partner);
    let roles = roles.map(|(role, does)| Choice::new(role, format!("{}: {does}", text::label(role)))).collect();
    view! {
        <FormField name=field!(IdentityForm.name) label="Name" value=stored.map(|identity| &identity.name) />
        {(is_operator && stored.is_none()).then(|| view! {
            <FormField
                name=field!(AddOperator.username)
                label="E-mail"
                control=Control::Email
                hint="They sign in with it, and a password shown next."
            />
        })}
        <FormField
            name=field!(IdentityForm.role)
            label="Role"
            control=Control::Select(roles)
            value=stored.map(|identity| identity.role)
        />
        {(!is_operator).then(|| view! {
            <FormField
                name=field!(IdentityForm.refusals_as_200)
                label="Answer refusals with status 200"
                control=Control::Checkbox
                value=stored.is_some_and(|identity| identity.refusals_as_200)
                hint="On the loyalty API, for a client that reads the outcome from the body alone."
            />
        })}
    }
}

fn operator_actions(operator: &Identity) -> AnyView {
    let name = &operator.name;
    let revives = if operator.disabled { " It also makes them active again." } else { "" };
    let reset = format!("Give {name} a new password? The present one and their sessions end at once.{revives}");
    let switch = if operator.disabled {
        view! { <button type="submit" class="button">"Enable"</button> }.into_any()
    } else {
        let question = format!("Disable {name}? They are signed out at once.");
        view! { <AskFirst name=field!(SwitchIdentity.disable) label="Disable" question /> }.into_any()
    };
    view! {
        <ButtonForm action=ResetIdentity::PATH>
            <AskFirst name="reset" label="Reset password" question=reset />
        </ButtonForm>
        <ButtonForm action=SwitchIdentity::PATH>{switch}</ButtonForm>
    }
    .into_any()
}

fn credential_actions(credential: &Identity) -> AnyView {
    let name = &credential.name;
    let reset = format!("Give {name} a new secret? Only the new one will be accepted.");
    let revoke = format!("Revoke {name}? Its secret and its tokens stop working at once.");
    view! {
        <ButtonForm action=ResetIdentity::PATH>
            <AskFirst name="reset" label="Replace secret" question=reset />
        </ButtonForm>
        {(!credential.disabled).then(|| view! {
            <ButtonForm action=SwitchIdentity::PATH>
                <AskFirst name=field!(SwitchIdentity.disable) label="Revoke" question=revoke />
            </ButtonForm>
        })}
    }
    .into_any()
}

fn reveal_issued(kind: IdentityKind, issued: Issued) -> Result<Reply, Failure> {
    let noun = if kind == IdentityKind::Operator { "password" } else { "secret" };
    reveal(part_for(kind), issued.id, NewSecret { noun, value: issued.secret, username: Some(issued.username) })
}

#[server(endpoint = "add_operator")]
pub async fn add_operator(username: String, form: IdentityForm) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    let issued = identities::create_operator(&caller, &username, &form.name, form.role).await?;
    reveal_issued(IdentityKind::Operator, issued)
}

#[server(endpoint = "add_credential")]
pub async fn add_credential(form: IdentityForm, restrictions: RestrictionsForm) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    let restrictions = restrictions.read(&caller).await?.unwrap_or_default();
    let issued =
        identities::create_restricted(&caller, &form.name, form.role, form.refusals_as_200, restrictions).await?;
    reveal_issued(IdentityKind::Credential, issued)
}

#[server(endpoint = "save_identity")]
pub async fn save_identity(
    id: IdentityId,
    form: IdentityForm,
    restrictions: RestrictionsForm,
) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    let kind = identities::get(&caller, id).await?.kind;
    let mut patch = Patch::of(&form);
    if let Some(Restrictions { scopes, till_id, daily_limits }) = restrictions.read(&caller).await? {
        patch = patch.with("scopes", scopes).with("till_id", till_id).with("daily_limits", daily_limits);
    }
    identities::change(&caller, id, &patch).await?;
    if id == caller.actor.id && form.role != Role::Admin {
        return done("/", format!("Your role is now {}.", text::label(form.role)));
    }
    part_for(kind).saved()
}

/// Disables an operator or enables one again, or revokes a credential.
#[server(endpoint = "switch_identity")]
pub async fn switch_identity(id: IdentityId, disable: bool) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    let kind = identities::get(&caller, id).await?.kind;
    identities::change(&caller, id, &Patch::default().with("disabled", disable)).await?;
    let state = match kind {
        _ if !disable => "enabled",
        IdentityKind::Operator => "disabled",
        IdentityKind::Credential => "revoked",
    };
    let part = part_for(kind);
    done(part.path, format!("{} {state}.", text::capitalise(part.one)))
}

#[server(endpoint = "reset_identity")]
pub async fn reset_identity(id: IdentityId) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    let kind = identities::get(&caller, id).await?.kind;
    // Whoever finds an admin's screen unattended must not be able to take over their sign-in.
    if id == caller.actor.id {
        return redirect(paths::PASSWORD);
    }
    reveal_issued(kind, identities::reset(&caller, id).await?)
}
