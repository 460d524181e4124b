//! Reads a member's hand-in with their own deadline and entry points.

use grade_common::{ChosenEntry, Tree, Unusable};
use grade_engine::Grader;
use grade_engine::suite::Config;
use grade_intake::course::Member;
use grade_intake::{Contents, Cutoff, ReadOptions};

/// Returns the files as they were handed in, without any patch.
pub fn read(
    grader: &Grader,
    cutoff: Option<Cutoff>,
    member: &Member,
) -> Result<Contents, Unusable> {
    let Some(hand_in) = &member.hand_in else {
        return Err(Unusable::theirs("nothing was handed in"));
    };
    let entries = &member.entries;
    let is_secret = grader.secret_filter();
    let options = ReadOptions::new(&is_secret).until(cutoff);
    let (suite, chosen) = (&grader.suite.config, &entries.remedies.entry_points);
    if chosen.is_empty() {
        return hand_in.read_on(options.for_suite(suite));
    }
    // An entry point without a task name needs a first reading, because its task depends on the
    // other files.
    let is_open = suite.tasks.len() > 1 && chosen.iter().any(|entry| entry.task.is_none());
    let first_look = is_open.then(|| hand_in.read_on(options).ok()).flatten();
    let suite = starting_at(suite, &first_look.unwrap_or_default().tree, chosen);
    hand_in.read_on(options.for_suite(&suite))
}

fn starting_at(suite: &Config, tree: &Tree, chosen: &[ChosenEntry]) -> Config {
    let mut changed = suite.clone();
    for (index, task) in changed.tasks.iter_mut().enumerate() {
        task.start = suite.starts_with_entries(index, tree, chosen);
    }
    changed
}
