//! Decides whether a CI job passes, and reports the results to the CI system.

use std::fs::OpenOptions;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use clap::{Args, ValueEnum};
use grade_report::points;
use grade_results::{FORMAT, Results};

use crate::failure::{Failure, Result, Status};
use crate::output;
use crate::terminal::say;

#[derive(Args, Default)]
#[command(next_help_heading = "In CI")]
pub struct CiArgs {
    /// Succeed with at least this many points, as in 12 or 75%; bonus points do not count
    #[arg(long, value_name = "POINTS")]
    min_score: Option<MinScore>,
    /// List the tests that were fixed or broken since this earlier results.json
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Fail only if a scored test that passed in the baseline fails now, or --min-score is missed
    #[arg(long, requires = "baseline")]
    fail_on_regression: bool,
    /// Also write a job summary and annotations, or gradescope.json
    #[arg(long, value_name = "SYSTEM")]
    ci: Option<System>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum System {
    Github,
    Gradescope,
}

#[derive(Clone, Copy)]
pub struct MinScore {
    amount: f64,
    is_percentage: bool,
}

/// The error for a `--min-score` that is neither points nor a percentage.
#[derive(Debug, thiserror::Error)]
#[error("give points, as in 12.5, or a percentage, as in 75%")]
pub struct InvalidMinScore;

impl FromStr for MinScore {
    type Err = InvalidMinScore;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (number, is_percentage) = text
            .strip_suffix('%')
            .map_or((text, false), |number| (number, true));
        let most = if is_percentage { 100.0 } else { f64::MAX };
        let amount = number
            .trim()
            .parse()
            .ok()
            .filter(|amount| (0.0..=most).contains(amount));
        amount
            .map(|amount| Self {
                amount,
                is_percentage,
            })
            .ok_or(InvalidMinScore)
    }
}

impl std::fmt::Display for MinScore {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{}{}",
            self.amount,
            if self.is_percentage { "%" } else { "" }
        )
    }
}

pub struct CiGate<'a> {
    args: &'a CiArgs,
    baseline: Option<Results>,
    /// A random token. GitHub ignores workflow commands in the log between its two appearances, so
    /// a submission's output cannot issue one.
    stop_word: String,
}

impl CiArgs {
    pub fn is_used(&self) -> bool {
        self.min_score.is_some() || self.baseline.is_some() || self.ci.is_some()
    }

    /// Prepares the checks. The baseline is read now, because the run may overwrite it.
    pub fn gate(&self) -> Result<CiGate<'_>> {
        let read = |path: &Path| {
            let refuse = |problem: String| {
                Failure::usage(format!(
                    "{}: {problem}; name a results.json of grade",
                    path.display()
                ))
            };
            let bytes = std::fs::read(path).map_err(|error| refuse(error.to_string()))?;
            let text = grade_engine::text::decode(&bytes)
                .map_err(|line| refuse(format!("line {line} is not UTF-8")))?;
            match serde_json::from_str::<Results>(&text)
                .map_err(|error| refuse(error.to_string()))?
            {
                results if results.format == FORMAT => Ok(results),
                results => Err(refuse(format!(
                    "it has format {}, and this grade reads {FORMAT}",
                    results.format
                ))),
            }
        };
        let baseline = self.baseline.as_deref().map(read).transpose()?;
        let gate = CiGate {
            args: self,
            baseline,
            stop_word: format!("grade-{:032x}", grade_lang::Rng::new().u128(..)),
        };
        if self.ci == Some(System::Github) {
            say!("::stop-commands::{}", gate.stop_word);
        }
        Ok(gate)
    }
}

impl CiGate<'_> {
    /// Checks the results against the CI flags, prints the outcome, and returns the exit code.
    /// `folder` holds the reports.
    pub fn judge(&self, results: &Results, folder: &Path) -> Result<Status> {
        let regressions = self
            .baseline
            .as_ref()
            .map(|baseline| crate::baseline::compare(baseline, results))
            .transpose()?;
        let mut conditions = Vec::new();
        if let Some(MinScore {
            amount,
            is_percentage,
        }) = self.args.min_score
        {
            let needed = if is_percentage {
                results.score.max * amount / 100.0
            } else {
                amount
            };
            // The tolerance absorbs the floating-point error of summing the tests' shares.
            let is_met = results.score.earned >= needed - 1e-9;
            say!(
                "Minimum: {} points, {}",
                points(needed),
                if is_met { "reached" } else { "not reached" }
            );
            conditions.push(is_met);
        }
        conditions.extend(
            self.args
                .fail_on_regression
                .then_some(regressions == Some(0)),
        );
        match self.args.ci {
            Some(System::Github) => self.tell_github(results)?,
            Some(System::Gradescope) => {
                output::write_files(
                    folder,
                    [(
                        "gradescope.json",
                        grade_report::gradescope(results).as_bytes(),
                    )],
                )?;
            }
            None => {}
        }
        // The CI flags can turn failed tests into success, but never a fault of `grade`.
        Ok(match Status::of(results) {
            status if status == Status::Fault || conditions.is_empty() => status,
            _ => Status::failed_if(conditions.contains(&false)),
        })
    }

    fn tell_github(&self, results: &Results) -> Result<()> {
        let append = |variable: &str, text: String| {
            let Some(path) = std::env::var_os(variable) else {
                return Ok(());
            };
            let written = OpenOptions::new()
                .create(true)
                .append(true)
                .open(path)
                .and_then(|mut file| file.write_all(text.as_bytes()));
            written.map_err(|error| {
                Failure::fault(format!(
                    "cannot write the file that {variable} names: {error}"
                ))
            })
        };
        append("GITHUB_STEP_SUMMARY", grade_report::github_summary(results))?;
        append(
            "GITHUB_OUTPUT",
            format!(
                "result={}\nscore={}\n",
                grade_report::classroom_result(results),
                results.score.earned
            ),
        )?;
        say!(
            // Workflow commands are turned on again just for our own annotations.
            "::{0}::\n{1}::stop-commands::{0}",
            self.stop_word,
            grade_report::github_annotations(results)
        );
        Ok(())
    }
}

impl Drop for CiGate<'_> {
    fn drop(&mut self) {
        if self.args.ci == Some(System::Github) {
            say!("::{}::", self.stop_word);
        }
    }
}
