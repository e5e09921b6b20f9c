//! PostgreSQL itself: connections, migrations, backups and the embedded cluster.

mod backup;
mod client;
mod cluster;
pub(crate) mod column;
mod connection;
pub(crate) mod deadline;
mod error;
mod ids;
mod initdb;
mod migrations;
mod pool;
mod pooler;
mod programs;
mod relay;
mod restore;
mod sandbox;
mod schema;
mod transaction;

pub use backup::backup;
pub use cluster::Cluster;
pub(crate) use column::column;
pub(crate) use connection::Connection;
pub use error::Error;
pub(crate) use ids::skip_ids;
pub use migrations::migrate;
pub use pool::connect;
pub use restore::restore;
pub(crate) use transaction::{BEGIN_SNAPSHOT, Transaction};
