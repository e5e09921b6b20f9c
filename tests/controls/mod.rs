//! Controls that no sequence of permitted requests gets round.

mod daily_limit;
mod identities;
mod managers;
mod secrets;

use purser::domain::Role;
use serde_json::{Value, json};

use crate::common::money::*;
