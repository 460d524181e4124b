//! The rules that a handout sets for the form of a hand-in, and the settings of the late penalty.

use globset::{Glob, GlobBuilder, GlobMatcher};
use grade_results::Penalty;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::ConfigError;
use crate::pattern::Pattern;

/// One rule for the form of a hand-in.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HandInRule {
    /// The rule's name, by which the teacher can waive it.
    pub name: String,
    /// The rule in one sentence, for students.
    pub about: String,
    /// The penalty for breaking the rule.
    #[serde(default)]
    pub penalty: Penalty,
    /// The rule applies only to a hand-in that has such a file.
    pub when: Option<FileGlob>,
    /// The rule does not apply to a hand-in that has such a file.
    pub unless: Option<FileGlob>,
    /// The check that the rule makes.
    pub check: Check,
}

/// The check that a rule makes on a hand-in.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    rename_all = "kebab-case",
    rename_all_fields = "kebab-case"
)]
pub enum Check {
    /// The archive has one of these formats, judged by its content.
    Archive(Vec<ArchiveKind>),
    /// The archive has one of these names.
    ArchiveName(Vec<FileGlob>),
    /// The hand-in has no folders, links or devices.
    Flat,
    /// The whole name of every file matches this pattern.
    FileNames(Pattern),
    /// Each of these globs matches a file.
    Required(Vec<FileGlob>),
    /// The hand-in has no executables, object files, libraries or class files.
    NoBinaries,
    /// The first lines of these files name the author.
    Header {
        /// The files that need a header.
        files: Vec<FileGlob>,
        /// The number of lines in which the header is looked for.
        lines: usize,
        /// The way in which the header must name the author.
        holds: Author,
    },
    /// One of these files exists, as PDF or PostScript.
    Document {
        /// The names that the document may have.
        files: Vec<FileGlob>,
        /// The largest number of pages that the document may have.
        max_pages: Option<usize>,
    },
    /// The student has written tests.
    OwnTests(OwnTests),
}

/// The format of an archive.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ArchiveKind {
    /// A ZIP archive.
    Zip,
    /// A tar archive compressed with gzip.
    Tgz,
    /// A tar archive compressed with bzip2.
    Tbz,
    /// An uncompressed tar archive.
    Tar,
    /// A RAR archive.
    Rar,
    /// A tar archive compressed with xz.
    Txz,
    /// A 7-Zip archive.
    #[serde(rename = "7z")]
    SevenZip,
}

/// The way in which a header names its author.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Author {
    /// The header has the student's login.
    Login,
    /// The header has any word of the student's name.
    Name,
    /// The header has the login or a word of the name.
    LoginOrName,
}

/// A rule about the student's own tests, which are counted and run on the reference.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct OwnTests {
    /// The files that each define one test.
    pub programs: Vec<FileGlob>,
    /// The smallest number of tests that is required.
    pub at_least: usize,
    /// A test is valid if the reference passes it in one of these tasks.
    pub tasks: Vec<String>,
}

/// The penalty for each started day after the deadline.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Late {
    /// The penalty for each day, as a percentage of the points earned.
    pub percent_per_day: f64,
    /// A hand-in that is later than this gets no points.
    pub max_days: Option<u32>,
}

/// A glob in which `{login}` stands for the student's login.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(with = "String")]
pub struct FileGlob(String);

impl TryFrom<String> for FileGlob {
    type Error = globset::Error;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        Glob::new(&text.replace(Self::LOGIN, "*")).map(|_| Self(text))
    }
}

impl FileGlob {
    const LOGIN: &str = "{login}";

    /// Returns true if the glob contains `{login}`.
    pub fn needs_login(&self) -> bool {
        self.0.contains(Self::LOGIN)
    }

    /// Returns the glob as a message shows it.
    pub fn shown(&self, login: Option<&str>) -> String {
        self.0
            .trim_start_matches("**/")
            .replace(Self::LOGIN, login.unwrap_or("LOGIN"))
    }

    /// Compiles the glob. Without a login, `{login}` matches any name.
    pub fn matcher(&self, login: Option<&str>) -> Option<GlobMatcher> {
        let text = self.0.replace(
            Self::LOGIN,
            &login.map_or_else(|| "*".into(), globset::escape),
        );
        Some(
            GlobBuilder::new(&text)
                .literal_separator(true)
                .build()
                .ok()?
                .compile_matcher(),
        )
    }
}

impl std::fmt::Display for ArchiveKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::SevenZip => f.write_str("7z"),
            kind => f.write_str(&format!("{kind:?}").to_uppercase()),
        }
    }
}

impl Late {
    /// Checks that the numbers are in range.
    pub fn check(&self) -> Result<(), ConfigError> {
        match self.percent_per_day {
            0.0..=100.0 => Ok(()),
            percent => Err(ConfigError::LatePercent(percent)),
        }
    }
}
