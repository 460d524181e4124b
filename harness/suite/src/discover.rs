//! Finds a suite's tests, and gives each its task, group, rules and points.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use globset::GlobMatcher;
use grade_common::text;

use crate::config::{self, Config, Group, Task, TestRules, holds};
use crate::error::ConfigError;
use crate::extract::Extractor;
use crate::rules::{Codes, Rules, parse_codes};
use crate::store::{CONFIG_FILE, Store, SuiteError};
use crate::test::Test;
use crate::validate;

/// Returns the task, the test id and the extension of a file. The task with the deepest folder
/// wins, and among equals the first that uses this extension.
pub fn owner<'a>(config: &Config, path: &'a str) -> Option<(usize, &'a str, &'a str)> {
    let teachers = config
        .tasks
        .iter()
        .flat_map(|task| task.around.iter().chain(&task.over));
    let mut of_programs = config.wrong.iter().map(|wrong| &wrong.path).chain(teachers);
    if config.tests_in.is_none() && of_programs.any(|folder| holds(config::folder(folder), path)) {
        return None;
    }
    let holders = || {
        config
            .tasks
            .iter()
            .enumerate()
            .filter(|(_, task)| holds(task.folder(), path))
    };
    let depth = holders().map(|(_, task)| task.folder().len()).max()?;
    let split = |task: &Task, extension: &str| {
        let id = path
            .strip_suffix(extension)?
            .strip_suffix(task.separator())?;
        Some((id, extension.len()))
    };
    let nearest = || holders().filter(|(_, task)| task.folder().len() == depth);
    let as_source =
        nearest().find_map(|(index, task)| Some((index, split(task, task.defining_extension())?)));
    let as_other = || {
        nearest().find_map(|(index, task)| {
            let further = [&task.stderr_ext, &task.twin_ext].into_iter().flatten();
            let mut extensions = task
                .ext
                .all()
                .into_iter()
                .chain(further.map(String::as_str));
            Some((
                index,
                extensions.find_map(|extension| split(task, extension))?,
            ))
        })
    };
    as_source
        .or_else(as_other)
        .map(|(task, (id, length))| (task, id, &path[path.len() - length..]))
}

/// Gives a suite without groups one group for each task and folder, with one point for each test.
pub fn add_default_groups(config: &mut Config, paths: &BTreeSet<String>) {
    let sources = paths.iter().filter_map(|path| owner(config, path));
    let folders: BTreeSet<&str> = sources
        .filter(|&(task, _, extension)| extension == config.tasks[task].defining_extension())
        .map(|(task, id, _)| {
            let below = config.tasks[task].folder().len() + 1;
            let end = id
                .match_indices('/')
                .map(|(end, _)| end)
                .find(|&end| end >= below);
            &id[..end.unwrap_or(below - 1)]
        })
        .collect();
    let mut folders = Vec::from_iter(folders);
    folders.sort_by(|one, other| natord::compare(one, other));
    let dir = |folder: &str| {
        if folder.is_empty() {
            ".".to_owned()
        } else {
            folder.to_owned()
        }
    };
    config.groups = folders
        .into_iter()
        .map(|folder| Group {
            dir: dir(folder),
            ..Group::default()
        })
        .collect();
}

/// Reads the exit codes in a test's `.rc` file.
pub fn codes_in(bytes: &[u8]) -> Result<Vec<u8>, ConfigError> {
    let text = text::decode(bytes).unwrap_or_else(|_| text::lossless(bytes).into_owned());
    parse_codes(&text).map_err(|error| match error {
        ConfigError::InvalidCode(text) => ConfigError::InvalidCodeFile(text),
        error => error,
    })
}

pub struct Discovery<'a> {
    /// The store that holds `suite.toml`.
    pub store: &'a Store,
    pub test_store: &'a Store,
    pub config: &'a Config,
    pub paths: &'a BTreeSet<String>,
    /// This is true if the groups are the default ones, so that each test is worth one point.
    pub point_each: bool,
    /// Collects the errors in single tests. Those tests are left out of the suite.
    pub faults: &'a mut Vec<SuiteError>,
}

/// The tables that decide a test's rules.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Place<'a> {
    task: usize,
    group: Option<usize>,
    /// The keys of the `[test]` tables that apply. The most specific one comes last.
    keys: Vec<&'a str>,
}

impl Discovery<'_> {
    pub fn tests(self) -> Result<Vec<Test>, SuiteError> {
        let Self {
            store,
            config,
            paths,
            ..
        } = self;
        let mut overrides =
            Overrides::new(config).map_err(|error| store.error(CONFIG_FILE, error))?;
        let mut extractor = Extractor::new(self.test_store, paths);
        let mut shared_rules: HashMap<Place<'_>, Arc<Rules>> = HashMap::new();
        let mut tests = Vec::new();
        for path in paths {
            let is_defining = |&(task, _, extension): &(usize, &str, &str)| {
                extension == config.tasks[task].defining_extension()
            };
            let Some((task, id, _)) = owner(config, path).filter(is_defining) else {
                continue;
            };
            let place = Place {
                task,
                group: group_of(config, id),
                keys: overrides.keys_for(id),
            };
            let by_tables = shared_rules.entry(place.clone()).or_insert_with(|| {
                Arc::new(self.finished(config.rules_for(task, place.group), &place))
            });
            let rules = match by_tables.skip || config.tasks[task].extract.is_empty() {
                true => Ok(Arc::clone(by_tables)),
                false => self.extracted(&mut extractor, &place, path).map(Arc::new),
            };
            match rules.and_then(|rules| self.test(id, &place, rules)) {
                Ok(Some(test)) => {
                    validate::rules(&test.rules, config).map_err(|problem| {
                        store.error(CONFIG_FILE, format!("test {id:?}: {problem}"))
                    })?;
                    tests.push(test);
                }
                Ok(None) => {}
                Err(fault) => self.faults.push(fault),
            }
        }
        for key in overrides
            .unused
            .into_iter()
            .filter(|key| !config.tests[*key].optional)
        {
            self.faults.push(store.error(
                CONFIG_FILE,
                format!("[test.{key:?}] matches no test; fix or remove it"),
            ));
        }
        tests.sort_by(in_order);
        tests
            .chunk_by_mut(|one, next| one.group == next.group)
            .for_each(|members| share_points(config, members));
        Ok(tests)
    }

    /// Applies the `[test]` tables to `rules`.
    fn finished(&self, mut rules: Rules, place: &Place<'_>) -> Rules {
        place
            .keys
            .iter()
            .for_each(|&key| self.config.tests[key].apply_to(&mut rules));
        rules.scored &= self.point_each
            || place
                .group
                .is_some_and(|group| self.config.groups[group].points.is_some());
        rules
    }

    fn extracted(
        &self,
        extractor: &mut Extractor<'_>,
        place: &Place<'_>,
        path: &str,
    ) -> Result<Rules, SuiteError> {
        let mut rules = self.config.rules_for(place.task, place.group);
        let unlisted_in = extractor.apply(&self.config.tasks[place.task], path, &mut rules)?;
        let has_own_code = place
            .keys
            .iter()
            .any(|&key| self.config.tests[key].rc.is_some());
        match unlisted_in.filter(|_| !has_own_code && !rules.skip) {
            Some(manifest) => Err(self.test_store.error(
                path,
                format!("{manifest} has no entry for it; add one, or skip the test"),
            )),
            None => Ok(self.finished(rules, place)),
        }
    }

    /// Builds one test. The result is `None` if the test is skipped.
    fn test(
        &self,
        id: &str,
        place: &Place<'_>,
        mut rules: Arc<Rules>,
    ) -> Result<Option<Test>, SuiteError> {
        if rules.skip {
            return Ok(None);
        }
        let (task, store) = (&self.config.tasks[place.task], self.test_store);
        let no_group = || {
            store.error(
                &task.defining_file(id),
                "it is in no group; move it, or add a [[group]] for its folder",
            )
        };
        let existing = |extension: &str| {
            Some(task.file_of(id, extension)).filter(|path| self.paths.contains(path))
        };
        let codes = match existing(&task.ext.rc) {
            Some(path) => {
                codes_in(&store.read(&path)?).map_err(|fault| store.error(&path, fault))?
            }
            None => vec![0],
        };
        let code = codes[0];
        if codes.len() > 1 && rules.rc.is_none() {
            Arc::make_mut(&mut rules).rc = Some(Codes::OneOf(codes));
        }
        Ok(Some(Test {
            id: id.to_owned(),
            task: place.task,
            group: place.group.ok_or_else(no_group)?,
            rules,
            points: 0.0,
            code,
            has_input: existing(&task.ext.input).is_some(),
            has_output: existing(&task.ext.out).is_some(),
            has_twin: task.twin_ext.as_deref().and_then(existing).is_some(),
            has_stderr: task.stderr_ext.as_deref().and_then(existing).is_some(),
        }))
    }
}

/// Gives the scored tests of one group their points, by their weights.
fn share_points(config: &Config, members: &mut [Test]) {
    let weights: f64 = members
        .iter()
        .filter(|test| test.rules.scored)
        .map(|test| test.rules.weight)
        .sum();
    let unit = config.groups[members[0].group]
        .points
        .map_or(1.0, |points| points / weights);
    for test in members.iter_mut().filter(|test| test.rules.scored) {
        test.points = unit * test.rules.weight;
    }
}

/// Orders tests by group, and then by id, with numbers in numeric order. Hidden tests come last and
/// are ordered by the bytes of their ids, because reports name them by their position.
fn in_order(one: &Test, other: &Test) -> std::cmp::Ordering {
    let place = |test: &Test| (test.group, test.rules.hidden);
    let by_number = || match one.rules.hidden {
        true => std::cmp::Ordering::Equal,
        false => natord::compare(&one.id, &other.id),
    };
    place(one)
        .cmp(&place(other))
        .then_with(by_number)
        .then_with(|| one.id.cmp(&other.id))
}

pub fn group_of(config: &Config, id: &str) -> Option<usize> {
    let holders = config
        .groups
        .iter()
        .enumerate()
        .filter(|(_, group)| holds(group.folder(), id));
    holders
        .max_by_key(|(_, group)| group.folder().len())
        .map(|(index, _)| index)
}

/// Returns the rules that a test with this id would have.
pub fn rules_of(
    config: &Config,
    task: usize,
    group: Option<usize>,
    id: &str,
) -> Result<Rules, ConfigError> {
    let mut rules = config.rules_for(task, group);
    Overrides::new(config)?
        .keys_for(id)
        .into_iter()
        .for_each(|key| config.tests[key].apply_to(&mut rules));
    Ok(rules)
}

/// Compiles the key of a `[test]` table. The result is `None` for a plain id.
pub fn glob(key: &str) -> Result<Option<GlobMatcher>, ConfigError> {
    key.contains(['*', '?', '{'])
        .then(|| crate::globs::matcher(key))
        .transpose()
}

/// The `[test.KEY]` tables.
struct Overrides<'a> {
    tables: &'a std::collections::BTreeMap<String, TestRules>,
    /// The globs, with the shortest first, so that longer ones override them.
    globs: Vec<(&'a str, GlobMatcher)>,
    unused: BTreeSet<&'a str>,
}

impl<'a> Overrides<'a> {
    fn new(config: &'a Config) -> Result<Self, ConfigError> {
        let mut globs = Vec::new();
        for key in config.tests.keys() {
            globs.extend(glob(key)?.map(|glob| (key.as_str(), glob)));
        }
        globs.sort_by_key(|(key, _)| key.len());
        Ok(Self {
            tables: &config.tests,
            globs,
            unused: config.tests.keys().map(String::as_str).collect(),
        })
    }

    fn keys_for(&mut self, id: &str) -> Vec<&'a str> {
        let by_glob = self
            .globs
            .iter()
            .filter(|(_, glob)| glob.is_match(id))
            .map(|(key, _)| *key);
        let keys: Vec<_> = by_glob
            .chain(self.tables.get_key_value(id).map(|(key, _)| key.as_str()))
            .collect();
        for key in &keys {
            self.unused.remove(key);
        }
        keys
    }
}
