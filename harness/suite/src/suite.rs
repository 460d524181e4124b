//! A suite whose tests have been found.

use std::collections::BTreeSet;

use crate::config::Config;
use crate::store::{CONFIG_FILE, Store, SuiteError};
use crate::test::Test;
use crate::{discover, validate};

/// A set of tests, with the settings that say how to run and judge them.
pub struct Suite {
    /// The suite's name in files.
    pub name: String,
    /// The settings from `suite.toml` or from the command line.
    pub config: Config,
    /// The place in which the suite's files are stored.
    pub store: Store,
    /// The paths of all the suite's files, whether they belong to tests or not.
    pub paths: BTreeSet<String>,
    /// The tests, ordered by group and then by id. In each group the hidden tests come last.
    pub tests: Vec<Test>,
    /// The folder that `tests-in` names.
    borrowed: Option<Store>,
}

impl Suite {
    /// Finds the tests. It fails if there are none, or if one has an error.
    pub fn new(store: Store, config: Config) -> Result<Self, SuiteError> {
        let (suite, faults) = Self::with_faults(store, config)?;
        if let Some(fault) = faults.into_iter().next() {
            return Err(fault);
        }
        if suite.tests.is_empty() {
            let places = suite
                .config
                .tasks
                .iter()
                .map(|task| task.defining_file(&crate::entry::join(task.folder(), "*")));
            let fix = if suite.store.has_config() {
                "set `dir` and `ext`"
            } else {
                "name others with --ext src=EXT"
            };
            let places = places.collect::<Vec<_>>().join(" or ");
            return Err(suite.store.error(
                "",
                format!("no tests: no file is named {places}; add some, or {fix}"),
            ));
        }
        Ok(suite)
    }

    /// Loads the tests that can be loaded, and lists the errors of the others.
    pub fn with_faults(
        store: Store,
        mut config: Config,
    ) -> Result<(Self, Vec<SuiteError>), SuiteError> {
        let origin = if store.has_config() { CONFIG_FILE } else { "" };
        validate::config(&config).map_err(|problem| store.error(origin, problem))?;
        for task in 0..config.tasks.len() {
            validate::rules(&config.rules_for(task, None), &config)
                .map_err(|problem| store.error(origin, problem))?;
        }
        let outside = config
            .tests_in
            .as_ref()
            .map(|path| store.folder().unwrap_or("/".as_ref()).join(path));
        if let Some(folder) = outside.as_ref().filter(|folder| !folder.is_dir()) {
            return Err(store.error(
                CONFIG_FILE,
                format!("`tests-in`: {} is not a folder; name one", folder.display()),
            ));
        }
        let borrowed = outside.map(Store::Folder);
        let test_store = borrowed.as_ref().unwrap_or(&store);
        let paths = test_store.list()?;
        let point_each = config.groups.is_empty();
        if point_each {
            discover::add_default_groups(&mut config, &paths);
        }
        let mut faults = Vec::new();
        let discovery = discover::Discovery {
            store: &store,
            test_store,
            config: &config,
            paths: &paths,
            point_each,
            faults: &mut faults,
        };
        let tests = discovery.tests()?;
        let folder_name = || {
            Some(
                store
                    .folder()?
                    .canonicalize()
                    .ok()?
                    .file_name()?
                    .to_string_lossy()
                    .into_owned(),
            )
        };
        let name = config
            .name
            .clone()
            .or_else(folder_name)
            .unwrap_or_else(|| "suite".into());
        Ok((
            Self {
                name,
                config,
                store,
                paths,
                tests,
                borrowed,
            },
            faults,
        ))
    }

    /// Returns the store of the tests' files. It is the suite's own unless `tests-in` names
    /// another.
    pub fn test_store(&self) -> &Store {
        self.borrowed.as_ref().unwrap_or(&self.store)
    }

    /// Fails if the tests lie outside the suite, for commands that would write or copy them.
    pub fn refuse_if_borrowed(&self) -> Result<(), SuiteError> {
        let problem = "its tests lie in another folder, which grade never changes; copy them into the suite, and remove `tests-in`";
        self.borrowed
            .as_ref()
            .map_or(Ok(()), |_| Err(self.store.error(CONFIG_FILE, problem)))
    }

    /// Returns true if a `[test.KEY]` table applies to the test `id`.
    pub fn key_applies(&self, key: &str, id: &str) -> bool {
        key == id
            || discover::glob(key).is_ok_and(|glob| glob.is_some_and(|glob| glob.is_match(id)))
    }

    /// Returns the task, id and extension of a file that belongs to a test, or would if its source
    /// existed.
    pub fn owner_of<'a>(&self, path: &'a str) -> Option<(usize, &'a str, &'a str)> {
        discover::owner(&self.config, path)
    }
}
