//! Finds a submission's program for one task: its entry point, its build command and its start
//! command.

use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;

use grade_common::{ChosenEntry, Digest, Submission, Unusable};
use grade_sandbox::Tree;
use grade_suite::entry::{self, EntryPoint};
use grade_suite::{Config, Start, Task, template};

use crate::build::overlay;
use crate::context::Context;
use crate::execute::command::Command;
use crate::host::Host;

/// A program that has been found, and not yet built.
pub struct Program {
    pub entry: EntryPoint,
    pub command: Command,
    pub build: Option<Command>,
    /// The words of the placeholder `{sources}`.
    sources: Vec<String>,
    pub start: Start,
    /// The submission as it was handed in, with any files of the teacher's.
    pub tree: Arc<Tree>,
    /// A digest of the joined files. It is set only if the teacher supplies files.
    joined: Option<String>,
    /// The paths in `tree` of files that only the teacher has supplied.
    teachers_files: HashSet<String>,
}

impl Program {
    /// Finds the submission's program for the task at `index`, or else the task's reference.
    pub fn locate(
        context: Context<'_>,
        index: usize,
        submission: &Submission,
    ) -> Result<Self, Unusable> {
        let (host, config) = (context.host, &context.suite.config);
        let task = &config.tasks[index];
        if let Some(words) = &task.command {
            let command = Command::for_submission(host, words, &[])?;
            return Ok(Self::new(
                Start::default(),
                Arc::default(),
                EntryPoint::default(),
                command,
                None,
            ));
        }
        if submission.is_reference() || task.start.is_empty() {
            return Self::reference(host, task);
        }
        let (mut tree, mut joined) = (submission.files()?, None);
        let mut teachers_files = HashSet::new();
        if task.around.is_some() || task.over.is_some() {
            let own = Arc::clone(&tree);
            tree = Arc::new(overlay::joined(&tree, task, host.suite_folder.as_deref())?);
            joined = Some(Submission::new("", Ok(Arc::clone(&tree))).digest());
            teachers_files = added_files(&own, &tree);
        }
        let starts = config.starts_with_entries(index, &tree, submission.entries());
        let found = starts
            .iter()
            .find_map(|start| Some((start, entry::find(&tree, start)?)));
        let (start, entry) = found.ok_or_else(|| no_entry_point(config, index, &starts, &tree))?;
        // The product of a build may be a script that needs one of the suite's tools.
        let suite_tools = context
            .suite
            .config
            .tools
            .keys()
            .filter(|_| start.command.mentions("built"));
        let helpers: Vec<_> = suite_tools
            .filter_map(|name| host.tool(name).ok())
            .collect();
        let build = start
            .build
            .as_ref()
            .map(|words| Command::for_submission(host, words, &helpers))
            .transpose()?;
        let command = Command::for_submission(host, &start.command, &helpers)?;
        Ok(Self {
            joined,
            teachers_files,
            ..Self::new(start.clone(), tree, entry, command, build)
        })
    }

    fn reference(host: &Host, task: &Task) -> Result<Self, Unusable> {
        let missing = || {
            Unusable::ours(format!(
                "task {:?} has no reference; add a `reference` command",
                task.name
            ))
        };
        let command = Command::trusted(host, task.reference.as_ref().ok_or_else(missing)?)?;
        Ok(Self::new(
            Start::default(),
            Arc::default(),
            EntryPoint::default(),
            command,
            None,
        ))
    }

    fn new(
        start: Start,
        tree: Arc<Tree>,
        entry: EntryPoint,
        command: Command,
        build: Option<Command>,
    ) -> Self {
        let extension = entry
            .name
            .rfind('.')
            .map_or(entry.name.as_str(), |dot| &entry.name[dot..]);
        let sources =
            entry::files_in(&tree, &entry.folder).filter(|name| name.ends_with(extension));
        let sources = sources.map(|name| as_argument(name).into_owned()).collect();
        Self {
            entry,
            command,
            build,
            sources,
            start,
            tree,
            joined: None,
            teachers_files: HashSet::new(),
        }
    }

    /// Returns true if the file at `path` is the teacher's and not the student's.
    pub fn is_teachers_file(&self, path: &str) -> bool {
        self.teachers_files.contains(path)
    }

    /// Returns a digest that is equal for two programs of one submission that are built and started
    /// alike.
    pub fn identity(&self) -> String {
        Digest::default()
            .value(&(&self.start, &self.command.words, &self.joined))
            .finish()
    }

    /// Returns a digest of the program's commands and of all that they may read.
    pub fn fingerprint(&self, host: &Host) -> String {
        let mut digest = Digest::default();
        digest.value(&(&self.start, &self.joined));
        self.build
            .iter()
            .chain([&self.command])
            .for_each(|command| command.stamp(host, &mut digest));
        digest.finish()
    }

    /// Returns the words of a placeholder that stands for several, such as `{sources}`.
    pub fn list(&self, name: &str) -> Option<Vec<String>> {
        (name == "sources").then(|| self.sources.clone())
    }

    /// Returns the value of a placeholder that depends on the entry point, such as `{entry}`.
    pub fn placeholder(&self, name: &str) -> Option<Cow<'_, str>> {
        let entry = self.entry.name.as_str();
        match name {
            "entry" => Some(as_argument(entry)),
            "entry-stem" => Some(as_argument(
                entry.rsplit_once('.').map_or(entry, |(stem, _)| stem),
            )),
            _ => None,
        }
    }
}

/// Returns the paths in `joined` whose file names `own` does not have. Only names are compared,
/// because joining may move files to another folder.
fn added_files(own: &Tree, joined: &Tree) -> HashSet<String> {
    fn name_of(path: &str) -> &str {
        path.rsplit('/').next().unwrap_or(path)
    }
    let own_names: HashSet<_> = own.entries().map(|(path, _)| name_of(path)).collect();
    let paths = joined.files().map(|(path, _)| path);
    let added = paths.filter(|path| !own_names.contains(name_of(path)));
    added.map(str::to_owned).collect()
}

fn no_entry_point(config: &Config, task: usize, starts: &[Start], tree: &Tree) -> Unusable {
    let names: Vec<_> = starts
        .iter()
        .filter_map(|start| start.entry.as_deref())
        .collect();
    let mut reason = format!("the submission has no {}", names.join(" or "));
    if let Some(file) = config.likely_entry(task, tree) {
        let several = config
            .tasks
            .iter()
            .filter(|task| !task.start.is_empty())
            .count()
            > 1;
        let choice = ChosenEntry {
            task: several.then(|| config.tasks[task].name.clone()),
            file: file.clone(),
        };
        let flag = template::command_line(&["--entry".to_owned(), choice.to_string()]);
        reason += &format!("; if {file} is meant, rename it, or grade with {flag}");
    }
    Unusable::theirs(reason)
}

/// Puts `./` before a file name that a tool would take for an option, or `javac` for an `@file`.
fn as_argument(name: &str) -> Cow<'_, str> {
    if name.starts_with(['-', '@']) {
        format!("./{name}").into()
    } else {
        name.into()
    }
}
