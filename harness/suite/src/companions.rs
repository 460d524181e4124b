//! Finds a test's companions, which are further files that go into the sandbox with it.

use std::ops::Bound;

use crate::globs::matcher;
use crate::rules::Companion;
use crate::store::SuiteError;
use crate::suite::Suite;
use crate::test::Test;

/// A companion file that has been found but not yet read.
struct Located<'a> {
    /// The path in the suite.
    path: &'a str,
    /// The path in the sandbox.
    name: &'a str,
}

impl Suite {
    /// Returns the paths of a test's companions in the suite.
    pub fn companion_paths(&self, test: &Test) -> Result<Vec<&str>, SuiteError> {
        let located = self.locate_companions(test)?;
        Ok(located.into_iter().map(|file| file.path).collect())
    }

    pub(crate) fn companions_of(&self, test: &Test) -> Result<Vec<Companion>, SuiteError> {
        let read = |Located { path, name }| {
            Ok(Companion {
                name: name.to_owned(),
                bytes: self.test_store().read(path)?,
            })
        };
        self.locate_companions(test)?
            .into_iter()
            .map(read)
            .collect()
    }

    /// Finds the files that a test's `companions` match. An expected file is never among them.
    fn locate_companions(&self, test: &Test) -> Result<Vec<Located<'_>>, SuiteError> {
        let own_file = self.config.tasks[test.task].defining_file(&test.id);
        let own_folder = own_file.rsplit_once('/').map_or("", |(folder, _)| folder);
        let mut found: Vec<Located<'_>> = Vec::new();
        for glob in &test.rules.companions {
            let Some((folder, pattern)) = start_of(own_folder, glob) else {
                continue;
            };
            let matcher =
                matcher(pattern).map_err(|problem| self.store.error(&own_file, problem))?;
            let fixed = format!(
                "{folder}{}",
                &pattern[..pattern.find(['*', '?', '{', '[']).unwrap_or(pattern.len())]
            );
            let later = self
                .paths
                .range::<str, _>((Bound::Included(fixed.as_str()), Bound::Unbounded));
            for path in later.take_while(|path| path.starts_with(&fixed)) {
                let name = if test.rules.keep_name {
                    path
                } else {
                    &path[folder.len()..]
                };
                let is_wanted = matcher.is_match(&path[folder.len()..])
                    && *path != own_file
                    && !self.holds_answers(path);
                if is_wanted && found.iter().all(|other| other.name != name) {
                    found.push(Located { path, name });
                }
            }
        }
        Ok(found)
    }

    fn holds_answers(&self, path: &str) -> bool {
        let extracts = self.config.tasks.iter().flat_map(|task| &task.extract);
        let is_manifest = extracts
            .into_iter()
            .any(|extract| extract.manifest.as_deref() == Some(path));
        let is_answer = |(task, _, extension): (usize, &str, &str)| {
            let extensions = &self.config.tasks[task].ext;
            extension != extensions.src && extension != extensions.input
        };
        is_manifest
            || path == crate::store::CONFIG_FILE
            || self.owner_of(path).is_some_and(is_answer)
    }
}

/// Splits a glob into the folder that it starts in, with a final `/`, and the rest. The result is
/// `None` if the glob leads out of the suite.
fn start_of<'a>(own_folder: &str, mut glob: &'a str) -> Option<(String, &'a str)> {
    if let Some(from_top) = glob.strip_prefix('/') {
        return Some((String::new(), from_top));
    }
    let mut folders: Vec<_> = own_folder
        .split('/')
        .filter(|name| !name.is_empty())
        .collect();
    while let Some(rest) = glob.strip_prefix("../") {
        folders.pop()?;
        glob = rest;
    }
    Some((
        folders.iter().map(|name| format!("{name}/")).collect(),
        glob,
    ))
}
