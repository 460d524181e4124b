//! Checks that the first lines of each file hold the author's name or login.

use encoding_rs::{ISO_8859_2, UTF_8, WINDOWS_1250, WINDOWS_1252};
use grade_suite::hand_in::{Author, FileGlob};

use super::finding::{Finding, doubtful, offending, unchecked};
use super::subject::{File, Subject, Writer};
use crate::names::{listed, plain_words};

const HEAD_BYTES: usize = 16 << 10;

pub fn check(subject: &Subject<'_>, globs: &[FileGlob], lines: usize, holds: Author) -> Finding {
    let Writer { login, name } = subject.writer;
    let login = login
        .filter(|_| holds != Author::Name)
        .map(|login| plain_words(login).join(" "));
    let name = name.filter(|_| holds != Author::Login).map(plain_words);
    // One part of the name is enough, because people drop middle names and rosters add titles.
    let names_author = |words: Vec<String>| {
        login
            .as_ref()
            .is_some_and(|login| words.join(" ").contains(login))
            || name
                .iter()
                .flatten()
                .any(|part| part.len() > 1 && words.contains(part))
    };
    // A source file does not declare its encoding, so several are tried. A byte-order mark
    // overrides each of them.
    let is_signed = |bytes: &[u8]| {
        [UTF_8, WINDOWS_1250, ISO_8859_2, WINDOWS_1252]
            .iter()
            .any(|encoding| {
                let head = encoding.decode(&bytes[..bytes.len().min(HEAD_BYTES)]).0;
                names_author(head.lines().take(lines).flat_map(plain_words).collect())
            })
    };
    let files = subject.matching(globs);
    // If a truncated file ends before the last header line, the name may be in the unread part.
    let may_be_signed_later = |File { path, bytes: head }: &File<'_>| {
        subject.is_cut_short(path) && head.iter().filter(|&&byte| byte == b'\n').count() < lines
    };
    let unsigned: Vec<_> = files
        .iter()
        .copied()
        .filter(|file| !is_signed(file.bytes))
        .collect();
    let wanted = match holds {
        _ if files.is_empty() => return unchecked("there is no such file"),
        _ if unsigned.is_empty() => "",
        Author::Login | Author::LoginOrName if login.is_none() => {
            return unchecked("the login is not known");
        }
        Author::Name | Author::LoginOrName if name.is_none() => {
            return unchecked("the author's name is not known");
        }
        Author::Login => "the login",
        Author::Name | Author::LoginOrName => "the author's name",
    };
    let surely_unsigned: Vec<_> = unsigned
        .iter()
        .filter(|file| !may_be_signed_later(file))
        .map(|file| file.path)
        .collect();
    if surely_unsigned.is_empty() && !unsigned.is_empty() {
        let paths: Vec<_> = unsigned.iter().map(|file| file.path).collect();
        return doubtful(format!(
            "the first {lines} lines of {} are too long to read",
            listed(&paths)
        ));
    }
    offending(
        &format!("{wanted} is not in the first {lines} lines of"),
        &surely_unsigned,
    )
}
