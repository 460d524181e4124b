//! Takes one test from its first run to its verdict, by carrying out the steps that triage chooses.

mod checked_run;
mod comparison;

use grade_common::Unusable;
use grade_results::{TestResult, TestRun, Verdict};
use grade_sandbox::Ending;
use grade_suite::Question;

use self::checked_run::{CheckedRun, Workbench};
use crate::allowance::{cut_short, is_cut_short};
use crate::attempt::Attempt;
use crate::candidate::{Candidate, Starting};
use crate::checks::Checks;
use crate::judge::Details;
use crate::runner::Runner;
use crate::triage::{self, Action, Conclusion, FastStarts, History, Judgement, Reason, Step, Twin};
use crate::{checker, twin};

/// A test to run, and how to run it.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub question: &'a Question,
    /// The test's id, for the log and for notices.
    pub name: &'a str,
    pub allows_fast_starts: bool,
    pub details: Details,
    /// A sample's fast start is compared with a cold start even if the test passes.
    pub is_sample: bool,
    /// How many times the test runs. The first run that fails counts.
    pub runs: usize,
}

impl<'a> Request<'a> {
    /// Asks for a single cold start.
    pub fn cold(question: &'a Question, name: &'a str, details: Details) -> Self {
        Self {
            question,
            name,
            allows_fast_starts: false,
            details,
            is_sample: false,
            runs: 1,
        }
    }
}

/// A verdict that has had all its checks.
pub struct Finding {
    pub result: TestResult,
    /// How the test's last stage ended.
    pub ending: Ending,
    pub run: TestRun,
}

/// Runs a test, checks its verdict, and runs it again as often as that takes.
pub fn run_test(
    candidate: &Candidate<'_>,
    checks: &Checks,
    runner: &mut Runner<'_>,
    request: Request<'_>,
) -> Result<Finding, Unusable> {
    let _test = tracing::debug_span!(
        target: "grade::triage",
        "test",
        submission = ?candidate.submission.name,
        id = ?request.name
    )
    .entered();
    let mut driver = Driver {
        candidate,
        checks,
        runner,
        request,
        current: None,
        concluded: None,
        history: History {
            is_sample: request.is_sample,
            wanted_runs: request.runs,
            ..History::default()
        },
    };
    loop {
        let done = match driver.next_step() {
            Step::Begin => driver.run(),
            Step::Again(action, reason) => {
                reason.log(action);
                driver.perform(action, reason)
            }
            Step::Conclude(conclusion) => driver.conclude(conclusion),
            Step::Finish => return driver.concluded.ok_or_else(out_of_turn),
        };
        // A checker that was cut short gives a verdict and no error, so the allowance is asked too.
        match driver.runner.allowance.check().and(done) {
            Err(unusable) if is_cut_short(&unusable) && !driver.history.was_cut_short => {
                driver.history.was_cut_short = true;
            }
            done => done?,
        }
    }
}

/// The state of one test between the steps.
struct Driver<'a, 'r> {
    candidate: &'a Candidate<'a>,
    checks: &'a Checks,
    runner: &'a mut Runner<'r>,
    request: Request<'a>,
    /// The run that is being checked.
    current: Option<CheckedRun>,
    /// The result of the runs that are concluded.
    concluded: Option<Finding>,
    history: History,
}

impl Driver<'_, '_> {
    fn next_step(&mut self) -> Step {
        self.history.fast_starts = self.checks.fast_starts(self.request.allows_fast_starts);
        self.history.run = self.current.as_ref().map(CheckedRun::facts);
        triage::next_step(&self.history)
    }

    fn perform(&mut self, action: Action, reason: Reason) -> Result<(), Unusable> {
        let starting = self.starting();
        let bench = &mut Workbench {
            candidate: self.candidate,
            checks: self.checks,
            runner: self.runner,
        };
        let Request { question, name, .. } = self.request;
        match (action, &mut self.current) {
            (Action::Postpone, _) => Err(cut_short()),
            (Action::RunTest, _) => self.run(),
            (Action::RunUnannounced, _) => self.run_unannounced(),
            (Action::RunTwin, _) => self.run_twin(),
            (_, None) => Err(out_of_turn()),
            (Action::RunWithMoreFiles { stage }, Some(run)) => {
                run.supply_withheld_files(bench, stage)?;
                self.run()
            }
            (Action::Trace { stage, how }, Some(run)) => run.trace(bench, stage, how),
            (Action::RepeatFastStart { stage }, Some(run)) => run.repeat_fast_start(bench, stage),
            (Action::CompareWithColdStart { stage }, Some(run)) => {
                bench.checks.earlier().cold_starts += usize::from(reason == Reason::NewEnding);
                if let Some(part) = run.compare_with_cold_start(bench, stage)? {
                    let test = if question.rules.hidden {
                        "a hidden test"
                    } else {
                        name
                    };
                    bench.checks.distrust_fast_starts(format!(
                        "The {part} of {test} differed between a fast start and a cold start, \
                         so every test was started cold."
                    ));
                }
                Ok(())
            }
            (Action::TraceWithPlaceholders { stage }, Some(run)) => {
                run.trace_with_placeholders(bench, stage)
            }
            (Action::TraceEmptyProgram { stage }, Some(run)) => {
                run.trace_empty_program(bench, stage)
            }
            (Action::TracePassingTests { stage }, Some(run)) => {
                run.trace_passing_tests(bench, stage, question, starting)
            }
        }
    }

    fn starting(&self) -> Starting {
        match self.history.fast_starts {
            FastStarts::Allowed => Starting::Warm,
            FastStarts::Off | FastStarts::Distrusted => Starting::Plain,
        }
    }

    fn judge(&mut self, question: &Question, attempt: &Attempt, details: Details) -> TestResult {
        checker::judge(
            self.candidate.context,
            self.runner,
            question,
            attempt,
            details,
        )
    }

    fn attempt_and_judge(&mut self, starting: Starting) -> Result<(Attempt, TestResult), Unusable> {
        let question = self.request.question;
        let attempt = self.candidate.attempt(self.runner, question, starting)?;
        let result = self.judge(question, &attempt, self.request.details);
        Ok((attempt, result))
    }

    /// Makes a judged attempt the run that is being checked.
    fn adopt(
        &mut self,
        attempt: Attempt,
        result: TestResult,
        judgement: Judgement,
    ) -> Result<(), Unusable> {
        let twin = match twin::must_be_tried(self.request.question, &attempt.ending) {
            true => Twin::Due,
            false => Twin::Settled,
        };
        let run = CheckedRun::new(
            self.candidate,
            self.checks,
            attempt,
            result,
            judgement,
            twin,
        )?;
        self.current = Some(run);
        Ok(())
    }

    fn run(&mut self) -> Result<(), Unusable> {
        let (attempt, result) = self.attempt_and_judge(self.starting())?;
        let judgement = checked_run::judgement_of(&attempt, &result);
        self.adopt(attempt, result, judgement)
    }

    /// Only a pass replaces the failure, whose details are those of the usual start.
    fn run_unannounced(&mut self) -> Result<(), Unusable> {
        let (attempt, result) = self.attempt_and_judge(Starting::Unannounced)?;
        if result.verdict == Verdict::Pass {
            return self.adopt(attempt, result, Judgement::Pass);
        }
        self.current_mut()?.has_failed_unannounced = true;
        Ok(())
    }

    /// A twin is rejected if its run would have passed the test that it belongs to.
    fn run_twin(&mut self) -> Result<(), Unusable> {
        let question = self.request.question;
        let current = self.current_mut()?;
        current.twin = Twin::Settled;
        let rejection = current.attempt.ending.clone();
        let Some(twin) = question.twin() else {
            return Ok(());
        };
        let attempt = self
            .candidate
            .attempt(self.runner, &twin, self.starting())?;
        if attempt.ending != rejection {
            return Ok(());
        }
        let judged = self.judge(&twin, &attempt, Details::Always);
        match judged.verdict {
            Verdict::Pass => {
                let result = twin::undeserved(judged, question);
                self.adopt(attempt, result, Judgement::RejectedTwin)
            }
            Verdict::Error => Err(Unusable::ours(judged.reason)),
            _ => Ok(()),
        }
    }

    fn conclude(&mut self, conclusion: Conclusion) -> Result<(), Unusable> {
        let run = self.current.take().ok_or_else(out_of_turn)?;
        let (result, ending, mut record) = run.conclude(self.candidate, self.checks, conclusion);
        if self.history.fast_starts == FastStarts::Distrusted {
            record.fast_start_declined = Some(Reason::FastStartsDistrusted.to_string());
        }
        tracing::debug!(
            target: "grade::triage",
            verdict = %result.verdict,
            start = ?record.start,
            declined = record.fast_start_declined,
            "{conclusion:?}"
        );
        let latest = Finding {
            result,
            ending,
            run: record,
        };
        self.concluded = Some(match self.concluded.take() {
            Some(earlier) => merged(earlier, latest),
            None => latest,
        });
        self.history.concluded_runs += 1;
        Ok(())
    }

    fn current_mut(&mut self) -> Result<&mut CheckedRun, Unusable> {
        self.current.as_mut().ok_or_else(out_of_turn)
    }
}

/// Joins two runs of one test under `--repeat`. The first run that fails counts.
fn merged(earlier: Finding, latest: Finding) -> Finding {
    let (first, second) = (&earlier.result, &latest.result);
    let varies = first.varies || (first.verdict, &first.answer) != (second.verdict, &second.answer);
    let mut counted = match first.verdict {
        Verdict::Pass => latest,
        _ => earlier,
    };
    counted.result.varies = varies;
    counted
}

fn out_of_turn() -> Unusable {
    Unusable::ours("grade has a bug: triage asked about a test that has not run")
}
