//! `grade.toml`: a course's settings.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::failure::{Failure, Result};

const FILE: &str = "grade.toml";

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    #[serde(rename = "format")]
    _format: u32,
    /// A built-in suite's name, or a folder.
    pub suite: Option<PathBuf>,
    /// Where `grade init` has other systems install `grade` from.
    pub install_from: Option<String>,
    /// Where the file is; its paths start here.
    #[serde(skip)]
    pub folder: PathBuf,
}

impl Settings {
    /// The nearest file, from the current folder upwards and then from above the first submission.
    ///
    /// One inside a submission is the student's. It counts only when they run `grade` from within
    /// their own folder and name no suite.
    pub fn find(submissions: &[PathBuf], suite_is_given: bool) -> Result<Self> {
        let submissions: Vec<_> =
            submissions.iter().filter_map(|path| path.canonicalize().ok()).collect();
        let is_students =
            |folder: &Path| submissions.iter().any(|submission| folder.starts_with(submission));
        let here = std::env::current_dir().unwrap_or_default();
        let from_here = here.ancestors().filter(|folder| !(suite_is_given && is_students(folder)));
        let from_above = submissions
            .iter()
            .take(1)
            .flat_map(|path| path.ancestors())
            .filter(|it| !is_students(it));
        from_here
            .chain(from_above)
            .find(|folder| folder.join(FILE).is_file())
            .map_or_else(|| Ok(Self::default()), Self::read)
    }

    fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        let parsed = std::fs::read(&path)
            .map_err(|it| it.to_string())
            .and_then(|it| grade_engine::text::parse_toml(&it));
        let settings: Self =
            parsed.map_err(|problem| Failure::usage(format!("{}: {problem}", path.display())))?;
        Ok(Self { folder: folder.to_owned(), ..settings })
    }
}
