//! The `org create` and `reset-password` commands.

use anyhow::{Context, Result};
use clap::builder::BoolishValueParser;
use futures::TryFutureExt;
use serde_json::json;

use super::{database, stopping::with_deadline};
use crate::{
    domain::{Calendar, field::Field},
    services::access::{
        identities,
        organisations::{self, Founded, NewOrganisation},
    },
};

/// Each field that a refusal may name, with the flag that gave it.
const FLAG_OF_FIELD: &[(Field, &str)] = &[
    (Field::Name, "--name"),
    (Field::AdminEmail, "--admin-email"),
    (Field::Country, "--country"),
    (Field::HomeCurrency, "--currency"),
];

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make an organisation, with an admin and an API credential. Their secrets are shown once.
    Create {
        #[arg(long, env = "PURSER_NAME")]
        name: String,
        /// The admin signs in with this address.
        #[arg(long, env = "PURSER_ADMIN_EMAIL", value_name = "EMAIL")]
        admin_email: String,
        /// Where its days begin and end, such as Europe/London. It cannot be changed later.
        #[arg(long, env = "PURSER_TIMEZONE", value_name = "TZ", default_value = "UTC")]
        timezone: Calendar,
        /// The ISO 3166 code of the country that phone numbers are read in.
        #[arg(long, env = "PURSER_COUNTRY", value_name = "CC", default_value = "US")]
        country: String,
        /// The ISO 4217 code of its main currency [default: the country's]
        #[arg(long, env = "PURSER_CURRENCY", value_name = "CODE")]
        currency: Option<String>,
        /// Print the result as JSON.
        #[arg(long, env = "PURSER_JSON", value_parser = BoolishValueParser::new())]
        json: bool,
    },
}

pub async fn run(command: Command, database: &database::Options) -> Result<()> {
    let Command::Create { name, admin_email, timezone, country, currency, json } = command;
    let database = database.open_or_create()?;
    let new = NewOrganisation { name, admin_email, calendar: timezone, country, currency, is_demo: false };
    let app = database.app().await?;
    let founded = with_deadline(organisations::create(&app, new).map_err(|error| error.respelt(FLAG_OF_FIELD))).await?;
    if json {
        let admin = json!({"username": founded.admin_username, "password": founded.admin_password});
        let api = json!({"username": founded.api_username, "secret": founded.api_secret});
        println!("{}", json!({"org_id": founded.org.0, "admin": admin, "api": api}));
    } else {
        println!("Created organisation {}. Its secrets are not shown again.\n{}", founded.org, secrets(&founded));
    }
    Ok(())
}

fn secrets(founded: &Founded) -> String {
    let Founded { admin_username, admin_password, api_username, api_secret, .. } = founded;
    format!(
        "  Sign in as:    {admin_username}\n  Password:      {admin_password}\n  \
           API username:  {api_username}\n  API secret:    {api_secret}"
    )
}

pub async fn reset_password(username: String, database: &database::Options) -> Result<()> {
    let database = database.open()?;
    let app = database.app().await?;
    let issued = with_deadline(identities::reset_by_username(&app, &username)).await?;
    let password = issued.secret.context("no password was issued")?;
    println!("New password for {}: {password}", issued.username);
    Ok(())
}
