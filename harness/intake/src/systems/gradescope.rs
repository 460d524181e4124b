//! Gradescope exports a folder `submission_ID` for each hand-in, and a file that lists their
//! owners.

use std::collections::BTreeMap;
use std::path::Path;

use grade_course::{Clues, Submitter};
use jiff::Timestamp;
use yaml_rust2::{Yaml, YamlLoader};

/// The name of the metadata file, which is beside the folders.
pub const METADATA_FILE: &str = "submission_metadata.yml";

/// Returns the information about each hand-in, by the name of its folder.
pub fn read_metadata(path: &Path) -> Result<BTreeMap<String, Clues>, MetadataError> {
    let bytes = std::fs::read(path)?;
    let text =
        grade_common::text::decode(&bytes).map_err(|line| MetadataError::NotUnicode { line })?;
    let documents = YamlLoader::load_from_str(&text).map_err(|error| MetadataError::Syntax {
        source: error.into(),
    })?;
    let [Yaml::Hash(submissions)] = documents.as_slice() else {
        return Err(MetadataError::NotAList);
    };
    let read = |(key, submission)| {
        let folder = text_of(key);
        clues(&folder, submission).map(|clues| (folder, clues))
    };
    submissions.iter().map(read).collect()
}

/// Reads one submission's metadata. The id is empty if the submission has no submitter.
fn clues(folder: &str, submission: &Yaml) -> Result<Clues, MetadataError> {
    let listed = field(submission, "submitters").as_vec();
    let listed = listed.ok_or_else(|| MetadataError::NoSubmitters {
        folder: folder.to_owned(),
    })?;
    let submitters: Vec<_> = listed.iter().map(submitter).collect();
    let first = submitters.first().cloned().unwrap_or_default();
    let id = [&first.email, &first.student_id, &first.name]
        .into_iter()
        .find(|id| !id.is_empty());
    Ok(Clues {
        id: id.cloned().unwrap_or_default(),
        name: Some(first.name).filter(|name| !name.is_empty()),
        handed_in: Some(time(folder, field(submission, "created_at"))?),
        submitters,
        ..Clues::default()
    })
}

fn submitter(entry: &Yaml) -> Submitter {
    Submitter {
        name: text_of(field(entry, "name")),
        student_id: text_of(field(entry, "sid")),
        email: text_of(field(entry, "email")),
    }
}

/// Parses a time. Ruby writes it with a space before the offset, or as an object with the field
/// `utc`.
fn time(folder: &str, value: &Yaml) -> Result<Timestamp, MetadataError> {
    let text = match value {
        Yaml::Hash(_) => text_of(field(value, "utc")),
        _ => text_of(value),
    };
    let joined = text
        .replace(" UTC", "Z")
        .replace(" Z", "Z")
        .replace(" +", "+")
        .replace(" -", "-");
    joined.parse().map_err(|_| MetadataError::InvalidTime {
        folder: folder.to_owned(),
        text,
    })
}

/// Returns a field of a map. Ruby writes a key with a colon before it.
fn field<'a>(map: &'a Yaml, key: &'a str) -> &'a Yaml {
    let marked = Yaml::String(format!(":{key}"));
    let value = map.as_hash().and_then(|fields| fields.get(&marked));
    value.unwrap_or(&map[key])
}

fn text_of(value: &Yaml) -> String {
    match value {
        Yaml::String(text) | Yaml::Real(text) => crate::names::composed(text.trim()),
        Yaml::Integer(number) => number.to_string(),
        _ => String::new(),
    }
}

/// The reason why an export's metadata file cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MetadataError {
    /// The file cannot be read.
    #[error(transparent)]
    Unreadable(#[from] std::io::Error),
    /// The file is neither UTF-8 nor UTF-16.
    #[error("line {line} is not Unicode")]
    NotUnicode {
        /// The line number, counted from 1.
        line: usize,
    },
    /// The file is not valid YAML.
    #[error("{source}")]
    Syntax {
        /// The underlying error.
        source: Box<dyn std::error::Error + Send + Sync>,
    },
    /// The file does not map folders to submissions.
    #[error("it is not a list of submissions")]
    NotAList,
    /// A submission does not list who handed it in.
    #[error("{folder}: it has no list of :submitters:")]
    NoSubmitters {
        /// The name of the submission's folder.
        folder: String,
    },
    /// The time of a submission cannot be read.
    #[error("{folder}: :created_at: is {text:?}, and not a time as in 2024-03-28 20:00:00 -07:00")]
    InvalidTime {
        /// The name of the submission's folder.
        folder: String,
        /// The text as it was written.
        text: String,
    },
}
