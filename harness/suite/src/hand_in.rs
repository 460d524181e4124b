//! What a handout asks of a hand-in, and what lateness costs.

use globset::{Glob, GlobBuilder, GlobMatcher};
use grade_results::Penalty;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::pattern::Pattern;

/// One rule for the form of a hand-in.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HandInRule {
    /// What a waiver calls it.
    pub name: String,
    /// The rule in one sentence, for students.
    pub about: String,
    /// What breaking it costs.
    #[serde(default)]
    pub penalty: Penalty,
    /// It applies only to a hand-in that has such a file.
    pub when: Option<FileGlob>,
    /// It does not apply to a hand-in that has such a file.
    pub unless: Option<FileGlob>,
    /// What it asks.
    pub check: Check,
}

/// What a rule asks of a hand-in.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    rename_all = "kebab-case",
    rename_all_fields = "kebab-case"
)]
pub enum Check {
    /// The archive is of one of these kinds, by its content.
    Archive(Vec<ArchiveKind>),
    /// The archive has one of these names.
    ArchiveName(Vec<FileGlob>),
    /// No folders, links or devices.
    Flat,
    /// The whole name of every file matches.
    FileNames(Pattern),
    /// Each of these matches a file.
    Required(Vec<FileGlob>),
    /// No executables, object files, libraries or class files.
    NoBinaries,
    /// The first lines of these files name the author.
    Header {
        /// The files that need a header.
        files: Vec<FileGlob>,
        /// How many lines it may take.
        lines: usize,
        /// What it must name.
        holds: Author,
    },
    /// One of these files exists, as PDF or PostScript.
    Document {
        /// The names that it may have.
        files: Vec<FileGlob>,
        /// The most pages that it may have.
        max_pages: Option<usize>,
    },
    /// The student has written tests.
    OwnTests(OwnTests),
}

/// The format of an archive.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ArchiveKind {
    /// ZIP.
    Zip,
    /// A tarball in gzip.
    Tgz,
    /// A tarball in bzip2.
    Tbz,
    /// A plain tarball.
    Tar,
    /// RAR.
    Rar,
    /// A tarball in xz.
    Txz,
    /// 7-Zip.
    #[serde(rename = "7z")]
    SevenZip,
}

/// How a header names its author.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Author {
    /// By login.
    Login,
    /// By any word of the name.
    Name,
    /// By either.
    LoginOrName,
}

/// The student's own tests, which are counted and put to the reference.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct OwnTests {
    /// The files that make a test each.
    pub programs: Vec<FileGlob>,
    /// How many there must be.
    pub at_least: usize,
    /// A test holds if the reference passes it in one of these tasks.
    pub tasks: Vec<String>,
}

/// The penalty for each started day after the deadline.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Late {
    /// Of the points earned.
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

    /// Whether it holds `{login}`.
    pub fn needs_login(&self) -> bool {
        self.0.contains(Self::LOGIN)
    }

    /// As a message would name it.
    pub fn shown(&self, login: Option<&str>) -> String {
        self.0
            .trim_start_matches("**/")
            .replace(Self::LOGIN, login.unwrap_or("LOGIN"))
    }

    /// Without a login, any will do.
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
    /// The error says which number is out of range.
    pub fn validate(&self) -> Result<(), String> {
        match self.percent_per_day {
            0.0..=100.0 => Ok(()),
            percent => Err(format!(
                "[late]: percent-per-day is {percent}; give 0 to 100"
            )),
        }
    }
}
