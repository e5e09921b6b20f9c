//! The commands, run as the real program.

mod commands;
mod embedded;
mod serve;
