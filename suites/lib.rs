//! The built-in suites, embedded in the binary.

use std::collections::BTreeMap;

use include_dir::Dir;

static SUITES: &[(&str, Dir<'static>)] = include!(concat!(env!("OUT_DIR"), "/suites.rs"));

/// The name of each built-in suite, as `--suite` takes it.
pub fn names() -> impl Iterator<Item = &'static str> {
    SUITES.iter().map(|(name, _)| *name)
}

/// A suite's files, by their paths within it.
pub fn files(name: &str) -> Option<BTreeMap<&'static str, &'static [u8]>> {
    let mut pending = vec![&SUITES.iter().find(|(known, _)| *known == name)?.1];
    let mut files = BTreeMap::new();
    while let Some(folder) = pending.pop() {
        pending.extend(folder.dirs());
        files.extend(
            folder
                .files()
                .filter_map(|file| Some((file.path().to_str()?, file.contents()))),
        );
    }
    Some(files)
}

static CONVENTIONS: Dir<'static> = include_dir::include_dir!("$CARGO_MANIFEST_DIR/conventions");

/// The name of each convention of other courses, as `--like` takes it.
pub fn conventions() -> impl Iterator<Item = &'static str> {
    CONVENTIONS
        .files()
        .filter_map(|file| file.path().file_stem()?.to_str())
}

/// A convention's `suite.toml`.
pub fn convention(name: &str) -> Option<&'static str> {
    CONVENTIONS
        .get_file(format!("{name}.toml"))?
        .contents_utf8()
}
