//! Splits a unified diff into its files, because `diffy` reads the diff of only one file.

use super::error::PatchError;

/// The name that a diff gives to the missing side of a new or removed file.
const NO_FILE: &str = "/dev/null";

/// The changes that a diff makes to one file.
pub struct FileDiff {
    /// The name before the change, or `None` for a new file.
    pub old_name: Option<String>,
    /// The name after the change, or `None` for a removed file.
    pub new_name: Option<String>,
    pub hunks: Vec<u8>,
}

/// The number of lines that remain to be read on each side of a hunk.
struct HunkSize {
    old: u32,
    new: u32,
}

/// Splits a diff into at least one file. Text between the files, such as a commit message, is
/// skipped.
pub fn files(diff: &[u8]) -> Result<Vec<FileDiff>, PatchError> {
    let mut lines = diff.split_inclusive(|&byte| byte == b'\n').peekable();
    let mut files = Vec::new();
    let mut announced = 0;
    while let Some(line) = lines.next() {
        if line.starts_with(b"rename from ") || line.starts_with(b"copy from ") {
            return Err(PatchError::Rename);
        } else if line.starts_with(b"Binary files ") {
            return Err(PatchError::BinaryFile);
        } else if line.starts_with(b"@@ -") {
            return Err(PatchError::StrayHunk);
        }
        announced += usize::from(line.starts_with(b"diff --git "));
        let Some(old_name) = line.strip_prefix(b"--- ") else {
            continue;
        };
        let Some(new_line) = lines.next_if(|line| line.starts_with(b"+++ ")) else {
            continue;
        };
        let mut hunks = Vec::new();
        while let Some(header) = lines.next_if(|line| line.starts_with(b"@@ ")) {
            let mut left = HunkSize::of(header).ok_or(PatchError::BadHunkHeader)?;
            hunks.extend(header);
            while left.old > 0 || left.new > 0 {
                let line = lines.next().filter(|line| left.count(line).is_some());
                hunks.extend(line.ok_or(PatchError::WrongHunkLength)?);
            }
            hunks.extend(
                lines
                    // This is the line `\ No newline at end of file`, which the hunk's size does
                    // not count.
                    .next_if(|line| line.starts_with(b"\\"))
                    .unwrap_or_default(),
            );
        }
        if hunks.is_empty() || lines.peek().is_some_and(|line| is_change(line)) {
            return Err(PatchError::WrongHunkLength);
        }
        // `diff -N` gives a new file an ordinary name, so only the hunk shows that it is new.
        let is_new = hunks.starts_with(b"@@ -0,0 ");
        files.push(FileDiff {
            old_name: name(old_name).filter(|_| !is_new),
            new_name: name(&new_line[b"+++ ".len()..]),
            hunks,
        });
    }
    // Git announces a change of mode or an empty file without writing any hunk for it.
    if announced > files.len() {
        return Err(PatchError::ChangeWithoutHunks);
    } else if files.is_empty() {
        return Err(PatchError::NotADiff);
    }
    Ok(files)
}

/// Returns true if the line adds or removes text. The `--` line that ends the output of `git
/// format-patch` does not.
fn is_change(line: &[u8]) -> bool {
    let is_other = line.starts_with(b"--- ") || line.trim_ascii_end() == b"--";
    line.starts_with(b"+") || line.starts_with(b"-") && !is_other
}

fn name(header: &[u8]) -> Option<String> {
    let header = String::from_utf8_lossy(header);
    let name = header.split(['\t', '\r', '\n']).next()?.trim_matches('"');
    (name != NO_FILE).then(|| name.to_owned())
}

impl HunkSize {
    fn of(header: &[u8]) -> Option<Self> {
        let header = String::from_utf8_lossy(header);
        let mut ranges = header.split(' ').skip(1).map(|range| {
            let (start, length) = range.split_once(',').unwrap_or((range, "1"));
            start.parse::<i32>().ok().and(length.parse().ok())
        });
        Some(Self {
            old: ranges.next()??,
            new: ranges.next()??,
        })
    }

    /// Counts `line` against the hunk's size, and returns `None` if the hunk has no room for it.
    fn count(&mut self, line: &[u8]) -> Option<()> {
        let sign = line.first()?;
        if !b"+\\".contains(sign) {
            self.old = self.old.checked_sub(1)?;
        }
        if !b"-\\".contains(sign) {
            self.new = self.new.checked_sub(1)?;
        }
        Some(())
    }
}
