//! `grade init github` and `grade init gitlab` set up CI in a student's repository.

use clap::Args;
use grade_engine::Suite;

use super::course::{InstallArgs, Resolved, packages};
use super::template::{INSTALLER, render};
use crate::ci::MinScore;
use crate::failure::{Failure, Result};
use crate::terminal::{self, say};

/// The default budget on GitHub. A run takes up to twice its budget, which leaves 14 of the
/// workflow's 30 minutes for installing.
const GITHUB_BUDGET_SECONDS: u32 = 480;
/// The default budget on GitLab. Twice this is half of the hour that GitLab gives a job.
const GITLAB_BUDGET_SECONDS: u32 = 900;

const CLASSROOM_STEP: &str = "      - uses: classroom-resources/autograding-grading-reporter@v1
        if: ${{ !cancelled() && steps.grade.outputs.result }}
        env:
          GRADE_RESULTS: ${{ steps.grade.outputs.result }}
        with:
          runners: grade";

#[derive(Args)]
struct Job {
    #[command(flatten)]
    course: InstallArgs,
    /// The points that the job needs to pass, as in 12 or 75%
    #[arg(long, value_name = "POINTS", default_value = "100%")]
    min_score: MinScore,
}

/// Write a workflow and its action into a student's repository
#[derive(Args)]
#[command(after_help = "Example:\n  grade init github --suite ippecode --min-score 75%")]
pub struct Github {
    #[command(flatten)]
    job: Job,
    /// Also report the points to GitHub Classroom
    #[arg(long)]
    classroom: bool,
}

/// Write a job that publishes the JUnit file and the page
#[derive(Args)]
#[command(after_help = "Example:\n  grade init gitlab --suite ippecode --min-score 75%")]
pub struct Gitlab {
    #[command(flatten)]
    job: Job,
}

impl Github {
    pub fn run(self) -> Result<()> {
        let Resolved { suite, source } = self.job.course.resolve()?;
        let for_classroom = |text: &str| {
            if self.classroom {
                text.to_owned()
            } else {
                String::new()
            }
        };
        let values = [
            (
                "SOURCE",
                source
                    .as_deref()
                    .map_or(Ok("${{ vars.GRADE_SOURCE }}".into()), yaml)?,
            ),
            ("SUITE", self.job.suite_value(&suite)?),
            ("MIN_SCORE", yaml(&self.job.min_score.to_string())?),
            (
                "BUDGET",
                yaml(&self.job.course.budget_or(GITHUB_BUDGET_SECONDS))?,
            ),
            (
                "CLASSROOM_PERMISSIONS",
                for_classroom("  actions: read\n  checks: write"),
            ),
            // Classroom collects points only from a workflow and a job with these names.
            (
                "WORKFLOW",
                if self.classroom {
                    "Autograding Tests"
                } else {
                    "grade"
                }
                .to_owned(),
            ),
            ("JOB", for_classroom("    name: run-autograding-tests")),
            ("CLASSROOM_STEP", for_classroom(CLASSROOM_STEP)),
        ];
        self.job.course.destination.write(&[
            (
                ".github/workflows/grade.yml",
                render(include_str!("../../../templates/ci/workflow.yml"), &values),
            ),
            (
                ".github/actions/grade/action.yml",
                render(include_str!("../../../templates/ci/action.yml"), &values),
            ),
            (".github/actions/grade/install.sh", render(INSTALLER, &[])),
        ])?;
        if source.is_none() {
            remind_of_source("the Actions variable");
        }
        Ok(())
    }
}

impl Gitlab {
    pub fn run(self) -> Result<()> {
        let Resolved { suite, source } = self.job.course.resolve()?;
        let variable = source
            .as_deref()
            .map(yaml)
            .transpose()?
            .map(|source| format!("    GRADE_SOURCE: {source}"));
        let values = [
            ("SOURCE_VARIABLE", variable.unwrap_or_default()),
            ("SUITE", self.job.suite_value(&suite)?),
            ("MIN_SCORE", yaml(&self.job.min_score.to_string())?),
            (
                "BUDGET",
                yaml(&self.job.course.budget_or(GITLAB_BUDGET_SECONDS))?,
            ),
            ("PACKAGES", packages(&suite)),
        ];
        self.job.course.destination.write(&[
            (
                ".gitlab-ci.yml",
                render(include_str!("../../../templates/ci/gitlab-ci.yml"), &values),
            ),
            (".gitlab/install-grade.sh", render(INSTALLER, &[])),
        ])?;
        if source.is_none() {
            remind_of_source("the CI/CD variable");
        }
        Ok(())
    }
}

impl Job {
    /// Returns the suite's name or path for the job. A suite in a folder must be inside the
    /// repository.
    fn suite_value(&self, suite: &Suite) -> Result<String> {
        let Some(folder) = suite.store.folder() else {
            return yaml(&suite.name);
        };
        let (folder, repository) = (
            folder.canonicalize().ok(),
            self.course.destination.dir.canonicalize().ok(),
        );
        let inside = folder
            .as_deref()
            .zip(repository)
            .and_then(|(folder, repository)| folder.strip_prefix(repository).ok());
        let fix = "put a copy there with `grade suite export SUITE DIR --public`, and name that";
        let inside = inside.ok_or_else(|| {
            Failure::usage(format!(
                "the job can see no suite outside the repository; {fix}"
            ))
        })?;
        if suite.tests.iter().any(|test| test.rules.hidden) {
            terminal::warn(format!(
                "students can read the hidden tests of a suite in their repository; {fix}"
            ));
        }
        yaml(&format!("./{}", inside.display()))
    }
}

/// Quotes a text for YAML. A `$` is refused, because both CI systems expand it even within quotes.
fn yaml(text: &str) -> Result<String> {
    match text.contains('$') {
        true => Err(Failure::usage(format!(
            "{text:?} has a `$`, which the CI system would expand; use a name without one"
        ))),
        // A JSON string is also a valid YAML string.
        false => serde_json::to_string(text).map_err(Failure::fault),
    }
}

fn remind_of_source(kind: &str) {
    let otherwise = "or run this again with --install-from";
    say!("Set {kind} GRADE_SOURCE to where grade is installed from, {otherwise}.");
}
