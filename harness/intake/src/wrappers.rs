//! Distinguishes a folder that wraps a class from the folder of a class's only student.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

use crate::file_kind::FileKind;
use crate::names::{self, pattern};
use crate::origin::Origin;
use crate::systems::gradescope::METADATA_FILE;
use crate::systems::{self, Item};
use crate::{archive, folder, git, trees, upload};

/// The number of a folder's entries that are read to see whether they are alike.
const SAMPLE_SIZE: usize = 10;

static CLASS_NAME: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"\b(submissions|hand ?ins|export|class|students|download|odevzd[a-z]*|abgaben)\b")
});
/// Matches the names that students give to the folders and archives inside their own work.
static PART_NAME: LazyLock<Regex> = LazyLock::new(|| {
    pattern(concat!(
        r"^(src|sources?|libs?|bin|build|include|docs?|tests?|examples?|main|student|pars[a-z]*|",
        r"lexer|interpret[a-z]*|compiler|part|task|proj[a-z]*|solution|old|new|final|backup|",
        r"v|version)[ 0-9]*$"
    ))
});
/// Matches letters followed by a number, such as `xlogin99`. Years are excluded separately.
static LOGIN: LazyLock<Regex> = LazyLock::new(|| pattern(r"^[a-z]*[0-9]{2,}[a-z]?$"));
static YEAR: LazyLock<Regex> = LazyLock::new(|| pattern(r"(^|[a-z])20[0-9]{2}$"));

/// Returns true if the name is typical for a whole class's hand-ins, such as `submissions`.
pub fn is_named_as_class(path: &Path) -> bool {
    !is_named_by_system(path) && CLASS_NAME.is_match(&plain_name(path))
}

/// Returns true for a file that cannot be a hand-in, such as a spreadsheet, unless a course system
/// named it.
pub fn is_stray(path: &Path) -> bool {
    let name = names::file_name(path);
    let is_of_stray_kind = || FileKind::of(&name).is_stray() && !archive::is_archive_file(path);
    name.starts_with(['.', '~'])
        || (!path.is_dir() && !is_named_by_system(path) && is_of_stray_kind())
}

/// Returns true if `folder`, which has no hand-in beside it, holds the class. `download` is the
/// name of the archive that it came in.
pub fn is_wrapper(folder: &Path, download: Option<&str>) -> bool {
    if folder.is_symlink() || is_named_by_system(folder) || git::is_repository(folder) {
        return false;
    } else if folder.join(METADATA_FILE).is_file() {
        return true;
    }
    let mut items = folder::entries(folder).unwrap_or_default();
    items.retain(|item| !is_stray(item));
    let most_are =
        |test: fn(&Path) -> bool| items.iter().filter(|item| test(item)).count() * 2 > items.len();
    let is_named_as_download = download == Some(&names::file_name(folder));
    let is_named_so =
        is_named_as_class(folder) || (is_named_as_download && !is_named_as_login(folder));
    // The evidence is tried from the strongest, and reading the hand-ins is the last resort.
    match items.as_slice() {
        [] => false,
        _ if most_are(is_named_by_system) => true,
        [only] if only.is_dir() && is_wrapper(only, download) => true,
        [only] => {
            let is_students =
                is_named_so || (is_named_as_login(only) && !is_named_as_login(folder));
            is_students && is_bundle(only) && !is_named_as_part(only)
        }
        _ if is_named_so => true,
        _ if most_are(is_named_as_login) && !is_named_as_login(folder) => true,
        _ if items.iter().any(|item| is_named_as_part(item)) => false,
        _ => items.iter().all(|item| is_bundle(item)) && share_a_file_name(&items),
    }
}

fn plain_name(path: &Path) -> String {
    names::plain_words(&names::submission_name(path)).join(" ")
}

fn is_named_by_system(path: &Path) -> bool {
    let label = systems::label(Item {
        name: &names::file_name(path),
        is_folder: path.is_dir(),
    });
    !matches!(label.origin, Origin::Login(_))
}

fn is_named_as_part(path: &Path) -> bool {
    PART_NAME.is_match(&plain_name(path))
}

fn is_named_as_login(path: &Path) -> bool {
    let name = plain_name(path);
    let is_course_work = ["hw", "lab", "test", "task", "part", "proj"]
        .iter()
        .any(|start| name.starts_with(start));
    LOGIN.is_match(&name) && !YEAR.is_match(&name) && !is_course_work
}

fn is_bundle(path: &Path) -> bool {
    path.is_dir() || archive::is_archive_file(path)
}

/// Returns true if two items have a code file of the same name. Students of one class do, and the
/// parts of one program do not.
fn share_a_file_name(items: &[PathBuf]) -> bool {
    let mut seen = HashSet::new();
    let sample = items
        .iter()
        .filter(|item| !item.is_symlink())
        .take(SAMPLE_SIZE);
    let mut readable = sample.filter_map(|item| upload::read(item, &|_| false).ok());
    let are_alike = readable.any(|contents| {
        let names = trees::code(&contents.tree).map(|(path, _)| names::last_part(path).to_owned());
        // Every Python package has an `__init__.py`, so that name shows nothing.
        let own: HashSet<_> = names.filter(|name| name != "__init__.py").collect();
        own.into_iter().any(|name| !seen.insert(name))
    });
    are_alike || items.len() > SAMPLE_SIZE
}
