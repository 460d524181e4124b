//! One judged run of a test, and the checks that can be made of its stages.

use std::time::Duration;

use grade_common::Unusable;
use grade_results::{StartMethod, TestResult, TestRun, Verdict};
use grade_sandbox::{Ending, FastMethod, FastStart, Intent, Job, Limit, Limits, Teardown, Trace};
use grade_suite::Question;

use super::comparison::{Part, compare, difference};
use crate::allowance::Errand;
use crate::attempt::{Attempt, Step};
use crate::attribution::{self, Clearance, Investigation};
use crate::build::Withheld;
use crate::candidate::{Candidate, Starting};
use crate::checks::Checks;
use crate::runner::{Order, Runner};
use crate::runtime;
use crate::triage::signature::Signature;
use crate::triage::{
    Comparison, Conclusion, EarlierChecks, EndingKind, Findings, Judgement, Novelty, Run, Stage,
    Start, TracedRerun, Tracing, Twin,
};

/// A program that ran out of time is traced only for this long, to see what it asks for at first.
const TIME_FOR_TRACING_A_TIMEOUT: Duration = Duration::from_millis(400);

/// All that a check needs in order to run something.
pub struct Workbench<'a, 'r> {
    pub candidate: &'a Candidate<'a>,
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
    stages: Vec<Evidence>,
}

/// What is known of one stage.
#[derive(Default)]
struct Evidence {
    facts: Stage,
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
        candidate: &Candidate<'_>,
        checks: &Checks,
        attempt: Attempt,
        result: TestResult,
        judgement: Judgement,
        twin: Twin,
    ) -> Result<Self, Unusable> {
        let lacks_files = |step: &Step| !step.built.withheld.is_empty();
        let is_in_doubt = match judgement {
            Judgement::Pass => attempt.steps.iter().any(lacks_files),
            judgement => judgement != Judgement::Error,
        };
        let mut stages = Vec::new();
        for step in &attempt.steps {
            let mut evidence = Evidence::default();
            evidence.facts.start = start_of(step, is_in_doubt);
            evidence.facts.ending = kind_of(&step.execution.outcome.ending);
            evidence.facts.has_withheld_files = lacks_files(step);
            if let Some(trace) = step.execution.trace.as_deref().filter(|_| is_in_doubt) {
                evidence.read_trace(candidate, step, Some(trace))?;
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
    pub fn facts(&self) -> Run {
        Run {
            judgement: self.judgement,
            novelty: self.novelty,
            earlier_checks: self.earlier_checks,
            stages: self.stages.iter().map(Evidence::facts).collect(),
            has_failed_unannounced: self.has_failed_unannounced,
            twin: self.twin,
        }
    }

    pub fn trace(
        &mut self,
        bench: &mut Workbench<'_, '_>,
        stage: usize,
        how: Tracing,
    ) -> Result<(), Unusable> {
        let step = &self.attempt.steps[stage];
        let fast = match how {
            Tracing::Cold => None,
            Tracing::Fork(teardown) => step.again(teardown),
        };
        let has_whole_teardown = how == Tracing::Fork(Teardown::Whole);
        bench.checks.earlier().whole_teardowns += usize::from(has_whole_teardown);
        let job = &job_for_tracing(step);
        let order = bench.candidate.order_of(&self.attempt, step)?;
        let traced = bench.runner.trace(Order { job, ..order }, fast)?;
        let traced = traced.as_ref();
        let evidence = &mut self.stages[stage];
        evidence.facts.traced_rerun = Some(TracedRerun {
            comparison: traced.map_or(Comparison::Different, |again| {
                compare(&step.execution.outcome, &again.outcome)
            }),
            was_cold: traced.is_some_and(|again| again.method.is_none()),
            did_more_than_file_work: traced.is_some_and(|again| again.did_more_than_file_work),
        });
        // The trace of the very run that was judged is better evidence than that of a second run.
        if evidence.facts.findings.is_none() {
            let trace = traced.and_then(|again| again.trace.as_deref());
            evidence.read_trace(bench.candidate, step, trace)?;
        }
        Ok(())
    }

    pub fn supply_withheld_files(
        &self,
        bench: &Workbench<'_, '_>,
        stage: usize,
    ) -> Result<(), Unusable> {
        let build = bench.candidate.build_of(self.attempt.steps[stage].task)?;
        build.supply(&self.stages[stage].needed);
        Ok(())
    }

    pub fn repeat_fast_start(
        &mut self,
        bench: &mut Workbench<'_, '_>,
        stage: usize,
    ) -> Result<(), Unusable> {
        let step = &self.attempt.steps[stage];
        let order = bench.candidate.order_of(&self.attempt, step)?;
        let again = bench
            .runner
            .execute(Errand::Support, order, step.fast.as_ref())?;
        let comparison = compare(&step.execution.outcome, &again.outcome);
        self.stages[stage].facts.fast_reruns.push(comparison);
        Ok(())
    }

    /// Returns the part in which the cold start differs, if there is one.
    pub fn compare_with_cold_start(
        &mut self,
        bench: &mut Workbench<'_, '_>,
        stage: usize,
    ) -> Result<Option<Part>, Unusable> {
        let step = &self.attempt.steps[stage];
        let cold = bench
            .runner
            .run(bench.candidate.order_of(&self.attempt, step)?)?;
        self.stages[stage].facts.cold_rerun = Some(compare(&step.execution.outcome, &cold));
        Ok(difference(&step.execution.outcome, &cold))
    }

    pub fn trace_with_placeholders(
        &mut self,
        bench: &mut Workbench<'_, '_>,
        stage: usize,
    ) -> Result<(), Unusable> {
        let step = &self.attempt.steps[stage];
        let job = &job_for_tracing(step);
        let order = Order {
            job,
            ..bench.candidate.order_of(&self.attempt, step)?
        };
        let (host, fast) = (bench.candidate.context.host, step.again(Teardown::Short));
        let investigation = &mut self.stages[stage].investigation;
        investigation.find_needed_libraries(host, bench.runner, order, fast)
    }

    pub fn trace_empty_program(
        &mut self,
        bench: &mut Workbench<'_, '_>,
        stage: usize,
    ) -> Result<(), Unusable> {
        let (candidate, step) = (bench.candidate, &self.attempt.steps[stage]);
        let command = &candidate.program(step.task)?.command;
        let order = candidate.order_of(&self.attempt, step)?;
        let harmless = bench.checks.empty_program(step.task, || {
            let host = candidate.context.host;
            attribution::suspects_of_empty_program(host, command, bench.runner, order)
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
        bench: &mut Workbench<'_, '_>,
        stage: usize,
        question: &Question,
        starting: Starting,
    ) -> Result<(), Unusable> {
        let evidence = &mut self.stages[stage];
        bench.checks.passing_tests.clear_suspects(
            bench.candidate,
            bench.runner,
            question,
            starting,
            &mut evidence.investigation,
        )?;
        let findings = evidence.facts.findings.get_or_insert_default();
        findings.is_compared_with_passing_tests = true;
        Ok(())
    }

    /// Returns the final result, the ending of the last stage, and the record of the run.
    pub fn conclude(
        self,
        candidate: &Candidate<'_>,
        checks: &Checks,
        conclusion: Conclusion,
    ) -> (TestResult, Ending, TestRun) {
        if let Some(signature) = self.signature {
            checks.add_signature(signature);
        }
        let level = candidate.context.host.mechanisms.level();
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
            Conclusion::AsJudged if result.verdict == Verdict::Pass => {}
            Conclusion::AsJudged => {
                record.note = investigations.find_map(|found| found.note(level))
            }
        }
        (result, self.attempt.ending, record)
    }
}

impl Evidence {
    /// Without a trace, the findings are a guess from what the program printed.
    fn read_trace(
        &mut self,
        candidate: &Candidate<'_>,
        step: &Step,
        trace: Option<&Trace>,
    ) -> Result<(), Unusable> {
        let incident = candidate.incident(step, trace)?;
        self.investigation = Investigation::open(&incident);
        self.needed = step
            .built
            .withheld
            .reached(incident.tree, trace, Intent::Look);
        self.facts.findings = Some(Findings {
            needs_withheld_files: !self.needed.is_empty(),
            may_have_read_announcement: runtime::may_mislead(incident.command.runtime(), trace),
            ..Findings::default()
        });
        Ok(())
    }

    fn facts(&self) -> Stage {
        let findings = self.facts.findings.map(|findings| Findings {
            has_hidden_library_folder: self.investigation.has_hidden_library_folder(),
            has_suspects: !self.investigation.suspects().is_empty(),
            ..findings
        });
        Stage {
            findings,
            ..self.facts.clone()
        }
    }
}

/// Searching the input and the output takes time, so it is done only for a run that is in doubt.
fn start_of(step: &Step, is_in_doubt: bool) -> Start {
    let outcome = &step.execution.outcome;
    let printed = [&outcome.stdout, &outcome.stderr];
    let has_complained = || printed.iter().any(|text| attribution::sounds_refused(text));
    match &step.fast {
        None => Start::Cold,
        Some(FastStart::Served { .. }) => Start::Persistent {
            may_have_left_its_folder: is_in_doubt
                && (has_complained() || attribution::names_a_path_outside(&step.job)),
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

fn job_for_tracing(step: &Step) -> Job {
    let own = step.job.limits;
    let limits = match step.execution.outcome.ending {
        Ending::Exceeded(Limit::Cpu | Limit::Wall) => Limits {
            cpu: own.cpu.min(TIME_FOR_TRACING_A_TIMEOUT),
            wall: own.wall.min(TIME_FOR_TRACING_A_TIMEOUT),
            ..own
        },
        _ => own,
    };
    Job {
        limits,
        ..step.job.clone()
    }
}

/// In a pipeline, the first fast start and the first reason against one are recorded.
fn record_of(attempt: &Attempt) -> TestRun {
    let mut record = TestRun::default();
    record.start = match attempt.steps.iter().find_map(|step| step.execution.method) {
        None => StartMethod::Cold,
        Some(FastMethod::SnapshotRestore) => StartMethod::SnapshotRestore,
        Some(FastMethod::PersistentProcess) => StartMethod::PersistentJvm,
        Some(_) => StartMethod::Fork,
    };
    record.fast_start_declined = attempt.steps.iter().find_map(|step| {
        let by_sandbox = step.execution.declined.map(|declined| declined.to_string());
        by_sandbox.or_else(|| step.unsuitable.as_ref().map(ToString::to_string))
    });
    record
}
