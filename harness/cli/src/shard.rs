//! `--shard K/N`: one part of a run or of a class.

use std::str::FromStr;

use grade_engine::Suite;
use grade_engine::suite::{CONFIG_FILE, Test};
use grade_results::Shard;

use crate::failure::Result;

/// Part `index` of `count`, from 1.
#[derive(Clone, Copy)]
pub struct Part {
    index: usize,
    count: usize,
}

impl FromStr for Part {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (index, count) = text.split_once('/')?;
            let (index, count) = (index.parse().ok()?, count.parse::<u16>().ok()?.into());
            (1..=count)
                .contains(&index)
                .then_some(Self { index, count })
        };
        parse().ok_or("give K/N, as in 2/8, with K from 1 to N and N at most 65535")
    }
}

impl Part {
    /// Items are dealt out in turn, so that a slow stretch of them is shared by all parts.
    pub fn share<T>(part: Option<Self>, items: Vec<T>) -> Vec<T> {
        let Self { index, count } = part.unwrap_or(Self { index: 1, count: 1 });
        items.into_iter().skip(index - 1).step_by(count).collect()
    }

    /// The fingerprint holds nothing of this machine, since parts may run on several.
    pub fn record(
        self,
        flags: &str,
        suite: &Suite,
        tests: &[&Test],
        subjects: &str,
    ) -> Result<Shard> {
        let mut hasher = blake3::Hasher::new();
        let mut add = |bytes: &[u8]| _ = hasher.update(blake3::hash(bytes).as_bytes());
        add(format!("{} {flags} {subjects}", env!("CARGO_PKG_VERSION")).as_bytes());
        add(&suite.store.read(CONFIG_FILE).unwrap_or_default());
        for test in tests {
            let question = suite.question(test)?;
            add(test.id.as_bytes());
            add(&question.source);
            add(&question.input);
            add(&question.output);
            add(&[question.code]);
        }
        let fingerprint = hasher.finalize().to_hex()[..32].to_owned();
        Ok(Shard {
            index: self.index,
            count: self.count,
            fingerprint,
        })
    }
}
