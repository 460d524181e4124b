//! What makes a Python submission start quickly.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use grade_sandbox::{Tree, WarmStart};
use regex::bytes::Regex;

/// Writes the bytecode of the files that it is given.
pub const PRECOMPILE: &str = include_str!("precompile.py");
const MOST_PRECOMPILED: usize = 300;

/// Standard modules whose import prints nothing and depends on nothing that differs between tests.
const HARMLESS: &str = "__future__ argparse array ast base64 binascii bisect codecs collections collections.abc \
    contextlib copy csv dataclasses datetime decimal enum errno fileinput fnmatch fractions functools getopt glob \
    heapq html inspect itertools json keyword locale logging math numbers operator optparse pathlib pickle pprint \
    queue random re shlex shutil signal statistics string struct tempfile textwrap threading token tokenize \
    traceback types typing unicodedata unittest warnings weakref xml xml.dom xml.dom.expatbuilder xml.dom.minidom \
    xml.etree xml.etree.ElementTree xml.parsers.expat xml.sax xml.sax.expatreader xml.sax.saxutils";

/// Modules that load another only when first used.
const LATE_IMPORTS: &[(&str, &str)] =
    &[("xml.dom.minidom", "xml.dom.expatbuilder"), ("xml.sax", "xml.sax.expatreader")];

/// Where the script stands in a command that does nothing but run it.
pub fn script_index(argv: &[String]) -> Option<usize> {
    let index = 1 + argv.iter().skip(1).position(|word| !matches!(word.as_str(), "-u" | "-B"))?;
    Some(index).filter(|&index| !argv[index].starts_with('-') && !argv[index].contains(['\0', '{']))
}

/// The modules that a script in `folder` could import, by their paths from there.
pub fn modules<'a>(tree: &'a Tree, folder: &'a str) -> impl Iterator<Item = (&'a str, &'a [u8])> {
    let from_folder = move |path: &'a str| match folder {
        "" => Some(path),
        _ => path.strip_prefix(folder)?.strip_prefix('/'),
    };
    let is_importable = |path: &str| path.strip_suffix(".py").is_some_and(|path| !path.contains(['-', ' ', '.']));
    let files = tree.files().filter_map(move |(path, bytes)| Some((from_folder(path)?, bytes)));
    files.filter(move |(path, _)| is_importable(path)).take(MOST_PRECOMPILED)
}

pub fn warm_start(tree: &Tree, script_index: usize) -> WarmStart {
    static IMPORT: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r"(?m-u)^[ \t]*(?:from[ \t]+([\w.]+)[ \t]+)?import[ \t]+([\w., \t]+)").ok());
    let mut imported = BTreeSet::new();
    for (_, source) in tree.files().filter(|(path, _)| path.ends_with(".py")) {
        for statement in IMPORT.iter().flat_map(|import| import.captures_iter(source)) {
            let text = |group| statement.get(group).map(|found| String::from_utf8_lossy(found.as_bytes()).into_owned());
            let (package, names) = (text(1), text(2).unwrap_or_default());
            for name in names.split(',').filter_map(|name| name.split_whitespace().next()) {
                imported
                    .insert(package.as_ref().map_or_else(|| name.to_owned(), |package| format!("{package}.{name}")));
            }
            imported.extend(package);
        }
    }
    let late = LATE_IMPORTS.iter().filter(|(module, _)| imported.contains(*module)).map(|(_, late)| *late);
    let preload = HARMLESS.split_whitespace().filter(|name| imported.contains(*name)).chain(late);

    let stems = tree.entries().filter_map(|(path, entry)| {
        let name = path.rsplit('/').next()?;
        let is_module = [".py", ".pyc", ".so"].iter().any(|ending| name.ends_with(ending));
        (is_module || *entry == grade_sandbox::Entry::Folder).then(|| name.split('.').next())?
    });
    let own_modules: BTreeSet<&str> = stems.filter(|stem| !stem.contains(char::is_whitespace)).collect();
    WarmStart {
        script_index,
        preload: preload.map(str::to_owned).collect(),
        own_modules: own_modules.into_iter().map(str::to_owned).collect(),
    }
}
