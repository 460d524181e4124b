//! JUnit XML, in the subset that Jenkins, GitLab and GitHub's actions all read.

use std::collections::HashSet;
use std::io;

use grade_results::{Results, TestResult, Verdict};
use quick_xml::Writer;
use quick_xml::escape::escape;
use quick_xml::events::{BytesDecl, BytesText, Event};

use crate::diff::Deadline;
use crate::text::describe;
use crate::visible::one_line;
use crate::wording;

/// The bytes for all bodies together, and for all messages. GitLab refuses a file of 30 MB.
const BODY_BUDGET: usize = 16_000_000;
const MESSAGE_BUDGET: usize = 4_000_000;
const LEFT_OUT: &str = "Left out to keep this file small; see results.json.";

type Xml = Writer<Vec<u8>>;

/// Returns JUnit XML with one `testsuite` for each group. An unscored or bonus test that does not
/// pass is `skipped`, so that it shows without failing a build.
pub fn junit(results: &Results) -> String {
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    let mut report = Report {
        results,
        deadline: Deadline::for_report(),
        names: HashSet::new(),
        body_budget: BODY_BUDGET,
        message_budget: MESSAGE_BUDGET,
    };
    report
        .write(&mut xml)
        .expect("writing to memory cannot fail");
    String::from_utf8_lossy(&xml.into_inner()).into_owned() + "\n"
}

struct Report<'a> {
    results: &'a Results,
    deadline: Deadline,
    names: HashSet<String>,
    body_budget: usize,
    message_budget: usize,
}

impl Report<'_> {
    fn write(&mut self, xml: &mut Xml) -> io::Result<()> {
        let tests = &self.results.tests;
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        xml.create_element("testsuites")
            .with_attribute(("name", one_line(&self.results.submission).as_str()))
            .with_attributes(
                totals(tests)
                    .iter()
                    .map(|(key, value)| (*key, value.as_str())),
            )
            .write_inner_content(|xml| {
                tests
                    .chunk_by(|a, b| a.group == b.group)
                    .try_for_each(|tests| self.group(xml, tests))
            })?;
        Ok(())
    }

    fn group(&mut self, xml: &mut Xml, tests: &[TestResult]) -> io::Result<()> {
        // Jenkins splits a class name at its last dot, so there is just the one after the suite.
        let undotted = |name: &str| one_line(name).replace('.', "_");
        let class = match tests[0].group.as_str() {
            "" | "." => undotted(&self.results.suite),
            group => format!("{}.{}", undotted(&self.results.suite), undotted(group)),
        };
        xml.create_element("testsuite")
            .with_attribute(("name", class.as_str()))
            .with_attributes(
                totals(tests)
                    .iter()
                    .map(|(key, value)| (*key, value.as_str())),
            )
            .with_attribute(("skipped", count(tests, "skipped").as_str()))
            .write_inner_content(|xml| {
                tests
                    .iter()
                    .try_for_each(|test| self.case(xml, &class, test))
            })?;
        Ok(())
    }

    fn case(&mut self, xml: &mut Xml, class: &str, test: &TestResult) -> io::Result<()> {
        let case = xml.create_element("testcase").with_attributes([
            ("name", self.unique_name(test).as_str()),
            ("classname", class),
            ("time", seconds(test.wall_ms).as_str()),
        ]);
        let Some(element) = outcome(test) else {
            return case.write_empty().map(drop);
        };
        let message = spend(&mut self.message_budget, || message(test));
        let body = spend(&mut self.body_budget, || {
            describe(self.results, test, self.deadline)
        });
        case.write_inner_content(|xml| {
            xml.create_element(element)
                .with_attribute(("type", test.verdict.name()))
                .with_attribute(("message", message.as_deref().unwrap_or(test.verdict.name())))
                .write_text_content(BytesText::new(body.as_deref().unwrap_or(LEFT_OUT)))
                .map(drop)
        })?;
        Ok(())
    }

    /// Returns a name that no earlier test has, because GitLab keeps only the first case with a
    /// name.
    fn unique_name(&mut self, test: &TestResult) -> String {
        let mut name = one_line(&test.id);
        while !self.names.insert(name.clone()) {
            name = format!("{name} ({})", self.names.len() + 1);
        }
        name
    }
}

/// Returns the element that stands for a test that did not pass.
fn outcome(test: &TestResult) -> Option<&'static str> {
    match test.verdict {
        Verdict::Pass => None,
        _ if !test.scored || test.bonus => Some("skipped"),
        Verdict::Error => Some("error"),
        _ => Some("failure"),
    }
}

fn message(test: &TestResult) -> String {
    let prefix = match (test.scored, test.bonus) {
        (false, _) => "Unscored: ",
        (true, true) => "Bonus: ",
        (true, false) => "",
    };
    let reason = match wording::reason(test) {
        "" => test.verdict.name(),
        reason => reason,
    };
    format!("{prefix}{}", one_line(reason))
}

/// Returns the text, if its escaped form fits what is left of `budget`.
fn spend(budget: &mut usize, text: impl FnOnce() -> String) -> Option<String> {
    let text = (*budget > 0).then(text)?;
    *budget = budget.saturating_sub(escape(&text).len());
    (*budget > 0).then_some(text)
}

fn totals(tests: &[TestResult]) -> [(&'static str, String); 4] {
    [
        ("tests", tests.len().to_string()),
        ("failures", count(tests, "failure")),
        ("errors", count(tests, "error")),
        (
            "time",
            seconds(
                tests
                    .iter()
                    .fold(0, |sum, test| test.wall_ms.saturating_add(sum)),
            ),
        ),
    ]
}

fn count(tests: &[TestResult], element: &str) -> String {
    tests
        .iter()
        .filter(|test| outcome(test) == Some(element))
        .count()
        .to_string()
}

fn seconds(milliseconds: u64) -> String {
    format!("{}.{:03}", milliseconds / 1000, milliseconds % 1000)
}
