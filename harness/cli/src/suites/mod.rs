//! Chooses the suite: the one that is named, the course's, or the built-in one that fits.

mod conventions;
mod detect;
mod stores;

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use grade_engine::Suite;
use grade_engine::suite::{Bare, Config, Extensions, Mode, Stdin, Store, SuiteError, Task, Words};

pub use self::detect::detect;
pub use self::stores::{built_in_names, store};
use crate::failure::{Failure, Result};
use crate::settings::Settings;
use crate::terminal;

const BARE: &str = "For a folder of tests that has no suite.toml";

#[derive(Args, Clone, Default)]
pub struct SuiteArgs {
    /// A built-in suite or a folder [default: the nearest grade.toml's, else the built-in suite that fits]
    #[arg(long, value_name = "NAME|DIR", value_hint = ValueHint::DirPath)]
    pub suite: Option<PathBuf>,
    /// The command that runs one test, as in 'python3 interpret.py --source={src} --input={in}'
    #[arg(long, value_name = "COMMAND", help_heading = BARE)]
    cmd: Option<String>,
    /// A command that builds the submission first, as in 'make'
    #[arg(long, value_name = "COMMAND", requires = "cmd", help_heading = BARE)]
    build: Option<String>,
    /// Follow a convention (lox, jlox, turnt, kattis, c-compiler, ipp), or run and judge like a
    /// task of another suite, as in 'core' or 'ippecode:parser'
    #[arg(long, value_name = "SUITE[:TASK]", help_heading = BARE)]
    like: Option<String>,
    /// The file that the program gets on standard input [default: in]
    #[arg(long, value_parser = ["in", "src", "none"], help_heading = BARE)]
    stdin: Option<String>,
    /// The way in which output is compared [default: exact]
    #[arg(long, value_parser = ["exact", "lines", "tokens", "xml"], help_heading = BARE)]
    compare: Option<String>,
    /// Other extensions, as in src=code,in=data,out=expected
    #[arg(long, value_name = "KIND=EXT,...", help_heading = BARE)]
    ext: Option<String>,
}

impl SuiteArgs {
    /// Returns the suite that the arguments or the settings name, if they name one.
    pub fn named(&self, settings: &Settings) -> Result<Option<Store>> {
        match (&self.suite, &settings.suite) {
            (Some(name), _) => store(name, Path::new("")).map(Some),
            (None, Some(name)) => store(name, &settings.folder).map(Some),
            (None, None) if self.bare_words().is_empty() => Ok(None),
            (None, None) => Err(Failure::usage("name the folder of tests with --suite DIR")),
        }
    }

    pub fn load(&self, store: Store, as_reference: bool) -> Result<Suite> {
        let config = self.config(&store, as_reference)?;
        let is_unexplained = !store.has_config() && self.like.is_none();
        let advice = || {
            is_unexplained
                .then(|| conventions::advice(&store))
                .flatten()
        };
        let suite =
            Suite::new(store.clone(), config).map_err(|error| with_advice(error, advice()))?;
        let warnings = suite.warnings();
        warnings.iter().for_each(terminal::warn);
        if !warnings.is_empty() && suite.expects_nothing() {
            advice()
                .iter()
                .flat_map(|text| text.lines())
                .for_each(terminal::warn);
        }
        Ok(suite)
    }

    /// Returns the store's `suite.toml`, or the configuration from the flags if the folder has
    /// none.
    pub fn config(&self, store: &Store, as_reference: bool) -> Result<Config> {
        if store.has_config() {
            self.refuse_bare_flags(store)?;
            return Ok(Config::read(store)?);
        }
        if !self.can_run_bare() {
            let fix = "say how to run a test, as in --cmd 'python3 interpret.py {src}'";
            let problem = format!("it has no suite.toml; {fix}");
            return Err(with_advice(
                store.error("", problem),
                conventions::advice(store),
            ));
        }
        if let Some(config) = self.by_convention(store, as_reference)? {
            return Ok(config);
        }
        let bare = Bare {
            is_reference: as_reference,
            ..self.bare(self.like.as_deref().map(Model::named).transpose()?)?
        };
        Ok(bare.config())
    }

    /// Returns the configuration for the convention that `--like` names, if it names one.
    fn by_convention(&self, store: &Store, as_reference: bool) -> Result<Option<Config>> {
        let like = self.like.as_deref().unwrap_or_default();
        let (name, task) = like
            .split_once(':')
            .map_or((like, None), |(name, task)| (name, Some(task)));
        let Some(config) = conventions::named(name)? else {
            return Ok(None);
        };
        let folder = store
            .folder()
            .and_then(|folder| folder.canonicalize().ok())
            .unwrap_or_default();
        let is_its_folder = |task: &Task| {
            config.tasks.len() > 1
                && task.extract.is_empty()
                && folder.file_name().is_some_and(|name| name == task.folder())
        };
        let only = match task {
            Some(task) => Some(config.task_index(task).map_err(Failure::usage)?),
            None => config.tasks.iter().position(is_its_folder),
        };
        let model = Model {
            config: config.clone(),
            task: only.unwrap_or(0),
        };
        let bare = Bare {
            is_reference: as_reference,
            ..self.bare(Some(model))?
        };
        bare.apply_to_convention(config, only)
            .map(Some)
            .map_err(|problem| Failure::usage(format!("--like {name}: {problem}")))
    }

    fn refuse_bare_flags(&self, store: &Store) -> Result<()> {
        let words = self.bare_words();
        let Some(flag) = words.first() else {
            return Ok(());
        };
        let fix = "drop the flag, or edit a copy";
        let problem = format!("it says how tests are run, so {flag} has no place; {fix}");
        Err(store.error("suite.toml", problem).into())
    }

    fn bare(&self, like: Option<Model>) -> Result<Bare> {
        let words = |flag, line: &Option<String>| {
            line.clone()
                .map(Words::try_from)
                .transpose()
                .map_err(|problem| Failure::usage(format!("{flag}: {problem}")))
        };
        let usual = like.as_ref().map(Model::extensions).unwrap_or_default();
        Ok(Bare {
            command: words("--cmd", &self.cmd)?,
            build: words("--build", &self.build)?,
            stdin: self.stdin.as_deref().map(by_name::<Stdin>).transpose()?,
            compare: self.compare.as_deref().map(by_name::<Mode>).transpose()?,
            extensions: self
                .ext
                .as_deref()
                .map(|list| extensions(list, usual))
                .transpose()?,
            like: like.map(|model| (model.config, model.task)),
            is_reference: false,
        })
    }

    /// Works like [`Self::config`] for commands that run nothing, so a folder without `suite.toml`
    /// needs no `--cmd`.
    pub fn config_for_reading(&self, store: &Store) -> Result<Config> {
        let lacks_command = !store.has_config() && !self.can_run_bare();
        Self {
            cmd: self.cmd.clone().or(lacks_command.then(|| "true".into())),
            ..self.clone()
        }
        .config(store, true)
    }

    pub fn can_run_bare(&self) -> bool {
        self.cmd.is_some() || self.like.is_some()
    }

    /// Returns the flags for a folder without `suite.toml`, as they were given.
    pub fn bare_words(&self) -> Vec<String> {
        let flags = [
            ("--cmd", &self.cmd),
            ("--build", &self.build),
            ("--like", &self.like),
            ("--stdin", &self.stdin),
            ("--compare", &self.compare),
            ("--ext", &self.ext),
        ];
        flags
            .into_iter()
            .filter_map(|(flag, value)| Some([flag.to_owned(), value.clone()?]))
            .flatten()
            .collect()
    }
}

fn with_advice(error: SuiteError, advice: Option<String>) -> Failure {
    Failure::usage(advice.map_or_else(|| error.to_string(), |advice| format!("{error}.\n{advice}")))
}

fn by_name<T: serde::de::DeserializeOwned>(name: &str) -> Result<T> {
    serde_json::from_value(name.into()).map_err(Failure::usage)
}

fn extensions(list: &str, mut extensions: Extensions) -> Result<Extensions> {
    for pair in list.split(',') {
        let (kind, extension) = pair.split_once('=').unwrap_or_default();
        let field = match kind.trim() {
            "src" => &mut extensions.src,
            "in" => &mut extensions.input,
            "out" => &mut extensions.out,
            "rc" => &mut extensions.rc,
            _ => {
                return Err(Failure::usage(format!(
                    "--ext: {pair:?} is not src=EXT, in=EXT, out=EXT or rc=EXT"
                )));
            }
        };
        *field = extension.trim().trim_start_matches('.').to_owned();
    }
    Ok(extensions)
}

/// The task of another suite that `--like` names.
struct Model {
    config: Config,
    /// An index into the tasks of `config`.
    task: usize,
}

impl Model {
    fn named(like: &str) -> Result<Self> {
        let (suite, task) = like
            .rsplit_once(':')
            .map_or((like, None), |(suite, task)| (suite, Some(task)));
        let config = Config::read(&store(Path::new(suite), Path::new(""))?)?;
        let task = match (task, &config.tasks[..]) {
            (Some(name), _) => config.task_index(name).map_err(Failure::usage)?,
            (None, [_]) => 0,
            (None, tasks) => {
                let choices: Vec<_> = tasks
                    .iter()
                    .map(|task| format!("{suite}:{}", task.name))
                    .collect();
                return Err(Failure::usage(format!(
                    "--like: name a task: {}",
                    choices.join(" or ")
                )));
            }
        };
        Ok(Self { config, task })
    }

    fn extensions(&self) -> Extensions {
        self.config.tasks[self.task].ext.clone()
    }
}
