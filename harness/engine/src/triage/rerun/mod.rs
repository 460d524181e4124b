//! Takes one test from its first run to its verdict, by carrying out the steps that triage chooses.

mod checked_run;
pub mod checks;
mod comparison;
mod passing_tests;

use grade_results::{TestResult, TestRun, Verdict};
use grade_sandbox::Ending;
use grade_suite::TestCase;

use self::checked_run::{CheckContext, CheckedRun};
use crate::execute::attempt::Attempt;
use crate::execute::prepared_submission::{PreparedSubmission, StartMode};
use crate::execute::runner::Runner;
use crate::judge::Details;
use crate::judge::checker;
use crate::judge::twin;
use crate::run_error::RunError;
use crate::triage::rerun::checks::Checks;
use crate::triage::{
    self, Action, Conclusion, FastStarts, History, Judgement, NextStep, Reason, Twin,
};

/// A test to run, and how to run it.
#[derive(Clone, Copy)]
pub struct TestRequest<'a> {
    pub test_case: &'a TestCase,
    /// The test's id, for the log and for notices.
    pub name: &'a str,
    pub allows_fast_starts: bool,
    pub details: Details,
    /// A sample's fast start is compared with a cold start even if the test passes.
    pub is_sample: bool,
    /// The number of times that the test runs. The first run that fails counts.
    pub runs: usize,
}

impl<'a> TestRequest<'a> {
    /// Asks for a single cold start.
    pub fn cold(test_case: &'a TestCase, name: &'a str, details: Details) -> Self {
        Self {
            test_case,
            name,
            allows_fast_starts: false,
            details,
            is_sample: false,
            runs: 1,
        }
    }
}

/// A verdict that has had all its checks.
pub struct CheckedResult {
    pub result: TestResult,
    /// The ending of the test's last stage.
    pub ending: Ending,
    pub run: TestRun,
}

/// Runs a test, checks its verdict, and runs it again as often as that takes.
pub fn run_test(
    prepared: &PreparedSubmission<'_>,
    checks: &Checks,
    runner: &mut Runner<'_>,
    request: TestRequest<'_>,
) -> Result<CheckedResult, RunError> {
    let _test = tracing::debug_span!(
        target: "grade::triage",
        "test",
        submission = ?prepared.submission.name,
        id = ?request.name
    )
    .entered();
    let mut driver = Driver {
        prepared,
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
            NextStep::Begin => driver.run(),
            NextStep::Again(action, reason) => {
                reason.log(action);
                driver.perform(action, reason)
            }
            NextStep::Conclude(conclusion) => driver.conclude(conclusion),
            NextStep::Finish => return driver.concluded.ok_or_else(out_of_turn),
        };
        // A checker that was cut short gives a verdict and no error, so the time slice is asked too.
        match driver.runner.time_slice.check().and(done) {
            Err(RunError::OutOfTime) if !driver.history.was_cut_short => {
                driver.history.was_cut_short = true;
            }
            done => done?,
        }
    }
}

/// The state of one test between the steps.
struct Driver<'a, 'r> {
    prepared: &'a PreparedSubmission<'a>,
    checks: &'a Checks,
    runner: &'a mut Runner<'r>,
    request: TestRequest<'a>,
    /// The run that is being checked.
    current: Option<CheckedRun>,
    /// The result of the runs that are concluded.
    concluded: Option<CheckedResult>,
    history: History,
}

impl Driver<'_, '_> {
    fn next_step(&mut self) -> NextStep {
        self.history.fast_starts = self.checks.fast_starts(self.request.allows_fast_starts);
        self.history.run = self.current.as_ref().map(CheckedRun::facts);
        triage::next_step(&self.history)
    }

    fn perform(&mut self, action: Action, reason: Reason) -> Result<(), RunError> {
        let start_mode = self.start_mode();
        let check = &mut CheckContext {
            prepared: self.prepared,
            checks: self.checks,
            runner: self.runner,
        };
        let TestRequest {
            test_case, name, ..
        } = self.request;
        match (action, &mut self.current) {
            (Action::Postpone, _) => Err(RunError::OutOfTime),
            (Action::RunTest, _) => self.run(),
            (Action::RunUnannounced, _) => self.run_unannounced(),
            (Action::RunTwin, _) => self.run_twin(),
            (_, None) => Err(out_of_turn()),
            (Action::RunWithMoreFiles { stage }, Some(run)) => {
                run.supply_withheld_files(check, stage)?;
                self.run()
            }
            (Action::Trace { stage, how }, Some(run)) => run.trace(check, stage, how),
            (Action::RepeatFastStart { stage }, Some(run)) => run.repeat_fast_start(check, stage),
            (Action::CompareWithColdStart { stage }, Some(run)) => {
                check.checks.earlier().cold_starts += usize::from(reason == Reason::NewEnding);
                if let Some(part) = run.compare_with_cold_start(check, stage)? {
                    let test = if test_case.rules.hidden {
                        "a hidden test"
                    } else {
                        name
                    };
                    check.checks.distrust_fast_starts(format!(
                        "The {part} of {test} differed between a fast start and a cold start, \
                         so every test was started cold."
                    ));
                }
                Ok(())
            }
            (Action::TraceWithPlaceholders { stage }, Some(run)) => {
                run.trace_with_placeholders(check, stage)
            }
            (Action::TraceEmptyProgram { stage }, Some(run)) => {
                run.trace_empty_program(check, stage)
            }
            (Action::TracePassingTests { stage }, Some(run)) => {
                run.trace_passing_tests(check, stage, test_case, start_mode)
            }
        }
    }

    fn start_mode(&self) -> StartMode {
        match self.history.fast_starts {
            FastStarts::Allowed => StartMode::Fast,
            FastStarts::Off | FastStarts::Distrusted => StartMode::Cold,
        }
    }

    fn judge(&mut self, test_case: &TestCase, attempt: &Attempt, details: Details) -> TestResult {
        checker::judge(
            self.prepared.context,
            self.runner,
            test_case,
            attempt,
            details,
        )
    }

    fn attempt_and_judge(
        &mut self,
        start_mode: StartMode,
    ) -> Result<(Attempt, TestResult), RunError> {
        let test_case = self.request.test_case;
        let attempt = self.prepared.attempt(self.runner, test_case, start_mode)?;
        let result = self.judge(test_case, &attempt, self.request.details);
        Ok((attempt, result))
    }

    /// Makes a judged attempt the run that is being checked.
    fn adopt(
        &mut self,
        attempt: Attempt,
        result: TestResult,
        judgement: Judgement,
    ) -> Result<(), RunError> {
        let twin = match twin::must_be_tried(self.request.test_case, &attempt.ending) {
            true => Twin::Due,
            false => Twin::Settled,
        };
        let run = CheckedRun::new(self.prepared, self.checks, attempt, result, judgement, twin)?;
        self.current = Some(run);
        Ok(())
    }

    fn run(&mut self) -> Result<(), RunError> {
        let (attempt, result) = self.attempt_and_judge(self.start_mode())?;
        let judgement = checked_run::judgement_of(&attempt, &result);
        self.adopt(attempt, result, judgement)
    }

    /// Runs the test without the announced options. Only a pass replaces the earlier failure.
    fn run_unannounced(&mut self) -> Result<(), RunError> {
        let (attempt, result) = self.attempt_and_judge(StartMode::ColdWithoutOptions)?;
        if result.verdict == Verdict::Pass {
            return self.adopt(attempt, result, Judgement::Pass);
        }
        self.current_mut()?.has_failed_unannounced = true;
        Ok(())
    }

    /// A twin is rejected if its run would have passed the test that it belongs to.
    fn run_twin(&mut self) -> Result<(), RunError> {
        let test_case = self.request.test_case;
        let current = self.current_mut()?;
        current.twin = Twin::Settled;
        let rejection = current.attempt.ending.clone();
        let Some(twin) = test_case.twin() else {
            return Ok(());
        };
        let attempt = self
            .prepared
            .attempt(self.runner, &twin, self.start_mode())?;
        if attempt.ending != rejection {
            return Ok(());
        }
        let judged = self.judge(&twin, &attempt, Details::Always);
        match judged.verdict {
            Verdict::Pass => {
                let result = twin::rejected_twin_result(judged, test_case);
                self.adopt(attempt, result, Judgement::RejectedTwin)
            }
            Verdict::Error => Err(RunError::ours(judged.reason)),
            _ => Ok(()),
        }
    }

    fn conclude(&mut self, conclusion: Conclusion) -> Result<(), RunError> {
        let run = self.current.take().ok_or_else(out_of_turn)?;
        let (result, ending, mut record) = run.conclude(
            self.prepared,
            self.checks,
            self.request.test_case,
            conclusion,
        );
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
        let latest = CheckedResult {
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

    fn current_mut(&mut self) -> Result<&mut CheckedRun, RunError> {
        self.current.as_mut().ok_or_else(out_of_turn)
    }
}

/// Joins two runs of one test under `--repeat`. The first run that fails counts.
fn merged(earlier: CheckedResult, latest: CheckedResult) -> CheckedResult {
    let (first, second) = (&earlier.result, &latest.result);
    let varies = first.varies || (first.verdict, &first.answer) != (second.verdict, &second.answer);
    let mut counted = match first.verdict {
        Verdict::Pass => latest,
        _ => earlier,
    };
    counted.result.varies = varies;
    counted
}

fn out_of_turn() -> RunError {
    RunError::ours("grade has a bug: triage asked about a test that has not run")
}
