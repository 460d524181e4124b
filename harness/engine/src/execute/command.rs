//! A command whose program has been found, with the environment and the files that it needs.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use grade_common::{Digest, Unusable};
use grade_sandbox::{Access, FastStart, Job, Limits, Tree, WORKING_FOLDER};
use grade_suite::{Words, template};

use crate::host::places::{is_executable, is_library, is_system, real};
use crate::host::tool::Tool;
use crate::host::{Host, Installed, Survey, paths_in};
use crate::runtime::{self, FastStarter, Runtime};

/// These variables are fixed, so that no verdict depends on the settings of the machine.
const ENVIRONMENT: [(&str, &str); 5] = [
    ("LANG", "C.UTF-8"),
    ("LC_ALL", "C.UTF-8"),
    ("TZ", "UTC"),
    ("USER", "student"),
    ("LOGNAME", "student"),
];
const SYSTEM_PATH: [&str; 3] = ["/usr/local/bin", "/usr/bin", "/bin"];

/// A command that is ready to have its placeholders filled in.
pub struct Command {
    pub words: Words,
    /// The installed program that the command starts. It is `None` for a file of the submission.
    pub tool: Option<Arc<Tool>>,
    pub access: Arc<Access>,
    /// This is true for a reference or a checker, which may read the suite and `grade` itself.
    pub is_trusted: bool,
    pub search_path: Vec<PathBuf>,
    env: BTreeMap<String, String>,
    /// The installed files that this command needs in addition to those that all commands get.
    own: Installed,
}

impl Command {
    /// Prepares a command that runs a submission. `helpers` are tools that it may start by name.
    pub fn for_submission(
        host: &Host,
        words: &Words,
        helpers: &[Arc<Tool>],
    ) -> Result<Self, Unusable> {
        let program = words.0.first().map_or("", String::as_str);
        let is_own_file =
            program.contains('{') || (program.contains('/') && !program.starts_with('/'));
        let tool = if is_own_file {
            None
        } else {
            Some(host.tool(program)?)
        };
        if tool
            .as_ref()
            .is_some_and(|tool| real(&tool.path) == host.executable)
        {
            return Self::trusted(host, words);
        }
        Ok(Self::new(host, words.clone(), tool, helpers))
    }

    /// Prepares the command of a reference or a checker.
    pub fn trusted(host: &Host, words: &Words) -> Result<Self, Unusable> {
        let path = |name: &str| match name {
            "grade" => Some(host.executable.to_string_lossy()),
            "tests" => host.tests_folder.as_deref().map(Path::to_string_lossy),
            "suite" => host.suite_folder.as_deref().map(Path::to_string_lossy),
            _ => None,
        };
        let words = Words(
            words
                .0
                .iter()
                .map(|word| template::fill_some(word, path))
                .collect(),
        );
        let program = template::fill(words.0.first().map_or("", String::as_str), |_| None);
        let tool = match program.as_str() {
            "grade" => host.tool(&host.executable.to_string_lossy())?,
            program => host.tool(program)?,
        };
        let mut command = Self::new(host, words, Some(Arc::clone(&tool)), &[]);
        // A script's modules and data lie beside it, so its folder is readable. The suite's own
        // files are left out here, because the cache key covers them separately.
        let is_in_suite = |path: &Path| {
            host.suite_folder
                .iter()
                .chain(&host.tests_folder)
                .any(|suite| real(path).starts_with(suite))
        };
        let named = command.words.0.iter().flat_map(|word| paths_in(word));
        let scripts = named
            .filter(|path| path.is_file() && !is_system(path) && real(path) != host.executable);
        let is_too_wide = |folder: &Path| {
            folder.iter().count() <= 2 || host.places.home.as_deref() == Some(folder)
        };
        let folders = scripts
            .filter_map(|script| script.parent().map(real))
            .filter(|folder| !is_too_wide(folder));
        command.own.readable.extend(folders.collect::<Vec<_>>());
        command.own.readable.retain(|path| !is_in_suite(path));

        let mut access = host.access(&command.own);
        access.readable.extend(
            host.suite_folder
                .iter()
                .chain(&host.tests_folder)
                .chain([&tool.path])
                .cloned(),
        );
        access
            .secret
            .retain(|secret| host.software().installed.masked.contains(secret));
        Ok(Self {
            access: Arc::new(access),
            is_trusted: true,
            ..command
        })
    }

    fn new(host: &Host, words: Words, tool: Option<Arc<Tool>>, helpers: &[Arc<Tool>]) -> Self {
        // A script, a build or an unknown tool may well start any other.
        let starts_others = tool
            .as_ref()
            .is_none_or(|tool| tool.family.is_empty() && real(&tool.path) != host.executable);
        let unshimmed = if starts_others {
            host.tools_behind_shims()
        } else {
            Vec::new()
        };
        let named_tools = || tool.iter().chain(helpers);
        let own = needs_of(host, &words, named_tools().chain(&unshimmed));

        let software = host.software();
        let folder_of = |tool: &Arc<Tool>| tool.path.parent().map(Path::to_owned);
        let is_usual =
            |folder: &PathBuf| SYSTEM_PATH.iter().any(|usual| folder == Path::new(usual));
        // The chosen tools come first on `PATH`, so that a script finds the same versions.
        let mut search_path: Vec<_> = named_tools()
            .filter_map(folder_of)
            .filter(|folder| !is_usual(folder))
            .collect();
        for folder in software
            .search_path
            .iter()
            .cloned()
            .chain(SYSTEM_PATH.map(PathBuf::from))
        {
            let real_folders = unshimmed
                .iter()
                .filter(|_| folder.ends_with("shims"))
                .filter_map(folder_of);
            for folder in real_folders.collect::<Vec<_>>().into_iter().chain([folder]) {
                search_path.extend((!search_path.contains(&folder)).then_some(folder));
            }
        }

        let mut env: BTreeMap<_, _> = software.variables.iter().cloned().collect();
        env.extend(ENVIRONMENT.map(|(name, value)| (name.to_owned(), value.to_owned())));
        env.extend(
            unshimmed
                .iter()
                .chain(named_tools())
                .flat_map(|tool| tool.env.clone()),
        );
        let folders: Vec<_> = search_path
            .iter()
            .map(|folder| folder.to_string_lossy())
            .collect();
        env.insert("PATH".to_owned(), folders.join(":"));
        let access = Arc::new(host.access(&own));
        Self {
            words,
            tool,
            access,
            is_trusted: false,
            search_path,
            env,
            own,
        }
    }

    /// Returns the runtime that the command starts directly, if it is a known one.
    pub fn runtime(&self) -> Option<&'static dyn Runtime> {
        runtime::named(&self.tool.as_ref()?.family)
    }

    /// Chooses the fast starts of the program in `tree`. `job` is a cold start of that program.
    pub fn fast_starter(&self, tree: &Tree, job: &Job) -> FastStarter {
        match self.runtime().zip(self.tool.as_ref()) {
            Some((runtime, tool)) => runtime.fast_starter(tool, tree, job, runtime::forking(tree)),
            None => runtime::forking(tree),
        }
    }

    /// Returns the fast start of a build. See [`Runtime::fast_build`].
    pub fn fast_build(&self, tree: &Tree, job: &Job) -> Option<FastStart> {
        self.runtime()?.fast_build(self.tool.as_ref()?, tree, job)
    }

    /// Adds to `digest` everything that can change what the command does, except the suite's files.
    pub fn stamp(&self, host: &Host, digest: &mut Digest) {
        digest
            .value(&(&self.words, &self.env))
            .value(&self.tool.as_ref().map(|tool| tool.fingerprint()));
        host.stamp(&self.own, digest);
    }

    /// Returns the command's words with the placeholders filled in. `arguments` replace `{args}`,
    /// or go last if there is no `{args}`. `list` gives the placeholders that stand for several
    /// words.
    pub fn filled<'a>(
        &self,
        arguments: &Words,
        list: impl Fn(&str) -> Option<Vec<String>>,
        value: impl Fn(&str) -> Option<Cow<'a, str>>,
    ) -> Vec<String> {
        let value = |name: &str| {
            if name == "dir" {
                Some(WORKING_FOLDER.into())
            } else {
                value(name)
            }
        };
        let listed = |word: &str| list(word.strip_prefix('{')?.strip_suffix('}')?);
        let arguments = arguments
            .0
            .iter()
            .flat_map(|word| listed(word).unwrap_or_else(|| vec![template::fill(word, value)]));
        let arguments: Vec<String> = arguments.collect();
        // Inside a longer word, as after `sh -c`, the arguments are quoted for a shell.
        let for_a_shell = |name: &str| {
            if name == "args" {
                Some(template::command_line(&arguments).into())
            } else {
                value(name)
            }
        };
        let fill = |word: &String| match word.as_str() {
            "{args}" => arguments.clone(),
            word => listed(word).unwrap_or_else(|| vec![template::fill(word, for_a_shell)]),
        };
        let mut words: Vec<String> = self.words.0.iter().flat_map(fill).collect();
        if !self.words.mentions("args") {
            words.extend(arguments);
        }
        words
    }

    /// Returns the job for a cold start of `words` in `folder`, with no files and no input.
    pub fn job(&self, mut words: Vec<String>, folder: &str, limits: Limits) -> Job {
        match &self.tool {
            Some(tool) => {
                words[0] = tool.path.to_string_lossy().into_owned();
                words.splice(
                    1..1,
                    self.runtime()
                        .map(|runtime| runtime.flags(tool))
                        .unwrap_or_default(),
                );
            }
            None if !words[0].contains('/') => words[0].insert_str(0, "./"),
            None => {}
        }
        let of_runtimes = runtime::ALL
            .iter()
            .flat_map(|runtime| runtime.variables(&limits));
        Job {
            argv: words,
            env: self.env.clone().into_iter().chain(of_runtimes).collect(),
            folder: folder.to_owned(),
            files: Vec::new(),
            stdin: Default::default(),
            output_file: None,
            limits,
            warm: None,
        }
    }
}

/// Returns the files that `tools` need and the paths that `words` name. Whoever writes a path into
/// a command wants the command to read it.
fn needs_of<'a>(
    host: &Host,
    words: &Words,
    tools: impl Iterator<Item = &'a Arc<Tool>>,
) -> Installed {
    let mut survey = Survey::new(&host.places);
    let mut named = Vec::new();
    for tool in tools {
        if real(&tool.path) != host.executable {
            survey.add_program(&tool.path);
        }
        named.extend(tool.needs.iter().chain([&tool.path]).cloned());
    }
    for path in words.0.iter().flat_map(|word| paths_in(word)) {
        let is_fit_folder = || {
            !host.places.is_workplace(&path) && (!host.places.is_secret(&path) || is_library(&path))
        };
        if is_executable(&path) && real(&path) != host.executable {
            survey.add_program(&path);
        }
        if path.is_file() || (path.is_dir() && is_fit_folder()) {
            named.push(path);
        }
    }
    let mut needs = survey.finish();
    needs.readable.extend(named);
    needs
}
