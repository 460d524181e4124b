//! The teacher's variables that say where software is. No others reach a submission.

use std::env;
use std::path::{Path, PathBuf};

use super::installed::Survey;
use super::places::{Places, entries, is_library, search_path};

/// Lists of libraries, without which an installed library is not found.
const LIBRARY_LISTS: &[&str] = &[
    "CLASSPATH",
    "LD_LIBRARY_PATH",
    "LIBRARY_PATH",
    "CPATH",
    "C_INCLUDE_PATH",
    "CPLUS_INCLUDE_PATH",
    "PYTHONPATH",
    "NODE_PATH",
    "PERL5LIB",
    "RUBYLIB",
    "GEM_HOME",
    "GEM_PATH",
];
const PLACE_ENDINGS: &[&str] = &["PATH", "HOME", "ROOT", "PREFIX", "LIB", "LIBS", "VIRTUAL_ENV"];
const CHOICE_ENDINGS: &[&str] = &["_VERSION", "_TOOLCHAIN"];
const NEVER: &[&str] = &["PATH", "HOME", "MANPATH", "INFOPATH"];

/// The variables to pass on. What they name is added to the survey if it is plainly software.
pub fn of_toolchains(survey: &mut Survey<'_>, places: &Places) -> Vec<(String, String)> {
    let all = env::vars_os().filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)));
    let mut all: Vec<_> = all.filter(|(name, value)| !NEVER.contains(&name.as_str()) && !value.is_empty()).collect();
    all.sort();
    for (name, value) in &all {
        if LIBRARY_LISTS.contains(&name.as_str()) {
            let libraries = paths_in(value).filter(|path| is_library(path) && !places.is_workplace(path));
            libraries.for_each(|library| survey.add(&library));
        } else if value.starts_with('/') && (name.ends_with("_HOME") || name.ends_with("ROOT")) {
            add_installation(survey, name, Path::new(value));
        }
    }
    all.retain(|(name, value)| {
        let ends_in = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        let names_software = value.starts_with('/') && paths_in(value).all(|path| survey.holds(&path));
        LIBRARY_LISTS.contains(&name.as_str())
            || (ends_in(PLACE_ENDINGS) && names_software)
            || (ends_in(CHOICE_ENDINGS) && survey.knows_program(&program_of(name)))
    });
    all
}

/// `java` for `JAVA_HOME`, and `go` for `GOROOT`.
fn program_of(variable: &str) -> String {
    variable.split('_').next().unwrap_or_default().trim_end_matches("ROOT").to_lowercase()
}

fn add_installation(survey: &mut Survey<'_>, variable: &str, root: &Path) {
    let program = program_of(variable);
    if root.join("bin").join(&program).is_file() {
        survey.add_program(&root.join("bin").join(&program));
    }
    for folder in search_path().iter().filter(|folder| folder.join(&program).is_file()) {
        survey.add_version_manager(root, folder);
    }
}

/// The absolute paths in a list or in a word of a command, as in `.:/opt/antlr.jar` or `-I/opt/include`.
/// In `FOLDER/*`, the star stands for the jars there.
pub fn paths_in(text: &str) -> impl Iterator<Item = PathBuf> {
    let whole = text.starts_with('/').then_some(text).filter(|path| Path::new(path).exists());
    let listed = text.split([':', '=', ',']).filter(|part| part.starts_with('/') && Path::new(part).exists());
    let parts = text.split([':', '=', ',', ';', ' ', '"', '\'']).map(|part| match part.as_bytes() {
        [b'-', b'I' | b'L', ..] => &part[2..],
        _ => part,
    });
    let parts = parts.filter(move |part| part.starts_with('/') && whole.is_none());
    whole.into_iter().chain(listed).chain(parts).flat_map(|part| match part.strip_suffix("/*") {
        Some(folder) => {
            entries(Path::new(folder)).filter(|path| path.extension().is_some_and(|end| end == "jar")).collect()
        }
        None => vec![PathBuf::from(part)],
    })
}
