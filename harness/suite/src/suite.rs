//! A suite whose tests have been found.

use std::collections::BTreeSet;

use crate::config::Config;
use crate::store::{CONFIG_FILE, Store, SuiteError};
use crate::test::Test;
use crate::{discover, validate};

/// Tests, and how to run and judge them.
pub struct Suite {
    /// Its name in files.
    pub name: String,
    /// Its `suite.toml`, or what stands in for one.
    pub config: Config,
    /// Where its files are.
    pub store: Store,
    /// Of all its files, tests or not.
    pub paths: BTreeSet<String>,
    /// By group, hidden tests last, then by id.
    pub tests: Vec<Test>,
    /// The folder that `tests-in` names.
    borrowed: Option<Store>,
}

impl Suite {
    /// Finds the tests. A suite that has none, or a faulty one, is refused.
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
            let cure = if suite.store.has_config() {
                "set `dir` and `ext`"
            } else {
                "name others with --ext src=EXT"
            };
            let places = places.collect::<Vec<_>>().join(" or ");
            return Err(suite.store.error(
                "",
                format!("no tests: no file is named {places}; add some, or {cure}"),
            ));
        }
        Ok(suite)
    }

    /// Loads what can be loaded, and lists the faults of single tests.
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
                format!("`tests-in`: {} is no folder; name one", folder.display()),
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

    /// Where the tests' files are: the suite's own place, unless it names another.
    pub fn test_store(&self) -> &Store {
        self.borrowed.as_ref().unwrap_or(&self.store)
    }

    /// Refuses what would have to write or copy the tests, if they lie outside the suite.
    pub fn refuse_if_borrowed(&self) -> Result<(), SuiteError> {
        let problem =
            "its tests lie outside it, and stay untouched; copy them in, and remove `tests-in`";
        self.borrowed
            .as_ref()
            .map_or(Ok(()), |_| Err(self.store.error(CONFIG_FILE, problem)))
    }

    /// Whether a `[test.KEY]` table applies to the test `id`.
    pub fn key_applies(&self, key: &str, id: &str) -> bool {
        key == id
            || discover::glob(key).is_ok_and(|glob| glob.is_some_and(|glob| glob.is_match(id)))
    }

    /// The task, id and extension of a file that belongs to a test, or would if its source existed.
    pub fn owner_of<'a>(&self, path: &'a str) -> Option<(usize, &'a str, &'a str)> {
        discover::owner(&self.config, path)
    }
}
