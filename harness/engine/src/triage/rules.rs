//! The rules that say what happens next to a test.

use grade_sandbox::Teardown;

use super::history::{
    Agreement, EndingKind, FastStarts, History, Judgement, Novelty, RunFacts, StageFacts, Start,
    TraceFindings, Twin,
};
use super::reason::Reason;

/// A forked submission's first failures with a new ending get a cold start, whatever their traces
/// show. This is how many.
pub(super) const COLD_STARTS_FOR_NEW_ENDINGS: usize = 2;

/// This many traced forks get Python's whole teardown, which triples their cost.
pub(super) const WHOLE_TEARDOWNS: usize = 4;

/// A new failure in a persistent JVM must come out the same this many more times, or it gets a cold
/// start.
const PERSISTENT_RERUNS: usize = 2;

/// The next step for a test.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum NextStep {
    /// The test has not run yet.
    Begin,
    /// Something runs again.
    Again(Action, Reason),
    /// The present run needs no more checks.
    Conclude(Conclusion),
    /// All the runs that were asked for are concluded.
    Finish,
}

/// The thing that runs again. A `stage` is an index into the run's stages.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Action {
    /// The whole test runs, and replaces the present run.
    RunTest,
    /// The scheduler gives the test a longer time slice later.
    Postpone,
    /// The withheld files that the stage needs are copied, and then the whole test runs.
    RunWithMoreFiles { stage: usize },
    /// The stage runs under the tracer.
    Trace { stage: usize, how: Tracing },
    /// The stage runs in the same persistent JVM.
    RepeatFastStart { stage: usize },
    /// The stage gets a cold start. A difference makes the submission's fast starts distrusted.
    CompareWithColdStart { stage: usize },
    /// The stage is traced with empty files in place of the hidden libraries.
    TraceWithPlaceholders { stage: usize },
    /// The stage's runtime is traced on an empty program.
    TraceEmptyProgram { stage: usize },
    /// Tests that the submission passes are traced, until one meets the stage's obstacles.
    TracePassingTests { stage: usize },
    /// The whole test runs without the options that a JVM announces.
    RunUnannounced,
    /// The test's valid twin runs.
    RunTwin,
}

/// The way in which a stage is started under the tracer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Tracing {
    Cold,
    Fork(Teardown),
}

/// The final decision about a run that has had all its checks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Conclusion {
    /// The judge's verdict stands.
    AsJudged,
    /// The verdict is `error`, because of an obstacle that this stage met.
    MachineFault { stage: usize },
}

/// Decides what happens next to a test, from all that its attempts have shown.
pub fn next_step(history: &History) -> NextStep {
    if history.was_cut_short {
        return NextStep::Again(Action::Postpone, Reason::CutShort);
    }
    let Some(run) = &history.run else {
        return match history.concluded_runs {
            0 => NextStep::Begin,
            runs if runs < history.wanted_runs => {
                NextStep::Again(Action::RunTest, Reason::RepeatRequested)
            }
            _ => NextStep::Finish,
        };
    };
    let had_fast_start = run.stages.iter().any(|stage| stage.start != Start::Cold);
    if let Some(reason) = reason_to_overrule(history.fast_starts, had_fast_start) {
        return NextStep::Again(Action::RunTest, reason);
    }
    let checks = run.stages.iter().enumerate().map(|(index, stage)| Check {
        run,
        stage,
        index,
        is_sample: history.is_sample,
    });
    let mut stage_runs = checks.filter_map(|check| check.next_step());
    stage_runs
        .next()
        .or_else(|| step_for_whole_run(run))
        .unwrap_or(NextStep::Conclude(Conclusion::AsJudged))
}

/// Says why a result must not stand, if it must not. The scheduler also asks this about the tests
/// that had their results before the submission's fast starts were distrusted.
pub fn reason_to_overrule(fast_starts: FastStarts, had_fast_start: bool) -> Option<Reason> {
    (had_fast_start && fast_starts == FastStarts::Distrusted)
        .then_some(Reason::FastStartsDistrusted)
}

/// The steps that follow once every stage has been checked.
fn step_for_whole_run(run: &RunFacts) -> Option<NextStep> {
    let may_be_misled = |stage: &StageFacts| {
        stage.ending == EndingKind::Exited
            && stage
                .findings
                .is_some_and(|findings| findings.may_have_read_announcement)
    };
    match run.judgement {
        Judgement::Failure if !run.has_failed_unannounced => {
            let step = NextStep::Again(Action::RunUnannounced, Reason::OptionsAnnounced);
            run.stages.iter().any(may_be_misled).then_some(step)
        }
        Judgement::Pass | Judgement::PassWithComplaint if run.twin == Twin::Due => {
            Some(NextStep::Again(Action::RunTwin, Reason::RejectionNeedsTwin))
        }
        _ => None,
    }
}

/// The checks of one stage of a run.
struct Check<'a> {
    run: &'a RunFacts,
    stage: &'a StageFacts,
    index: usize,
    is_sample: bool,
}

impl Check<'_> {
    fn next_step(&self) -> Option<NextStep> {
        self.trace()
            .or_else(|| self.supply_files())
            .or_else(|| self.confirm_fast_start())
            .or_else(|| self.attribute())
    }

    /// Returns true if the machine could be the cause of the run's verdict.
    fn may_be_machines_fault(&self) -> bool {
        matches!(
            self.run.judgement,
            Judgement::Failure | Judgement::RejectedTwin | Judgement::PassWithComplaint
        )
    }

    /// Returns true if the run is a failure, or like one, with a signature that has not been
    /// checked.
    fn is_new_failure(&self) -> bool {
        self.may_be_machines_fault() && self.run.novelty != Novelty::Known
    }

    /// Every failure needs a trace of its own, because equal output does not mean an equal cause.
    fn reason_to_trace(&self) -> Option<Reason> {
        let Self { run, stage, .. } = *self;
        let needs_findings = match (run.judgement, stage.start) {
            (Judgement::Error, _) => false,
            (Judgement::Pass, _) => stage.has_withheld_files && run.novelty != Novelty::Known,
            // The allowlist lets such a program do nothing but use the files that it can name.
            (
                _,
                Start::Persistent {
                    may_have_left_its_folder,
                },
            ) => may_have_left_its_folder || stage.has_withheld_files,
            _ => true,
        };
        if needs_findings && stage.findings.is_none() {
            return Some(match run.judgement {
                Judgement::Pass | Judgement::PassWithComplaint => Reason::PassInDoubt,
                _ => Reason::CauseUnknown,
            });
        }
        // A traced rerun is also the cheapest check of a fast start.
        let can_check_the_start = match stage.start {
            Start::Cold => false,
            Start::Fork => true,
            Start::Persistent { .. } => stage.ending == EndingKind::ExceededLimit,
        };
        (can_check_the_start && self.is_new_failure()).then_some(Reason::NewFailure)
    }

    fn trace(&self) -> Option<NextStep> {
        let reason = self
            .reason_to_trace()
            .filter(|_| self.stage.traced_rerun.is_none())?;
        let is_forkable =
            self.stage.start == Start::Fork && self.stage.ending != EndingKind::ExceededLimit;
        // A cold start that is certain to follow does the whole teardown anyway.
        let is_whole_teardown_due = self.is_new_failure()
            && self.run.earlier_checks.whole_teardowns < WHOLE_TEARDOWNS
            && self.reason_for_cold_start().is_none();
        let how = match (is_forkable, is_whole_teardown_due) {
            (false, _) => Tracing::Cold,
            (true, false) => Tracing::Fork(Teardown::Short),
            (true, true) => Tracing::Fork(Teardown::Whole),
        };
        let stage = self.index;
        Some(NextStep::Again(Action::Trace { stage, how }, reason))
    }

    fn supply_files(&self) -> Option<NextStep> {
        let action = Action::RunWithMoreFiles { stage: self.index };
        let is_needed = self.stage.findings?.needs_withheld_files;
        is_needed.then_some(NextStep::Again(action, Reason::FilesWithheld))
    }

    fn confirm_fast_start(&self) -> Option<NextStep> {
        let (stage, index) = (self.stage, self.index);
        let has_agreed_with_cold_start = stage
            .traced_rerun
            .is_some_and(|rerun| rerun.was_cold && rerun.comparison == Agreement::Same);
        if stage.start == Start::Cold || stage.cold_rerun.is_some() || has_agreed_with_cold_start {
            return None;
        }
        if let Some(reason) = self.reason_for_cold_start() {
            let action = Action::CompareWithColdStart { stage: index };
            return Some(NextStep::Again(action, reason));
        }
        let needs_rerun = matches!(stage.start, Start::Persistent { .. })
            && self.is_new_failure()
            && stage.fast_reruns.len() < PERSISTENT_RERUNS;
        let action = Action::RepeatFastStart { stage: index };
        needs_rerun.then_some(NextStep::Again(action, Reason::NewFailure))
    }

    /// Says why only a cold start can confirm the stage's fast start, if that is so.
    fn reason_for_cold_start(&self) -> Option<Reason> {
        let Self { run, stage, .. } = *self;
        let traced = stage.traced_rerun.map(|rerun| rerun.comparison);
        if traced == Some(Agreement::Different) || stage.fast_reruns.contains(&Agreement::Different)
        {
            return Some(Reason::RerunDiffered);
        }
        // A cold start would take the whole time limit again.
        if stage.ending == EndingKind::ExceededLimit {
            return None;
        }
        if self.is_sample {
            return Some(Reason::Sample);
        }
        if run.judgement == Judgement::RejectedTwin {
            return Some(Reason::TwinRejected);
        }
        let is_new_ending = self.is_new_failure() && run.novelty == Novelty::Ending;
        let did_more = stage
            .traced_rerun
            .is_some_and(|rerun| rerun.did_more_than_file_work);
        match stage.start {
            Start::Persistent { .. } => is_new_ending.then_some(Reason::NewEnding),
            _ if !self.is_new_failure() => None,
            _ if stage.ending == EndingKind::Signalled => Some(Reason::DiedOfSignal),
            _ if is_new_ending && run.earlier_checks.cold_starts < COLD_STARTS_FOR_NEW_ENDINGS => {
                Some(Reason::NewEnding)
            }
            _ => did_more.then_some(Reason::DidMoreThanFileWork),
        }
    }

    /// An obstacle is the cause of a failure unless some evidence shows that it is harmless.
    fn attribute(&self) -> Option<NextStep> {
        let stage = self.index;
        let findings: TraceFindings = self
            .stage
            .findings
            .filter(|_| self.may_be_machines_fault())?;
        if findings.has_hidden_library_folder {
            let action = Action::TraceWithPlaceholders { stage };
            Some(NextStep::Again(action, Reason::LibraryFolderHidden))
        } else if !findings.has_suspects {
            None
        } else if !findings.is_compared_with_empty_program {
            let action = Action::TraceEmptyProgram { stage };
            Some(NextStep::Again(action, Reason::ObstacleMet))
        } else if !findings.is_compared_with_passing_tests {
            let action = Action::TracePassingTests { stage };
            Some(NextStep::Again(action, Reason::ObstacleMet))
        } else {
            Some(NextStep::Conclude(Conclusion::MachineFault { stage }))
        }
    }
}
