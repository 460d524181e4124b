//! Support for Python: finding its installation, reading its tracebacks, and starting it quickly.

mod sources;

use std::path::{Path, PathBuf};

use grade_sandbox::{FastStart, Job, Limits, Reading, Tree};

use self::sources::{CLOCKS, COLLECTION, OWN_USAGE, Sources};
use super::exception::{Exception, LazyPattern};
use super::interface::{FastStarter, Runtime, SharedReading};
use super::unsuitable::Unsuitable;
use crate::host::tool::{Tool, ask};

/// This script prints where Python is installed. It imports no module that is not already loaded,
/// because the current folder is on its path and may be a student's.
const DESCRIBE_INSTALLATION: &str = "\
import sys, site
for line in [sys.executable, '%d.%d.%d' % sys.version_info[:3], sys.version, sys.prefix,
             getattr(sys, 'base_prefix', sys.prefix), site.ENABLE_USER_SITE and site.USER_BASE or '',
             site.ENABLE_USER_SITE and site.USER_SITE or ''] + sys.path:
    sys.stdout.write('=' + line.replace('\\n', ' ') + '\\n')";

/// This script writes the bytecode of the files that it is given.
const PRECOMPILE: &str = include_str!("precompile.py");
const MOST_PRECOMPILED: usize = 300;

static FRAME: LazyPattern = LazyPattern::new(|| {
    regex::Regex::new(r#"(?m)^ +File "(?<file>[^"]+)", line (?<line>\d+)"#).ok()
});

/// Python reads the clock as it starts and whenever it takes a lock, but keeps none of those times.
/// Neither does it keep its process id. The name covers PyPy too.
static SHARED: [SharedReading; 4] = [
    // From 3.13 on it includes mimalloc. A hash seed, as under `python -I`, is drawn later.
    SharedReading {
        program: "py",
        reading: Reading::AllocatorKeys,
        unless: None,
    },
    SharedReading {
        program: "py",
        reading: Reading::StartUpProcessId,
        unless: None,
    },
    SharedReading {
        program: "py",
        reading: Reading::StartUpClock,
        unless: None,
    },
    SharedReading {
        program: "py",
        reading: Reading::AnyClock,
        unless: Some(&CLOCKS),
    },
];

pub struct Python;

impl Runtime for Python {
    fn families(&self) -> &'static [&'static str] {
        &["python", "pypy"]
    }

    fn examine(&self, path: &Path, _: &str) -> Option<Tool> {
        let answer = ask(path, &["-E", "-c", DESCRIBE_INSTALLATION])?;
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
        tool.is_recent_cpython = numbers >= vec![3, 8] && !banner.contains("PyPy");
        Some(tool)
    }

    fn variables(&self, _: &Limits) -> Vec<(String, String)> {
        vec![("PYTHONHASHSEED".to_owned(), "0".to_owned())]
    }

    fn uncaught_exception(&self, printed: &str) -> Option<Exception> {
        // The last of several chained exceptions ended the program. A syntax error has no
        // "Traceback" line.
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

    fn precompilation(
        &self,
        tool: &Tool,
        tree: &Tree,
        folder: &str,
        words: &[String],
    ) -> Option<Vec<String>> {
        let script = script_index(words).map(|index| words[index].as_str());
        let modules: Vec<_> = modules(tree, folder).collect();
        let has_imports = modules.iter().any(|path| Some(*path) != script);
        let command = ["python", "-I", "-S", "-c", PRECOMPILE].into_iter();
        (has_imports && tool.is_recent_cpython)
            .then(|| command.chain(modules).map(str::to_owned).collect())
    }

    fn shared_readings(&self) -> &'static [SharedReading] {
        &SHARED
    }

    fn fast_starter(&self, tool: &Tool, tree: &Tree, job: &Job, fork: FastStarter) -> FastStarter {
        let script_of = |job: &Job| script_index(&job.argv).map(|index| job.argv[index].clone());
        let script = script_of(job);
        let sources = Sources::of(tree, &job.folder, script.as_deref());
        if sources.contain(&OWN_USAGE) {
            return Box::new(|_| Err(Unsuitable::ReadsOwnUsage));
        }
        // Without a script, the command has flags that may keep `sitecustomize` from loading.
        let is_ordinary = tool.is_recent_cpython && script.is_some() && sources.are_ordinary();
        Box::new(move |job| {
            match is_ordinary && script_of(job) == script && !COLLECTION.is_in_test(job) {
                true => Ok(FastStart::RewindPython),
                false => fork(job),
            }
        })
    }
}

/// Returns the module that a program could not import, from the last line of its standard error.
pub fn missing_module(stderr: &str) -> Option<&str> {
    stderr
        .lines()
        .last()?
        .strip_prefix("ModuleNotFoundError: No module named ")
}

/// Returns the index of the script, if the command does nothing but run a script.
fn script_index(argv: &[String]) -> Option<usize> {
    let index = 1 + argv
        .iter()
        .skip(1)
        .position(|word| !matches!(word.as_str(), "-u" | "-B"))?;
    Some(index).filter(|&index| !argv[index].starts_with('-') && !argv[index].contains(['\0', '{']))
}

/// Returns the modules that a script in `folder` could import, relative to that folder.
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
