//! Finds out from a Python program's text whether it could notice snapshot restore.
//!
//! Snapshot restore shares the clock reads of the shared part, and `sitecustomize.py` freezes its
//! objects, which changes when the garbage collector frees what. The searches here also match in
//! comments and strings. Such a match only costs speed: the program gets a fork without either.

use std::collections::HashSet;

use grade_sandbox::{Tree, WORKING_FOLDER};
use grade_suite::entry;

use super::super::pattern::SourcePattern;

/// Matches the import of a module that tells the time, and the times that `logging` and `os` keep.
pub static CLOCKS: SourcePattern = SourcePattern::new(
    r#"(?x)
    \bimport[\ \t]+ (?:[\w.\ \t]+, (?:[\ \t]|\\\r?\n)*)* (?:time|datetime|timeit|sched)\b
    | \bfrom[\ \t]+ (?:time|datetime|timeit|sched) [\ \t]+import\b
    | (?:__import__|import_module)\(\s*['"] (?:time|datetime|timeit|sched) ['"]
    | \brelativeCreated\b"#,
);

/// Matches what shows when an object is freed, and what shows the hooks of `sitecustomize.py`.
/// One of those replaces `sys.exit`, which only a program that uses it as a value can tell.
pub static COLLECTION: SourcePattern = SourcePattern::new(
    r#"(?x)
    weakref | __del__ | __subclasses__
    | \bimport[\ \t]+ (?:[\w.\ \t]+,[\ \t]*)* gc\b | \bfrom[\ \t]+gc\b | \(['"]gc['"]\)
    | \b(?:tracemalloc|getallocatedblocks|ResourceWarning|TemporaryDirectory|NamedTemporaryFile)\b
    | \b(?:settrace|setprofile|addaudithook|sys\.monitoring|cProfile)\b
    | \b(?:SIGURG|SIGWINCH|valid_signals|set_wakeup_fd|_ncallbacks)\b | /proc/self/environ
    | (?-x:(?m)^[^#\n]*(?:(?:[:=,(\[] *sys\.|[:=] *)exit *(?:[,)}\]]|\r?$)|\bsys\.exit\.\w))"#,
);

/// Matches the import of `random`. An installed `.pth` file may have seeded it for all tests.
static RANDOM: SourcePattern = SourcePattern::new(
    r#"\bimport[ \t]+([\w. \t]+,[ \t]*)*random\b|\bfrom[ \t]+random\b|\(['"]random['"]\)"#,
);

/// Matches the questions about the process's own CPU time, memory and thread id.
pub static OWN_USAGE: SourcePattern = SourcePattern::new(
    r"\b(process_time|thread_time|getrusage|os\.times|RLIMIT_CPU|psutil)|_CPUTIME_ID|native_id|/proc/self/stat(us|m)",
);

/// Matches the ways to load a module whose name is not in the text.
static DYNAMIC_IMPORT: SourcePattern =
    SourcePattern::new(r"\b(importlib|__import__|pkgutil|runpy|listdir|scandir|iterdir|r?glob)\b");

/// Matches the ways to get a second buffer for standard output or standard error.
static REOPENS_A_STREAM: SourcePattern = SourcePattern::new(
    r#"open\( *([12]\b|['"]/(dev|proc)/|[\w.]+\.fileno\(|os\.dup\()|(TextIOWrapper|BufferedWriter)\("#,
);
static CLOSES: SourcePattern = SourcePattern::new(r"\.close\b");
static CLOSES_BY_ITSELF: SourcePattern = SourcePattern::new(r"\b(with|enter_context)\b");

static SUSPENDS: SourcePattern = SourcePattern::new(r"^[^#]*\b(yield|await)\b");
static GUARDS: SourcePattern = SourcePattern::new(r"^\s*(try\s*:|(async\s+)?with\b)");
static DEFINES: SourcePattern = SourcePattern::new(r"^\s*(async\s+)?def\b");

/// The files of a submission that its script may run.
pub struct Sources<'a> {
    texts: Vec<&'a [u8]>,
    /// This is false if some code is bytecode or lies in an archive.
    are_readable: bool,
}

impl<'a> Sources<'a> {
    /// Collects `script` and each module whose name occurs in a collected file. This leaves out a
    /// student's own test scripts, for example. Without a known script, every module counts.
    pub fn of(tree: &'a Tree, folder: &str, script: Option<&str>) -> Self {
        let script = script.map(|script| {
            let relative = script.trim_start_matches(WORKING_FOLDER);
            entry::join(
                folder,
                relative.trim_start_matches("./").trim_start_matches('/'),
            )
        });
        let is_script = |path: &str| Some(path) == script.as_deref();
        let (mut reached, mut others): (Vec<_>, Vec<_>) = tree
            .files()
            .filter(|(path, _)| is_script(path) || is_module(path))
            .partition(|(path, _)| is_script(path));
        if reached.is_empty() {
            reached.append(&mut others);
        }
        let mut sources = Self {
            texts: Vec::new(),
            are_readable: true,
        };
        while let Some((_, text)) = reached.pop() {
            let words: HashSet<_> = text.split(|byte| !is_in_a_name(*byte)).collect();
            let loads_any = DYNAMIC_IMPORT.is_in(text);
            reached.extend(others.extract_if(.., |(path, _)| {
                loads_any || names_of(path).all(|name| words.contains(name))
            }));
            sources.are_readable &= !text.contains(&0);
            sources.texts.push(text);
        }
        sources
    }

    pub fn contain(&self, pattern: &SourcePattern) -> bool {
        self.texts.iter().any(|text| pattern.is_in(text))
    }

    /// Returns true if the program observes no clock, no random seed and no garbage collection.
    pub fn are_ordinary(&self) -> bool {
        self.are_readable
            && !self.contain(&CLOCKS)
            && !self.contain(&RANDOM)
            && !self.contain(&COLLECTION)
            && !self.leave_a_stream_open()
            && !self.texts.iter().any(|text| suspends_within_a_guard(text))
    }

    /// A second buffer for a stream is flushed when it is collected, so the time of that decides
    /// the order of the output. An ordinary file has its data by the end either way.
    fn leave_a_stream_open(&self) -> bool {
        let mut texts = self.texts.iter().filter(|text| !CLOSES.is_in(text));
        texts.any(|text| {
            lines(text).any(|line| REOPENS_A_STREAM.is_in(line) && !CLOSES_BY_ITSELF.is_in(line))
        })
    }
}

fn is_module(path: &str) -> bool {
    let is_bytecode = path.ends_with(".pyc") && !path.contains("__pycache__");
    is_bytecode
        || [".py", ".pyz", ".so"]
            .iter()
            .any(|ending| path.ends_with(ending))
}

fn is_in_a_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// Returns the words that code must contain to name a module: `b` for `a/b.py` or `b/__init__.py`.
fn names_of(path: &str) -> impl Iterator<Item = &[u8]> {
    let file = path.trim_end_matches("/__init__.py").rsplit('/').next();
    let stem = file.and_then(|file| file.split('.').next()).unwrap_or(path);
    stem.as_bytes().split(|byte| !is_in_a_name(*byte))
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| *byte == b'\n')
}

/// Returns true if a generator or a coroutine can be suspended inside `try` or `with`. Collecting
/// it then runs the program's own code.
fn suspends_within_a_guard(text: &[u8]) -> bool {
    // The open blocks that matter: their indentation, and whether each is a guard or a function.
    let mut blocks: Vec<(usize, bool)> = Vec::new();
    for line in lines(text) {
        let code = line.trim_ascii_start();
        // A closing bracket continues the statement above, whatever its indentation.
        if matches!(code.first(), None | Some(b'#' | b')' | b']' | b'}')) {
            continue;
        }
        let indentation = line.len() - code.len();
        blocks.retain(|&(outer, _)| outer < indentation);
        if GUARDS.is_in(line) || DEFINES.is_in(line) {
            blocks.push((indentation, GUARDS.is_in(line)));
        }
        if matches!(blocks.last(), Some((_, true))) && SUSPENDS.is_in(line) {
            return true;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_ordinary(files: &[(&str, &str)]) -> bool {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let tree = Tree::read(folder.path(), |_| false).unwrap();
        let sources = Sources::of(&tree, "", Some("./main.py"));
        sources.are_ordinary() && !sources.contain(&OWN_USAGE)
    }

    #[test]
    fn only_code_that_could_notice_loses_snapshot_restore() {
        let cases = [
            (
                "import argparse, re, sys, enum, typing, dataclasses, abc",
                true,
            ),
            ("time = 1  # at run time, from time to time\ngc = 2", true),
            ("def f():\n  try: x()\n  except E: pass\n  yield 1", true),
            ("with a:\n  def f():\n    yield", true),
            ("with open(name, 'w') as file: pass", true),
            ("file = open(name, 'w')\nfile.close()", true),
            ("file = open(name, 'r')", true),
            ("file = open(name, mode='wb')", true),
            ("file = open(1, 'w', closefd=False)", false),
            ("file = os.fdopen(sys.stdout.fileno(), 'w')", false),
            ("import os, sys as s, \\\n  time", false),
            ("from datetime import date", false),
            ("__import__('time')", false),
            ("import sys, gc", false),
            ("import random", false),
            ("from weakref import ref", false),
            ("class A:\n  def __del__(self): pass", false),
            ("Base.__subclasses__()", false),
            (
                "def f():\n  try:\n    if a:\n\n      yield\n  finally: pass",
                false,
            ),
            ("def f():\n  with (\n    a\n  ):\n    yield", false),
            ("os.times()", false),
            (
                "from sys import argv, stdin\nx = a or sys.exit(1)  # uses: sys.exit",
                true,
            ),
            ("from sys import stderr, exit, argv", true),
            ("table = {'EXIT': sys.exit}", false),
            ("PK\0", false),
        ];
        for (text, expected) in cases {
            assert_eq!(is_ordinary(&[("main.py", text)]), expected, "{text}");
        }
    }

    #[test]
    fn a_module_counts_if_the_script_can_reach_it() {
        for (script, expected) in [
            ("import sys", true),
            ("import lexer", true),
            ("import parts", false),
            ("import importlib", false),
        ] {
            let files = [
                ("main.py", script),
                ("lexer.py", ""),
                ("parts/__init__.py", "from . import timer"),
                ("parts/timer.py", "import time"),
            ];
            assert_eq!(is_ordinary(&files), expected, "{script}");
        }
    }
}
