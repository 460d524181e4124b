//! Adds up the parts of an assignment.

use grade_results::{
    Attention, Cause, Class, ClassGroup, ClassTest, Concern, GeneralCause, Identity, Results,
    Student, Verdict,
};

use crate::course::Course;
use crate::hand_in::HandedIn;
use crate::member::Member;
use crate::points::PartStanding;

/// A part of an assignment, graded as a class of its own.
pub struct GradedPart {
    /// Its name in `grade.toml`.
    pub name: String,
    /// Its record.
    pub class: Class,
}

/// A part's roster may know a student by their address alone.
pub fn is_same_student(one: &Identity, other: &Identity) -> bool {
    let is = |one: &str, other: &str| !one.is_empty() && one.to_lowercase() == other.to_lowercase();
    is(&one.login, &other.login) || is(&one.email, &other.email)
}

impl GradedPart {
    /// A student's line in this part.
    pub fn line_of(&self, who: &Identity) -> Option<&Student> {
        let lines = || self.class.students.iter();
        let by_login = lines().find(|line| line.identity.login == who.login);
        by_login.or_else(|| lines().find(|line| is_same_student(&line.identity, who)))
    }
}

/// Gives the record of the whole the tests and notices of its parts, one part after another.
pub fn join_outlines(whole: &mut Class, parts: &[GradedPart]) {
    let own_notices = whole.notices.clone();
    (whole.groups, whole.tests) = (Vec::new(), Vec::new());
    for GradedPart { name, class } in parts {
        let first_group = whole.groups.len();
        whole
            .groups
            .extend(class.groups.iter().map(ClassGroup::clone));
        whole.tests.extend(class.tests.iter().map(|test| ClassTest {
            group: first_group + test.group,
            ..test.clone()
        }));
        let notices = class
            .notices
            .iter()
            .filter(|notice| !own_notices.contains(notice));
        whole
            .notices
            .extend(notices.map(|notice| format!("{name}: {notice}")));
        let strangers = class.students.iter().filter(|line| {
            let is_theirs = |student: &Student| is_same_student(&student.identity, &line.identity);
            !whole.students.iter().any(is_theirs)
        });
        let logins: Vec<_> = strangers.map(|line| line.identity.login.as_str()).collect();
        if !logins.is_empty() {
            whole.notices.push(format!(
                "{name}: on no line of the roster, and so in no total: {}.",
                logins.join(", ")
            ));
        }
        whole.parts.push(name.clone());
    }
}

/// Adds a student's results in one part to their results in the whole.
pub fn join_results(whole: &mut Results, name: &str, mut part: Results) {
    let within = |group: &mut String| *group = format!("{name}/{group}");
    part.groups
        .iter_mut()
        .for_each(|group| within(&mut group.id));
    part.tests
        .iter_mut()
        .for_each(|test| within(&mut test.group));
    join_causes(whole, &mut part);
    whole.patches.extend(part.patches);
    whole.groups.extend(part.groups);
    whole.tests.extend(part.tests);
    whole.tasks.extend(part.tasks);
    whole.notices.extend(
        part.notices
            .iter()
            .map(|notice| format!("{name}: {notice}")),
    );
    let score = &mut whole.score;
    let cap = part.score.bonus_cap.unwrap_or(f64::INFINITY);
    score.earned += part.score.earned;
    score.max += part.score.max;
    score.bonus = cap.min(score.bonus + part.score.bonus);
    score.bonus_max = cap.min(score.bonus_max + part.score.bonus_max);
    score.bonus_cap = part.score.bonus_cap;
    score.incomplete |= part.score.incomplete;
    whole.environment = part.environment;
    whole.repeat_command = part.repeat_command;
}

/// The score without a cause then counts the points of the other parts too.
fn join_causes(whole: &mut Results, part: &mut Results) {
    let raise = |causes: &mut [Cause], points: f64| {
        let hopes = causes.iter_mut().flat_map(|cause| &mut cause.score_without);
        hopes.for_each(|hope| *hope += points);
    };
    raise(&mut whole.causes, part.score.earned);
    raise(&mut part.causes, whole.score.earned);
    whole.causes.append(&mut part.causes);
    whole
        .causes
        .sort_by(|one, other| other.points.total_cmp(&one.points));
}

impl Course {
    /// A member's line in the whole: their parts' totals, and what this course's tables add.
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
                student
                    .verdicts
                    .extend(part.class.tests.iter().map(|_| Verdict::NotRun));
                continue;
            };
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
            if line.standing.excused {
                let cure = "give their whole total, or EX, as an `override`";
                student
                    .withheld
                    .push(format!("{name}: they are excused from it; {cure}"));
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
            if student.identity.canvas_id.is_empty() {
                student
                    .identity
                    .canvas_id
                    .clone_from(&line.identity.canvas_id);
            }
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
