//! Builds a submission, once.

use std::sync::Arc;
use std::time::Duration;

use grade_results::Excerpt;
use grade_sandbox::{Ending, Entry, Job, Limits, Tree, WarmStart};

use super::{Command, Program, entry, python};
use crate::judge::{describe_ending, excerpt};
use crate::suite::Words;
use crate::toolchain::Kind;
use crate::worker::Worker;
use crate::{Unusable, template};

const LIMITS: Limits = Limits {
    cpu: Duration::from_secs(120),
    wall: Duration::from_secs(240),
    memory: 2048 << 20,
    output: 8 << 20,
    disk: 256 << 20,
    processes: 512,
};

/// A program that is ready to run.
pub struct Built {
    pub tree: Arc<Tree>,
    /// What `{built}` stands for.
    pub executable: String,
    /// What `{main-class}` stands for.
    pub main_class: String,
    pub warm: Option<WarmStart>,
}

#[derive(Clone)]
pub struct Failure {
    pub unusable: Unusable,
    pub log: Option<Excerpt>,
}

impl From<Unusable> for Failure {
    fn from(unusable: Unusable) -> Self {
        Self { unusable, log: None }
    }
}

pub fn build(program: &Program, worker: &mut Worker<'_>) -> Result<Built, Failure> {
    let mut tree = Arc::clone(&program.tree);
    let mut executable = String::new();
    if let Some(command) = &program.build {
        let words = command.words(&Words::default(), &program.sources, |name| program.placeholder(name));
        tree = run(command, words, &tree, program, worker)?;
        if program.start.command.mentions("built") {
            executable = find_executable(program, &tree)?;
        }
    }

    let mut warm = None;
    if let Kind::Python { can_start_warm: true } = program.command.kind() {
        let value = |name: &str| program.placeholder(name).or((name == "built").then_some(executable.as_str().into()));
        let words = program.command.words(&Words::default(), &program.sources, value);
        let script = python::script_index(&words);
        warm = script.filter(|_| !program.command.is_trusted).map(|index| python::warm_start(&tree, index));
        let modules = python::modules(&tree, &program.entry.folder).map(|(path, _)| path.to_owned());
        let modules: Vec<_> = modules.filter(|path| script.is_none_or(|index| *path != words[index])).collect();
        if !modules.is_empty() {
            let compile = ["python", "-I", "-S", "-c", python::PRECOMPILE].map(str::to_owned);
            let words = compile.into_iter().chain(modules).collect();
            // Bytecode only saves time, so a submission that defeats the compiler goes on without it.
            tree = run(&program.command, words, &tree, program, worker).unwrap_or(tree);
        }
    }
    Ok(Built { main_class: find_main_class(program, &tree), tree, executable, warm })
}

fn run(
    command: &Command,
    words: Vec<String>,
    tree: &Arc<Tree>,
    program: &Program,
    worker: &mut Worker<'_>,
) -> Result<Arc<Tree>, Failure> {
    let line = template::command_line(&words);
    let job = Job {
        argv: command.argv(words, &LIMITS),
        env: command.env.clone(),
        folder: program.entry.folder.clone(),
        files: Vec::new(),
        stdin: Default::default(),
        output_file: None,
        limits: LIMITS,
        warm: None,
    };
    let outcome = worker.run(0, command, tree, &job)?;
    let problem = match &outcome.ending {
        Ending::Exited(0) => match worker.snapshot()? {
            Ok(tree) if tree.has_folder(&job.folder) => return Ok(Arc::new(tree)),
            Ok(_) => "removed its own folder".to_owned(),
            Err(problem) => format!("left a folder that cannot be used: {problem}"),
        },
        Ending::NotStarted(reason) if command.tool.is_some() => {
            return Err(Unusable::ours(format!("`{line}` could not be started: {reason}")).into());
        }
        ending => describe_ending(ending, &LIMITS),
    };
    let log = [outcome.stdout.as_slice(), &outcome.stderr].concat();
    let unusable = match missing_tool(&log) {
        Some(tool) => Unusable::ours(format!("the build needs {tool}, which this machine lacks; install it")),
        None => Unusable::theirs(format!("the build `{line}` {problem}")),
    };
    Err(Failure { unusable, log: Some(excerpt::ends(&log)) })
}

/// A common build tool that the log says was not found, and that is indeed not there.
fn missing_tool(log: &[u8]) -> Option<&'static str> {
    let log = String::from_utf8_lossy(log);
    let was_missed = |tool: &&str| {
        let complaints = ["No such file or directory", "not found", "command not found", "Command not found"];
        complaints.iter().any(|complaint| log.contains(&format!(" {tool}: {complaint}")))
    };
    let is_absent =
        |tool: &&str| super::command::SYSTEM_PATH.split(':').all(|it| !std::path::Path::new(it).join(tool).exists());
    super::BUILD_TOOLS.iter().copied().filter(was_missed).find(is_absent)
}

/// `main.java` may hold `class Main`, in a package or not.
fn find_main_class(program: &Program, tree: &Tree) -> String {
    let stem = program.placeholder("entry-stem").unwrap_or_default();
    let prefix = entry::join(&program.entry.folder, "");
    let classes =
        tree.files().filter_map(|(path, _)| Some((path, path.strip_prefix(&prefix)?.strip_suffix(".class")?)));
    let named_alike =
        classes.filter(|(_, class)| class.rsplit('/').next().is_some_and(|it| it.eq_ignore_ascii_case(&stem)));
    let is_shipped = |path| program.tree.get(path) == tree.get(path);
    let best = named_alike.min_by_key(|&(path, class)| (is_shipped(path), class != stem, class.len()));
    best.map_or_else(|| stem.to_string(), |(_, class)| class.replace('/', "."))
}

fn find_executable(program: &Program, tree: &Tree) -> Result<String, Unusable> {
    let folder = &program.entry.folder;
    if let Some(name) = program.start.executable.as_ref().filter(|name| tree.get(&entry::join(folder, name)).is_some())
    {
        return Ok(format!("./{name}"));
    }
    let prefix = entry::join(folder, "");
    let made: Vec<&str> = tree
        .entries()
        .filter(|(path, entry)| {
            matches!(entry, Entry::File { executable: true, .. }) && program.tree.get(path) != Some(entry)
        })
        .filter_map(|(path, _)| path.strip_prefix(&prefix))
        .filter(|path| !path.ends_with(".o") && !path.ends_with(".so"))
        .collect();
    let wanted = program.start.executable.as_ref().map(|name| format!("; name the program {name}")).unwrap_or_default();
    match made[..] {
        [name] => Ok(format!("./{name}")),
        [] => Err(Unusable::theirs(format!("the build made no executable{wanted}"))),
        _ => Err(Unusable::theirs(format!("the build made several executables ({}){wanted}", made.join(", ")))),
    }
}
