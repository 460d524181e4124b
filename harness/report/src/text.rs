//! One test in full, as plain text.

use grade_results::{Detail, Excerpt, Results, TestResult, Verdict};

use crate::diff::{Deadline, Diff, Ending, Line, Row};
use crate::visible::{one_line, printable, stand_in};
use crate::wording;

/// Returns the shell command that runs `test` again. It is empty when there is none to give, as for
/// a hidden test that was not revealed.
pub fn repeat_command(results: &Results, test: &TestResult) -> String {
    if results.repeat_command.is_empty() || (test.hidden && test.detail.is_none()) {
        return String::new();
    }
    let words = results
        .repeat_command
        .iter()
        .chain([&test.id])
        .map(String::as_str);
    one_line(&shlex::try_join(words).unwrap_or_default())
}

/// Describes `test` in full, with a unified diff. The text is safe to print on a terminal.
pub fn failure_text(results: &Results, test: &TestResult) -> String {
    describe(results, test, Deadline::for_report())
}

pub(crate) fn describe(results: &Results, test: &TestResult, deadline: Deadline) -> String {
    let tags: String = wording::tags(test).map(|tag| format!(" ({tag})")).collect();
    let mut text = Text(format!("{}: {}{tags}\n", one_line(&test.id), test.verdict));
    text.field("Checks", &test.about);
    text.field("Reason", &test.reason);
    text.field("Repeat", &repeat_command(results, test));
    if let Some(detail) = &test.detail {
        text.detail(detail, deadline);
    }
    if test.verdict == Verdict::NotRun {
        let task = results.tasks.iter().find(|task| task.name == test.task);
        if let Some(log) = task.and_then(|task| task.build_log.as_ref()) {
            text.excerpt("Build log", log);
        }
    }
    text.0
}

struct Text(String);

impl Text {
    fn line(&mut self, parts: &[&str]) {
        self.0.extend(parts.iter().copied().chain(["\n"]));
    }

    fn field(&mut self, name: &str, value: &str) {
        if !value.is_empty() {
            self.line(&[name, ": ", &one_line(value)]);
        }
    }

    fn notes(&mut self, notes: impl IntoIterator<Item = String>) {
        for note in notes {
            self.line(&["  [", &note, "]"]);
        }
    }

    fn detail(&mut self, detail: &Detail, deadline: Deadline) {
        for command in &detail.commands {
            self.field("Command", command);
        }
        self.field("Expected exit code", &wording::expected_codes(detail));
        self.field("Actual exit code", &wording::actual_code(detail));
        self.excerpt("Program", &detail.source);
        self.excerpt("Input", &detail.input);
        match Diff::of(detail, deadline) {
            Some(diff) => self.diff(diff, detail),
            None => self.excerpt(wording::output_title(detail), &detail.actual_output),
        }
        if let Some(stdout) = &detail.stdout {
            self.excerpt("Standard output", stdout);
        }
        self.excerpt("Standard error", &detail.stderr);
    }

    /// Adds an excerpt. A bar before each line keeps it from looking like our own text or a CI
    /// command.
    fn excerpt(&mut self, title: &str, excerpt: &Excerpt) {
        if wording::is_empty(excerpt) {
            return;
        }
        self.line(&["\n", title, ":"]);
        self.notes(wording::cut_before(excerpt));
        for line in excerpt.text.lines() {
            self.line(&["  | ", &printable(line)]);
        }
        self.notes(wording::cut_after(excerpt));
    }

    fn diff(&mut self, diff: Diff, detail: &Detail) {
        self.line(&["\nOutput (· is a space at the end of a line, → a tab):"]);
        if detail.only_whitespace_differs {
            self.line(&[wording::ONLY_WHITESPACE]);
        }
        self.line(&["--- expected\n+++ actual"]);
        for hunk in &diff.hunks {
            let (old, new) = (span(hunk, |row| row.expected), span(hunk, |row| row.actual));
            self.line(&["@@ -", &old, " +", &new, " @@"]);
            for rows in hunk.chunk_by(|above, below| above.changed == below.changed) {
                let expected = rows.iter().filter_map(|row| row.expected);
                if rows[0].changed {
                    let actual = rows.iter().filter_map(|row| row.actual);
                    expected.for_each(|line| self.diff_line("-", line));
                    actual.for_each(|line| self.diff_line("+", line));
                } else {
                    expected.for_each(|line| self.diff_line(" ", line));
                }
            }
        }
        self.notes(diff.cuts);
    }

    fn diff_line(&mut self, sign: &str, line: Line) {
        let trailing_from = line.text.trim_end().len();
        self.0.push_str(sign);
        for (index, character) in line.text.char_indices() {
            match stand_in(character, index >= trailing_from) {
                Some(mark) => self.0.push_str(&mark),
                None => self.0.push(character),
            }
        }
        self.line(&[match line.ending {
            Ending::Newline => "",
            Ending::Missing => "\n\\ No newline at the end",
            Ending::Cut => "…",
        }]);
    }
}

/// Returns one side of a hunk's header, which is its first line and its number of lines.
fn span<'a>(hunk: &[Row<'a>], side: impl Fn(&Row<'a>) -> Option<Line<'a>>) -> String {
    let first = hunk.iter().find_map(&side).map_or(0, |line| line.number);
    format!("{first},{}", hunk.iter().filter_map(&side).count())
}
