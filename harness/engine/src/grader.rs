//! A suite together with the machine that runs it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, RwLock};

use grade_results::TestResult;
use grade_sandbox::{Limits, Mechanisms, Tree};
use walkdir::WalkDir;

use crate::attempt::Candidate;
use crate::digest::Digest;
use crate::program::Program;
use crate::suite::{Amount, Config, LimitSettings, Rules, Test};
use crate::toolchain::{self, Tool};
use crate::worker::Worker;
use crate::{Submission, Suite, Toolchains, Unusable, cache, judge, program};

#[derive(Debug, Clone, Default)]
pub struct Options {
    pub jobs: usize,
    /// In place of the suite's limits.
    pub timeout: Option<Amount>,
    pub memory: Option<Amount>,
    pub cold: bool,
    /// How often each test runs; 0 counts as 1.
    pub repeat: usize,
    pub cache: Option<PathBuf>,
    pub caches_verdicts: bool,
    /// As found by [`Mechanisms::probe`].
    pub mechanisms: Mechanisms,
    /// What submissions must not read, besides the suite, the cache, the home folder and `grade`.
    pub secret: Vec<PathBuf>,
}

pub struct Grader {
    pub suite: Suite,
    pub(crate) options: Options,
    pub(crate) executable: PathBuf,
    pub(crate) readable: Vec<PathBuf>,
    pub(crate) secret: Vec<PathBuf>,
    pub(crate) task_rules: Vec<Arc<Rules>>,
    pub(crate) no_files: Arc<Tree>,
    /// Shared by running jobs, and held alone by one that must not be starved.
    pub(crate) machine: RwLock<()>,
    /// A digest of what can change a verdict, apart from the submission and the test.
    pub(crate) circumstances: String,
    toolchains: Toolchains,
    suite_folder: Option<PathBuf>,
}

impl Grader {
    pub fn new(suite: Suite, options: Options) -> std::io::Result<Self> {
        let executable = std::env::current_exe()?.canonicalize()?;
        let suite_folder = suite.store.folder().map(Path::canonicalize).transpose()?;
        let from_suite = |path: &PathBuf| suite_folder.as_deref().unwrap_or(Path::new("/")).join(path);
        let readable: Vec<_> = suite.config.read.iter().map(from_suite).collect();
        let ours = [Some(executable.clone()), suite_folder.clone(), options.cache.clone(), std::env::home_dir()];
        let secret = ours.into_iter().flatten().chain(toolchain::on_path("grade")).chain(options.secret.clone());
        let secret = secret.filter_map(|path| std::path::absolute(path).ok()).collect();
        options.cache.as_deref().filter(|_| options.caches_verdicts).inspect(|cache| cache::prune(cache));

        let mut digest = Digest::default();
        digest.stamp(&executable).value(&(options.mechanisms, options.timeout, options.memory));
        for entry in readable.iter().flat_map(|path| WalkDir::new(path).sort_by_file_name()).flatten() {
            digest.stamp(entry.path());
        }
        Ok(Self {
            task_rules: (0..suite.config.tasks.len())
                .map(|task| Arc::new(suite.config.rules_for(task, None)))
                .collect(),
            toolchains: Toolchains::new(options.cache.as_deref().filter(|_| options.caches_verdicts)),
            circumstances: digest.finish(),
            no_files: Arc::default(),
            machine: RwLock::default(),
            suite,
            options,
            executable,
            readable,
            secret,
            suite_folder,
        })
    }

    /// Whether a path inside a submission's folder is ours, and must not be copied with it.
    pub fn secret_filter(&self) -> impl Fn(&Path) -> bool + Sync + '_ {
        let secret: Vec<_> = self.secret.iter().filter_map(|path| path.canonicalize().ok()).collect();
        move |path| {
            let in_suite = self.suite_folder.as_ref().and_then(|folder| path.strip_prefix(folder).ok()?.to_str());
            let is_test_file = |path| path == crate::suite::CONFIG_FILE || self.suite.owner_of(path).is_some();
            secret.iter().any(|secret| secret == path) || in_suite.is_some_and(is_test_file)
        }
    }

    pub(crate) fn tool(&self, name: &str) -> Result<Arc<Tool>, Unusable> {
        let preferred = self.suite.config.tools.get(name).map_or(&[][..], Vec::as_slice);
        self.toolchains.find(name, preferred).map_err(Unusable::ours)
    }

    pub(crate) fn limits(&self, rules: &Rules) -> Limits {
        let Options { timeout: time, memory, .. } = self.options;
        let suite = LimitSettings { wall: rules.limits.wall.filter(|_| time.is_none()), ..rules.limits };
        LimitSettings { time, memory, ..LimitSettings::default() }.or(suite).resolve()
    }

    /// Locates the programs that `tasks` need. Tasks that start alike share one, and so one build.
    pub(crate) fn candidate(&self, submission: Submission, tasks: impl IntoIterator<Item = usize>) -> Candidate {
        let config = &self.suite.config;
        let mut programs: Vec<Option<Result<Arc<Program>, Unusable>>> = vec![None; config.tasks.len()];
        for stage in tasks.into_iter().flat_map(|task| config.stages(task)) {
            if programs[stage].is_none() {
                let located = Program::locate(self, &config.tasks[stage], &submission).map(|program| {
                    let mut known = programs.iter().flatten().flatten();
                    known.find(|it| it.fingerprint == program.fingerprint).cloned().unwrap_or_else(|| Arc::new(program))
                });
                programs[stage] = Some(located);
            }
        }
        Candidate { submission, programs }
    }

    /// Runs one test afresh, and keeps its details even if it passes.
    pub fn show(&self, submission: Submission, test: &Test) -> std::io::Result<grade_results::Results> {
        let candidate = self.candidate(submission, [test.task]);
        let examine = |worker: &mut Worker<'_>| -> Result<TestResult, Unusable> {
            let question = self.suite.question(test).map_err(Unusable::ours)?;
            let attempt = candidate.attempt(worker, &question, false)?;
            Ok(judge::judge(worker, &question, &attempt, true))
        };
        let judged = self.on_workers(1, |worker| examine(worker).unwrap_or_else(judge::not_run))?;
        Ok(self.results(&candidate, &[test], judged))
    }
}

impl Config {
    /// The paths of the entry points that this suite finds in `tree`, and how many it looks for.
    pub fn entry_points(&self, tree: &Tree) -> (Vec<String>, usize) {
        let tasks = || self.tasks.iter().filter(|task| !task.start.is_empty());
        let found = tasks().filter_map(|task| task.start.iter().find_map(|start| program::entry::find(tree, start)));
        (found.map(|entry| entry.path()).collect(), tasks().count())
    }
}
