//! Splits the tests of a run, or the students of a class, into shards.

use std::str::FromStr;

use grade_engine::suite::{CONFIG_FILE, Test};
use grade_engine::{Suite, SuiteError};
use grade_results::Shard;

/// The error for a text that is not of the form `K/N`.
#[derive(Debug, thiserror::Error)]
#[error("give K/N, as in 2/8, with K from 1 to N and N at most 65535")]
#[non_exhaustive]
pub struct InvalidShardSpec;

/// One shard of several, written `K/N`. Shards are numbered from 1.
#[derive(Debug, Clone, Copy)]
pub struct ShardSpec {
    index: usize,
    count: usize,
}

impl FromStr for ShardSpec {
    type Err = InvalidShardSpec;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (index, count) = text.split_once('/')?;
            let (index, count) = (index.parse().ok()?, count.parse::<u16>().ok()?.into());
            (1..=count)
                .contains(&index)
                .then_some(Self { index, count })
        };
        parse().ok_or(InvalidShardSpec)
    }
}

impl ShardSpec {
    /// Returns the items of this shard. Items are dealt out round-robin, so that a run of slow ones
    /// is spread over all shards.
    pub fn share<T>(part: Option<Self>, items: Vec<T>) -> Vec<T> {
        let Self { index, count } = part.unwrap_or(Self { index: 1, count: 1 });
        items.into_iter().skip(index - 1).step_by(count).collect()
    }

    /// Returns the shard's description, with a fingerprint of the inputs. The fingerprint includes
    /// nothing about this machine, because shards may run on several.
    pub fn record(
        self,
        flags: &str,
        suite: &Suite,
        tests: &[&Test],
        subjects: &str,
    ) -> Result<Shard, SuiteError> {
        let mut hasher = blake3::Hasher::new();
        // Each piece is hashed separately, so that moving a byte between pieces changes the result.
        let mut add = |bytes: &[u8]| _ = hasher.update(blake3::hash(bytes).as_bytes());
        add(format!("{} {flags} {subjects}", env!("CARGO_PKG_VERSION")).as_bytes());
        add(&suite.store.read(CONFIG_FILE).unwrap_or_default());
        for test in tests {
            let test_case = suite.test_case(test)?;
            add(test.id.as_bytes());
            add(&test_case.source);
            add(&test_case.input);
            add(&test_case.output);
            add(&[test_case.code]);
        }
        let fingerprint = hasher.finalize().to_hex()[..32].to_owned();
        Ok(Shard {
            index: self.index,
            count: self.count,
            fingerprint,
        })
    }
}
