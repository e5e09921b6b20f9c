//! Where the log goes: standard error, as text or as JSON lines.

use std::io::{IsTerminal, stderr};

use tracing_subscriber::{filter::Targets, fmt, prelude::*};

#[derive(clap::Args)]
#[group(skip)]
pub struct Options {
    /// A level (error, warn, info, debug), and others for some modules: "warn,purser=info".
    #[arg(long, env = "PURSER_LOG", global = true, value_name = "FILTER", default_value = "info")]
    log: Targets,
    #[arg(long, env = "PURSER_LOG_FORMAT", global = true, value_name = "FORMAT", default_value = "text")]
    log_format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Options {
    pub fn install(self) {
        let output = fmt::layer().with_writer(stderr).with_target(false);
        let output = match self.log_format {
            Format::Text => output.with_ansi(stderr().is_terminal()).boxed(),
            Format::Json => output.json().flatten_event(true).with_span_list(false).boxed(),
        };
        tracing_subscriber::registry().with(output).with(self.log).init();
    }
}
