//! Counts the student's own tests, and checks whether the reference agrees with them.

use std::collections::{BTreeMap, HashMap};

use grade_results::{RuleOutcome, Verdict};
use grade_suite::Examiner;
use grade_suite::hand_in::OwnTests;

use super::finding::Finding;
use super::subject::{File, Subject};
use crate::names::{listed, stem};

const MOST_RUN: usize = 100;

pub fn check(subject: &Subject<'_>, rule: &OwnTests, examiner: &dyn Examiner) -> Finding {
    // Files that differ only in their extension are one test.
    let programs = subject
        .matching(&rule.programs)
        .into_iter()
        .map(|file| (stem(file.path), file));
    let programs: Vec<File<'_>> = programs.collect::<BTreeMap<_, _>>().into_values().collect();
    let tried = &programs[..programs.len().min(MOST_RUN)];
    let unconfirmed = unconfirmed(subject, tried, &rule.tasks, examiner);

    let mut finding = format!("{} found", programs.len());
    if !tried.is_empty() && !rule.tasks.is_empty() {
        let confirmed = tried.len() - unconfirmed.len();
        finding += &format!("; the reference confirms {confirmed} of {}", tried.len());
    }
    let is_doubtful = !unconfirmed.is_empty() && !rule.tasks.is_empty();
    if is_doubtful {
        finding += &format!(", but not {}", listed(&unconfirmed));
    }
    let outcome = if programs.len() < rule.at_least {
        RuleOutcome::Broken
    } else if is_doubtful {
        RuleOutcome::Doubtful
    } else {
        RuleOutcome::Kept
    };
    Finding {
        outcome,
        text: finding,
    }
}

fn unconfirmed<'a>(
    subject: &Subject<'a>,
    programs: &[File<'a>],
    tasks: &[String],
    examiner: &dyn Examiner,
) -> Vec<&'a str> {
    let suite = examiner.suite();
    let files: HashMap<&str, &[u8]> = subject
        .files
        .iter()
        .map(|file| (file.path, file.bytes))
        .collect();
    let mut open = programs.to_vec();
    for task in tasks
        .iter()
        .filter_map(|name| suite.config.task_index(name).ok())
    {
        let extensions = &suite.config.tasks[task].ext;
        let test_case = |&File {
                             path,
                             bytes: source,
                         }: &File<'a>| {
            let companions = [&extensions.input, &extensions.out, &extensions.rc]
                .map(|extension| format!("{}.{extension}", stem(path)));
            // A truncated test cannot be run. It stays unconfirmed, which makes the rule doubtful
            // and not broken.
            if subject.is_cut_short(path)
                || companions
                    .iter()
                    .any(|companion| subject.is_cut_short(companion))
            {
                return None;
            }
            let [input, output, code] =
                companions.map(|companion| files.get(&*companion).copied().unwrap_or_default());
            Some((
                path,
                suite
                    .test_case_from(task, [source, input, output, code])
                    .ok()?,
            ))
        };
        let (paths, test_cases): (Vec<_>, Vec<_>) = open.iter().filter_map(test_case).unzip();
        if test_cases.is_empty() {
            continue;
        }
        let verdicts = examiner.confirm(&test_cases).unwrap_or_default();
        let verdicts: HashMap<_, _> = paths.into_iter().zip(verdicts).collect();
        open.retain(|file| verdicts.get(file.path) != Some(&Verdict::Pass));
    }
    open.into_iter().map(|file| file.path).collect()
}
