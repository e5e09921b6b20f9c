use std::process::ExitCode;

/// The system allocator holds on to memory after a burst of requests.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[tokio::main]
async fn main() -> ExitCode {
    purser::cli::run().await
}
