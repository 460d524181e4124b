//! `grade shrink` reduces one failing test.

use std::path::{Path, PathBuf};

use clap::Args;
use grade_engine::suite::{Amount, Words};
use grade_engine::text::lossless;
use grade_engine::{Shrunk, Suite};

use crate::failure::{Failure, Result, Status};
use crate::session::{self, SessionArgs};
use crate::terminal::{BAD, BOLD, DIM, count, indented, safe, say};
use crate::{output, selection};

/// Reduce a failing test to a small one on which the submission still differs from the reference
#[derive(Args)]
#[command(
    after_help = "Example:\n  grade shrink submissions/xlogin99 interpreter/errors/missing-label-call"
)]
pub struct Shrink {
    /// A folder or an archive
    submission: PathBuf,
    /// A test's id, or a unique ending of it
    test: String,
    /// The command of a correct implementation, with absolute paths [default: the suite's
    /// reference]
    #[arg(long, value_name = "COMMAND")]
    reference: Option<String>,
    /// Stop after this many seconds
    #[arg(long, value_name = "SECONDS", default_value = "60")]
    time: Amount,
    /// The folder in which the small test is saved [default: reports/shrunk/SUBMISSION]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Shrink the test even if it is hidden
    #[arg(long)]
    reveal: bool,
    #[command(flatten)]
    session: SessionArgs,
}

impl Shrink {
    pub fn run(self) -> Result<Status> {
        let (session, subject) = (&self.session, Some(self.submission.as_path()));
        let settings = session.settings(std::slice::from_ref(&self.submission))?;
        let mut suite = session
            .suite
            .load(session.store_for(subject, &settings)?, false)?;
        let test = selection::one(&suite, &self.test)?.clone();
        if test.rules.hidden && !self.reveal {
            return Err(Failure::usage(format!(
                "{} is a hidden test; add --reveal if the output is not for a student",
                self.test
            )));
        }
        self.apply_reference_flag(&mut suite, test.task)?;
        let usual_out =
            || Path::new("reports/shrunk").join(session::submission_name(&self.submission));
        let out = self.out.clone().unwrap_or_else(usual_out);
        let options = session
            .execution
            .options(vec![self.submission.clone(), out.clone()])?;
        let grader = session.execution.grader(suite, options)?;

        let shrunk = grader.shrink(session.load(subject, &grader), &test, self.time.seconds());
        crate::interrupt::yield_if_interrupted();
        let shrunk = shrunk.map_err(|unusable| Failure {
            status: if unusable.is_ours {
                Status::Fault
            } else {
                Status::Failed
            },
            message: format!("{} cannot be shrunk: {}", test.id, unusable.reason),
        })?;
        let task = &grader.suite.config.tasks[test.task];
        let question = &shrunk.question;
        let code = format!("{}\n", question.code);
        let name = test.id.rsplit('/').next().unwrap_or_default();
        let names = task
            .ext
            .all()
            .map(|extension| task.file_of(name, extension));
        let contents = [
            &question.source[..],
            &question.input,
            &question.output,
            code.as_bytes(),
        ];
        output::write_files(&out, names.iter().map(String::as_str).zip(contents))?;
        if let Some((extension, text)) = task
            .stderr_ext
            .as_ref()
            .zip(question.rules.expect_stderr.as_ref())
        {
            let path = task.file_of(name, extension);
            output::write_files(&out, [(path.as_str(), text.as_bytes())])?;
        }
        print(&shrunk, &out.join(task.defining_file(name)));
        Ok(Status::Passed)
    }

    /// Makes `--reference` the reference of the one stage that runs the submission, or checks that
    /// the suite has a reference.
    fn apply_reference_flag(&self, suite: &mut Suite, task: usize) -> Result<()> {
        let mut stages = suite.config.stages(task);
        stages.retain(|&stage| !suite.config.tasks[stage].start.is_empty());
        let tasks = &mut suite.config.tasks;
        match (&self.reference, &stages[..]) {
            (Some(line), [stage]) => {
                let words = Words::try_from(line.clone())
                    .map_err(|problem| Failure::usage(format!("--reference: {problem}")))?;
                tasks[*stage].reference =
                    Some(words.completed_like(&tasks[*stage].start[0].command));
                Ok(())
            }
            (Some(_), _) => Err(Failure::usage(
                "the test has several stages; give each task a `reference` in suite.toml",
            )),
            (None, _) if stages.iter().all(|&stage| tasks[stage].reference.is_some()) => Ok(()),
            (None, _) => Err(Failure::usage(
                "the suite has no reference; name one, as in --reference '/opt/solution {src}'",
            )),
        }
    }
}

fn print(
    Shrunk {
        question,
        result,
        was_stopped,
    }: &Shrunk,
    saved: &Path,
) {
    let source = lossless(&question.source);
    let lines = count(source.lines().count(), "line");
    say!(
        "{BAD}{}{BAD:#} {BOLD}{}{BOLD:#} {DIM}({lines}){DIM:#}",
        result.verdict,
        safe(saved.display())
    );
    say!("  why: {}\n{}", safe(&result.reason), indented(&source));
    if !question.input.is_empty() {
        say!("  input:\n{}", indented(&lossless(&question.input)));
    }
    if *was_stopped {
        say!("{DIM}The time ran out; a longer --time may make it smaller.{DIM:#}");
    }
}
