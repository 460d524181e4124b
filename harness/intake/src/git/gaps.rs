//! Reports the content that a repository only points to: submodules and files in Git LFS.

use grade_common::{Tree, Unusable};
use grade_suite::Config;

use crate::choice::Program;
use crate::contents::Contents;
use crate::{names, trees};

const MAX_SUBMODULES: usize = 100;
const LFS_MARK: &[u8] = b"version https://git-lfs.github.com/spec/";

/// Adds a notice about the missing content. If the program itself may be missing, the hand-in gets
/// no score.
pub fn report(
    contents: &mut Contents,
    submodules: &[String],
    suite: Option<&Config>,
) -> Result<(), Unusable> {
    let tree = &contents.tree;
    let pointers = tree
        .files()
        .filter(|(_, bytes)| bytes.starts_with(LFS_MARK));
    let pointers: Vec<_> = pointers.map(|(path, _)| path).collect();
    let mut gaps = Vec::new();
    if !submodules.is_empty() {
        gaps.push(format!("the submodule {}", names::listed(submodules)));
    }
    if !pointers.is_empty() {
        gaps.push(format!(
            "what Git LFS keeps of {}",
            names::listed(&pointers)
        ));
    }
    if gaps.is_empty() {
        return Ok(());
    }
    let gaps = gaps.join(" and ");
    let program = Program::in_tree(tree, suite);
    let may_lack_program =
        program.is_empty() || program.paths().any(|path| pointers.contains(&path));
    if program.is_certain() && may_lack_program {
        return Err(Unusable::ours(format!(
            "the program may be in {gaps}, which grade does not fetch; put all the files that \
             count in the repository's place, without .git"
        )));
    }
    contents
        .notices
        .push(format!("The repository was read without {gaps}."));
    Ok(())
}

/// Returns the paths in a clone's `.gitmodules` that hold no file.
pub fn empty_submodules(tree: &Tree) -> Vec<String> {
    let list = tree.read_whole(".gitmodules").unwrap_or_default();
    let list = String::from_utf8_lossy(&list);
    let settings = list.lines().filter_map(|line| line.split_once('='));
    let paths = settings
        .filter(|(key, _)| key.trim() == "path")
        .map(|(_, path)| path.trim());
    let is_empty = |folder: &&str| !tree.files().any(|(path, _)| trees::is_within(path, folder));
    paths
        .take(MAX_SUBMODULES)
        .filter(is_empty)
        .map(str::to_owned)
        .collect()
}
