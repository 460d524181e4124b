//! Which suite is meant: the one named, the course's, or the built-in one that fits.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use grade_engine::Suite;
use grade_engine::suite::{Bare, Config, Extensions, Mode, Stdin, Store, Words};
use grade_sandbox::Tree;

use crate::failure::{Failure, Result};
use crate::settings::Settings;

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
    /// Start and judge as this suite's task does, as in 'core' or 'ippecode:parser'
    #[arg(long, value_name = "SUITE[:TASK]", help_heading = BARE)]
    like: Option<String>,
    /// What standard input holds [default: in]
    #[arg(long, value_parser = ["in", "src", "none"], help_heading = BARE)]
    stdin: Option<String>,
    /// How output is compared [default: exact]
    #[arg(long, value_parser = ["exact", "lines", "tokens", "xml"], help_heading = BARE)]
    compare: Option<String>,
    /// Other extensions, as in src=code,in=data,out=expected
    #[arg(long, value_name = "KIND=EXT,...", help_heading = BARE)]
    ext: Option<String>,
}

impl SuiteArgs {
    /// The suite that the arguments or the settings name, if they name one.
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
        Ok(Suite::new(store, config)?)
    }

    pub fn config(&self, store: &Store, as_reference: bool) -> Result<Config> {
        match (store.has_config(), self.bare_words().first()) {
            (true, None) => return Ok(Config::read(store)?),
            (true, Some(flag)) => {
                let problem = format!(
                    "it says how tests are run, so {flag} has no place; drop the flag, or edit a copy"
                );
                return Err(store.error("suite.toml", problem).into());
            }
            (false, _) if !self.can_run_bare() => {
                let cure = "say how to run a test, as in --cmd 'python3 interpret.py {src}'";
                return Err(store
                    .error("", format!("it has no suite.toml; {cure}"))
                    .into());
            }
            (false, _) => {}
        }
        let words = |flag, line: &Option<String>| {
            line.clone()
                .map(Words::try_from)
                .transpose()
                .map_err(|problem| Failure::usage(format!("{flag}: {problem}")))
        };
        let like = self.like.as_deref().map(model).transpose()?;
        let usual = like
            .as_ref()
            .map(|(config, task)| config.tasks[*task].ext.clone())
            .unwrap_or_default();
        let bare = Bare {
            command: words("--cmd", &self.cmd)?,
            build: words("--build", &self.build)?,
            stdin: self.stdin.as_deref().map(by_name::<Stdin>).transpose()?,
            compare: self.compare.as_deref().map(by_name::<Mode>).transpose()?,
            extensions: self
                .ext
                .as_deref()
                .map(|list| extensions(list, usual))
                .transpose()?,
            like,
            is_reference: as_reference,
        };
        Ok(bare.config())
    }

    /// For commands that can do without running anything: a bare folder needs no `--cmd`.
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

    /// The flags for a bare folder, as they were given.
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

fn by_name<T: serde::de::DeserializeOwned>(name: &str) -> Result<T> {
    serde_json::from_value(name.into()).map_err(Failure::usage)
}

fn extensions(list: &str, mut extensions: Extensions) -> Result<Extensions> {
    for pair in list.split(',') {
        let (kind, extension) = pair.split_once('=').unwrap_or_default();
        *match kind.trim() {
            "src" => &mut extensions.src,
            "in" => &mut extensions.input,
            "out" => &mut extensions.out,
            "rc" => &mut extensions.rc,
            _ => {
                return Err(Failure::usage(format!(
                    "--ext: {pair:?} is not src=EXT, in=EXT, out=EXT or rc=EXT"
                )));
            }
        } = extension.trim().trim_start_matches('.').to_owned();
    }
    Ok(extensions)
}

fn model(like: &str) -> Result<(Config, usize)> {
    let (suite, task) = like
        .rsplit_once(':')
        .map_or((like, None), |(suite, task)| (suite, Some(task)));
    let config = Config::read(&store(Path::new(suite), Path::new(""))?)?;
    let task = match (task, &config.tasks[..]) {
        (Some(name), _) => config.task_named(name).map_err(Failure::usage)?,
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
    Ok((config, task))
}

pub fn built_in(name: &str) -> Option<Store> {
    grade_suites::files(name).map(|files| Store::BuiltIn {
        name: name.to_owned(),
        files,
    })
}

/// A built-in suite's name always means that suite, so no folder of a student's can stand in for it.
pub fn store(name: &Path, base: &Path) -> Result<Store> {
    let path = base.join(name);
    if let Some(store) = name.to_str().and_then(built_in) {
        Ok(store)
    } else if path.is_dir() {
        Ok(Store::Folder(path))
    } else if path.is_file() && path.ends_with("suite.toml") {
        Ok(Store::Folder(
            path.parent()
                .filter(|parent| *parent != Path::new(""))
                .unwrap_or(Path::new("."))
                .to_owned(),
        ))
    } else {
        Err(Failure::usage(format!(
            "{} is no folder and no built-in suite ({})",
            path.display(),
            built_in_names()
        )))
    }
}

pub fn built_in_names() -> String {
    grade_suites::names().collect::<Vec<_>>().join(", ")
}

/// The built-in suite that finds the most entry points. Its `hint` settles a tie, and failing
/// that, finding all that it looks for; between two suites that claim the same file, nothing does.
pub fn fitting(tree: &Tree, name: &str) -> Result<Store> {
    let mut fits = Vec::new();
    for (suite, store) in grade_suites::names().filter_map(|suite| Some((suite, built_in(suite)?)))
    {
        let config = Config::read(&store)?;
        let (mut found, wanted) = config.entry_points(tree);
        let is_complete = found.len() == wanted;
        found.dedup();
        let is_source = |path: &str| {
            !path.ends_with(".md") && !path.ends_with(".txt") && !path.ends_with(".pdf")
        };
        let mut sources = tree.files().filter(|(path, _)| is_source(path));
        let is_hinted = config.hint.is_some_and(|hint| {
            !found.is_empty() && sources.any(|(_, bytes)| hint.0.is_match(bytes))
        });
        fits.push(((found.len(), is_hinted), is_complete, found, suite, store));
    }
    let best = fits
        .iter()
        .map(|(rank, ..)| *rank)
        .max()
        .filter(|(found, _)| *found > 0);
    fits.retain(|(rank, ..)| Some(*rank) == best);
    let is_contested = fits.windows(2).any(|pair| pair[0].2 == pair[1].2);
    if !is_contested && fits.iter().any(|(_, is_complete, ..)| *is_complete) {
        fits.retain(|(_, is_complete, ..)| *is_complete);
    }
    let names: Vec<_> = fits.iter().map(|(.., suite, _)| *suite).collect();
    match (fits.pop(), fits.is_empty()) {
        (Some((.., store)), true) => Ok(store),
        (Some(_), false) => Err(Failure::usage(format!(
            "{name} could be for {}; choose with --suite",
            names.join(" or ")
        ))),
        (None, _) => Err(Failure::usage(format!(
            "{name} has the entry point of no built-in suite ({}); name a suite with --suite",
            built_in_names()
        ))),
    }
}
