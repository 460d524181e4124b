//! Runs generated programs on a submission, and keeps one small example of each way it goes wrong.

mod findings;
mod shrink;

use std::collections::BTreeSet;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use grade_common::{Submission, Unusable};
use grade_lang::{Answer, Case, Generator, Rng};
use grade_results::{TestResult, Verdict};
use grade_suite::{LimitSettings, Pattern, Question, StreamPatterns, StreamRule};

pub use self::findings::Finding;
use self::findings::{Findings, Symptom};
use crate::candidate::{Candidate, Starting};
use crate::checker;
use crate::grader::Grader;
use crate::judge::Details;
use crate::runner::Runner;
use crate::scrutiny::{Inquiry, Scrutiny};

/// Generated programs are tiny, so a search need not wait out the suite's limit on each endless one.
const SEARCH_SECONDS: f64 = 0.25;
const SEARCH_SECONDS_WITH_SLOW_START: f64 = 1.5;

/// Timeouts are slow to shrink, and their bug often shows in a cheaper way too. So many wait for the end.
const TIMEOUTS_PUT_OFF: usize = 4;

pub struct Campaign<'a> {
    /// Tasks and their generators, which take turns.
    pub targets: Vec<(usize, &'a dyn Generator)>,
    pub seed: u64,
    pub time: Option<Duration>,
    pub programs: Option<u64>,
    pub most_findings: usize,
    /// Told of each program that has been run, and of the number of findings so far.
    pub progress: &'a (dyn Fn(usize) + Sync),
}

pub struct Harvest {
    pub findings: Vec<Finding>,
    /// How many programs were drawn. With the same seed, this many give the same findings.
    pub drawn: u64,
    /// How many of those were fair tests, and ran.
    pub ran: u64,
}

#[derive(Default)]
struct Search {
    drawn: u64,
    ran: u64,
    unsettled: BTreeSet<u64>,
    put_off: Vec<u64>,
    findings: Findings,
    failure: Option<Unusable>,
}

impl Grader {
    /// An error says why the submission cannot be run at all.
    pub fn fuzz(
        &self,
        submission: Submission,
        campaign: &Campaign<'_>,
    ) -> Result<Harvest, Unusable> {
        let candidate =
            Candidate::new(self.context(), submission, 0..self.suite.config.tasks.len());
        let (search, settled) = (Mutex::new(Search::default()), Condvar::new());
        let lock = || search.lock().unwrap_or_else(PoisonError::into_inner);
        let deadline = campaign
            .time
            .and_then(|time| Instant::now().checked_add(time));
        let is_over = |search: &Search| {
            search.failure.is_some() || search.findings.count() >= campaign.most_findings
        };
        let draw = || {
            let mut search = lock();
            let index = search.drawn;
            let is_late = deadline.is_some_and(|deadline| Instant::now() >= deadline);
            (!is_over(&search) && !is_late && campaign.programs != Some(index)).then(|| {
                search.drawn += 1;
                search.unsettled.insert(index);
                index
            })
        };

        let examine = |runner: &mut Runner<'_>,
                       index: u64,
                       is_second_turn: bool|
         -> Result<(), Unusable> {
            let (task, generator) =
                campaign.targets[(index % campaign.targets.len() as u64) as usize];
            let mut trial = Trial {
                runner,
                candidate: &candidate,
                task,
                generator,
            };
            let case = generator.generate(&mut Rng::with_seed(program_seed(campaign.seed, index)));
            let Some(answer) = generator.answer(&case) else {
                return Ok(());
            };
            let result = trial.run(&case, &answer, Pace::Search)?;
            lock().ran += u64::from(!is_second_turn);
            let Some(symptom) = Symptom::of(task, &answer, &result) else {
                return Ok(());
            };
            // Differences are settled in the order of drawing, so findings do not depend on timing.
            let waiting = settled.wait_while(lock(), |search| {
                search
                    .unsettled
                    .first()
                    .is_some_and(|&first| first != index)
            });
            let mut search = waiting.unwrap_or_else(PoisonError::into_inner);
            if is_over(&search)
                || search
                    .findings
                    .explains(&symptom, &generator.features(&case))
            {
                return Ok(());
            }
            if symptom.is_timeout() && !is_second_turn && search.put_off.len() < TIMEOUTS_PUT_OFF {
                search.put_off.push(index);
                return Ok(());
            }
            drop(search);
            let (case, answer, symptom) = shrink::shrink(&mut trial, case, answer, symptom)?;
            let result = trial.run(&case, &answer, Pace::AsGraded)?;
            if result.verdict != Verdict::Pass {
                let finding = trial.finding(case, answer, result);
                lock().findings.add(symptom, finding);
            }
            Ok(())
        };
        self.on_workers(usize::MAX, |runner| {
            while let Some(index) = draw() {
                let outcome = examine(runner, index, false);
                let mut search = lock();
                search.unsettled.remove(&index);
                search.failure = search.failure.take().or(outcome.err());
                (campaign.progress)(search.findings.count());
                settled.notify_all();
            }
        })
        .map_err(Unusable::ours)?;
        let put_off = std::mem::take(&mut lock().put_off);
        let second_turn = |runner: &mut Runner<'_>| {
            put_off
                .iter()
                .take_while(|_| !is_over(&lock()))
                .try_for_each(|&index| examine(runner, index, true))
        };
        self.on_workers(1, second_turn)
            .map_err(Unusable::ours)?
            .into_iter()
            .collect::<Result<(), _>>()?;

        let Search {
            drawn,
            ran,
            findings,
            failure,
            ..
        } = search.into_inner().unwrap_or_else(PoisonError::into_inner);
        failure.map_or(
            Ok(Harvest {
                findings: findings.into_list(),
                drawn,
                ran,
            }),
            Err,
        )
    }

    /// Why a submission cannot be run on a task, if that is known without building it.
    pub fn obstacle(&self, submission: &Submission, task: usize) -> Option<Unusable> {
        let candidate = Candidate::new(self.context(), submission.clone(), [task]);
        self.suite
            .config
            .stages(task)
            .into_iter()
            .find_map(|stage| candidate.program(stage).err())
    }
}

fn program_seed(seed: u64, index: u64) -> u64 {
    Rng::with_seed(Rng::with_seed(seed).u64(..) ^ index).u64(..)
}

#[derive(Clone, Copy, PartialEq)]
enum Pace {
    Search,
    /// Cold and under the suite's limits: what confirms a finding.
    AsGraded,
}

/// Runs cases of one task.
struct Trial<'a, 'w> {
    runner: &'a mut Runner<'w>,
    candidate: &'a Candidate<'a>,
    task: usize,
    generator: &'a dyn Generator,
}

impl Trial<'_, '_> {
    /// The task and the group whose rules judge an answer.
    fn home(&self, answer: &Answer) -> (usize, Option<usize>) {
        let suite = &self.candidate.context.suite;
        let group = suite
            .config
            .groups
            .iter()
            .position(|group| Some(group.folder()) == answer.group);
        let member = suite.tests.iter().find(|test| Some(test.group) == group);
        (member.map_or(self.task, |test| test.task), group)
    }

    fn run(&mut self, case: &Case, answer: &Answer, pace: Pace) -> Result<TestResult, Unusable> {
        let context = self.candidate.context;
        let (task, group) = self.home(answer);
        let mut rules = context.suite.config.rules_for(task, group);
        if let Some(pattern) =
            mention_pattern(answer).and_then(|pattern| Pattern::try_from(pattern).ok())
        {
            let forbids = if let StreamRule::Patterns(it) = &rules.either {
                it.forbids.clone()
            } else {
                None
            };
            rules.either = StreamRule::Patterns(StreamPatterns {
                matches: Some(pattern),
                forbids,
            });
        }
        if pace == Pace::Search {
            let runtime_of = |stage| self.candidate.program(stage).ok()?.command.runtime();
            let starts_slowly = context.options.cold
                || context
                    .suite
                    .config
                    .stages(task)
                    .into_iter()
                    .filter_map(runtime_of)
                    .any(|runtime| runtime.starts_slowly());
            let seconds = if starts_slowly {
                SEARCH_SECONDS_WITH_SLOW_START
            } else {
                SEARCH_SECONDS
            };
            rules.limits = LimitSettings {
                time: seconds.try_into().ok(),
                wall: None,
                ..rules.limits
            };
        }
        let [source, input, output] =
            [&case.source, &case.input, &answer.output].map(|text| text.clone().into_bytes());
        let question = Question {
            task,
            rules: Arc::new(rules),
            source,
            input,
            output,
            code: answer.code,
        };
        let (question, details) = (&question, Details::OfFailures);
        let result = match pace {
            Pace::Search => {
                let starting = if context.options.cold {
                    Starting::Plain
                } else {
                    Starting::Warm
                };
                let attempt = self.candidate.attempt(self.runner, question, starting)?;
                checker::judge(context, self.runner, question, &attempt, details)
            }
            Pace::AsGraded => {
                let inquiry = Inquiry {
                    question,
                    starting: Starting::Plain,
                    details,
                    is_sample: false,
                };
                Scrutiny::default()
                    .examine(self.candidate, self.runner, inquiry)?
                    .result
            }
        };
        match result {
            TestResult {
                verdict: Verdict::Error,
                reason,
                ..
            } => Err(Unusable::ours(reason)),
            result => Ok(result),
        }
    }

    fn finding(&self, case: Case, answer: Answer, result: TestResult) -> Finding {
        let config = &self.candidate.context.suite.config;
        let (task, group) = self.home(&answer);
        let folder = group
            .map_or(config.tasks[task].folder(), |group| {
                config.groups[group].folder()
            })
            .to_owned();
        let (features, must_print) = (self.generator.features(&case), mention_pattern(&answer));
        Finding {
            task,
            folder,
            case,
            answer,
            must_print,
            result,
            features,
            occurrences: 1,
        }
    }
}

fn mention_pattern(answer: &Answer) -> Option<String> {
    answer
        .mention
        .as_ref()
        .map(|word| format!(r"\b{}\b", regex::escape(word)))
}
