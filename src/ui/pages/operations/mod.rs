//! Every ledger operation has one kind of page: its fields, and beside them what it would do.
//!
//! The button that posts is part of that preview, names the amount, and carries a digest of the command
//! previewed. A form that no longer matches its digest is previewed again instead of posted.

pub mod account;
pub mod contact;
pub mod event;
mod fields;
pub mod wallet;

use sha2::{Digest, Sha256};

use super::{
    events::{effect::effect, wording},
    prelude::*,
};
use crate::services::{
    history::names,
    postings::{self, Command, Outcome},
};

const CONFIRM: &str = "_confirm";
/// The path's parameters, which the form repeats so that the live preview has them.
const SUBJECTS: [&str; 5] = ["contact", "account", "wallet", "event", "operation"];

/// An operation's page, apart from its preview.
struct Sheet {
    page: Page,
    permission: Permission,
    fields: Vec<Field>,
    has_lines: bool,
    back: String,
}

/// An operation that a record's page can offer.
pub trait Offered: Copy + std::fmt::Display {
    fn label(self) -> &'static str;
    fn permission(self) -> Permission;

    /// Its button on the page at `base`, if the operator may use it.
    fn button(self, caller: &Caller, base: &str, style: Button) -> Option<Html> {
        caller.may(self.permission()).then(|| style.link(self.label(), format!("{base}/{self}")))
    }
}

/// Links to those of `operations` that the operator may use, for a page's menu.
pub fn links<T: Offered>(caller: &Caller, base: &str, operations: &[T]) -> Vec<Html> {
    let allowed = operations.iter().filter(|operation| caller.may(operation.permission()));
    allowed.map(|operation| link(operation.label(), format!("{base}/{operation}"))).collect()
}

async fn sheet(caller: &Caller, input: &Input) -> Result<Sheet, Failure> {
    match SUBJECTS.into_iter().find(|subject| input.flag(subject)) {
        Some("contact") => contact::sheet(caller, input).await,
        Some("account") => account::sheet(caller, input).await,
        Some("wallet") => wallet::sheet(caller, input).await,
        Some("event") => event::sheet(caller, input).await,
        _ => Ok(wallet::pass_sheet(caller)),
    }
}

async fn command(caller: &Caller, input: &Input) -> Result<Command, Failure> {
    let operation = match SUBJECTS.into_iter().find(|subject| input.flag(subject)) {
        Some("contact") => contact::operation(caller, input).await?,
        Some("account") => account::operation(caller, input).await?,
        Some("wallet") => wallet::operation(caller, input).await?,
        Some("event") => event::operation(caller, input).await?,
        _ => wallet::pass_operation(input)?,
    };
    Ok(operation.noted(fields::note(input)?))
}

fn digest(command: &Command) -> Result<String, Failure> {
    Ok(hex::encode(Sha256::digest(serde_json::to_vec(command).map_err(Failure::internal)?)))
}

/// What the button that posts `event` says.
fn imperative(event: &Event) -> String {
    use EventKind::*;
    let whole = quantity(&event.unit, event.amount);
    let verb = match event.kind {
        Termination => return "Terminate the account for good".to_owned(),
        Adjustment if event.total(Movement::Credit).is_positive() => "Add",
        Adjustment => "Remove",
        Redemption => "Redeem",
        Reversal => "Reverse",
        TopUp => "Top up",
        TopUpDecline => "Decline the top-up of",
        PassIssue => "Issue a gift pass for",
        PassRedemption => "Redeem the pass for",
        Fee => "Charge",
        UseOfFunds => "Pay off",
        Payment => "Record a payment of",
        CreditNote => "Credit",
        Purchase => "Record a purchase of",
        AwardCancellation => "Cancel the award of",
        PaymentCancellation => "Cancel the payment of",
        PurchaseCancellation => "Cancel the purchase of",
        other => wording::kind(other),
    };
    format!("{verb} {whole}")
}

async fn preview(caller: &Caller, input: &Input) -> Result<Html, Failure> {
    let command = command(caller, input).await?;
    let sends = Some((CONFIRM, digest(&command)?));
    let preview = postings::preview(caller, command).await.map_err(|error| fields::renumber(error, input))?;
    let event = &preview.event;
    if preview.repeated {
        let said =
            format!("This reference was already used for {}. Nothing more would be posted.", wording::title(event));
        return Ok(panel()
            .body(vec![notice(Tone::Warn, said), Button::Normal.link("Open it", paths::event(event.id))])
            .view());
    }
    let names = names::of(caller, [event]).await?;
    let (caveat, label) = match preview.needs_approval {
        true => (
            Some(notice(Tone::Warn, "This is past your daily limit, so it will wait for a manager’s approval.")),
            format!("Ask for approval of {}", quantity(&event.unit, event.amount)),
        ),
        false => (None, imperative(event)),
    };
    let class = if event.kind == EventKind::Termination { "button danger confirm" } else { "button primary confirm" };
    let foot =
        block("card-body stack ruled confirm-bar", caveat.into_iter().chain([submit(class, label, sends)]).collect());
    Ok(panel().flush(effect(caller, event, &names, false)).flush(foot).view())
}

fn panel() -> Card {
    Card::new("What will happen")
}

fn waiting(next: &str) -> Html {
    panel().flush(empty("Nothing to show yet", next, None)).view()
}

#[server(input = Json)]
pub async fn operation_page(input: Input) -> Answer {
    let caller = caller()?;
    let sheet = sheet(&caller, &input).await?;
    caller.actor.require(sheet.permission)?;
    let returned = typed();
    let mut values = returned.clone().unwrap_or_else(|| Field::initial(&sheet.fields));
    let mut form = Form::new(PostOperation::PATH).focused();
    for (name, value) in SUBJECTS.into_iter().filter_map(|name| Some((name, input.string(name)?))) {
        form = form.hidden(name, &value);
        values.0.insert(name.to_owned(), value);
    }
    let shown = match preview(&caller, &values).await {
        Ok(shown) => shown,
        Err(failure) if returned.is_none() && !is_unfinished(&failure) => refused(sheet.fields.iter(), &failure),
        Err(_) => waiting("Fill in the form to see its effect. Nothing is posted until you confirm."),
    };
    let mut form = form.fields(sheet.fields).submit(Button::Primary, "Review");
    if sheet.has_lines {
        form = form.submit_as(Button::Normal, "Add a line", fields::ADD_LINE);
    }
    sheet.page.part(form.cancel(sheet.back).preview(PreviewOperation::PATH, shown).view()).reply()
}

fn is_unfinished(failure: &Failure) -> bool {
    failure.field.as_deref().is_some_and(|field| failure.message == Refusal::required(field).to_string())
}

fn refused<'a>(mut fields: impl Iterator<Item = &'a Field>, failure: &Failure) -> Html {
    let sentence = fields.find_map(|field| field.explain(failure)).unwrap_or_else(|| failure.sentence(None));
    if is_unfinished(failure) { waiting(&sentence) } else { panel().body(vec![notice(Tone::Warn, sentence)]).view() }
}

#[server(input = Json)]
pub async fn preview_operation(input: Input) -> Answer {
    let caller = caller()?;
    let shown = match preview(&caller, &input).await {
        Ok(shown) => shown,
        Err(failure) if failure.status == 403 => return Err(failure),
        Err(failure) => {
            let sheet = sheet(&caller, &input).await?;
            caller.actor.require(sheet.permission)?;
            refused(sheet.fields.iter(), &failure)
        }
    };
    Ok(Reply::Fragment(shown.to_html()))
}

#[server(input = Json)]
pub async fn post_operation(input: Input) -> Answer {
    let caller = caller()?;
    let Sheet { permission, back, .. } = sheet(&caller, &input).await?;
    caller.actor.require(permission)?;
    if input.flag(fields::ADD_LINE) {
        return Ok(Reply::Again);
    }
    let command = command(&caller, &input).await?;
    if input.text(CONFIRM) != Some(&digest(&command)?) {
        postings::preview(&caller, command).await.map_err(|error| fields::renumber(error, &input))?;
        return Ok(Reply::Again);
    }
    match postings::post(&caller, command).await.map_err(|error| fields::renumber(error, &input))? {
        Outcome::Waiting(_) => {
            done(back, "Sent to the managers for approval. Nothing is posted until one of them agrees.")
        }
        Outcome::Posted(event) | Outcome::Repeated(event) => {
            let what = match event.kind {
                EventKind::Termination => "Account terminated.".to_owned(),
                kind => format!("{} of {} posted.", wording::kind(kind), quantity(&event.unit, event.amount)),
            };
            done(paths::event(event.id), what)
        }
    }
}
