//! What a file's name says about whose it is.

use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("a valid pattern")
}

static ARCHIVE_EXTENSION: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?i)(\.(zip|rar|7z|tar|tgz|tbz2?|txz|gz|bz2|xz))+$"));
static CANVAS: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^(.*?)_((?:LATE|late)_)?([0-9]+)_([0-9]{1,18})_(.+)$"));
static MOODLE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^(.+)_([0-9]+)_assignsubmission_(?:file|onlinetext)(?:_(.*))?$"));
/// A browser's ` (2)` on a second download.
static COPY: LazyLock<Regex> = LazyLock::new(|| pattern(r"^(.+?) ?\(([0-9]{1,9})\)$"));
/// Canvas adds `-1` to the name of a file that is uploaded again.
static UPLOAD: LazyLock<Regex> = LazyLock::new(|| pattern(r"^([^.]+)-[0-9]{1,2}(\..+)?$"));

/// Whose a hand-in is, as far as its name tells.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Origin {
    Login(String),
    /// `name` is the surname and given name run together.
    Canvas {
        name: String,
        user_id: String,
        is_late: bool,
    },
    Moodle {
        name: String,
        participant: String,
    },
}

impl Origin {
    /// Stands for the student where no roster gives a login.
    pub fn id(&self) -> String {
        match self {
            Self::Login(login) => login.clone(),
            Self::Canvas {
                name,
                user_id: number,
                ..
            }
            | Self::Moodle {
                name,
                participant: number,
            } => {
                format!("{name}_{number}")
            }
        }
    }
}

pub struct Parsed {
    pub origin: Origin,
    /// The name that the student gave the file.
    pub own_name: String,
    /// Higher for a later upload.
    pub version: u64,
}

pub fn parse(name: &str, is_folder: bool) -> Parsed {
    if let Some(parts) = MOODLE.captures(name) {
        let origin = Origin::Moodle {
            name: parts[1].into(),
            participant: parts[2].into(),
        };
        let own_name = parts.get(3).map_or("", |it| it.as_str()).into();
        return Parsed {
            origin,
            own_name,
            version: 0,
        };
    }
    if let Some(parts) = CANVAS.captures(name).filter(|_| !is_folder) {
        let is_late = parts.get(2).is_some();
        return Parsed {
            origin: Origin::Canvas {
                name: parts[1].into(),
                user_id: parts[3].into(),
                is_late,
            },
            own_name: UPLOAD.replace(&parts[5], "$1$2").into(),
            version: parts[4].parse().unwrap_or_default(),
        };
    }
    let whole = if is_folder { name } else { stem(name) };
    let (login, version) = copy_number(whole);
    let own_name = format!("{login}{}", &name[whole.len()..]);
    Parsed {
        origin: Origin::Login(login.into()),
        own_name,
        version,
    }
}

/// A stem without its copy number, and that number.
pub fn copy_number(stem: &str) -> (&str, u64) {
    let numbered = COPY.captures(stem).map(|parts| parts.extract());
    numbered.map_or((stem, 0), |(_, [bare, number])| {
        (bare, number.parse().unwrap_or_default())
    })
}

/// A file's name without its extension; `.tar.gz` counts as one.
pub fn stem(name: &str) -> &str {
    let end = ARCHIVE_EXTENSION
        .find(name)
        .map(|it| it.start())
        .or_else(|| name.rfind('.'));
    end.map(|end| &name[..end])
        .filter(|stem| stem.contains(|it| it != '.'))
        .unwrap_or(name)
}

pub fn claims_to_be_archive(name: &str) -> bool {
    ARCHIVE_EXTENSION.is_match(name)
}

pub fn has_extension(name: &str, extensions: &[&str]) -> bool {
    name.rsplit_once('.')
        .is_some_and(|(_, ending)| extensions.iter().any(|it| it.eq_ignore_ascii_case(ending)))
}

pub fn file_name(path: &Path) -> String {
    let real = || path.canonicalize().ok()?.file_name().map(ToOwned::to_owned);
    let name = path.file_name().map(ToOwned::to_owned).or_else(real);
    name.map_or_else(
        || "submission".into(),
        |name| decoded(name.as_encoded_bytes()),
    )
}

/// A folder's name, or a file's without its extension.
pub fn submission_name(path: &Path) -> String {
    let name = file_name(path);
    if path.is_dir() {
        name
    } else {
        stem(&name).to_owned()
    }
}

/// A name that is not UTF-8 is read as Windows-1250, in which no two names fall together.
pub fn decoded(name: &[u8]) -> String {
    let legacy = |_| {
        encoding_rs::WINDOWS_1250
            .decode_without_bom_handling(name)
            .0
            .into_owned()
    };
    String::from_utf8(name.to_vec()).unwrap_or_else(legacy)
}

/// The first few names, and how many more there are.
pub fn listed(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 4;
    let first = names
        .iter()
        .take(SHOWN)
        .map(AsRef::as_ref)
        .collect::<Vec<_>>()
        .join(", ");
    match names.len().saturating_sub(SHOWN) {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}

/// The words of a text, in lower case and without accents.
pub fn plain_words(text: &str) -> Vec<String> {
    let plain = deunicode::deunicode(text).to_lowercase();
    let words = plain.split(|it: char| !it.is_ascii_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}
