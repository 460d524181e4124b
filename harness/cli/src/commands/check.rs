//! `grade check` checks a hand-in against the handout's rules.

use std::path::PathBuf;

use clap::Args;
use grade_course::Course;
use grade_intake::ReadOptions;
use grade_intake::rules::{self, Writer};
use grade_report::rule_outcome;
use grade_results::{Penalty, RuleOutcome, RuleResult};

use crate::failure::{Failure, Result, Status};
use crate::session::{self, SessionArgs};
use crate::terminal::{BAD, BOLD, DIM, GOOD, NOTE, count, safe, say};

const EXAMPLES: &str = "\
Examples:
  grade check xlogin99.zip
  grade check project.zip --suite core --login xlogin99 --name 'Sample Student'";

/// Check a hand-in against the handout's rules, before handing it in
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// The archive that will be handed in, or a folder
    archive: PathBuf,
    /// The author's login [default: the archive's name]
    #[arg(long)]
    login: Option<String>,
    /// The author's name, for rules that ask for it
    #[arg(long)]
    name: Option<String>,
    #[command(flatten)]
    session: SessionArgs,
}

impl Check {
    pub fn run(self) -> Result<Status> {
        let paths = std::slice::from_ref(&self.archive);
        let settings = self.session.settings(paths)?;
        // A damaged archive is reported first, because it would otherwise look like an unknown
        // suite.
        if let Err(unusable) = grade_intake::read(&self.archive, &|_| false) {
            let status = if unusable.is_ours {
                Status::Fault
            } else {
                Status::Failed
            };
            return Err(Failure {
                status,
                message: unusable.reason,
            });
        }
        let store = self.session.store_for(Some(&self.archive), &settings)?;
        let options = self.session.execution.options(paths.to_vec())?;
        let grader = self.session.grader(store, false, options)?;
        let config = &grader.suite.config;
        let mut course = Course::default();
        settings
            .apply_penalties(config, &mut course)
            .map_err(Failure::usage)?;
        let is_secret = grader.secret_filter();
        let contents = grade_intake::read_on(
            &self.archive,
            ReadOptions::new(&is_secret).for_suite(config),
        )
        .map_err(|unusable| Failure::fault(unusable.reason))?;
        let login = self
            .login
            .unwrap_or_else(|| session::submission_name(&self.archive));
        let writer = Writer {
            login: Some(&login),
            name: self.name.as_deref(),
        };
        let mut results = rules::check(&grader, &contents, writer);
        for rule in &mut results {
            rule.penalty = course.penalties[&rule.name];
        }

        let title = config.title.as_ref().unwrap_or(&grader.suite.name);
        say!(
            "Checked the hand-in of {BOLD}{}{BOLD:#} for {}\n",
            safe(&login),
            safe(title)
        );
        results.iter().for_each(print);
        for notice in &contents.notices {
            say!("{NOTE}note:{NOTE:#} {}", safe(notice));
        }
        let (entry_points, _) = config.entry_points(&contents.tree);
        if entry_points.is_empty() {
            say!("{BAD}It has no entry point,{BAD:#} so no test could run.");
        }
        let with = |outcome| {
            results
                .iter()
                .filter(|rule| rule.outcome == outcome)
                .count()
        };
        let (broken, doubtful) = (with(RuleOutcome::Broken), with(RuleOutcome::Doubtful));
        say!(
            "\n{} kept, {broken} broken, {doubtful} in doubt, {} not checked. \
             `grade run` runs the tests.",
            count(with(RuleOutcome::Kept), "rule"),
            with(RuleOutcome::Unchecked)
        );
        Ok(Status::failed_if(
            broken + doubtful > 0 || entry_points.is_empty(),
        ))
    }
}

fn print(rule: &RuleResult) {
    let style = match rule.outcome {
        RuleOutcome::Kept => GOOD,
        RuleOutcome::Broken if rule.penalty != Penalty::Warning => BAD,
        RuleOutcome::Broken | RuleOutcome::Doubtful => NOTE,
        RuleOutcome::Waived | RuleOutcome::Unchecked => DIM,
    };
    say!(
        "  {style}{:11}{style:#}  {}",
        rule_outcome(rule),
        safe(&rule.about)
    );
    if !rule.finding.is_empty() {
        say!("  {:11}  {DIM}→ {}{DIM:#}", "", safe(&rule.finding));
    }
}
