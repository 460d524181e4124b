//! Finds a test's expectations and arguments in its comments, its path, or files beside it.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use grade_common::text;
use regex::bytes::Captures;
use serde_json::Value;

use crate::config::{Extract, Task};
use crate::error::ConfigError;
use crate::globs::matcher;
use crate::pattern::Pattern;
use crate::rules::{Codes, Rules, StreamPatterns, StreamRule, parse_codes};
use crate::store::{Store, SuiteError};
use crate::template::{self, Words};

/// The values that `$NAME` stands for in one match.
type Values = HashMap<String, String>;

/// Applies a suite's `[[task.extract]]` tables, reading each shared file once.
pub struct Extractor<'a> {
    store: &'a Store,
    paths: &'a BTreeSet<String>,
    texts: HashMap<String, Rc<str>>,
    manifests: HashMap<String, Rc<Value>>,
    existing: HashMap<String, bool>,
}

impl<'a> Extractor<'a> {
    pub fn new(store: &'a Store, paths: &'a BTreeSet<String>) -> Self {
        Self {
            store,
            paths,
            texts: HashMap::new(),
            manifests: HashMap::new(),
            existing: HashMap::new(),
        }
    }

    /// Changes the rules of the test whose defining file is `path`. Returns the name of a manifest
    /// that should list the test and does not.
    pub fn apply<'t>(
        &mut self,
        task: &'t Task,
        path: &str,
        rules: &mut Rules,
    ) -> Result<Option<&'t str>, SuiteError> {
        let mut unlisted = None;
        for extract in task
            .extract
            .iter()
            .filter(|extract| !extract.reads_the_source())
        {
            let matches = self.matches_outside(extract, task, path)?;
            if matches.is_empty() && extract.required {
                unlisted = extract.manifest.as_deref();
            }
            for values in matches {
                let origin = extract
                    .file
                    .as_ref()
                    .or(extract.manifest.as_ref())
                    .map_or(path, String::as_str);
                extract
                    .settle(&values, rules)
                    .and_then(|()| extract.append(&values, rules))
                    .map_err(|problem| {
                        self.store.error(origin, format!("for {path}: {problem}"))
                    })?;
            }
        }
        if task.extract.iter().any(Extract::reads_the_source) {
            let bytes = self.store.read(path)?;
            let source =
                text::decode(&bytes).unwrap_or_else(|_| text::lossless(&bytes).into_owned());
            apply_to_lines(task, &source, rules)
                .map_err(|problem| self.store.error(path, problem))?;
        }
        Ok(unlisted)
    }

    fn matches_outside(
        &mut self,
        extract: &Extract,
        task: &Task,
        path: &str,
    ) -> Result<Vec<Values>, SuiteError> {
        if let Some(name) = &extract.manifest {
            let below_task = path
                .strip_prefix(task.folder())
                .unwrap_or(path)
                .trim_start_matches('/');
            let key = match &extract.strip {
                Some(pattern) => {
                    text::lossless(&pattern.0.replace(below_task.as_bytes(), b"")).into_owned()
                }
                None => below_task.to_owned(),
            };
            let manifest = self.manifest(name, extract.required)?;
            let table = extract
                .within
                .as_ref()
                .map_or(&*manifest, |part| &manifest[part]);
            return Ok(entries_of(table, &key));
        }
        let found = match (&extract.file, &extract.path, &extract.exists) {
            (Some(name), ..) => {
                let (text, pattern) = (self.nearest(name, path)?, extract.pattern.as_ref());
                text.lines().find_map(|line| first_match(pattern?, line))
            }
            (_, Some(pattern), _) => first_match(pattern, path),
            (.., Some(glob)) => self.exists(glob).then(Values::new),
            _ => None,
        };
        Ok(found.into_iter().collect())
    }

    /// Reads the nearest file of this name from the test's folder upwards. It is empty if there is
    /// none.
    fn nearest(&mut self, name: &str, test: &str) -> Result<Rc<str>, SuiteError> {
        let folders = test
            .rmatch_indices('/')
            .map(|(end, _)| &test[..=end])
            .chain([""]);
        let Some(path) = folders
            .map(|folder| format!("{folder}{name}"))
            .find(|path| self.paths.contains(path))
        else {
            return Ok(self.above_the_suite(name).into());
        };
        if !self.texts.contains_key(&path) {
            let text = self.read_text(&path)?;
            self.texts.insert(path.clone(), text.into());
        }
        Ok(Rc::clone(&self.texts[&path]))
    }

    /// Looks for the file above the suite, because a subfolder that is graded on its own still has
    /// the settings of its parent.
    fn above_the_suite(&self, name: &str) -> String {
        let folder = self
            .store
            .folder()
            .and_then(|folder| folder.canonicalize().ok())
            .unwrap_or_default();
        let mut candidates = folder
            .ancestors()
            .skip(1)
            .take(2)
            .map(|above| above.join(name));
        candidates
            .find_map(|path| text::decode(&std::fs::read(path).ok()?).ok())
            .unwrap_or_default()
    }

    fn read_text(&self, path: &str) -> Result<String, SuiteError> {
        text::decode(&self.store.read(path)?).map_err(|line| {
            self.store.error(
                path,
                format!("line {line} is not UTF-8; save the file as UTF-8"),
            )
        })
    }

    fn manifest(&mut self, path: &str, is_required: bool) -> Result<Rc<Value>, SuiteError> {
        if !self.manifests.contains_key(path) {
            let value = match is_required || self.paths.contains(path) {
                true => serde_json::from_str(&self.read_text(path)?)
                    .map_err(|error| self.store.error(path, format!("{error}; it must be JSON")))?,
                false => Value::Null,
            };
            self.manifests.insert(path.to_owned(), Rc::new(value));
        }
        Ok(Rc::clone(&self.manifests[path]))
    }

    fn exists(&mut self, glob: &str) -> bool {
        let search =
            || matcher(glob).is_ok_and(|glob| self.paths.iter().any(|path| glob.is_match(path)));
        *self.existing.entry(glob.to_owned()).or_insert_with(search)
    }
}

/// Applies the line patterns to `source`. In each line the first matching pattern counts, and for a
/// setting with one value the first matching line counts.
fn apply_to_lines(task: &Task, source: &str, rules: &mut Rules) -> Result<(), ConfigError> {
    let mut settled = BTreeSet::new();
    for (index, line) in source.lines().enumerate() {
        let mut extracts = task
            .extract
            .iter()
            .enumerate()
            .filter(|(_, extract)| extract.reads_the_source());
        let found = extracts.find_map(|(number, extract)| {
            Some((
                number,
                extract,
                first_match(extract.pattern.as_ref()?, line)?,
            ))
        });
        let Some((number, extract, mut values)) = found else {
            continue;
        };
        values.insert("line".to_owned(), (index + 1).to_string());
        let settle = if settled.insert(number) {
            extract.settle(&values, rules)
        } else {
            Ok(())
        };
        settle
            .and_then(|()| extract.append(&values, rules))
            .map_err(|problem| ConfigError::AtLine(index + 1, Box::new(problem)))?;
    }
    Ok(())
}

fn first_match(pattern: &Pattern, text: &str) -> Option<Values> {
    let groups: Captures<'_> = pattern.0.captures(text.as_bytes())?;
    let mut values = Values::new();
    for (number, name) in pattern.0.capture_names().enumerate() {
        let value = groups
            .get(number)
            .map(|group| text::lossless(group.as_bytes()).into_owned());
        for key in name
            .map(str::to_owned)
            .into_iter()
            .chain([number.to_string()])
        {
            values.extend(value.clone().map(|value| (key, value)));
        }
    }
    Some(values)
}

/// Returns the values of a test's entry: an object's fields, or `$1` for a plain value or for each
/// item of a list. In an array of names, a test has an entry if its name is there.
fn entries_of(table: &Value, key: &str) -> Vec<Values> {
    let text_of = |value: &Value| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned)
    };
    let single = |value: &Value| Values::from([("1".to_owned(), text_of(value))]);
    let without_extension = key.rsplit_once('.').map_or(key, |(stem, _)| stem);
    match (
        table,
        table.get(key).or_else(|| table.get(without_extension)),
    ) {
        (Value::Array(names), _) => names
            .iter()
            .filter(|name| *name == key)
            .map(|_| Values::new())
            .collect(),
        (_, None | Some(Value::Null)) => Vec::new(),
        (_, Some(Value::Object(fields))) => {
            let set = fields.iter().filter(|(_, value)| !value.is_null());
            vec![
                set.map(|(name, value)| (name.clone(), text_of(value)))
                    .collect(),
            ]
        }
        (_, Some(Value::Array(items))) => items.iter().map(single).collect(),
        (_, Some(value)) => vec![single(value)],
    }
}

/// Fills in a template. The result is `None` if it is not set, or names a value that this match
/// does not have.
fn filled(
    template: &Option<String>,
    values: &Values,
    escape: fn(&str) -> String,
) -> Option<String> {
    let (mut text, mut rest) = (String::new(), template.as_deref()?);
    while let Some((before, after)) = rest.split_once('$') {
        text += before;
        let plain_length = after
            .find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
            .unwrap_or(after.len());
        let (name, next) = after
            .strip_prefix('{')
            .and_then(|braced| braced.split_once('}'))
            .unwrap_or(after.split_at(plain_length));
        text += &if name.is_empty() {
            "$".to_owned()
        } else {
            escape(values.get(name)?)
        };
        rest = if name.is_empty() {
            next.strip_prefix('$').unwrap_or(next)
        } else {
            next
        };
    }
    Some(text + rest)
}

impl Extract {
    fn reads_the_source(&self) -> bool {
        self.pattern.is_some() && self.file.is_none()
    }

    /// Applies the settings of which a test has only one, such as its exit code.
    fn settle(&self, values: &Values, rules: &mut Rules) -> Result<(), ConfigError> {
        let plain = |template| filled(template, values, str::to_owned);
        let words = |template| {
            filled(template, values, template::escaped)
                .map(Words::split)
                .transpose()
        };
        let tolerance = |template| {
            let parse = |text: String| {
                text.parse()
                    .ok()
                    .filter(|bound: &f64| bound.is_finite() && *bound >= 0.0)
                    .ok_or(ConfigError::InvalidTolerance(text))
            };
            plain(template).map(parse).transpose()
        };
        self.rules.iter().for_each(|table| table.apply_to(rules));
        if let Some(codes) = plain(&self.rc) {
            rules.rc = Some(Codes::OneOf(parse_codes(&codes)?));
        }
        rules.expect = plain(&self.output).or(rules.expect.take());
        rules.expect_stderr = plain(&self.stderr).or(rules.expect_stderr.take());
        rules.input = plain(&self.input).or(rules.input.take());
        if let Some(pattern) = filled(&self.stderr_matches, values, regex::escape) {
            let matches = Some(Pattern::try_from(pattern)?);
            rules.stderr = StreamRule::Patterns(StreamPatterns {
                matches,
                forbids: None,
            });
        }
        words(&self.args)?
            .into_iter()
            .for_each(|args| rules.args = args);
        words(&self.checker_args)?
            .into_iter()
            .for_each(|args| rules.checker_args = args);
        let comparison = &mut rules.compare.0;
        comparison.absolute_tolerance =
            tolerance(&self.absolute_tolerance)?.or(comparison.absolute_tolerance);
        comparison.relative_tolerance =
            tolerance(&self.relative_tolerance)?.or(comparison.relative_tolerance);
        Ok(())
    }

    /// Applies the settings that each match adds to, such as the lines of the expected output.
    fn append(&self, values: &Values, rules: &mut Rules) -> Result<(), ConfigError> {
        let lines = [
            (&self.output_line, &mut rules.expect),
            (&self.stderr_line, &mut rules.expect_stderr),
            (&self.input_line, &mut rules.input),
        ];
        for (template, text) in lines {
            if let Some(line) = filled(template, values, str::to_owned) {
                *text.get_or_insert_default() += &(line + "\n");
            }
        }
        if let Some(glob) = filled(&self.companion, values, globset::escape) {
            matcher(&glob)?;
            rules.companions.push(glob);
        }
        Ok(())
    }
}
