//! Gradescope: a folder `submission_ID` for each hand-in, and a file that says whose each is.

use std::collections::BTreeMap;
use std::path::Path;

use grade_course::{Clues, Submitter};
use jiff::Timestamp;
use yaml_rust2::{Yaml, YamlLoader};

/// Lies beside the folders.
pub const METADATA_FILE: &str = "submission_metadata.yml";

/// What the file says of each hand-in, by its folder's name.
pub fn read_metadata(path: &Path) -> Result<BTreeMap<String, Clues>, String> {
    let refuse = |problem: String| {
        format!("{METADATA_FILE}: {problem}; mend it, or export the submissions again")
    };
    let bytes = std::fs::read(path).map_err(|error| refuse(error.to_string()))?;
    let text = grade_common::text::decode(&bytes)
        .map_err(|line| refuse(format!("line {line} is not Unicode")))?;
    let documents = YamlLoader::load_from_str(&text).map_err(|error| refuse(error.to_string()))?;
    let [Yaml::Hash(submissions)] = documents.as_slice() else {
        return Err(refuse("it is no list of submissions".into()));
    };
    let read = |(key, submission)| {
        let folder = text_of(key);
        match clues(submission) {
            Ok(clues) => Ok((folder, clues)),
            Err(problem) => Err(refuse(format!("{folder}: {problem}"))),
        }
    };
    submissions.iter().map(read).collect()
}

/// The id is empty if the submission is nobody's.
fn clues(submission: &Yaml) -> Result<Clues, String> {
    let listed = field(submission, "submitters").as_vec();
    let listed = listed.ok_or("it has no list of :submitters:")?;
    let submitters: Vec<_> = listed.iter().map(submitter).collect();
    let first = submitters.first().cloned().unwrap_or_default();
    let id = [&first.email, &first.student_id, &first.name]
        .into_iter()
        .find(|id| !id.is_empty());
    Ok(Clues {
        id: id.cloned().unwrap_or_default(),
        name: Some(first.name).filter(|name| !name.is_empty()),
        handed_in: Some(time(field(submission, "created_at"))?),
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

/// Ruby writes a time with a space before its offset, or as an object with the field `utc`.
fn time(value: &Yaml) -> Result<Timestamp, String> {
    let text = match value {
        Yaml::Hash(_) => text_of(field(value, "utc")),
        _ => text_of(value),
    };
    let joined = text
        .replace(" UTC", "Z")
        .replace(" Z", "Z")
        .replace(" +", "+")
        .replace(" -", "-");
    joined.parse().map_err(|_| {
        format!(":created_at: is {text:?}, and not a time as in 2024-03-28 20:00:00 -07:00")
    })
}

/// Ruby writes a key with a colon before it.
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
