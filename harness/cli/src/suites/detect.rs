//! Detects the built-in suite that a submission is for, when no suite is named.

use grade_engine::suite::{Config, Store};
use grade_sandbox::Tree;

use super::stores::{built_in, built_in_names};
use crate::failure::{Failure, Result};

/// The files in which a suite's hint is not searched for, because prose may mention any language.
const DOCUMENT_ENDINGS: [&str; 3] = [".md", ".txt", ".pdf"];

/// Returns the built-in suite that fits the files best. `name` is the submission's name in error
/// messages.
pub fn detect(tree: &Tree, name: &str) -> Result<Store> {
    let mut fits = Vec::new();
    for suite in grade_suites::names() {
        if let Some(store) = built_in(suite) {
            fits.push(Fit::measure(suite, store, tree)?);
        }
    }
    match best_of(fits) {
        Best::One(fit) => Ok(fit.store),
        Best::Tied(suites) => Err(Failure::usage(format!(
            "{name} could be for {}; choose with --suite",
            suites.join(" or ")
        ))),
        Best::None => Err(Failure::usage(format!(
            "{name} has the entry point of no built-in suite ({}); name a suite with --suite",
            built_in_names()
        ))),
    }
}

/// A measure of how well a built-in suite's entry points match a submission.
struct Fit {
    suite: &'static str,
    store: Store,
    /// The entry points that the submission has.
    entries: Vec<String>,
    /// This is true if the suite's `hint` matches one of the submission's sources.
    is_hinted: bool,
    /// This is true if every task that starts a submission found its entry point.
    is_complete: bool,
}

/// The rank of a suite. More entry points rank higher, and a hint breaks a tie.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    entries: usize,
    is_hinted: bool,
}

enum Best {
    One(Fit),
    Tied(Vec<&'static str>),
    None,
}

impl Fit {
    fn measure(suite: &'static str, store: Store, tree: &Tree) -> Result<Self> {
        let config = Config::read(&store)?;
        let (mut entries, wanted) = config.entry_points(tree);
        let is_complete = entries.len() == wanted;
        entries.dedup();
        let is_hinted = !entries.is_empty() && has_hint(&config, tree);
        Ok(Self {
            suite,
            store,
            entries,
            is_hinted,
            is_complete,
        })
    }

    fn rank(&self) -> Rank {
        Rank {
            entries: self.entries.len(),
            is_hinted: self.is_hinted,
        }
    }
}

fn has_hint(config: &Config, tree: &Tree) -> bool {
    let Some(hint) = &config.hint else {
        return false;
    };
    let is_document = |path: &str| DOCUMENT_ENDINGS.iter().any(|ending| path.ends_with(ending));
    let mut sources = tree.files().filter(|(path, _)| !is_document(path));
    sources.any(|(_, bytes)| hint.0.is_match(bytes))
}

fn best_of(mut fits: Vec<Fit>) -> Best {
    fits.retain(|fit| !fit.entries.is_empty());
    let highest = fits.iter().map(Fit::rank).max();
    fits.retain(|fit| Some(fit.rank()) == highest);

    // Having all entry points breaks a tie, except between two suites that match the same files.
    let is_contested = fits
        .windows(2)
        .any(|pair| pair[0].entries == pair[1].entries);
    if !is_contested && fits.iter().any(|fit| fit.is_complete) {
        fits.retain(|fit| fit.is_complete);
    }

    match fits.len() {
        0 => Best::None,
        1 => Best::One(fits.remove(0)),
        _ => Best::Tied(fits.iter().map(|fit| fit.suite).collect()),
    }
}
