//! Computes a student's total from test points, the teacher's points and penalties.

use grade_results::{Attention, Concern, Penalty, RuleOutcome, RuleResult, Score, Standing};

use crate::course::Course;
use crate::hand_in::HandedIn;
use crate::member::Member;
use crate::systems;
use crate::totals::sum::{Sum, hundredths, nearest, points};

/// A student's points in one part of an assignment. `standing` is `None` if the part does not list
/// the student.
pub struct PartStanding<'a> {
    pub name: &'a str,
    pub standing: Option<&'a Standing>,
}

/// Deducts the cost of the teacher's patch, and returns the hundredths that were deducted.
fn charge_patch<H>(member: &Member<H>, sum: &mut Sum) -> i64 {
    let Some(patch) = &member.entries.remedies.patch else {
        return 0;
    };
    let what = format!(
        "The teacher's patch {}, which costs {}",
        patch.name, patch.cost
    );
    sum.flag(Concern::Notice, &what);
    sum.take(what, hundredths(patch.cost))
}

impl Course {
    /// Computes a member's total: test points, bonus and the teacher's points, minus rule
    /// penalties, minus the late penalty.
    pub fn standing(
        &self,
        member: &Member<impl HandedIn>,
        score: &Score,
        mut rules: Vec<RuleResult>,
    ) -> (Standing, Vec<Attention>) {
        let mut sum = Sum::default();
        let out_of = |max| points(hundredths(max));
        let tests = sum.add(
            format!("Tests, out of {}", out_of(score.max)),
            hundredths(score.earned),
        );
        let mut bonus = 0;
        if score.bonus_max > 0.0 {
            let what = format!("Bonus tests, at most {}", out_of(score.bonus_max));
            bonus = sum.add(what, hundredths(score.bonus));
        }
        let teacher = self.add_teacher_points(member, &mut sum) - charge_patch(member, &mut sum);
        // Missing teacher's points are not worth flagging for a student who handed in nothing.
        if member.clues().is_none() {
            sum.attention.clear();
        }
        let rule_penalty = rules
            .iter_mut()
            .map(|rule| self.apply_rule(member, rule, &mut sum))
            .sum();
        // The late penalty is a percentage of what remains, so it must come last.
        let lateness = self.apply_lateness(member, &mut sum);
        // The maximum is unknown if the teacher gives points without stating their maxima.
        let is_max_known = member.entries.points.is_empty() || !self.teacher_points.is_empty();
        let is_sure = !score.incomplete && self.doubts(member).is_empty();
        let standing = Standing {
            total: is_sure.then(|| points(sum.hundredths)),
            max: is_max_known
                .then(|| out_of(score.max + self.teacher_points.values().sum::<f64>())),
            tests: points(tests),
            bonus: points(bonus),
            teacher: points(teacher),
            rule_penalty: points(rule_penalty),
            late_penalty: points(lateness.cost),
            days_late: lateness.days,
            rules,
            comment: member.entries.comment.clone(),
            ..Standing::default()
        };
        sum.close(standing, member.entries.overriding)
    }

    /// Adds up the totals of the parts and the teacher's points for the whole assignment.
    pub(crate) fn standing_of_parts(
        &self,
        member: &Member<impl HandedIn>,
        parts: &[PartStanding<'_>],
        bonus_cap: Option<f64>,
    ) -> (Standing, Vec<Attention>) {
        let known = || parts.iter().filter_map(|part| part.standing);
        let added =
            |figure: fn(&Standing) -> f64| known().map(|part| nearest(figure(part))).sum::<i64>();
        let mut sum = Sum::default();
        let mut comments = Vec::new();
        for &PartStanding { name, standing } in parts {
            for step in standing.iter().flat_map(|part| &part.steps) {
                sum.add(format!("{name}: {}", step.what), nearest(step.points));
            }
            let comment = standing
                .map(|part| &part.comment)
                .filter(|comment| !comment.is_empty());
            comments.extend(comment.map(|comment| format!("{name}: {comment}")));
        }
        comments.extend(Some(member.entries.comment.clone()).filter(|comment| !comment.is_empty()));
        let mut bonus = added(|part| part.bonus);
        // Each part has capped its own bonus, but the cap also applies to their sum.
        if let Some(cap) = bonus_cap.filter(|&cap| bonus > hundredths(cap)) {
            bonus -= sum.take(
                format!("Bonus points of all parts are at most {cap}"),
                bonus - hundredths(cap),
            );
        }
        let teacher = self.add_teacher_points(member, &mut sum);
        let all_have = |figure: fn(&Standing) -> Option<f64>| {
            parts
                .iter()
                .all(|part| part.standing.and_then(figure).is_some())
        };
        let is_max_known = member.entries.points.is_empty() || !self.teacher_points.is_empty();
        let max = added(|part| part.max.unwrap_or_default())
            + nearest(self.teacher_points.values().sum());
        let rules = parts.iter().flat_map(|part| {
            let rules = part
                .standing
                .into_iter()
                .flat_map(|standing| &standing.rules);
            rules.map(|rule| RuleResult {
                about: format!("{}: {}", part.name, rule.about),
                ..rule.clone()
            })
        });
        let standing = Standing {
            total: all_have(|part| part.total).then(|| points(sum.hundredths)),
            max: (is_max_known && all_have(|part| part.max)).then(|| points(max)),
            tests: points(added(|part| part.tests)),
            bonus: points(bonus),
            teacher: points(teacher + added(|part| part.teacher)),
            rule_penalty: points(added(|part| part.rule_penalty)),
            late_penalty: points(added(|part| part.late_penalty)),
            days_late: known().map(|part| part.days_late).sum(),
            rules: rules.collect(),
            comment: comments.join("\n"),
            ..Standing::default()
        };
        sum.close(standing, member.entries.overriding)
    }

    /// Returns the reasons why a member gets no total although their tests ran, each with its fix.
    pub(crate) fn doubts(&self, member: &Member<impl HandedIn>) -> Vec<String> {
        // An override is the teacher's answer to every open question.
        if member.entries.overriding.is_some() {
            return Vec::new();
        }
        let mut doubts = member.entries.doubts.clone();
        if self.is_late_by_unknown_days(member) {
            let system = member.clues().map_or("", |clues| systems::name_for(&clues));
            doubts.push(format!(
                "{system} marks it late, but not by how much; give a deadline and the hand-in's \
                 time in the table of times, or write `late` in a `waive` column"
            ));
        }
        doubts
    }

    fn add_teacher_points(&self, member: &Member<impl HandedIn>, sum: &mut Sum) -> i64 {
        let before = sum.hundredths;
        let mut blank = Vec::new();
        for (title, given) in &member.entries.points {
            match given {
                Some(given) => _ = sum.add(format!("Teacher: {title}"), nearest(*given)),
                None => blank.push(title.as_str()),
            }
        }
        if self.points.is_none() {
            blank.extend(self.teacher_points.keys().map(String::as_str));
        }
        if !blank.is_empty() && !self.teacher_points.is_empty() {
            sum.flag(
                Concern::NoTeacherPoints,
                format!("counted as 0: {}", blank.join(", ")),
            );
        }
        if sum.hundredths < 0 {
            sum.add("Points do not go below zero".into(), -sum.hundredths);
        }
        sum.hundredths - before
    }

    fn apply_rule(
        &self,
        member: &Member<impl HandedIn>,
        rule: &mut RuleResult,
        sum: &mut Sum,
    ) -> i64 {
        rule.penalty = self
            .penalties
            .get(&rule.name)
            .copied()
            .unwrap_or(rule.penalty);
        let is_in_question = matches!(rule.outcome, RuleOutcome::Broken | RuleOutcome::Doubtful);
        if !is_in_question {
            return 0;
        } else if member.entries.waived.contains(&rule.name) {
            rule.outcome = RuleOutcome::Waived;
            return 0;
        }
        let detail = format!("{}: {}", rule.name, rule.finding);
        // A rule that is only doubtful costs nothing, and is shown to the teacher as a warning.
        let (concern, what, cost) = match (rule.outcome, rule.penalty) {
            (RuleOutcome::Broken, Penalty::Zero) => {
                (Concern::ZeroedByRule, "all points".into(), i64::MAX)
            }
            (RuleOutcome::Broken, Penalty::Deduct(cost)) => {
                (Concern::Deduction, cost.to_string(), hundredths(cost))
            }
            _ => {
                sum.flag(Concern::Warning, detail);
                return 0;
            }
        };
        sum.flag(concern, detail);
        sum.take(
            format!("Hand-in rule {}, which costs {what}", rule.name),
            cost,
        )
    }
}
