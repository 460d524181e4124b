//! Finds flaws by running a suite on the reference, on an empty program and on wrong solutions.

use std::io;

use grade_common::Submission;
use grade_results::Verdict;
use grade_sandbox::Ending;
use grade_suite::{Flaw, Test};

use crate::execute::attempt::{Attempt, MissingFile};
use crate::execute::prepared_submission::{PreparedSubmission, StartMode};
use crate::execute::runner::Runner;
use crate::grader::Grader;
use crate::judge::Details;
use crate::judge::checker;
use crate::judge::twin;

/// The reference may use this share of the time limit. A student's solution on a slower machine
/// needs the rest.
const SAFE_SHARE_OF_TIME: f64 = 0.5;

/// A wrong solution first runs on this many tests. If it fails one, the others need not run.
const FIRST_TRIED: usize = 8;

pub(super) const UNCAUGHT: &str = "No test catches these known-wrong solutions; add one that does";

impl Grader {
    pub(super) fn graded_tests(&self) -> Vec<&Test> {
        self.suite
            .tests
            .iter()
            .filter(|test| self.suite.config.grades_submissions(test.task))
            .collect()
    }

    /// Returns a flaw for each scored test that a program passes by exiting at once.
    pub fn try_doing_nothing(&self) -> io::Result<Vec<Flaw>> {
        let passes = |runner: &mut Runner<'_>, test: &Test| {
            let Ok(test_case) = self.suite.test_case(test) else {
                return false;
            };
            if twin::must_be_tried(&test_case, &Ending::Exited(0)) {
                return false;
            }
            let stages = self.suite.config.stages_of(test.task, &test.rules);
            let first_rules = if stages == [test.task] {
                &test.rules
            } else {
                &self.context().task_rules[stages[0]]
            };
            let output = first_rules.output_file().map_or(Ok(Vec::new()), |name| {
                Err(MissingFile {
                    name: name.to_owned(),
                })
            });
            let attempt = Attempt::new(
                test.task,
                output,
                self.context().options.limits(&test.rules),
            );
            checker::judge(
                self.context(),
                runner,
                &test_case,
                &attempt,
                Details::OfFailures,
            )
            .verdict
                == Verdict::Pass
        };
        let passed = self.on_workers(1, |runner| {
            let has_no_submissions =
                self.graded_tests().is_empty() && !self.suite.store.has_config();
            let tests = if has_no_submissions {
                self.suite.tests.iter().collect()
            } else {
                self.graded_tests()
            };
            let passed = tests
                .into_iter()
                .filter(|test| test.rules.scored && passes(runner, test));
            passed.map(|test| test.id.clone()).collect::<Vec<_>>()
        })?;
        Ok(Flaw::each(
            "A program that does nothing passes these; make them print something",
            passed.concat(),
        )
        .collect())
    }

    /// Runs the reference on the suite, and returns the flaws. The result is `None` without a
    /// reference.
    pub fn try_reference(&self) -> io::Result<Option<Vec<Flaw>>> {
        let config = &self.suite.config;
        let has_reference = |test: &&Test| {
            config.stages(test.task).iter().all(|&stage| {
                config.tasks[stage].reference.is_some() || config.tasks[stage].command.is_some()
            })
        };
        let tests: Vec<_> = self.suite.tests.iter().filter(has_reference).collect();
        if tests.is_empty() {
            return Ok(None);
        }
        let results = self.grade_one(&tests, Submission::reference())?;
        let invalid_twins = self.try_twins(&tests)?;
        let (mut failed, mut slow) = (Vec::new(), Vec::new());
        for (result, test) in results.tests.iter().zip(tests) {
            let (used, limit) = (
                result.cpu_ms as f64 / 1000.0,
                self.context().options.limits(&test.rules).cpu.as_secs_f64(),
            );
            if result.verdict != Verdict::Pass {
                failed.push(format!("{}: {}", test.id, result.reason));
            } else if used > limit * SAFE_SHARE_OF_TIME {
                slow.push(format!("{}: {used} s of {limit} s", test.id));
            }
        }
        let failed = Flaw::each(
            "The reference fails these; fix the test or the reference",
            failed,
        );
        Ok(Some(
            failed
                .chain(invalid_twins)
                .chain(Flaw::each(
                    "The reference comes near the time limit; raise it, or shorten these",
                    slow,
                ))
                .collect(),
        ))
    }

    /// Returns a flaw for each twin on which the reference does not exit with 0.
    fn try_twins(&self, tests: &[&Test]) -> io::Result<Vec<Flaw>> {
        let tasks = tests.iter().map(|test| test.task);
        let reference = PreparedSubmission::new(self.context(), Submission::reference(), tasks);
        let refused = self.on_workers(1, |runner| {
            let is_refused = |test: &&&Test| {
                let test_case = self.suite.test_case(test).ok();
                let Some(twin) = test_case.and_then(|test_case| test_case.twin()) else {
                    return false;
                };
                let attempt = reference.attempt(runner, &twin, StartMode::Cold);
                // The attempt's ending hides an exit code that is not judged, so every stage is
                // checked.
                attempt.is_ok_and(|attempt| {
                    let mut stage_runs = attempt.stage_runs.iter();
                    stage_runs
                        .any(|stage_run| stage_run.execution.outcome.ending != Ending::Exited(0))
                })
            };
            let refused = tests.iter().filter(is_refused);
            refused.map(|test| test.id.clone()).collect::<Vec<_>>()
        })?;
        let kind = "The reference does not end the twins of these with 0; make them valid";
        Ok(Flaw::each(kind, refused.concat()).collect())
    }

    /// Returns a flaw if no scored test catches this wrong solution. If the suite lists mutants
    /// under the solution's name, each mutant is tried instead.
    pub fn try_wrong_solution(&self, solution: Submission) -> io::Result<Vec<Flaw>> {
        let declared = self.suite.config.wrong.iter();
        let mutants: Vec<_> = declared
            .filter(|wrong| wrong.path == solution.name)
            .flat_map(|wrong| &wrong.slips)
            .collect();
        if !mutants.is_empty() {
            return self.try_mutants(&solution, &mutants);
        }
        let tests = self.graded_tests();
        let (first, rest) = tests.split_at(tests.len().min(FIRST_TRIED));
        let mut results = Vec::new();
        for part in [first, rest] {
            results.extend(self.grade_one(part, solution.clone())?.tests);
            let mut with_points = results
                .iter()
                .filter(|test| test.scored && test.points > 0.0);
            if with_points.any(|test| is_caught(test.verdict)) {
                return Ok(Vec::new());
            }
        }
        let unrun = results
            .iter()
            .find(|test| matches!(test.verdict, Verdict::NotRun | Verdict::Error));
        let detail = match unrun {
            Some(test) => {
                format!(
                    "{}: it could not be tested, because {}",
                    solution.name, test.reason
                )
            }
            None => format!("{}: it gets full points", solution.name),
        };
        Ok(Flaw::each(UNCAUGHT, [detail]).collect())
    }
}

/// Returns true if a test ran and the solution failed it.
pub(super) fn is_caught(verdict: Verdict) -> bool {
    !matches!(verdict, Verdict::Pass | Verdict::NotRun | Verdict::Error)
}
