//! One judged run of a test, and the checks that can be made of its stages.

use std::time::Duration;

use grade_results::{StartMethod, TestResult, TestRun, Verdict};
use grade_sandbox::{Ending, FastMethod, FastStart, Intent, Job, Limit, Limits, Teardown, Trace};
use grade_suite::TestCase;

use super::comparison::{Part, compare, difference};
use crate::attribution::{self, Clearance, Investigation};
use crate::build::Withheld;
use crate::execute::attempt::{Attempt, StageRun};
use crate::execute::prepared_submission::{PreparedSubmission, StartMode};
use crate::execute::runner::{JobRequest, Runner};
use crate::judge;
use crate::run_error::RunError;
use crate::runtime;
use crate::schedule::time_slice::JobKind;
use crate::triage::rerun::checks::Checks;
use crate::triage::signature::Signature;
use crate::triage::{
    Agreement, Conclusion, EarlierChecks, EndingKind, Judgement, Novelty, RunFacts, StageFacts,
    Start, TraceFindings, TracedRerun, Tracing, Twin,
};

/// A program that ran out of time is traced only for this long, to see what it asks for at first.
const TIME_FOR_TRACING_A_TIMEOUT: Duration = Duration::from_millis(400);

/// Everything that a check needs in order to run a job.
pub struct CheckContext<'a, 'r> {
    pub prepared: &'a PreparedSubmission<'a>,
    pub checks: &'a Checks,
    pub runner: &'a mut Runner<'r>,
}

/// A judged attempt, with the evidence that has been gathered about it.
pub struct CheckedRun {
    pub attempt: Attempt,
    pub twin: Twin,
    pub has_failed_unannounced: bool,
    result: TestResult,
    judgement: Judgement,
    /// A pass that nothing puts in doubt has no signature.
    signature: Option<Signature>,
    novelty: Novelty,
    earlier_checks: EarlierChecks,
    /// There is one for each step of the attempt.
    stages: Vec<StageEvidence>,
}

/// The evidence about one stage.
#[derive(Default)]
struct StageEvidence {
    facts: StageFacts,
    investigation: Investigation,
    /// The withheld files that the stage tried to use.
    needed: Withheld,
}

/// Sorts a verdict by how much doubt there is about it.
pub fn judgement_of(attempt: &Attempt, result: &TestResult) -> Judgement {
    let has_complained =
        || attempt.ending != Ending::Exited(0) && attribution::sounds_refused(&attempt.stderr);
    match result.verdict {
        Verdict::Pass if has_complained() => Judgement::PassWithComplaint,
        Verdict::Pass => Judgement::Pass,
        Verdict::Error => Judgement::Error,
        _ => Judgement::Failure,
    }
}

impl CheckedRun {
    pub fn new(
        prepared: &PreparedSubmission<'_>,
        checks: &Checks,
        attempt: Attempt,
        result: TestResult,
        judgement: Judgement,
        twin: Twin,
    ) -> Result<Self, RunError> {
        let lacks_files = |stage_run: &StageRun| !stage_run.built.withheld.is_empty();
        let is_in_doubt = match judgement {
            Judgement::Pass => attempt.stage_runs.iter().any(lacks_files),
            judgement => judgement != Judgement::Error,
        };
        let mut stages = Vec::new();
        for stage_run in &attempt.stage_runs {
            let mut evidence = StageEvidence::default();
            evidence.facts.start = start_of(stage_run, is_in_doubt);
            evidence.facts.ending = kind_of(&stage_run.execution.outcome.ending);
            evidence.facts.has_withheld_files = lacks_files(stage_run);
            if let Some(trace) = stage_run.execution.trace.as_deref().filter(|_| is_in_doubt) {
                evidence.read_trace(prepared, stage_run, Some(trace))?;
            }
            stages.push(evidence);
        }
        let signature = is_in_doubt.then(|| Signature::of(&attempt, &result));
        Ok(Self {
            novelty: signature
                .as_ref()
                .map_or(Novelty::Known, |signature| checks.novelty_of(signature)),
            earlier_checks: *checks.earlier(),
            has_failed_unannounced: false,
            attempt,
            twin,
            result,
            judgement,
            signature,
            stages,
        })
    }

    /// Describes the run for triage.
    pub fn facts(&self) -> RunFacts {
        RunFacts {
            judgement: self.judgement,
            novelty: self.novelty,
            earlier_checks: self.earlier_checks,
            stages: self.stages.iter().map(StageEvidence::facts).collect(),
            has_failed_unannounced: self.has_failed_unannounced,
            twin: self.twin,
        }
    }

    pub fn trace(
        &mut self,
        check: &mut CheckContext<'_, '_>,
        stage: usize,
        how: Tracing,
    ) -> Result<(), RunError> {
        let stage_run = &self.attempt.stage_runs[stage];
        let fast = match how {
            Tracing::Cold => None,
            Tracing::Fork(teardown) => stage_run.again(teardown),
        };
        let has_whole_teardown = how == Tracing::Fork(Teardown::Whole);
        check.checks.earlier().whole_teardowns += usize::from(has_whole_teardown);
        let job = &job_for_tracing(stage_run);
        let request = check.prepared.request_for(&self.attempt, stage_run)?;
        let traced = check.runner.trace(JobRequest { job, ..request }, fast)?;
        let traced = traced.as_ref();
        let evidence = &mut self.stages[stage];
        evidence.facts.traced_rerun = Some(TracedRerun {
            comparison: traced.map_or(Agreement::Different, |again| {
                compare(&stage_run.execution.outcome, &again.outcome)
            }),
            was_cold: traced.is_some_and(|again| again.method.is_none()),
            did_more_than_file_work: traced.is_some_and(|again| again.did_more_than_file_work),
        });
        // The trace of the very run that was judged is better evidence than that of a second run.
        if evidence.facts.findings.is_none() {
            let trace = traced.and_then(|again| again.trace.as_deref());
            evidence.read_trace(check.prepared, stage_run, trace)?;
        }
        Ok(())
    }

    pub fn supply_withheld_files(
        &self,
        check: &CheckContext<'_, '_>,
        stage: usize,
    ) -> Result<(), RunError> {
        let build = check
            .prepared
            .build_of(self.attempt.stage_runs[stage].task)?;
        build.supply(&self.stages[stage].needed);
        Ok(())
    }

    pub fn repeat_fast_start(
        &mut self,
        check: &mut CheckContext<'_, '_>,
        stage: usize,
    ) -> Result<(), RunError> {
        let stage_run = &self.attempt.stage_runs[stage];
        let request = check.prepared.request_for(&self.attempt, stage_run)?;
        let again = check
            .runner
            .execute(JobKind::Support, request, stage_run.fast.as_ref())?;
        let comparison = compare(&stage_run.execution.outcome, &again.outcome);
        self.stages[stage].facts.fast_reruns.push(comparison);
        Ok(())
    }

    /// Returns the part in which the cold start differs, if there is one.
    pub fn compare_with_cold_start(
        &mut self,
        check: &mut CheckContext<'_, '_>,
        stage: usize,
    ) -> Result<Option<Part>, RunError> {
        let stage_run = &self.attempt.stage_runs[stage];
        let cold = check
            .runner
            .run(check.prepared.request_for(&self.attempt, stage_run)?)?;
        self.stages[stage].facts.cold_rerun = Some(compare(&stage_run.execution.outcome, &cold));
        Ok(difference(&stage_run.execution.outcome, &cold))
    }

    pub fn trace_with_placeholders(
        &mut self,
        check: &mut CheckContext<'_, '_>,
        stage: usize,
    ) -> Result<(), RunError> {
        let stage_run = &self.attempt.stage_runs[stage];
        let job = &job_for_tracing(stage_run);
        let request = JobRequest {
            job,
            ..check.prepared.request_for(&self.attempt, stage_run)?
        };
        let (host, fast) = (
            check.prepared.context.host,
            stage_run.again(Teardown::Short),
        );
        let investigation = &mut self.stages[stage].investigation;
        investigation.find_needed_libraries(host, check.runner, request, fast)
    }

    pub fn trace_empty_program(
        &mut self,
        check: &mut CheckContext<'_, '_>,
        stage: usize,
    ) -> Result<(), RunError> {
        let (prepared, stage_run) = (check.prepared, &self.attempt.stage_runs[stage]);
        let command = &prepared.program(stage_run.task)?.command;
        let request = prepared.request_for(&self.attempt, stage_run)?;
        let harmless = check.checks.empty_program(stage_run.task, || {
            let host = prepared.context.host;
            attribution::suspects_of_empty_program(host, command, check.runner, request)
        })?;
        let evidence = &mut self.stages[stage];
        evidence
            .investigation
            .compare_with(&harmless, &Clearance::EmptyProgram);
        let findings = evidence.facts.findings.get_or_insert_default();
        findings.is_compared_with_empty_program = true;
        Ok(())
    }

    pub fn trace_passing_tests(
        &mut self,
        check: &mut CheckContext<'_, '_>,
        stage: usize,
        test_case: &TestCase,
        start_mode: StartMode,
    ) -> Result<(), RunError> {
        let evidence = &mut self.stages[stage];
        check.checks.passing_tests.clear_suspects(
            check.prepared,
            check.runner,
            test_case,
            start_mode,
            &mut evidence.investigation,
        )?;
        let findings = evidence.facts.findings.get_or_insert_default();
        findings.is_compared_with_passing_tests = true;
        Ok(())
    }

    /// Returns the final result, the ending of the last stage, and the record of the run.
    pub fn conclude(
        self,
        prepared: &PreparedSubmission<'_>,
        checks: &Checks,
        test_case: &TestCase,
        conclusion: Conclusion,
    ) -> (TestResult, Ending, TestRun) {
        if let Some(signature) = self.signature {
            checks.add_signature(signature);
        }
        let level = prepared.context.host.mechanisms.level();
        let mut record = record_of(&self.attempt);
        let mut result = self.result;
        let mut investigations = self.stages.iter().map(|evidence| &evidence.investigation);
        match conclusion {
            Conclusion::MachineFault { stage } => {
                let fault = self.stages[stage].investigation.fault(level);
                result.verdict = Verdict::Error;
                result.reason = format!("the program {}", fault.unwrap_or_default());
                result.answer.clear();
            }
            Conclusion::AsJudged if result.verdict == Verdict::Pass => {
                record.passes_by_exception =
                    judge::has_code_from_exception(test_case, &self.attempt);
            }
            Conclusion::AsJudged => {
                record.note = investigations.find_map(|found| found.note(level))
            }
        }
        (result, self.attempt.ending, record)
    }
}

impl StageEvidence {
    /// Without a trace, the findings are a guess from what the program printed.
    fn read_trace(
        &mut self,
        prepared: &PreparedSubmission<'_>,
        stage_run: &StageRun,
        trace: Option<&Trace>,
    ) -> Result<(), RunError> {
        let incident = prepared.incident(stage_run, trace)?;
        self.investigation = Investigation::open(&incident);
        self.needed = stage_run
            .built
            .withheld
            .reached(incident.tree, trace, Intent::Look);
        self.facts.findings = Some(TraceFindings {
            needs_withheld_files: !self.needed.is_empty(),
            may_have_read_announcement: runtime::may_mislead(incident.command.runtime(), trace),
            ..TraceFindings::default()
        });
        Ok(())
    }

    fn facts(&self) -> StageFacts {
        let findings = self.facts.findings.map(|findings| TraceFindings {
            has_hidden_library_folder: self.investigation.has_hidden_library_folder(),
            has_suspects: !self.investigation.suspects().is_empty(),
            ..findings
        });
        StageFacts {
            findings,
            ..self.facts.clone()
        }
    }
}

/// Searching the input and the output takes time, so it is done only for a run that is in doubt.
fn start_of(stage_run: &StageRun, is_in_doubt: bool) -> Start {
    let outcome = &stage_run.execution.outcome;
    let printed = [&outcome.stdout, &outcome.stderr];
    let has_complained = || printed.iter().any(|text| attribution::sounds_refused(text));
    match &stage_run.fast {
        None => Start::Cold,
        Some(FastStart::Served { .. }) => Start::Persistent {
            may_have_left_its_folder: is_in_doubt
                && (has_complained() || attribution::names_a_path_outside(&stage_run.job)),
        },
        Some(_) => Start::Fork,
    }
}

fn kind_of(ending: &Ending) -> EndingKind {
    match ending {
        Ending::Exited(_) | Ending::NotStarted(_) => EndingKind::Exited,
        Ending::Signalled(_) => EndingKind::Signalled,
        Ending::Exceeded(_) => EndingKind::ExceededLimit,
    }
}

fn job_for_tracing(stage_run: &StageRun) -> Job {
    let own = stage_run.job.limits;
    let limits = match stage_run.execution.outcome.ending {
        Ending::Exceeded(Limit::Cpu | Limit::Wall) => Limits {
            cpu: own.cpu.min(TIME_FOR_TRACING_A_TIMEOUT),
            wall: own.wall.min(TIME_FOR_TRACING_A_TIMEOUT),
            ..own
        },
        _ => own,
    };
    Job {
        limits,
        ..stage_run.job.clone()
    }
}

/// Describes how the attempt started. Of a pipeline, the first fast start and the first reason
/// against one are recorded.
fn record_of(attempt: &Attempt) -> TestRun {
    let mut record = TestRun::default();
    record.start = match attempt
        .stage_runs
        .iter()
        .find_map(|stage_run| stage_run.execution.method)
    {
        None => StartMethod::Cold,
        Some(FastMethod::SnapshotRestore) => StartMethod::SnapshotRestore,
        Some(FastMethod::PersistentProcess) => StartMethod::PersistentJvm,
        Some(_) => StartMethod::Fork,
    };
    record.fast_start_declined = attempt.stage_runs.iter().find_map(|stage_run| {
        let by_sandbox = stage_run
            .execution
            .declined
            .map(|declined| declined.to_string());
        by_sandbox.or_else(|| stage_run.unsuitable.as_ref().map(ToString::to_string))
    });
    record
}
