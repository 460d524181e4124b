//! Turns one student's results into their line in the class's record.

use grade_results::{Attention, Concern, Results, RuleResult, Student, Verdict};

use crate::course::Course;
use crate::hand_in::HandedIn;
use crate::member::{Member, Override, Team};

const UNFINISHED: &str = "the budget left tests unfinished; grade again with a larger --budget or \
                          with none, or give an `override`";

impl Course {
    /// Returns a member's points, verdicts and concerns. `folder` is the name of their report
    /// folder.
    pub fn student<H: HandedIn>(
        &self,
        member: &Member<H>,
        folder: &str,
        results: &Results,
        rules: Vec<RuleResult>,
    ) -> Student {
        let (standing, mut attention) = self.standing(member, &results.score, rules);
        attention.extend(concerns(member, results));
        attention.sort_by_key(|item| item.concern);
        let answers = results.tests.iter().map(|test| test.answer.clone());
        let team = member.entries.team.as_ref();
        let unfinished = results.unfinished();
        let mut withheld = self.doubts(member);
        if unfinished > 0 && member.entries.overriding.is_none() {
            withheld.push(UNFINISHED.to_owned());
        }
        Student {
            identity: member.identity.clone(),
            folder: folder.to_owned(),
            files: match team {
                Some(team) => team.files.clone(),
                None => member.hand_in.iter().flat_map(H::file_names).collect(),
            },
            team: team.map(label).unwrap_or_default(),
            withheld,
            unfinished,
            standing,
            causes: Vec::new(),
            attention,
            verdicts: results.tests.iter().map(|test| test.verdict).collect(),
            answers: answers
                .enumerate()
                .filter(|(_, answer)| !answer.is_empty())
                .collect(),
        }
    }
}

fn label(team: &Team) -> String {
    match team.name.as_str() {
        "" => team.logins.join(" + "),
        name => name.to_owned(),
    }
}

/// Returns the things that the teacher should look at, apart from rules and lateness.
fn concerns<H: HandedIn>(member: &Member<H>, results: &Results) -> Vec<Attention> {
    let attention = |concern, detail: &str| Attention {
        concern,
        detail: detail.to_owned(),
    };
    if member.entries.overriding == Some(Override::Excused) {
        return Vec::new();
    } else if member.clues().is_none() {
        return vec![attention(Concern::NoHandIn, "")];
    }
    let notices = results.notices.iter();
    let mut all: Vec<_> = notices
        .map(|notice| attention(Concern::Notice, notice))
        .collect();
    if member.identity.is_unknown && !member.entries.is_listed {
        let fix = "give a roster that has them, or name this file in its `file` column";
        all.push(attention(Concern::UnknownStudent, fix));
    }
    let scored = || results.tests.iter().filter(|test| test.scored);
    let first = |verdict| scored().find(|test| test.verdict == verdict && !test.unfinished);
    let (not_graded, not_run) = (first(Verdict::Error), first(Verdict::NotRun));
    all.extend(not_graded.map(|test| attention(Concern::NotGraded, &test.reason)));
    all.extend(not_run.map(|test| attention(Concern::DidNotRun, &test.reason)));
    // A program that passes nothing often has a trivial fault, such as a wrong entry point.
    let passes_nothing = results.score.max > 0.0 && first(Verdict::Pass).is_none();
    if passes_nothing && !results.score.incomplete && not_run.is_none() {
        all.push(attention(
            Concern::DidNotRun,
            "it starts, but passes no scored test",
        ));
    }
    all
}
