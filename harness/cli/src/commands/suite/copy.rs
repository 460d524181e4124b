//! `grade suite init` and `grade suite export`, the two commands that create a suite.

use std::path::{Path, PathBuf};

use clap::Args;
use grade_engine::suite::{CONFIG_FILE, Test, Words};
use grade_engine::{Suite, text};
use include_dir::{Dir, include_dir};
use toml_edit::{DocumentMut, Item};

use crate::failure::{Failure, Result, Status};
use crate::output;
use crate::suites::{self, SuiteArgs};
use crate::terminal::{count, safe, say};

static STARTER: Dir<'static> = include_dir!("$CARGO_MANIFEST_DIR/templates/suite");

type Files = Vec<(String, Vec<u8>)>;

/// Write a small working suite to start from
#[derive(Args)]
#[command(after_help = "Example:\n  grade suite init my-suite")]
pub struct Init {
    /// A new or empty folder
    dir: PathBuf,
}

/// Write an editable copy of a suite
#[derive(Args)]
#[command(after_help = "Example:\n  grade suite export ippecode my-ippecode")]
pub struct Export {
    /// A built-in suite, a convention or a folder
    suite: PathBuf,
    /// A new or empty folder
    dir: PathBuf,
    /// Leave out hidden tests and solutions, so that the copy can be given to students
    #[arg(long)]
    public: bool,
}

impl Init {
    pub fn run(self) -> Result<Status> {
        let (mut pending, mut files) = (vec![&STARTER], Files::new());
        while let Some(folder) = pending.pop() {
            pending.extend(
                folder
                    .dirs()
                    .filter(|folder| !folder.path().ends_with("__pycache__")),
            );
            files.extend(folder.files().map(|file| {
                (
                    file.path().to_string_lossy().into(),
                    file.contents().to_vec(),
                )
            }));
        }
        write_new(&self.dir, &files)?;
        let dir = safe(self.dir.display());
        say!(
            "Wrote a suite to {dir}. Try:\n  grade suite check {dir}\n  grade run {dir}/wrong/rounds-down --suite {dir}"
        );
        Ok(Status::Passed)
    }
}

impl Export {
    pub fn run(self) -> Result<Status> {
        let convention = self.suite.to_str().and_then(grade_suites::convention);
        if let Some(text) = convention.filter(|_| !self.suite.join(CONFIG_FILE).exists()) {
            write_new(&self.dir, &vec![(CONFIG_FILE.to_owned(), text.into())])?;
            let file = safe(self.dir.join(CONFIG_FILE).display());
            say!(
                "Wrote {file}. Put the tests beside it, or name their folder in it with `tests-in`."
            );
            return Ok(Status::Passed);
        }
        let suite = SuiteArgs::default().load(suites::store(&self.suite, "".as_ref())?, false)?;
        suite.refuse_if_borrowed()?;
        if self.public
            && suite.config.tasks.iter().any(|task| {
                !task.extract.is_empty() || task.around.is_some() || task.over.is_some()
            })
        {
            return Err(Failure::usage(
                "with `extract`, `around` or `over`, only you can tell which files are public; copy those by hand",
            ));
        }
        let files = if self.public {
            public_files(&suite)?
        } else {
            files_where(&suite, |_| true)?
        };
        write_new(&self.dir, &files)?;
        let tests = suite
            .tests
            .iter()
            .filter(|test| !(self.public && test.rules.hidden))
            .count();
        say!(
            "Wrote {} of {} to {}",
            count(tests, "test"),
            suite.tests.len(),
            safe(self.dir.display())
        );
        Ok(Status::Passed)
    }
}

fn write_new(folder: &Path, files: &Files) -> Result<()> {
    if folder
        .read_dir()
        .map_or(folder.exists(), |mut entries| entries.next().is_some())
    {
        return Err(Failure::usage(format!(
            "{} is not empty; name a new folder",
            folder.display()
        )));
    }
    output::write_files(
        folder,
        files
            .iter()
            .map(|(path, bytes)| (path.as_str(), bytes.as_slice())),
    )?;
    output::mark_scripts_executable(
        folder,
        files
            .iter()
            .map(|(path, bytes)| (path.as_str(), bytes.as_slice())),
    )
}

fn files_where(suite: &Suite, is_wanted: impl Fn(&str) -> bool) -> Result<Files> {
    suite
        .paths
        .iter()
        .filter(|path| is_wanted(path))
        .map(|path| Ok((path.clone(), suite.store.read(path)?)))
        .collect()
}

/// Returns the public tests and the files that are needed to judge them. Any other file could be a
/// solution.
fn public_files(suite: &Suite) -> Result<Files> {
    let public: Vec<&Test> = suite
        .tests
        .iter()
        .filter(|test| !test.rules.hidden)
        .collect();
    if public.is_empty() {
        return Err(Failure::usage(
            "every test of the suite is hidden, so nothing is public",
        ));
    }
    let ids: std::collections::HashSet<&str> = public.iter().map(|test| test.id.as_str()).collect();
    let checkers = public
        .iter()
        .map(|test| &test.rules.compare.0)
        .flat_map(|comparison| comparison.checker.iter().chain(&comparison.checker_build));
    let stages = suite
        .config
        .tasks
        .iter()
        .filter(|task| task.start.is_empty())
        .filter_map(|task| task.reference.as_ref());
    let words = checkers.chain(stages).flat_map(|Words(words)| words);
    let needed: std::collections::HashSet<&str> = words
        .filter_map(|word| {
            Some(
                word.split_once("{suite}/")
                    .or(word.split_once("{tests}/"))?
                    .1,
            )
        })
        .collect();
    let mut companions = std::collections::HashSet::new();
    for test in &public {
        companions.extend(suite.companion_paths(test)?);
    }
    let hidden = suite.aliases();
    let mut files = files_where(suite, |path| match suite.owner_of(path) {
        Some((_, id, _)) => {
            ids.contains(id) || (companions.contains(path) && !hidden.contains_key(id))
        }
        None if companions.contains(path) => true,
        None => needed
            .iter()
            .any(|needed| Path::new(path).starts_with(needed)),
    })?;
    files.push((
        CONFIG_FILE.into(),
        public_config(suite, &public)?.into_bytes(),
    ));
    Ok(files)
}

fn public_config(suite: &Suite, public: &[&Test]) -> Result<String> {
    let config = &suite.config;
    let written = text::decode(&suite.store.read(CONFIG_FILE)?).unwrap_or_default();
    let mut document: DocumentMut = written
        .parse()
        .map_err(|error| suite.store.error(CONFIG_FILE, error))?;
    document.remove("wrong");
    if let Some(tables) = document.get_mut("test").and_then(Item::as_table_like_mut) {
        let is_unused = |key: &&String| !public.iter().any(|test| suite.key_applies(key, &test.id));
        config
            .tests
            .keys()
            .filter(is_unused)
            .for_each(|key| drop(tables.remove(key)));
    }
    for (index, task) in config.tasks.iter().enumerate() {
        // A reference inside the suite is a solution, and is not part of the public copy.
        let is_solution = !task.start.is_empty()
            && task
                .reference
                .as_ref()
                .is_some_and(|reference| reference.mentions("suite"));
        if let Some(table) = document["task"][index]
            .as_table_like_mut()
            .filter(|_| is_solution)
        {
            table.remove("reference");
        }
    }

    let has_public = |group: usize| public.iter().any(|test| test.group == group);
    let mut keeps = (0..).map(has_public);
    match document.get_mut("group") {
        Some(Item::ArrayOfTables(groups)) => groups.retain(|_| keeps.next() == Some(true)),
        Some(Item::Value(toml_edit::Value::Array(groups))) => {
            groups.retain(|_| keeps.next() == Some(true))
        }
        _ => {}
    }
    let dropped = config
        .groups
        .iter()
        .enumerate()
        .filter(|(index, group)| !has_public(*index) && !group.bonus);
    // The points of the hidden groups are removed, so that each public test keeps its value.
    let lost: f64 = dropped.filter_map(|(_, group)| group.points).sum();
    if let Some(points) = config.points.filter(|_| lost > 0.0) {
        document["points"] = toml_edit::value(points - lost);
    }
    Ok(document.to_string())
}
