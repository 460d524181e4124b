//! `grade suite check` looks for flaws in a suite, and checks that its reference passes it.

use std::sync::Arc;

use clap::Args;
use grade_engine::maintain::{Flaw, Guess};
use grade_engine::text::{lossless, shortened};
use grade_engine::{Grader, Submission, Suite, Unusable};
use grade_report::points;
use grade_sandbox::{Entry, Tree};

use super::target::Target;
use crate::failure::{Failure, Result, Status};
use crate::terminal::{BAD, GOOD, count, safe, say};
use crate::{reference, session};

/// Look for flaws in a suite; the exit code is 1 if it has any
#[derive(Args)]
#[command(after_help = "Example:\n  grade suite check ippecode")]
pub struct Check {
    #[command(flatten)]
    target: Target,
}

impl Check {
    pub fn run(self) -> Result<Status> {
        let session = &self.target.session;
        let store = self.target.store()?;
        let config = session.suite.config_for_reading(&store)?;
        let has_reference = store.has_config() || session.suite.can_run_bare();
        let (suite, faults) = Suite::with_faults(store, config)?;
        if suite.tests.is_empty() && faults.is_empty() {
            return Err(suite
                .store
                .error(
                    "",
                    "no tests; add some, or name their extensions with `ext` or --ext",
                )
                .into());
        }

        let broken = |detail| Flaw {
            kind: "Broken: the suite cannot be graded with until these are fixed",
            detail,
        };
        let mut flaws: Vec<Flaw> = faults.iter().map(ToString::to_string).map(broken).collect();
        let generators = suite
            .config
            .tasks
            .iter()
            .filter_map(|task| task.generator.as_deref());
        let unknown = generators.filter(|name| reference::generator(name).is_none());
        flaws.extend(unknown.map(|name| {
            broken(format!(
                "suite.toml: no built-in generator is named {name:?}"
            ))
        }));
        flaws.extend(suite.lint()?);
        flaws.extend(Flaw::each(
            "Settings that cannot do what they seem to",
            suite.warnings(),
        ));

        let grader = session
            .execution
            .grader(suite, session.execution.options(Vec::new())?)?;
        flaws.extend(grader.try_doing_nothing().map_err(Failure::fault)?);
        let by_reference = if has_reference {
            grader.try_reference().map_err(Failure::fault)?
        } else {
            None
        };
        let tried = if by_reference.is_some() {
            "the reference"
        } else {
            "no reference (it has none)"
        };
        flaws.extend(by_reference.unwrap_or_default());
        for wrong in &grader.suite.config.wrong {
            flaws.extend(
                grader
                    .try_wrong_solution(solution(&grader, &wrong.path))
                    .map_err(Failure::fault)?,
            );
        }

        crate::interrupt::yield_if_interrupted();
        for alike in flaws.chunk_by(|a, b| a.kind == b.kind) {
            say!("{BAD}{}{BAD:#} ({})", alike[0].kind, alike.len());
            alike
                .iter()
                .for_each(|flaw| say!("  - {}", safe(&flaw.detail)));
            say!();
        }
        // An error is ignored here, because an unreadable test has already been listed as a flaw.
        show_guesses(&grader.best_guesses().unwrap_or_default());
        let suite = &grader.suite;
        let verdict = if flaws.is_empty() {
            format!("{GOOD}clean{GOOD:#}")
        } else {
            count(flaws.len(), "flaw")
        };
        let (tests, wrong) = (
            count(suite.tests.len(), "test"),
            count(suite.config.wrong.len(), "known-wrong solution"),
        );
        say!(
            "{}: {verdict}; {tests}, tried with {tried} and {wrong}",
            safe(&suite.name)
        );
        Ok(Status::failed_if(!flaws.is_empty()))
    }
}

fn show_guesses(guesses: &[Guess]) {
    let earned: f64 = guesses.iter().map(|guess| guess.points).sum();
    let possible: f64 = guesses.iter().map(|guess| guess.possible).sum();
    if guesses.is_empty() {
        return;
    }
    say!(
        "By always giving the same answer, a program earns {} of {} points ({:.1}%).",
        points(earned),
        points(possible),
        100.0 * earned / possible
    );
    for guess in guesses.iter().filter(|guess| guess.points > 0.0) {
        let output = match shortened(&lossless(&guess.output), 40) {
            text if text.is_empty() => "nothing".to_owned(),
            text => format!("{text:?}"),
        };
        let message = match guess.stderr.as_slice() {
            [] => "",
            _ => ", with a message on standard error",
        };
        let earned = points(guess.points);
        let unit = if earned == "1" { "point" } else { "points" };
        say!(
            "  - {}: {earned} {unit}, by printing {} and exiting with {}{message}",
            safe(&guess.task),
            safe(&output),
            guess.code
        );
    }
}

/// Loads a solution that the suite declares. `path` is relative to the suite.
fn solution(grader: &Grader, path: &str) -> Submission {
    let suite = &grader.suite;
    if let Some(folder) = suite.store.folder() {
        let mut solution = session::load(Some(&folder.join(path)), grader);
        solution.name = path.to_owned();
        return solution;
    }
    let mut tree = Tree::default();
    let files = suite
        .paths
        .iter()
        .filter_map(|file| Some((file, file.strip_prefix(path)?.strip_prefix('/')?)));
    let read = files.into_iter().try_for_each(|(file, name)| {
        let bytes = suite.store.read(file).map_err(Unusable::ours)?;
        tree.insert(name, Entry::file(bytes, false))
            .map_err(Unusable::ours)
    });
    Submission::new(path, read.map(|()| Arc::new(tree)))
}
