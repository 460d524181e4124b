//! Splits a run or a class into shards, and joins the results of the shards again.

mod class;
mod runs;
mod split;

pub use self::class::{ShardedWork, inspect, join_class};
pub use self::runs::join_runs;
pub use self::split::{InvalidShardSpec, ShardSpec};
