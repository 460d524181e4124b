//! The steps from a hand-in to a program that is ready to run.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use grade_common::{Digest, Unusable};
use grade_results::Excerpt;
use grade_sandbox::{Ending, Entry, Intent, Job, Limits, Outcome, Tree};
use grade_suite::{Words, entry, template};

use super::bulk::Withheld;
use super::products;
use crate::attribution::{self, Clearance, Incident, Investigation};
use crate::command::Command;
use crate::context::Context;
use crate::endings::describe_ending;
use crate::program::Program;
use crate::runner::{Order, Runner};
use crate::runtime::FastStarter;
use crate::tenant::Tenant;
use crate::triage::Reason;
use crate::{excerpt, runtime};

const LIMITS: Limits = Limits {
    cpu: Duration::from_secs(120),
    wall: Duration::from_secs(240),
    memory: 2048 << 20,
    output: 8 << 20,
    disk: 1024 << 20,
    processes: 512,
};

/// For `make` to list its targets.
const LISTING_TIME: Duration = Duration::from_secs(10);

/// A program that is ready to run.
pub struct Built {
    pub tree: Arc<Tree>,
    /// What `{built}` stands for.
    pub executable: String,
    /// What `{main-class}` stands for.
    pub main_class: String,
    /// Made when its first job is known.
    pub fast_starter: OnceLock<FastStarter>,
    /// What of the hand-in `tree` lacks.
    pub withheld: Withheld,
    pub warnings: Option<Excerpt>,
}

/// The files before and after the build command.
struct Compiled {
    sources: Arc<Tree>,
    product: Arc<Tree>,
    warnings: Option<Excerpt>,
}

/// Why there is no program to run.
#[derive(Clone)]
pub struct Failure {
    pub unusable: Unusable,
    pub log: Option<Excerpt>,
    /// The build command has just refused the submission, and would again.
    pub is_lasting: bool,
}

impl From<Unusable> for Failure {
    fn from(unusable: Unusable) -> Self {
        Self {
            unusable,
            log: None,
            is_lasting: false,
        }
    }
}

/// The trees that precompiling gave, by a digest of how, for the programs of one submission.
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
    pub fn build(&mut self) -> Result<Built, Failure> {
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
                // It only saves time, so a submission that defeats it goes on without.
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

    /// The files of a program that has no build.
    fn runnable_files(&self) -> Result<Arc<Tree>, Unusable> {
        let handed_in = &self.program.tree;
        if self.withheld.is_empty()
            && handed_in.cut_short().next().is_none()
            && !products::has_binaries(handed_in)
        {
            return Ok(Arc::clone(handed_in));
        }
        let mut tree = self.withheld.applied_to(handed_in)?;
        products::backdate_binaries(&mut tree);
        Ok(Arc::new(tree))
    }

    /// The files that the build `job` starts from.
    fn sources(&mut self, command: &Command, job: &Job) -> Result<Arc<Tree>, Unusable> {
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
            job.argv.extend(products::LISTING_FLAGS.map(str::to_owned));
            let listing = self.runner.run(Order {
                tenant: self.tenant,
                task: 0,
                access: &command.access,
                tree: &tree,
                job: &job,
            })?;
            targets = products::listed_targets(&String::from_utf8_lossy(&listing.stdout));
        }
        let mut tree = Tree::clone(&tree);
        products::retire(&mut tree, self.program, &targets);
        Ok(Arc::new(tree))
    }

    fn compile(&mut self, command: &Command) -> Result<Compiled, Failure> {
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
            let order = Order {
                tenant: self.tenant,
                task: 0,
                access: &command.access,
                tree: &sources,
                job: &job,
            };
            let outcome = match command.fast_build(&sources, &job) {
                Some(start) if self.context.options.allows_fast_starts() => {
                    self.context.compiler.run(self.runner, order, &start)?
                }
                _ => self.runner.run(order)?,
            };
            let product = match &outcome.ending {
                Ending::Exited(0) => self.product()?,
                ending => Err(describe_ending(ending, &LIMITS)),
            };
            // A build can also succeed without sources that it would have found.
            let is_in_doubt = matches!(outcome.ending, Ending::Exited(1..) | Ending::Signalled(_))
                || !self.withheld.is_empty();
            let trace = if is_in_doubt {
                self.runner
                    .trace(order, None)?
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
                        self.failure(&incident, order, &format!("the build `{line}` {problem}"))?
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
        order: Order<'_>,
        complaint: &str,
    ) -> Result<Failure, Unusable> {
        let Incident {
            host,
            command,
            tree,
            outcome,
            ..
        } = *incident;
        let mut investigation = Investigation::open(incident);
        investigation.find_needed_libraries(host, self.runner, order, None)?;
        if !investigation.suspects().is_empty() {
            let harmless =
                attribution::suspects_of_empty_program(host, command, self.runner, order)?;
            investigation.compare_with(&harmless, &Clearance::EmptyProgram);
        }
        let unusable = match (
            &outcome.ending,
            investigation.fault(host.mechanisms.level()),
        ) {
            (Ending::NotStarted(reason), _) => {
                attribution::not_started(host, command, tree, order.job, reason)
            }
            (_, Some(fault)) => Unusable::ours(format!("the build {fault}")),
            (_, None) => Unusable::theirs(complaint),
        };
        let printed = [outcome.stdout.as_slice(), &outcome.stderr].concat();
        Ok(Failure {
            is_lasting: !unusable.is_ours && has_refused(outcome),
            unusable,
            log: Some(excerpt::ends(&printed)),
        })
    }

    /// What the last job left, or what is wrong with it.
    fn product(&mut self) -> Result<Result<Arc<Tree>, String>, Unusable> {
        Ok(match self.runner.snapshot()? {
            Ok(tree) if tree.has_folder(&self.program.entry.folder) => Ok(Arc::new(tree)),
            Ok(_) => Err("removed its own folder".to_owned()),
            Err(problem) => Err(format!("left a folder that cannot be used: {problem}")),
        })
    }

    /// Programs that start from the same files in the same folder share the work.
    fn precompile(&mut self, words: Vec<String>, tree: &Arc<Tree>) -> Option<Arc<Tree>> {
        let Program {
            command,
            entry,
            start,
            ..
        } = self.program;
        // With the tests' disk it can use the cell that they will.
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
                .run(Order {
                    tenant: self.tenant,
                    task: 0,
                    access: &command.access,
                    tree,
                    job: &job,
                })
                .ok()?;
            (outcome.ending == Ending::Exited(0)).then(|| self.product().ok()?.ok())?
        };
        known.entry(how).or_insert_with(run).clone()
    }
}

/// A step that was killed from outside shows in a shell's code, or in what `make` or a compiler says.
fn has_refused(outcome: &Outcome) -> bool {
    let said = String::from_utf8_lossy(&outcome.stderr);
    let was_killed = ["Killed", "Terminated"]
        .iter()
        .any(|word| said.contains(word));
    matches!(outcome.ending, Ending::Exited(1..128)) && !was_killed
}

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
