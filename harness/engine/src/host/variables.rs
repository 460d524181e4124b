//! Selects the teacher's environment variables that say where software is. No others reach a
//! submission.

use std::env;
use std::path::{Path, PathBuf};

use super::installed::Survey;
use super::places::{Places, entries, is_library, real, search_path};

/// The endings of variables that list libraries, such as `PYTHONPATH` and `CLASSPATH`.
const LIST_ENDINGS: &[&str] = &["PATH", "LIB", "LIBS", "JAR", "GEM_HOME", "FLAGS", "RUBYOPT"];
/// The endings of variables that choose a version, such as `PYENV_VERSION`.
const CHOICE_ENDINGS: &[&str] = &["_VERSION", "_TOOLCHAIN"];
/// These variables belong to the teacher's login shell, or name a place to write.
const NEVER: &[&str] = &[
    "_",
    "PATH",
    "HOME",
    "PWD",
    "OLDPWD",
    "SHELL",
    "MANPATH",
    "INFOPATH",
    "CDPATH",
    "GOPATH",
    "LD_PRELOAD",
];
const NEVER_WITH: &[&str] = &[
    "TMP", "TEMP", "CACHE", "TARGET", "SECRET", "TOKEN", "PASSW", "KEY", "CERT", "XDG_", "GRADE_",
    "GITHUB_",
];

/// Returns the variables to pass on, and adds the paths in them to the survey if they are clearly
/// software. `granted` holds further readable paths.
pub fn of_toolchains(
    survey: &mut Survey<'_>,
    places: &Places,
    granted: &[PathBuf],
) -> Vec<(String, String)> {
    let all = env::vars_os()
        .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)));
    let is_barred =
        |name: &str| NEVER.contains(&name) || NEVER_WITH.iter().any(|part| name.contains(part));
    let mut all: Vec<_> = all.filter(|(name, _)| !is_barred(name)).collect();
    all.sort();
    for (name, value) in &all {
        if is_list_of_libraries(name, value) {
            let libraries =
                paths_in(value).filter(|path| is_library(path) && !places.is_workplace(path));
            libraries.for_each(|library| survey.add(&library));
        } else if value.starts_with('/') && (name.ends_with("_HOME") || name.ends_with("ROOT")) {
            add_installation(survey, name, Path::new(value));
        }
    }
    let is_readable = |path: PathBuf| {
        survey.holds(&path)
            || survey.is_installers(&path)
            || granted.iter().any(|top| real(&path).starts_with(real(top)))
    };
    all.retain(|(name, value)| {
        let is_path = value.starts_with('/') && !value.contains(' ');
        let is_choice = CHOICE_ENDINGS.iter().any(|ending| name.ends_with(ending));
        is_list_of_libraries(name, value)
            || (is_path && (paths_in(value).all(is_readable) || survey.uses_variable(name)))
            || (is_choice && survey.knows_program(&program_of(name)))
    });
    all
}

/// Such a variable is passed on even if its folders are hidden. A program that needs them then
/// looks there, and the trace shows that the failure is not the student's.
fn is_list_of_libraries(name: &str, value: &str) -> bool {
    LIST_ENDINGS.iter().any(|ending| name.ends_with(ending))
        && paths_in(value).any(|path| path.is_dir() || is_library(&path))
}

/// Returns the program that a variable belongs to: `java` for `JAVA_HOME`, and `go` for `GOROOT`.
fn program_of(variable: &str) -> String {
    variable
        .split('_')
        .next()
        .unwrap_or_default()
        .trim_end_matches("ROOT")
        .to_lowercase()
}

fn add_installation(survey: &mut Survey<'_>, variable: &str, root: &Path) {
    let program = program_of(variable);
    if root.join("bin").join(&program).is_file() {
        survey.add_program(&root.join("bin").join(&program));
    }
    for folder in search_path()
        .iter()
        .filter(|folder| folder.join(&program).is_file())
    {
        survey.add_version_manager(root, folder);
    }
}

/// Returns the absolute paths in a list or in a word of a command, as in `.:/opt/antlr.jar` or
/// `-I/opt/include`. In `FOLDER/*`, the star stands for the jars in that folder.
pub fn paths_in(text: &str) -> impl Iterator<Item = PathBuf> {
    let whole = text
        .starts_with('/')
        .then_some(text)
        .filter(|path| Path::new(path).exists());
    let listed = text
        .split([':', '=', ','])
        .filter(|part| part.starts_with('/') && Path::new(part).exists());
    let parts = text
        .split([':', '=', ',', ';', ' ', '"', '\''])
        .map(|part| match part.as_bytes() {
            [b'-', b'I' | b'L', ..] => &part[2..],
            _ => part,
        });
    let parts = parts.filter(move |part| part.starts_with('/') && whole.is_none());
    whole
        .into_iter()
        .chain(listed)
        .chain(parts)
        .flat_map(|part| match part.strip_suffix("/*") {
            Some(folder) => entries(Path::new(folder))
                .filter(|path| path.extension().is_some_and(|end| end == "jar"))
                .collect(),
            // Lua writes a folder as a pattern.
            None => vec![PathBuf::from(part.split("/?").next().unwrap_or(part))],
        })
}
