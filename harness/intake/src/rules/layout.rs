//! Checks the rules about the archive and about the files that it holds.

use grade_common::Entry;
use grade_suite::Pattern;
use grade_suite::hand_in::{ArchiveKind, FileGlob};

use super::finding::{Finding, broken, kept, offending, unchecked};
use super::subject::Subject;

/// Returns the finding for a hand-in without an archive. A folder breaks no rule, because someone
/// may have unpacked it.
fn without_archive(subject: &Subject<'_>) -> Finding {
    match subject.contents.is_loose {
        true => broken("the files came in no archive".into()),
        false => unchecked("this is a folder, or was read as one"),
    }
}

pub fn archive(subject: &Subject<'_>, kinds: &[ArchiveKind]) -> Finding {
    match &subject.contents.archive {
        None => without_archive(subject),
        Some((_, kind)) if kinds.contains(kind) => kept(),
        Some((name, kind)) => broken(format!("{name} is a {kind} archive")),
    }
}

pub fn archive_name(subject: &Subject<'_>, names: &[FileGlob]) -> Finding {
    let Some((name, _)) = &subject.contents.archive else {
        return without_archive(subject);
    };
    let mut matchers = names
        .iter()
        .filter_map(|glob| glob.matcher(subject.writer.login));
    match matchers.any(|matcher| matcher.is_match(name)) {
        true => subject.kept_by_name(names),
        false => broken(format!(
            "it is named {name}, not {}",
            subject.alternatives(names)
        )),
    }
}

pub fn flat(subject: &Subject<'_>) -> Finding {
    let contents = subject.contents;
    // A wrapper inside a plain folder is tolerated, because unpacking may have created it.
    let wrapper = if contents.archive.is_some() {
        ""
    } else {
        subject.wrapper
    };
    let offenders = contents
        .tree
        .entries()
        .filter_map(|(path, entry)| match entry {
            Entry::Folder => Some(format!("{path}/")).filter(|folder| !wrapper.starts_with(folder)),
            Entry::Link(_) => Some(path.to_owned()),
            Entry::File { .. } => None,
        });
    offending(
        "it holds",
        &offenders
            .chain(contents.special_files.clone())
            .collect::<Vec<_>>(),
    )
}

pub fn file_names(subject: &Subject<'_>, pattern: &Pattern) -> Finding {
    let Ok(whole) = regex::Regex::new(&format!(r"\A(?:{})\z", pattern.0)) else {
        return unchecked("the suite's pattern cannot be matched against a whole name");
    };
    let paths = subject.files.iter().map(|file| file.path);
    let is_misnamed = |path: &&str| !whole.is_match(path.rsplit('/').next().unwrap_or(path));
    offending("it holds", &paths.filter(is_misnamed).collect::<Vec<_>>())
}

pub fn required(subject: &Subject<'_>, globs: &[FileGlob]) -> Finding {
    let missing = globs
        .chunks(1)
        .filter(|glob| subject.matching(glob).is_empty());
    match missing
        .map(|glob| subject.alternatives(glob))
        .collect::<Vec<_>>()
    {
        missing if missing.is_empty() => subject.kept_by_name(globs),
        missing => offending("it lacks", &missing),
    }
}

pub fn no_binaries(subject: &Subject<'_>) -> Finding {
    // These are the magic numbers of ELF, a static library, a Java class or fat Mach-O, and 64-bit
    // and 32-bit Mach-O.
    const MARKS: [&[u8]; 5] = [
        b"\x7fELF",
        b"!<arch>\n",
        b"\xca\xfe\xba\xbe",
        b"\xcf\xfa\xed\xfe",
        b"\xce\xfa\xed\xfe",
    ];
    let is_binary = |bytes: &[u8]| {
        MARKS.iter().any(|mark| bytes.starts_with(mark))
            // A text may start with `MZ` too, so a Windows program must also have a zero byte.
            || (bytes.starts_with(b"MZ") && bytes.contains(&0))
    };
    let binaries = subject.files.iter().filter(|file| is_binary(file.bytes));
    offending(
        "it holds",
        &binaries.map(|file| file.path).collect::<Vec<_>>(),
    )
}
