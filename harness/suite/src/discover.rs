//! Finds a suite's tests, and gives each its task, group, rules and points.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use globset::{GlobBuilder, GlobMatcher};
use grade_common::text;

use crate::config::{self, Config, Group, TestRules, holds};
use crate::rules::Rules;
use crate::store::{CONFIG_FILE, Store, SuiteError};
use crate::test::Test;
use crate::validate;

/// The task that a file's folder belongs to: the deepest, and of equals the first that knows the
/// extension.
pub fn owner<'a>(config: &Config, path: &'a str) -> Option<(usize, &'a str, &'a str)> {
    if config
        .wrong
        .iter()
        .any(|wrong| holds(config::folder(&wrong.path), path))
    {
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
    let split = |extension: &str| {
        Some((
            path.strip_suffix(extension)?.strip_suffix('.')?,
            extension.len(),
        ))
    };
    let nearest = || holders().filter(|(_, task)| task.folder().len() == depth);
    let as_source = nearest().find_map(|(index, task)| Some((index, split(&task.ext.src)?)));
    let as_other = || {
        nearest()
            .find_map(|(index, task)| Some((index, task.ext.all().into_iter().find_map(split)?)))
    };
    as_source
        .or_else(as_other)
        .map(|(task, (id, length))| (task, id, &path[path.len() - length..]))
}

/// A suite without groups gets one for each task and folder below it, worth a point a test.
pub fn add_default_groups(config: &mut Config, paths: &BTreeSet<String>) {
    let sources = paths.iter().filter_map(|path| owner(config, path));
    let folders: BTreeSet<&str> = sources
        .filter(|&(task, _, extension)| extension == config.tasks[task].ext.src)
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

pub fn parse_code(bytes: &[u8]) -> Result<u8, String> {
    let text = text::decode(bytes).unwrap_or_else(|_| text::lossless(bytes).into_owned());
    match text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}')) {
        "" => Ok(0),
        code => code.parse().map_err(|_| {
            format!(
                "line 1 holds {:?}; write one return code from 0 to 255",
                text::shortened(code, 40)
            )
        }),
    }
}

pub struct Discovery<'a> {
    pub store: &'a Store,
    pub config: &'a Config,
    pub paths: &'a BTreeSet<String>,
    /// Whether the groups are the default ones.
    pub point_each: bool,
    /// Takes the faults of single tests, which are then left out.
    pub faults: &'a mut Vec<SuiteError>,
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
            Overrides::new(config).map_err(|problem| store.error(CONFIG_FILE, problem))?;
        let mut shared_rules: HashMap<(usize, usize, Vec<&str>), Arc<Rules>> = HashMap::new();
        let mut tests = Vec::new();
        for path in paths {
            let Some((task, id, extension)) = owner(config, path) else {
                continue;
            };
            let extensions = &config.tasks[task].ext;
            if extension != extensions.src {
                continue;
            }
            let keys = overrides.keys_for(id);
            let Some(group) = group_of(config, id) else {
                self.faults.push(store.error(
                    path,
                    "it is in no group; move it, or add a [[group]] for its folder",
                ));
                continue;
            };
            let existing = |extension: &str| {
                Some(format!("{id}.{extension}")).filter(|path| paths.contains(path))
            };
            let read_code = |path: String| {
                parse_code(&store.read(&path)?).map_err(|fault| store.error(&path, fault))
            };
            let code = match existing(&extensions.rc).map(read_code).transpose() {
                Ok(code) => code.unwrap_or(0),
                Err(fault) => {
                    self.faults.push(fault);
                    continue;
                }
            };
            let rules =
                shared_rules
                    .entry((task, group, keys))
                    .or_insert_with_key(|(_, _, keys)| {
                        let mut rules = config.rules_for(task, Some(group));
                        keys.iter()
                            .for_each(|&key| config.tests[key].apply_to(&mut rules));
                        rules.scored &= self.point_each || config.groups[group].points.is_some();
                        Arc::new(rules)
                    });
            validate::rules(rules)
                .map_err(|problem| store.error(CONFIG_FILE, format!("test {id:?}: {problem}")))?;
            let (has_input, has_output) = (
                existing(&extensions.input).is_some(),
                existing(&extensions.out).is_some(),
            );
            let rules = Arc::clone(rules);
            tests.push(Test {
                id: id.to_owned(),
                task,
                group,
                rules,
                points: 0.0,
                code,
                has_input,
                has_output,
            });
        }
        for key in overrides.unused {
            self.faults.push(store.error(
                CONFIG_FILE,
                format!("[test.{key:?}] matches no test; mend or remove it"),
            ));
        }
        tests.sort_by(in_order);
        for members in tests.chunk_by_mut(|a, b| a.group == b.group) {
            let count = members.iter().filter(|test| test.rules.scored).count() as f64;
            let share = config.groups[members[0].group]
                .points
                .map_or(1.0, |points| points / count);
            members
                .iter_mut()
                .filter(|test| test.rules.scored)
                .for_each(|test| test.points = share);
        }
        Ok(tests)
    }
}

/// By group, and then by id, in which numbers count as numbers. Hidden tests come last, and by
/// their ids' bytes, since reports name them by their place.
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

/// The rules that a test with this id would have.
pub fn rules_of(
    config: &Config,
    task: usize,
    group: Option<usize>,
    id: &str,
) -> Result<Rules, String> {
    let mut rules = config.rules_for(task, group);
    Overrides::new(config)?
        .keys_for(id)
        .into_iter()
        .for_each(|key| config.tests[key].apply_to(&mut rules));
    Ok(rules)
}

/// `None` for a key that is a plain id.
pub fn glob(key: &str) -> Result<Option<GlobMatcher>, String> {
    let build = || {
        GlobBuilder::new(key)
            .literal_separator(true)
            .build()
            .map(|glob| glob.compile_matcher())
    };
    key.contains(['*', '?', '{'])
        .then(build)
        .transpose()
        .map_err(|error| error.to_string())
}

/// The `[test.KEY]` tables.
struct Overrides<'a> {
    tables: &'a std::collections::BTreeMap<String, TestRules>,
    /// Shortest first, so that longer ones win.
    globs: Vec<(&'a str, GlobMatcher)>,
    unused: BTreeSet<&'a str>,
}

impl<'a> Overrides<'a> {
    fn new(config: &'a Config) -> Result<Self, String> {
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
