//! `grade fuzz` looks for random programs on which a submission and the reference disagree.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use grade_engine::fuzz::{Campaign, Finding, FuzzOutcome};
use grade_engine::suite::Amount;
use grade_engine::{Grader, Submission, Unusable};
use grade_lang::Generator;
use indicatif::{ProgressBar, ProgressStyle};

use crate::failure::{Failure, Result, Status};
use crate::session::{self, SessionArgs};
use crate::terminal::{self, BAD, BOLD, DIM, count, indented, safe, say};
use crate::{output, reference};

const DEFAULT_TIME: Duration = Duration::from_secs(30);

/// Generate programs, and shrink those on which a submission differs from the reference
#[derive(Args)]
#[command(after_help = "Example:\n  grade fuzz submissions/xlogin99 --seed 1 --time 10")]
pub struct Fuzz {
    /// A folder or an archive
    submission: PathBuf,
    /// Fuzz only this task [default: all that have a generator]
    #[arg(long, value_name = "NAME")]
    task: Option<String>,
    /// The random seed; the same seed gives the same programs [default: a random one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Start no new program after this many seconds [default: 30, unless --programs is given]
    #[arg(long, value_name = "SECONDS")]
    time: Option<Amount>,
    /// Stop after this many programs
    #[arg(long, value_name = "N")]
    programs: Option<u64>,
    /// Stop after this many findings
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u16).range(1..))]
    findings: u16,
    /// The folder in which findings are saved as tests [default: reports/fuzz/SUBMISSION]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    session: SessionArgs,
}

impl Fuzz {
    pub fn run(self) -> Result<Status> {
        let subject = Some(self.submission.as_path());
        let store = self.session.store_for(
            subject,
            &self
                .session
                .settings(std::slice::from_ref(&self.submission))?,
        )?;
        let usual_out =
            || Path::new("reports/fuzz").join(session::submission_name(&self.submission));
        let out = self.out.clone().unwrap_or_else(usual_out);
        let options = self
            .session
            .execution
            .options(vec![self.submission.clone(), out.clone()])?;
        let grader = self.session.grader(store, false, options)?;
        let submission = self.session.load(subject, &grader);

        let style = ProgressStyle::with_template("{spinner} {pos} programs in {elapsed}{msg}");
        let spinner = ProgressBar::no_length()
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
        let progress = |findings| {
            spinner.set_message(format!(", {}", count(findings, "finding")));
            spinner.inc(1);
        };
        let campaign = Campaign {
            targets: self.targets(&grader, &submission)?,
            seed: self
                .seed
                .unwrap_or_else(|| grade_lang::Rng::new().u64(..1_000_000_000)),
            time: self
                .time
                .map(Amount::seconds)
                .or(self.programs.is_none().then_some(DEFAULT_TIME)),
            programs: self.programs,
            most_findings: self.findings.into(),
            progress: &progress,
        };
        let harvest = grader.fuzz(submission, &campaign);
        spinner.finish_and_clear();
        crate::interrupt::yield_if_interrupted();
        let FuzzOutcome {
            findings,
            drawn,
            ran,
        } = harvest.map_err(cannot_run)?;

        for finding in &findings {
            print(finding, &save(finding, &grader, &out)?);
        }
        let (found, programs) = (
            count(findings.len(), "finding"),
            count(ran as usize, "program"),
        );
        say!(
            "{BOLD}{found}{BOLD:#} in {programs}, {:.1} s",
            spinner.elapsed().as_secs_f64()
        );
        say!(
            "{DIM}To repeat this run, give --seed {} --programs {drawn}{DIM:#}",
            campaign.seed
        );
        Ok(Status::failed_if(!findings.is_empty()))
    }

    fn targets(
        &self,
        grader: &Grader,
        submission: &Submission,
    ) -> Result<Vec<(usize, &'static dyn Generator)>> {
        let config = &grader.suite.config;
        let wanted = self
            .task
            .as_deref()
            .map(|name| config.task_index(name))
            .transpose()
            .map_err(Failure::usage)?;
        let (mut targets, mut obstacle) = (Vec::new(), None);
        for (index, task) in config
            .tasks
            .iter()
            .enumerate()
            .filter(|(index, _)| wanted.is_none_or(|wanted| wanted == *index))
        {
            let Some(name) = &task.generator else {
                continue;
            };
            let unknown = || {
                grader.suite.store.error(
                    "suite.toml",
                    format!("no built-in generator is named {name:?}"),
                )
            };
            let generator = reference::generator(name).ok_or_else(unknown)?;
            match grader.obstacle(submission, index) {
                None => targets.push((index, generator)),
                Some(unusable) if unusable.is_ours => return Err(cannot_run(unusable)),
                Some(unusable) => {
                    terminal::warn(format!(
                        "task {} is left out: {}",
                        task.name, unusable.reason
                    ));
                    obstacle = Some(cannot_run(unusable));
                }
            }
        }
        let none = || {
            Failure::usage(
                "the task names no `generator`, so there is nothing to make programs with",
            )
        };
        if targets.is_empty() {
            Err(obstacle.unwrap_or_else(none))
        } else {
            Ok(targets)
        }
    }
}

fn cannot_run(unusable: Unusable) -> Failure {
    let status = if unusable.is_ours {
        Status::Fault
    } else {
        Status::Failed
    };
    Failure {
        status,
        message: format!("nothing could be run: {}", unusable.reason),
    }
}

/// Saves a finding as the four files of a test, under a unique name, and returns the path of its
/// source.
fn save(finding: &Finding, grader: &Grader, out: &Path) -> Result<PathBuf> {
    let Finding {
        case,
        answer,
        features,
        ..
    } = finding;
    let words = features.iter().take(4).map(|word| {
        word.to_lowercase()
            .replace(|c: char| !c.is_alphanumeric(), "-")
    });
    // The digest keeps two different programs with the same features from sharing a name.
    let digest = blake3::hash(format!("{}\0{}", case.source, case.input).as_bytes()).to_hex();
    let words: Vec<_> = ["fuzz".to_owned()]
        .into_iter()
        .chain(words)
        .chain([digest[..6].to_owned()])
        .collect();
    let stem = words
        .join("-")
        .split('-')
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("-");
    let names = grader.suite.config.tasks[finding.task]
        .ext
        .all()
        .map(|extension| format!("{stem}.{extension}"));
    let code = format!("{}\n", answer.code);
    let contents = [&case.source, &case.input, &answer.output, &code].map(|text| text.as_bytes());
    let folder = out.join(&finding.folder);
    output::write_files(&folder, names.iter().map(String::as_str).zip(contents))?;
    Ok(folder.join(&names[0]))
}

fn print(finding: &Finding, saved: &Path) {
    let times = count(finding.occurrences as usize, "program");
    say!(
        "{BAD}{}{BAD:#} {BOLD}{}{BOLD:#} {DIM}({times}){DIM:#}",
        finding.result.verdict,
        safe(saved.display())
    );
    say!(
        "  why: {}\n{}",
        safe(&finding.result.reason),
        indented(&finding.case.source)
    );
    if !finding.case.input.is_empty() {
        say!("  input:\n{}", indented(&finding.case.input));
    }
    if let Some(pattern) = &finding.must_print {
        say!(
            "  in a suite, give it the rule: either = {{ matches = '{}' }}",
            safe(pattern)
        );
    }
    say!();
}
