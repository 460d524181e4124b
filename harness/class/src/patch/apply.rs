//! Finds the files that a diff names in a hand-in, and changes them.

use bstr::ByteSlice;
use grade_common::{Entry, Tree};

use super::diff::{self, FileDiff};
use super::error::PatchError;

/// The path of the same folder in the diff and in the hand-in. Each path is empty or ends in `/`.
struct Root {
    in_diff: String,
    in_tree: String,
}

/// Returns a patched copy of `tree`. The diff is applied completely or not at all.
pub fn apply(diff: &[u8], tree: &Tree) -> Result<Tree, PatchError> {
    let mut patched = tree.clone();
    let mut files = diff::files(diff)?;
    // Existing files come first, because their paths show where the new files belong.
    files.sort_by_key(|file| file.old_name.is_none());
    let mut root = None;
    for file in &files {
        let path = match (&file.old_name, &file.new_name) {
            (None, Some(name)) => new_path(name, root.as_ref(), tree),
            _ => existing_path(file, tree)?,
        };
        if let Some(name) = file.old_name.as_ref().and(file.new_name.as_ref()) {
            root = root.or_else(|| Root::shared_by(name, &path));
        }
        change(&mut patched, &path, file)?;
    }
    Ok(patched)
}

fn change(tree: &mut Tree, path: &str, file: &FileDiff) -> Result<(), PatchError> {
    let before = match tree.get(path) {
        None => Vec::new(),
        Some(_) => tree.read_whole(path)?,
    };
    if file.old_name.is_none() && !before.is_empty() {
        return Err(PatchError::FileExists {
            path: path.to_owned(),
        });
    }
    let after = with_hunks(&before, &file.hunks)
        .or_else(|| across_line_ends(&before, &file.hunks))
        .ok_or_else(|| PatchError::MissingLines {
            path: path.to_owned(),
        })?;
    if file.new_name.is_none() {
        tree.retain(|other, _| other != path);
        return Ok(());
    }
    let is_executable = matches!(
        tree.get(path),
        Some(Entry::File {
            executable: true,
            ..
        })
    );
    tree.insert(path, Entry::file(after, is_executable))
        .map_err(PatchError::Io)
}

fn with_hunks(text: &[u8], hunks: &[u8]) -> Option<Vec<u8>> {
    diffy::apply_bytes(text, &diffy::Patch::from_bytes(hunks).ok()?).ok()
}

/// Applies hunks whose line endings differ from the file's. The file keeps its own line endings.
fn across_line_ends(text: &[u8], hunks: &[u8]) -> Option<Vec<u8>> {
    let changed = with_hunks(&text.replace("\r\n", "\n"), &hunks.replace("\r\n", "\n"))?;
    Some(match text.contains_str("\r\n") {
        true => changed.replace("\n", "\r\n"),
        false => changed,
    })
}

/// Returns `name` and each of its suffixes, such as `a/b/c`, `b/c` and `c`.
fn tails(name: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(name), |name| Some(name.split_once('/')?.1))
}

fn ends_in(path: &str, tail: &str) -> bool {
    tails(path).any(|own| own == tail)
}

/// Finds the file that shares the longest path suffix with the diff's name. Among several, the
/// least nested one is used.
fn existing_path(file: &FileDiff, tree: &Tree) -> Result<String, PatchError> {
    let names = || file.old_name.iter().chain(&file.new_name);
    let depth = |path: &&str| path.matches('/').count();
    for tail in names().flat_map(|name| tails(name)) {
        let paths = tree.files().map(|(path, _)| path);
        let mut found: Vec<_> = paths.filter(|path| ends_in(path, tail)).collect();
        found.sort_by_key(depth);
        match found[..] {
            [] => {}
            [one, other, ..] if depth(&one) == depth(&other) => {
                return Err(PatchError::AmbiguousFile {
                    name: tail.to_owned(),
                    one: one.to_owned(),
                    other: other.to_owned(),
                });
            }
            [path, ..] => return Ok(path.to_owned()),
        }
    }
    let name = names().next().map_or("", String::as_str);
    Err(PatchError::MissingFile {
        name: name.to_owned(),
    })
}

/// Chooses the path of a new file: beside the diff's other files, or else in a folder that it
/// names, or else at the top.
fn new_path(name: &str, root: Option<&Root>, tree: &Tree) -> String {
    let beside_others = root.and_then(|root| {
        let rest = name.strip_prefix(&root.in_diff)?;
        Some(format!("{}{rest}", root.in_tree))
    });
    let in_named_folder = |tail: &str| {
        let (folder, file) = tail.rsplit_once('/')?;
        let mut paths = tree.entries().map(|(path, _)| path);
        let found = paths.find(|path| tree.has_folder(path) && ends_in(path, folder))?;
        Some(format!("{found}/{file}"))
    };
    let at_the_top = || format!("{}{}", wrapper(tree), tails(name).nth(1).unwrap_or(name));
    beside_others
        .or_else(|| tails(name).find_map(in_named_folder))
        .unwrap_or_else(at_the_top)
}

/// Returns the path of the folder that holds every file, with a `/` at the end.
fn wrapper(tree: &Tree) -> &str {
    let first = tree.files().next().map_or("", |(path, _)| path);
    let mut folders = first.rmatch_indices('/').map(|(end, _)| &first[..=end]);
    let holds_all = |folder: &&str| tree.files().all(|(path, _)| path.starts_with(*folder));
    folders.find(holds_all).unwrap_or_default()
}

impl Root {
    fn shared_by(name: &str, path: &str) -> Option<Self> {
        let tail = tails(name).find(|tail| ends_in(path, tail))?;
        Some(Self {
            in_diff: name.strip_suffix(tail)?.to_owned(),
            in_tree: path.strip_suffix(tail)?.to_owned(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HUNK: &str = "@@ -1,2 +1,2 @@\n one\n-two\n+2\n";

    fn tree(files: &[(&str, &str)]) -> Tree {
        let mut tree = Tree::default();
        for (path, text) in files {
            let entry = Entry::file(text.as_bytes().to_vec(), false);
            tree.insert(path, entry).unwrap();
        }
        tree
    }

    #[test]
    fn a_file_is_found_at_any_level_and_keeps_its_line_ends() {
        for name in ["m.py", "a/m.py", "/home/t/class/work/m.py", "./m.py"] {
            for end in ["\n", "\r\n"] {
                let diff = format!("--- {name}\t2024-01-01\n+++ fixed.py\n{HUNK}");
                let before = format!("one{end}two{end}");
                let holding = |text| tree(&[("work/m.py", text), ("work/lib/m.py", &before)]);
                let after = format!("one{end}2{end}");
                for diff in [diff.replace('\n', "\r\n"), diff] {
                    let patched = apply(diff.as_bytes(), &holding(&before));
                    assert_eq!(patched.unwrap(), holding(&after), "{diff:?}");
                }
            }
        }
    }

    #[test]
    fn files_are_added_changed_and_removed() {
        let diff = format!(
            "diff --git a/lib/new b/lib/new\n--- /dev/null\n+++ b/lib/new\n@@ -0,0 +1 @@\n+new\n\
             \\ No newline at end of file\n\
             diff --git a/m b/m\nindex 1..2\n--- a/m\n+++ b/m\n{HUNK}\
             diff --git a/old b/old\n--- a/old\n+++ /dev/null\n@@ -1 +0,0 @@\n--- comment\n\
             -- \n2.4\n"
        );
        let before = tree(&[("w/m", "zero\none\ntwo\n"), ("w/old", "-- comment\n")]);
        let after = tree(&[("w/m", "zero\none\n2\n"), ("w/lib/new", "new")]);
        assert_eq!(apply(diff.as_bytes(), &before).unwrap(), after);
    }

    #[test]
    fn nothing_is_applied_in_part_or_by_a_guess() {
        let before = tree(&[("m", "one\ntwo\n"), ("x/n", ""), ("y/n", ""), ("o", "")]);
        let of = |name: &str| format!("--- a/{name}\n+++ b/{name}\n{HUNK}");
        for (diff, problem) in [
            ("2c2\n< two\n---\n> 2\n".to_owned(), "not a unified diff"),
            (of("n"), "may be x/n or y/n"),
            (of("p"), "no file a/p"),
            (of("m") + &of("o"), "o lacks the lines"),
            (of("m") + "+three\n", "other lines"),
            (of("m").replace("+2\n", ""), "other lines"),
            (of("m") + "Binary files a/o and b/o differ\n", "binary"),
            (of("m") + "rename from o\n", "--no-renames"),
            (
                "--- /dev/null\n+++ b/m\n@@ -0,0 +1 @@\n+x\n".into(),
                "there already",
            ),
        ] {
            let error = apply(diff.as_bytes(), &before).unwrap_err().to_string();
            assert!(error.contains(problem), "{diff}: {error}");
        }
    }
}
