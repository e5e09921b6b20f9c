//! The states of an account. A refusal names one, and an account gives refusals, so this stands apart from both.

use super::words;

words!(AccountState in "account_state" { Active, Suspended, Terminated });
