//! Tables of histories, each with the step that must follow it.

use grade_sandbox::Teardown;

use super::Agreement::{Different, Same};
use super::rules::{COLD_STARTS_FOR_NEW_ENDINGS, WHOLE_TEARDOWNS};
use super::*;

const JVM: Start = Start::Persistent {
    may_have_left_its_folder: false,
};
const STANDS: NextStep = NextStep::Conclude(Conclusion::AsJudged);

/// Builds the history of a test with one stage, one fact at a time.
#[derive(Clone)]
struct Given(History);

fn given(judgement: Judgement, start: Start) -> Given {
    let run = RunFacts {
        judgement,
        stages: vec![StageFacts {
            start,
            ..StageFacts::default()
        }],
        ..RunFacts::default()
    };
    Given(History {
        run: Some(run),
        ..History::default()
    })
}

fn pass(start: Start) -> Given {
    given(Judgement::Pass, start)
}

fn failure(start: Start) -> Given {
    given(Judgement::Failure, start)
}

impl Given {
    fn test(mut self, change: impl Fn(&mut History)) -> Self {
        change(&mut self.0);
        self
    }

    fn run(self, change: impl Fn(&mut RunFacts)) -> Self {
        self.test(|history| change(history.run.as_mut().unwrap()))
    }

    fn stage(self, change: impl Fn(&mut StageFacts)) -> Self {
        self.run(|run| change(run.stages.last_mut().unwrap()))
    }

    fn new_in(self, novelty: Novelty) -> Self {
        self.run(|run| run.novelty = novelty)
    }

    fn ending(self, ending: EndingKind) -> Self {
        self.stage(|stage| stage.ending = ending)
    }

    fn found(self, change: impl Fn(&mut TraceFindings)) -> Self {
        self.stage(|stage| change(stage.findings.get_or_insert_default()))
    }

    fn traced(self, comparison: Agreement, change: impl Fn(&mut TracedRerun)) -> Self {
        let mut rerun = TracedRerun {
            comparison,
            was_cold: false,
            did_more_than_file_work: false,
        };
        change(&mut rerun);
        self.found(|_| {})
            .stage(|stage| stage.traced_rerun = Some(rerun))
    }

    fn traced_alike(self) -> Self {
        self.traced(Same, |_| {})
    }
}

fn trace(how: Tracing, reason: Reason) -> NextStep {
    NextStep::Again(Action::Trace { stage: 0, how }, reason)
}

fn cold_start(reason: Reason) -> NextStep {
    NextStep::Again(Action::CompareWithColdStart { stage: 0 }, reason)
}

#[track_caller]
fn assert_steps(table: impl IntoIterator<Item = (Given, NextStep)>) {
    for (row, (Given(history), step)) in table.into_iter().enumerate() {
        assert_eq!(next_step(&history), step, "row {row}: {history:#?}");
    }
}

#[test]
fn a_test_runs_as_often_as_it_is_asked_to() {
    let after = |concluded_runs, wanted_runs| {
        Given(History {
            concluded_runs,
            wanted_runs,
            ..History::default()
        })
    };
    assert_steps([
        (after(0, 0), NextStep::Begin),
        (after(1, 0), NextStep::Finish),
        (after(1, 1), NextStep::Finish),
        (
            after(2, 3),
            NextStep::Again(Action::RunTest, Reason::RepeatRequested),
        ),
        (after(3, 3), NextStep::Finish),
        (
            failure(Start::Cold).test(|history| history.was_cut_short = true),
            NextStep::Again(Action::Postpone, Reason::CutShort),
        ),
    ]);
}

#[test]
fn a_pass_is_checked_only_if_something_puts_it_in_doubt() {
    let sample = |start| pass(start).test(|history| history.is_sample = true);
    let without_files = || pass(Start::Cold).stage(|stage| stage.has_withheld_files = true);
    let in_doubt = trace(Tracing::Cold, Reason::PassInDoubt);
    assert_steps([
        (pass(Start::Cold), STANDS),
        (pass(Start::Fork), STANDS),
        (pass(JVM), STANDS),
        (given(Judgement::Error, Start::Cold), STANDS),
        (sample(Start::Cold), STANDS),
        (sample(Start::Fork), cold_start(Reason::Sample)),
        (
            sample(JVM).stage(|stage| stage.cold_rerun = Some(Same)),
            STANDS,
        ),
        (given(Judgement::PassWithComplaint, Start::Cold), in_doubt),
        (without_files(), STANDS),
        (without_files().new_in(Novelty::Output), in_doubt),
        (
            without_files().found(|findings| findings.needs_withheld_files = true),
            NextStep::Again(Action::RunWithMoreFiles { stage: 0 }, Reason::FilesWithheld),
        ),
        // An obstacle that did not keep the test from passing needs no explanation.
        (
            pass(Start::Fork).found(|findings| findings.has_suspects = true),
            STANDS,
        ),
    ]);
}

#[test]
fn every_failure_gets_a_trace_even_if_an_earlier_one_printed_the_same() {
    let unknown = |how| trace(how, Reason::CauseUnknown);
    let names_a_path = Start::Persistent {
        may_have_left_its_folder: true,
    };
    assert_steps([
        (failure(Start::Cold), unknown(Tracing::Cold)),
        (failure(Start::Cold).traced(Different, |_| {}), STANDS),
        (
            failure(Start::Fork),
            unknown(Tracing::Fork(Teardown::Short)),
        ),
        (
            failure(Start::Fork).ending(EndingKind::ExceededLimit),
            unknown(Tracing::Cold),
        ),
        // A snapshot restore has given the trace already.
        (failure(Start::Fork).found(|_| {}), STANDS),
        (failure(JVM), STANDS),
        (failure(names_a_path), unknown(Tracing::Cold)),
        (
            failure(JVM).stage(|stage| stage.has_withheld_files = true),
            unknown(Tracing::Cold),
        ),
    ]);
}

#[test]
fn a_new_failure_of_a_fork_is_confirmed() {
    let new = |novelty| failure(Start::Fork).new_in(novelty).found(|_| {});
    let late = |novelty| {
        new(novelty).run(|run| {
            run.earlier_checks = EarlierChecks {
                cold_starts: COLD_STARTS_FOR_NEW_ENDINGS,
                whole_teardowns: WHOLE_TEARDOWNS,
            }
        })
    };
    let fork = |teardown| trace(Tracing::Fork(teardown), Reason::NewFailure);
    let timeout = || new(Novelty::Ending).ending(EndingKind::ExceededLimit);
    assert_steps([
        (new(Novelty::Output), fork(Teardown::Whole)),
        (late(Novelty::Output), fork(Teardown::Short)),
        (new(Novelty::Ending), fork(Teardown::Short)),
        (new(Novelty::Output).traced_alike(), STANDS),
        (
            new(Novelty::Ending).traced_alike(),
            cold_start(Reason::NewEnding),
        ),
        (late(Novelty::Ending).traced_alike(), STANDS),
        (
            late(Novelty::Output)
                .ending(EndingKind::Signalled)
                .traced_alike(),
            cold_start(Reason::DiedOfSignal),
        ),
        (
            new(Novelty::Output).traced(Same, |rerun| rerun.did_more_than_file_work = true),
            cold_start(Reason::DidMoreThanFileWork),
        ),
        (
            new(Novelty::Known).traced(Same, |rerun| rerun.did_more_than_file_work = true),
            STANDS,
        ),
        (
            new(Novelty::Known).traced(Different, |_| {}),
            cold_start(Reason::RerunDiffered),
        ),
        (
            new(Novelty::Ending).traced(Same, |rerun| rerun.was_cold = true),
            STANDS,
        ),
        (timeout(), trace(Tracing::Cold, Reason::NewFailure)),
        (
            timeout().traced(Different, |_| {}),
            cold_start(Reason::RerunDiffered),
        ),
    ]);
}

#[test]
fn a_new_failure_in_a_persistent_jvm_is_confirmed() {
    let after = |reruns: &'static [Agreement]| {
        failure(JVM)
            .new_in(Novelty::Output)
            .stage(|stage| stage.fast_reruns = reruns.to_vec())
    };
    let again = NextStep::Again(Action::RepeatFastStart { stage: 0 }, Reason::NewFailure);
    assert_steps([
        (after(&[]), again),
        (after(&[Same]), again),
        (after(&[Same, Same]), STANDS),
        (after(&[Different]), cold_start(Reason::RerunDiffered)),
        (
            failure(JVM).new_in(Novelty::Ending),
            cold_start(Reason::NewEnding),
        ),
    ]);
}

#[test]
fn no_fast_start_counts_once_one_has_differed() {
    let distrusted = |given: Given| given.test(|test| test.fast_starts = FastStarts::Distrusted);
    let again = NextStep::Again(Action::RunTest, Reason::FastStartsDistrusted);
    assert_steps([
        (distrusted(pass(Start::Fork)), again),
        (distrusted(failure(JVM)), again),
        (distrusted(pass(Start::Cold)), STANDS),
    ]);
}

#[test]
fn an_obstacle_is_the_cause_unless_evidence_clears_it() {
    let suspected = || failure(Start::Cold).found(|findings| findings.has_suspects = true);
    let after_empty_program =
        || suspected().found(|findings| findings.is_compared_with_empty_program = true);
    let after_all =
        || after_empty_program().found(|findings| findings.is_compared_with_passing_tests = true);
    let behind_a_clean_stage = after_all().run(|run| {
        let clean = StageFacts {
            findings: Some(TraceFindings::default()),
            ..StageFacts::default()
        };
        run.stages.insert(0, clean);
    });
    let met = |action| NextStep::Again(action, Reason::ObstacleMet);
    assert_steps([
        (
            suspected().found(|findings| findings.has_hidden_library_folder = true),
            NextStep::Again(
                Action::TraceWithPlaceholders { stage: 0 },
                Reason::LibraryFolderHidden,
            ),
        ),
        (suspected(), met(Action::TraceEmptyProgram { stage: 0 })),
        (
            after_empty_program(),
            met(Action::TracePassingTests { stage: 0 }),
        ),
        (
            after_all(),
            NextStep::Conclude(Conclusion::MachineFault { stage: 0 }),
        ),
        (
            after_all().found(|findings| findings.has_suspects = false),
            STANDS,
        ),
        (
            behind_a_clean_stage,
            NextStep::Conclude(Conclusion::MachineFault { stage: 1 }),
        ),
    ]);
}

#[test]
fn a_script_that_started_a_jvm_runs_once_without_the_announcement() {
    let misled = || failure(Start::Cold).found(|found| found.may_have_read_announcement = true);
    assert_steps([
        (
            misled(),
            NextStep::Again(Action::RunUnannounced, Reason::OptionsAnnounced),
        ),
        (
            misled().run(|run| run.has_failed_unannounced = true),
            STANDS,
        ),
        (misled().ending(EndingKind::ExceededLimit), STANDS),
    ]);
}

#[test]
fn a_rejection_needs_its_twin_and_a_rejected_twin_is_checked_like_a_failure() {
    let twin = |start| given(Judgement::RejectedTwin, start);
    assert_steps([
        (
            pass(Start::Fork).run(|run| run.twin = Twin::Due),
            NextStep::Again(Action::RunTwin, Reason::RejectionNeedsTwin),
        ),
        (
            twin(Start::Cold),
            trace(Tracing::Cold, Reason::CauseUnknown),
        ),
        (
            twin(Start::Fork).found(|_| {}),
            cold_start(Reason::TwinRejected),
        ),
        (twin(JVM), cold_start(Reason::TwinRejected)),
        (
            twin(JVM).stage(|stage| stage.cold_rerun = Some(Same)),
            STANDS,
        ),
    ]);
}
