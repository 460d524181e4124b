//! Adds up the parts of an assignment.

use grade_results::{
    Attention, Cause, Class, ClassGroup, ClassTest, Concern, GeneralCause, Identity, Results,
    Student, Verdict,
};

use crate::course::Course;
use crate::hand_in::HandedIn;
use crate::member::Member;
use crate::systems;
use crate::totals::standing::PartStanding;

/// A part of an assignment, graded as a class of its own.
pub struct GradedPart {
    /// The name of the part in `grade.toml`.
    pub name: String,
    /// The class's record for this part.
    pub class: Class,
}

/// Returns true if the logins or the email addresses match. A part's roster may have only
/// addresses.
pub fn is_same_student(one: &Identity, other: &Identity) -> bool {
    let is = |one: &str, other: &str| !one.is_empty() && one.to_lowercase() == other.to_lowercase();
    is(&one.login, &other.login) || is(&one.email, &other.email)
}

impl GradedPart {
    /// Returns a student's line in this part.
    pub fn line_of(&self, who: &Identity) -> Option<&Student> {
        let lines = || self.class.students.iter();
        let by_login = lines().find(|line| line.identity.login == who.login);
        by_login.or_else(|| lines().find(|line| is_same_student(&line.identity, who)))
    }
}

/// Appends the tests and notices of each part to the record of the whole assignment.
pub fn join_outlines(assignment: &mut Class, parts: &[GradedPart]) {
    let own_notices = assignment.notices.clone();
    (assignment.groups, assignment.tests) = (Vec::new(), Vec::new());
    for GradedPart { name, class } in parts {
        let first_group = assignment.groups.len();
        assignment
            .groups
            .extend(class.groups.iter().map(ClassGroup::clone));
        assignment
            .tests
            .extend(class.tests.iter().map(|test| ClassTest {
                group: first_group + test.group,
                ..test.clone()
            }));
        let notices = class
            .notices
            .iter()
            .filter(|notice| !own_notices.contains(notice));
        assignment
            .notices
            .extend(notices.map(|notice| format!("{name}: {notice}")));
        let unlisted = class.students.iter().filter(|line| {
            let is_theirs = |student: &Student| is_same_student(&student.identity, &line.identity);
            !assignment.students.iter().any(is_theirs)
        });
        let logins: Vec<_> = unlisted.map(|line| line.identity.login.as_str()).collect();
        if !logins.is_empty() {
            assignment.notices.push(format!(
                "{name}: on no line of the roster, and so in no total: {}.",
                logins.join(", ")
            ));
        }
        assignment.parts.push(name.clone());
    }
}

/// Adds a student's results for one part to their results for the whole assignment.
pub fn join_results(assignment: &mut Results, name: &str, mut part: Results) {
    let within = |group: &mut String| *group = format!("{name}/{group}");
    part.groups
        .iter_mut()
        .for_each(|group| within(&mut group.id));
    part.tests
        .iter_mut()
        .for_each(|test| within(&mut test.group));
    join_causes(assignment, &mut part);
    assignment.patches.extend(part.patches);
    assignment.groups.extend(part.groups);
    assignment.tests.extend(part.tests);
    assignment.tasks.extend(part.tasks);
    assignment.notices.extend(
        part.notices
            .iter()
            .map(|notice| format!("{name}: {notice}")),
    );
    let score = &mut assignment.score;
    let cap = part.score.bonus_cap.unwrap_or(f64::INFINITY);
    score.earned += part.score.earned;
    score.max += part.score.max;
    score.bonus = cap.min(score.bonus + part.score.bonus);
    score.bonus_max = cap.min(score.bonus_max + part.score.bonus_max);
    score.bonus_cap = part.score.bonus_cap;
    score.incomplete |= part.score.incomplete;
    assignment.environment = part.environment;
    assignment.repeat_command = part.repeat_command;
}

/// Joins the causes, and raises each cause's estimated score by the points of the other parts.
fn join_causes(assignment: &mut Results, part: &mut Results) {
    let raise = |causes: &mut [Cause], points: f64| {
        let estimates = causes.iter_mut().flat_map(|cause| &mut cause.score_without);
        estimates.for_each(|estimate| *estimate += points);
    };
    raise(&mut assignment.causes, part.score.earned);
    raise(&mut part.causes, assignment.score.earned);
    assignment.causes.append(&mut part.causes);
    assignment
        .causes
        .sort_by(|one, other| other.points.total_cmp(&one.points));
}

impl Course {
    /// Returns a member's line for the whole assignment: the totals of the parts, plus the entries
    /// in this course's own tables.
    pub fn student_of_parts<H: HandedIn>(
        &self,
        member: &Member<H>,
        folder: &str,
        parts: &[GradedPart],
        bonus_cap: Option<f64>,
    ) -> Student {
        let mut student = Student {
            identity: member.identity.clone(),
            folder: folder.to_owned(),
            ..Student::default()
        };
        let mut standings = Vec::new();
        for part in parts {
            let (name, line) = (&part.name, part.line_of(&member.identity));
            standings.push(PartStanding {
                name,
                standing: line.map(|line| &line.standing),
            });
            let Some(line) = line else {
                student.withheld.push(format!(
                    "{name}: its roster has neither their login nor their address; add one"
                ));
                // Placeholders keep the later parts' verdicts aligned with the list of tests.
                student
                    .verdicts
                    .extend(part.class.tests.iter().map(|_| Verdict::NotRun));
                continue;
            };
            // Test indices are relative to the part, so they are shifted by the tests before it.
            let first_test = student.verdicts.len();
            student.answers.extend(
                line.answers
                    .iter()
                    .map(|(test, answer)| (first_test + test, answer.clone())),
            );
            student
                .causes
                .extend(line.causes.iter().map(|cause| GeneralCause {
                    summary: cause.summary.clone(),
                    tests: cause.tests.iter().map(|test| first_test + test).collect(),
                }));
            student.verdicts.extend(&line.verdicts);
            student.unfinished += line.unfinished;
            student.files.extend(line.files.iter().cloned());
            student
                .withheld
                .extend(line.withheld.iter().map(|doubt| format!("{name}: {doubt}")));
            // Nothing says how to weigh the remaining parts, so the teacher must give the total.
            if line.standing.excused {
                let fix = "give their whole total, or EX, as an `override`";
                student
                    .withheld
                    .push(format!("{name}: they are excused from it; {fix}"));
            }
            student
                .attention
                .extend(line.attention.iter().map(|item| Attention {
                    concern: item.concern,
                    detail: if item.detail.is_empty() {
                        name.clone()
                    } else {
                        format!("{name}: {}", item.detail)
                    },
                }));
            systems::copy_user_ids(&mut student.identity, line.identity.clone());
        }
        let lines = parts
            .iter()
            .filter_map(|part| part.line_of(&member.identity));
        let mut teams: Vec<_> = lines.map(|line| line.team.as_str()).collect();
        teams.retain(|team| !team.is_empty());
        teams.dedup();
        student.team = teams.join(", ");
        let (standing, mut attention) = self.standing_of_parts(member, &standings, bonus_cap);
        attention
            .retain(|item| item.concern != Concern::NoTeacherPoints || !student.files.is_empty());
        student.standing = standing;
        student.attention.extend(attention);
        student.attention.sort_by_key(|item| item.concern);
        if member.entries.overriding.is_some() {
            student.withheld.clear();
        }
        student
    }
}
