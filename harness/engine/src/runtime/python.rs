//! Python: where it is installed, and what makes it start quickly.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use grade_sandbox::{Entry, Job, Limits, Tree, WarmStart};
use grade_suite::entry;
use regex::bytes::Regex;

use super::exception::{Exception, LazyPattern};
use super::interface::Runtime;
use crate::tool::{Tool, ask};

/// Imports nothing new: the current folder is on its path, and may be a student's.
const QUESTION: &str = "\
import sys, site
for line in [sys.executable, '%d.%d.%d' % sys.version_info[:3], sys.version, sys.prefix,
             getattr(sys, 'base_prefix', sys.prefix), site.ENABLE_USER_SITE and site.USER_BASE or '',
             site.ENABLE_USER_SITE and site.USER_SITE or ''] + sys.path:
    sys.stdout.write('=' + line.replace('\\n', ' ') + '\\n')";

/// Writes the bytecode of the files that it is given.
const PRECOMPILE: &str = include_str!("precompile.py");
const MOST_PRECOMPILED: usize = 300;
const MODULE_ENDINGS: [&str; 3] = [".py", ".pyc", ".so"];

/// Standard modules whose import prints nothing and depends on nothing that differs between tests.
const HARMLESS: &str = "\
    __future__ argparse array ast base64 binascii bisect codecs collections collections.abc \
    contextlib copy csv dataclasses datetime decimal enum errno fileinput fnmatch fractions \
    functools getopt glob heapq html inspect itertools json keyword locale logging math numbers \
    operator optparse pathlib pickle pprint queue random re shlex shutil signal statistics \
    string struct tempfile textwrap threading token tokenize traceback types typing unicodedata \
    unittest warnings weakref xml xml.dom xml.dom.expatbuilder xml.dom.minidom xml.etree \
    xml.etree.ElementTree xml.parsers.expat xml.sax xml.sax.expatreader xml.sax.saxutils";

/// Modules that load another only when first used.
const LATE_IMPORTS: &[(&str, &str)] = &[
    ("xml.dom.minidom", "xml.dom.expatbuilder"),
    ("xml.sax", "xml.sax.expatreader"),
];

static FRAME: LazyPattern = LazyPattern::new(|| {
    regex::Regex::new(r#"(?m)^ +File "(?<file>[^"]+)", line (?<line>\d+)"#).ok()
});

pub struct Python;

impl Runtime for Python {
    fn families(&self) -> &'static [&'static str] {
        &["python", "pypy"]
    }

    fn examine(&self, path: &Path, _: &str) -> Option<Tool> {
        let answer = ask(path, &["-E", "-c", QUESTION])?;
        let lines: Vec<_> = answer
            .lines()
            .filter_map(|line| line.strip_prefix('='))
            .collect();
        let [
            executable,
            version,
            banner,
            prefix,
            base_prefix,
            user_base,
            user_site,
            search_path @ ..,
        ] = &lines[..]
        else {
            return None;
        };
        let mut tool = Tool::at(Path::new(executable), version);
        let prefixes = [prefix, base_prefix].map(Path::new);
        for prefix in prefixes {
            tool.needs
                .extend(["lib", "lib64", "pyvenv.cfg"].map(|name| prefix.join(name)));
        }
        // Other entries come from editable installs, which are somebody's working folders.
        let is_installed =
            |folder: &PathBuf| prefixes.iter().any(|prefix| folder.starts_with(prefix));
        tool.needs
            .extend(search_path.iter().map(PathBuf::from).filter(is_installed));
        if !user_site.is_empty() {
            tool.needs.push(user_site.into());
            tool.env
                .push(("PYTHONUSERBASE".into(), (*user_base).into()));
        }
        let numbers: Vec<u32> = version
            .split('.')
            .filter_map(|number| number.parse().ok())
            .collect();
        tool.can_start_warm = numbers >= vec![3, 8] && !banner.contains("PyPy");
        Some(tool)
    }

    fn variables(&self, _: &Limits) -> Vec<(String, String)> {
        vec![("PYTHONHASHSEED".to_owned(), "0".to_owned())]
    }

    fn uncaught_exception(&self, printed: &str) -> Option<Exception> {
        // Of chained exceptions the last ended the program. A script that does not compile has no heading.
        let report = printed
            .rsplit("Traceback (most recent call last):")
            .next()?;
        let frames_start = report.find("  File \"")?;
        let heading = report[frames_start..]
            .lines()
            .find(|line| !line.is_empty() && !line.starts_with(' '))?;
        let mut frames = FRAME.frames(report);
        frames.reverse();
        Some(Exception::headed(heading, frames))
    }

    fn precompilation(&self, tree: &Tree, folder: &str, words: &[String]) -> Option<Vec<String>> {
        let script = script_index(words).map(|index| words[index].as_str());
        let modules: Vec<_> = modules(tree, folder).collect();
        let has_imports = modules.iter().any(|path| Some(*path) != script);
        let command = ["python", "-I", "-S", "-c", PRECOMPILE].into_iter();
        has_imports.then(|| command.chain(modules).map(str::to_owned).collect())
    }

    /// The script is compiled once, so it must be one of the submission's files and not a test's.
    fn warm_start(&self, tree: &Tree, folder: &str, words: &[String]) -> Option<WarmStart> {
        let index = script_index(words)?;
        let script = tree.get(&entry::join(folder, words[index].trim_start_matches("./")))?;
        matches!(script, Entry::File { .. }).then(|| warm_start(tree, index))
    }

    fn defeats_warm_start(&self, job: &Job) -> bool {
        let script = script_index(&job.argv).map(|index| job.argv[index].trim_start_matches("./"));
        let is_module = |name: &str| {
            name != "test.py" && MODULE_ENDINGS.iter().any(|ending| name.ends_with(ending))
        };
        let mut names = job
            .files
            .iter()
            .map(|(name, _)| name)
            .chain(&job.output_file);
        names.any(|name| Some(name.as_str()) == script || is_module(name))
    }
}

/// The module that a program could not import, by the last line of its standard error.
pub fn missing_module(stderr: &str) -> Option<&str> {
    stderr
        .lines()
        .last()?
        .strip_prefix("ModuleNotFoundError: No module named ")
}

/// Where the script stands in a command that does nothing but run it.
fn script_index(argv: &[String]) -> Option<usize> {
    let index = 1 + argv
        .iter()
        .skip(1)
        .position(|word| !matches!(word.as_str(), "-u" | "-B"))?;
    Some(index).filter(|&index| !argv[index].starts_with('-') && !argv[index].contains(['\0', '{']))
}

/// The modules that a script in `folder` could import, by their paths from there.
fn modules<'a>(tree: &'a Tree, folder: &'a str) -> impl Iterator<Item = &'a str> {
    let from_folder = move |path: &'a str| match folder {
        "" => Some(path),
        _ => path.strip_prefix(folder)?.strip_prefix('/'),
    };
    let is_importable = |path: &str| {
        path.strip_suffix(".py")
            .is_some_and(|path| !path.contains(['-', ' ', '.']))
    };
    let files = tree.files().filter_map(move |(path, _)| from_folder(path));
    files
        .filter(move |path| is_importable(path))
        .take(MOST_PRECOMPILED)
}

fn warm_start(tree: &Tree, script_index: usize) -> WarmStart {
    static IMPORT: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r"(?m-u)^[ \t]*(?:from[ \t]+([\w.]+)[ \t]+)?import[ \t]+([\w., \t]+)").ok()
    });
    let mut imported = BTreeSet::new();
    for (_, source) in tree.files().filter(|(path, _)| path.ends_with(".py")) {
        for statement in IMPORT
            .iter()
            .flat_map(|import| import.captures_iter(source))
        {
            let text = |group| {
                statement
                    .get(group)
                    .map(|found| String::from_utf8_lossy(found.as_bytes()).into_owned())
            };
            let (package, names) = (text(1), text(2).unwrap_or_default());
            for name in names
                .split(',')
                .filter_map(|name| name.split_whitespace().next())
            {
                imported.insert(
                    package
                        .as_ref()
                        .map_or_else(|| name.to_owned(), |package| format!("{package}.{name}")),
                );
            }
            imported.extend(package);
        }
    }
    let late = LATE_IMPORTS
        .iter()
        .filter(|(module, _)| imported.contains(*module))
        .map(|(_, late)| *late);
    let preload = HARMLESS
        .split_whitespace()
        .filter(|name| imported.contains(*name))
        .chain(late);

    let stems = tree.entries().filter_map(|(path, entry)| {
        let name = path.rsplit('/').next()?;
        let is_module = MODULE_ENDINGS.iter().any(|ending| name.ends_with(ending));
        (is_module || *entry == Entry::Folder).then(|| name.split('.').next())?
    });
    let own_modules: BTreeSet<&str> = stems
        .filter(|stem| !stem.contains(char::is_whitespace))
        .collect();
    WarmStart {
        script_index,
        preload: preload.map(str::to_owned).collect(),
        own_modules: own_modules.into_iter().map(str::to_owned).collect(),
    }
}
