//! The commands, run as the real program.

mod commands;
mod embedded;
mod metrics;
mod serve;
