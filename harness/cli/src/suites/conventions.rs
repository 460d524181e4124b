//! Finds the test layout conventions of other courses, by name or from a folder's files.

use std::collections::BTreeMap;
use std::path::Path;

use grade_engine::suite::{Config, Store, template};
use grade_engine::text::read_toml;

use crate::failure::{Failure, Result};

/// The extensions that no convention uses for a test's source.
const NO_SOURCES: [&str; 8] = ["out", "err", "toml", "md", "txt", "json", "in", "prof"];

/// Returns the convention with this name, if there is one.
pub fn named(name: &str) -> Result<Option<Config>> {
    let parse = |text: &str| read_toml(text.as_bytes()).map_err(Failure::fault);
    grade_suites::convention(name).map(parse).transpose()
}

/// Returns a hint with the command to use, if the folder follows a convention.
pub fn advice(store: &Store) -> Option<String> {
    let paths = store.list().ok()?;
    let folder = store.folder()?;
    let own_name = folder
        .canonicalize()
        .ok()?
        .file_name()?
        .to_string_lossy()
        .into_owned();
    // The folder may itself be one of the convention's subfolders, such as `parse-only`.
    let is_followed = |config: &Config| {
        paths.iter().any(|path| {
            config.is_recognised_by(path) || config.is_recognised_by(&format!("{own_name}/{path}"))
        })
    };
    let name = grade_suites::conventions()
        .find(|name| named(name).ok().flatten().as_ref().is_some_and(is_followed))?;
    let config = named(name).ok()??;

    let mut words = vec![
        "--suite".to_owned(),
        folder.to_string_lossy().into_owned(),
        "--like".to_owned(),
        name.to_owned(),
    ];
    let task = &config.tasks[0];
    if task.has_source != Some(false)
        && !paths
            .iter()
            .any(|path| path.ends_with(&format!(".{}", task.ext.src)))
    {
        words.extend([
            "--ext".to_owned(),
            format!("src={}", commonest_extension(paths.iter())?),
        ]);
    }
    let starts: Vec<_> = config.tasks.iter().flat_map(|task| &task.start).collect();
    if let [only] = starts[..] {
        words.extend([
            "--cmd".to_owned(),
            only.command.0.join(" ").replace("./{entry}", "./PROGRAM"),
        ]);
    }
    Some(format!(
        "It looks like a suite in the `{name}` convention; try\n  grade run SUBMISSION {}",
        template::command_line(&words)
    ))
}

fn commonest_extension<'a>(paths: impl Iterator<Item = &'a String>) -> Option<&'a str> {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    let extensions = paths.filter_map(|path| Path::new(path).extension()?.to_str());
    extensions
        .filter(|extension| !NO_SOURCES.contains(extension))
        .for_each(|extension| *counts.entry(extension).or_default() += 1);
    counts
        .into_iter()
        .max_by_key(|(_, count)| *count)
        .map(|(extension, _)| extension)
}
