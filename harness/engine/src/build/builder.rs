//! Turns a submission's files into a program that is ready to run.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use grade_common::{Digest, Unusable};
use grade_results::Excerpt;
use grade_sandbox::{Ending, Entry, Intent, Job, Limits, Outcome, Tree, UnreadableTree};
use grade_suite::{Words, entry, template};

use super::old_products;
use super::withheld::Withheld;
use crate::attribution::{self, Clearance, Incident, Investigation};
use crate::build::program::Program;
use crate::context::Context;
use crate::execute::command::Command;
use crate::execute::runner::{JobRequest, Runner};
use crate::execute::tenant::Tenant;
use crate::judge::endings::describe_ending;
use crate::judge::excerpt;
use crate::run_error::RunError;
use crate::runtime;
use crate::runtime::FastStarter;
use crate::triage::Reason;

/// The limits of every build command.
const LIMITS: Limits = Limits {
    cpu: Duration::from_secs(120),
    wall: Duration::from_secs(240),
    memory: 2048 << 20,
    output: 8 << 20,
    disk: 1024 << 20,
    processes: 512,
};

/// The time limit for the dry run in which `make` lists its targets.
const LISTING_TIME: Duration = Duration::from_secs(10);

/// A program that is ready to run.
pub struct Built {
    pub tree: Arc<Tree>,
    /// The value of the placeholder `{built}`.
    pub executable: String,
    /// The value of the placeholder `{main-class}`.
    pub main_class: String,
    /// Chooses the program's fast starts. It is made from the first test's job.
    pub fast_starter: OnceLock<FastStarter>,
    /// The large files and folders of the submission that `tree` does not have.
    pub withheld: Withheld,
    /// The standard error of the successful build.
    pub warnings: Option<Excerpt>,
}

/// The files before and after the build command.
struct Compiled {
    sources: Arc<Tree>,
    product: Arc<Tree>,
    warnings: Option<Excerpt>,
}

/// The reason why a build gave no program.
#[derive(Clone)]
pub struct BuildFailure {
    pub error: RunError,
    pub log: Option<Excerpt>,
    /// This is true if the same build would fail again, so that the failure may be cached.
    pub is_reproducible: bool,
}

/// A problem with the outcome of a build command. Its text completes "the build ...".
#[derive(Debug, thiserror::Error)]
enum BadProduct {
    /// The text comes from [`describe_ending`].
    #[error("{0}")]
    Ended(String),
    #[error("removed its own folder")]
    FolderRemoved,
    #[error("left a folder that cannot be used: {0}")]
    Unreadable(UnreadableTree),
}

impl<E: Into<RunError>> From<E> for BuildFailure {
    fn from(error: E) -> Self {
        Self {
            error: error.into(),
            log: None,
            is_reproducible: false,
        }
    }
}

/// The precompiled files of one submission's programs, by a digest of the command that made them.
#[derive(Default)]
pub struct Precompiled(Mutex<HashMap<String, Option<Arc<Tree>>>>);

/// One build of one program.
pub struct Builder<'a, 'r> {
    pub context: Context<'a>,
    pub runner: &'a mut Runner<'r>,
    pub tenant: Tenant,
    pub program: &'a Program,
    pub precompiled: &'a Precompiled,
    pub withheld: &'a mut Withheld,
}

impl Builder<'_, '_> {
    /// Runs the build command if there is one, finds the executable, and precompiles scripts.
    pub fn build(&mut self) -> Result<Built, BuildFailure> {
        let program = self.program;
        let Compiled {
            sources,
            product: mut tree,
            warnings,
        } = match &program.build {
            Some(command) => self.compile(command)?,
            None => {
                let tree = self.runnable_files()?;
                Compiled {
                    sources: Arc::clone(&tree),
                    product: tree,
                    warnings: None,
                }
            }
        };
        let mut executable = String::new();
        if program.start.command.mentions("built") {
            executable = find_executable(program, &sources, &tree)?;
        }

        let (command, folder) = (&program.command, &program.entry.folder);
        if let Some((runtime, tool)) = command.runtime().zip(command.tool.as_ref()) {
            let value = |name: &str| {
                program
                    .placeholder(name)
                    .or((name == "built").then_some(executable.as_str().into()))
            };
            let words = command.filled(&Words::default(), |name| program.list(name), value);
            if let Some(words) = runtime.precompilation(tool, &tree, folder, &words) {
                // Precompiling only saves time, so the program runs without it if it fails.
                tree = self.precompile(words, &tree).unwrap_or(tree);
            }
        }
        let stem = program.placeholder("entry-stem").unwrap_or_default();
        let main_class = runtime::main_class(&sources, &tree, folder, &stem);
        Ok(Built {
            tree,
            executable,
            main_class,
            fast_starter: OnceLock::new(),
            withheld: self.withheld.clone(),
            warnings,
        })
    }

    /// Returns the files of a program that has no build command.
    fn runnable_files(&self) -> Result<Arc<Tree>, Unusable> {
        let handed_in = &self.program.tree;
        if self.withheld.is_empty()
            && handed_in.cut_short().next().is_none()
            && !old_products::has_binaries(handed_in)
        {
            return Ok(Arc::clone(handed_in));
        }
        let mut tree = self.withheld.applied_to(handed_in)?;
        old_products::backdate_binaries(&mut tree);
        Ok(Arc::new(tree))
    }

    /// Returns the files that the build `job` starts from, without the products of earlier builds.
    fn sources(&mut self, command: &Command, job: &Job) -> Result<Arc<Tree>, RunError> {
        let tree = Arc::new(self.withheld.applied_to(&self.program.tree)?);
        let mut targets = Vec::new();
        if command
            .tool
            .as_ref()
            .is_some_and(|tool| tool.version.starts_with("GNU Make"))
        {
            let mut job = Job {
                limits: Limits {
                    cpu: LISTING_TIME,
                    wall: LISTING_TIME,
                    ..LIMITS
                },
                ..job.clone()
            };
            job.argv
                .extend(old_products::LISTING_FLAGS.map(str::to_owned));
            let listing = self.runner.run(JobRequest {
                tenant: self.tenant,
                task: 0,
                access: &command.access,
                tree: &tree,
                job: &job,
                stack_bytes: None,
            })?;
            targets = old_products::listed_targets(&String::from_utf8_lossy(&listing.stdout));
        }
        let mut tree = Tree::clone(&tree);
        old_products::invalidate(&mut tree, self.program, &targets);
        Ok(Arc::new(tree))
    }

    /// Runs the build command. It runs again if it needed withheld files, or if a runtime's
    /// announcement of our options may have confused it.
    fn compile(&mut self, command: &Command) -> Result<Compiled, BuildFailure> {
        let program = self.program;
        let words = command.filled(
            &Words::default(),
            |name| program.list(name),
            |name| program.placeholder(name),
        );
        let line = template::command_line(&words);
        let mut job = command.job(words, &program.entry.folder, LIMITS);
        loop {
            let sources = self.sources(command, &job)?;
            let request = JobRequest {
                tenant: self.tenant,
                task: 0,
                access: &command.access,
                tree: &sources,
                job: &job,
                stack_bytes: None,
            };
            let outcome = match command.fast_build(&sources, &job) {
                Some(start) if self.context.options.allows_fast_starts() => {
                    self.context.compiler.run(self.runner, request, &start)?
                }
                _ => self.runner.run(request)?,
            };
            let product = match &outcome.ending {
                Ending::Exited(0) => self.product()?,
                ending => Err(BadProduct::Ended(describe_ending(ending, &LIMITS))),
            };
            // A successful build is traced too if files were withheld, because a wildcard such as
            // `*.c` silently leaves out sources that are not there.
            let is_in_doubt = matches!(outcome.ending, Ending::Exited(1..) | Ending::Signalled(_))
                || !self.withheld.is_empty();
            let trace = if is_in_doubt {
                self.runner
                    .trace(request, None)?
                    .and_then(|traced| traced.trace)
            } else {
                None
            };
            let needed = match (&product, &trace) {
                (Ok(_), None) => self.withheld.folders(&program.tree),
                (Ok(_), Some(trace)) => {
                    self.withheld
                        .reached(&program.tree, Some(trace), Intent::Read)
                }
                (Err(_), trace) => {
                    self.withheld
                        .reached(&program.tree, trace.as_deref(), Intent::Look)
                }
            };
            let may_have_misled =
                product.is_err() && runtime::may_mislead(command.runtime(), trace.as_deref());
            let mut unannounced = job.clone();
            if may_have_misled && runtime::remove_announced_variables(&mut unannounced) {
                job = unannounced;
                Reason::OptionsAnnounced.log(format_args!("Build"));
                continue;
            }
            if !self.withheld.give_up(&needed) {
                return match product {
                    Ok(product) => Ok(Compiled {
                        sources,
                        product,
                        warnings: (!outcome.stderr.trim_ascii().is_empty())
                            .then(|| excerpt::ends(&outcome.stderr)),
                    }),
                    Err(problem) => Err({
                        let incident = Incident {
                            host: self.context.host,
                            command,
                            tree: &sources,
                            outcome: &outcome,
                            trace: trace.as_deref(),
                        };
                        self.failure(&incident, request, &format!("the build `{line}` {problem}"))?
                    }),
                };
            }
            Reason::FilesWithheld.log(format_args!("Build"));
        }
    }

    /// Explains a failed build. `complaint` is the reason, unless the machine is at fault.
    fn failure(
        &mut self,
        incident: &Incident<'_>,
        request: JobRequest<'_>,
        complaint: &str,
    ) -> Result<BuildFailure, RunError> {
        let Incident {
            host,
            command,
            tree,
            outcome,
            ..
        } = *incident;
        let mut investigation = Investigation::open(incident);
        investigation.find_needed_libraries(host, self.runner, request, None)?;
        if !investigation.suspects().is_empty() {
            let harmless =
                attribution::suspects_of_empty_program(host, command, self.runner, request)?;
            investigation.compare_with(&harmless, &Clearance::EmptyProgram);
        }
        let unusable = match (
            &outcome.ending,
            investigation.fault(host.mechanisms.level()),
        ) {
            (Ending::NotStarted(reason), _) => {
                attribution::not_started(host, command, tree, request.job, reason)
            }
            (_, Some(fault)) => Unusable::ours(format!("the build {fault}")),
            (_, None) => Unusable::theirs(complaint),
        };
        let printed = [outcome.stdout.as_slice(), &outcome.stderr].concat();
        Ok(BuildFailure {
            is_reproducible: !unusable.is_ours && has_refused(outcome),
            error: unusable.into(),
            log: Some(excerpt::ends(&printed)),
        })
    }

    /// Returns the files that the last job left, or the reason why they cannot be used.
    fn product(&mut self) -> Result<Result<Arc<Tree>, BadProduct>, RunError> {
        Ok(match self.runner.read_tree()? {
            Ok(tree) if tree.has_folder(&self.program.entry.folder) => Ok(Arc::new(tree)),
            Ok(_) => Err(BadProduct::FolderRemoved),
            Err(problem) => Err(BadProduct::Unreadable(problem)),
        })
    }

    /// Runs the precompilation command. Programs with the same files and folder share one run.
    fn precompile(&mut self, words: Vec<String>, tree: &Arc<Tree>) -> Option<Arc<Tree>> {
        let Program {
            command,
            entry,
            start,
            ..
        } = self.program;
        // With the same disk limit as the tests, this job can use the same sandbox.
        let Context {
            options,
            task_rules,
            ..
        } = self.context;
        let disk = options.limits(task_rules.first()?).disk;
        let job = command.job(words, &entry.folder, Limits { disk, ..LIMITS });
        let built_from = start.build.as_ref().map(|_| self.program.identity());
        let how = Digest::default()
            .value(&(&job.argv, &job.folder, built_from, &*self.withheld))
            .finish();
        let mut known = self
            .precompiled
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let run = || {
            let outcome = self
                .runner
                .run(JobRequest {
                    tenant: self.tenant,
                    task: 0,
                    access: &command.access,
                    tree,
                    job: &job,
                    stack_bytes: None,
                })
                .ok()?;
            (outcome.ending == Ending::Exited(0)).then(|| self.product().ok()?.ok())?
        };
        known.entry(how).or_insert_with(run).clone()
    }
}

/// Returns true if the build failed by itself. If something killed one of its steps, a shell exits
/// with 128 or more, and `make` or the compiler driver reports the signal.
fn has_refused(outcome: &Outcome) -> bool {
    let said = String::from_utf8_lossy(&outcome.stderr);
    let was_killed = ["Killed", "Terminated"]
        .iter()
        .any(|word| said.contains(word));
    matches!(outcome.ending, Ending::Exited(1..128)) && !was_killed
}

/// Returns the executable that the suite names, or else the only new executable that the build
/// made.
fn find_executable(program: &Program, sources: &Tree, built: &Tree) -> Result<String, Unusable> {
    let folder = &program.entry.folder;
    let named = program.start.executable.as_ref();
    if let Some(name) = named.filter(|name| built.get(&entry::join(folder, name)).is_some()) {
        return Ok(format!("./{name}"));
    }
    let prefix = entry::join(folder, "");
    let is_new_program = |path: &str, entry: &Entry| {
        matches!(
            entry,
            Entry::File {
                executable: true,
                ..
            }
        ) && sources.get(path) != Some(entry)
    };
    let made: Vec<&str> = built
        .entries()
        .filter(|(path, entry)| is_new_program(path, entry))
        .filter_map(|(path, _)| path.strip_prefix(&prefix))
        .filter(|path| !path.ends_with(".o") && !path.ends_with(".so"))
        .collect();
    let wanted = named
        .map(|name| format!("; name the program {name}"))
        .unwrap_or_default();
    match made[..] {
        [name] => Ok(format!("./{name}")),
        [] => Err(Unusable::theirs(format!(
            "the build made no executable{wanted}"
        ))),
        _ => Err(Unusable::theirs(format!(
            "the build made several executables ({}){wanted}",
            made.join(", ")
        ))),
    }
}
