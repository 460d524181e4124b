//! Cuts a unified diff into its files, as `diffy` reads one file's diff only.

/// What a diff calls the missing side of a new or a removed file.
const NO_FILE: &str = "/dev/null";

/// What a diff does to one file.
pub struct FileDiff {
    /// `None` for a new file.
    pub old_name: Option<String>,
    /// `None` for a removed file.
    pub new_name: Option<String>,
    pub hunks: Vec<u8>,
}

/// How many lines of each side a hunk has yet to give.
struct HunkSize {
    old: u32,
    new: u32,
}

/// At least one file. What stands between the files, such as a commit's message, is passed over.
pub fn files(diff: &[u8]) -> Result<Vec<FileDiff>, String> {
    let mut lines = diff.split_inclusive(|&byte| byte == b'\n').peekable();
    let mut files = Vec::new();
    let mut announced = 0;
    while let Some(line) = lines.next() {
        if line.starts_with(b"rename from ") || line.starts_with(b"copy from ") {
            return Err("it renames a file, which takes `git diff --no-renames`".into());
        } else if line.starts_with(b"Binary files ") {
            return Err("it changes a binary file".into());
        } else if line.starts_with(b"@@ -") {
            return Err("a hunk has more lines than its @@ line says, or no file's name".into());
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
            let mut left = HunkSize::of(header).ok_or("an @@ line cannot be read")?;
            hunks.extend(header);
            while left.old > 0 || left.new > 0 {
                let line = lines.next().filter(|line| left.count(line).is_some());
                hunks.extend(line.ok_or("a hunk has other lines than its @@ line says")?);
            }
            hunks.extend(
                lines
                    .next_if(|line| line.starts_with(b"\\"))
                    .unwrap_or_default(),
            );
        }
        if hunks.is_empty() || lines.peek().is_some_and(|line| is_change(line)) {
            return Err("a hunk has other lines than its @@ line says".into());
        }
        // `diff -N` names a file that is not there like any other.
        let is_new = hunks.starts_with(b"@@ -0,0 ");
        files.push(FileDiff {
            old_name: name(old_name).filter(|_| !is_new),
            new_name: name(&new_line[b"+++ ".len()..]),
            hunks,
        });
    }
    if announced > files.len() {
        return Err("it changes a binary file, an empty file or a mode alone".into());
    } else if files.is_empty() {
        return Err("it is no unified diff".into());
    }
    Ok(files)
}

/// `git format-patch` ends with a line of two dashes.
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

    /// `None` if the hunk has no room for `line`.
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
