//! From the points of tests to final points. The sums are in whole hundredths, so they are exact.

use grade_results::{Attention, Concern, Penalty, RuleOutcome, RuleResult, Score, Standing, Step};
use grade_suite::hand_in::Late;

use crate::course::Course;
use crate::hand_in::HandedIn;
use crate::member::{Member, Override};

#[derive(Default)]
struct Lateness {
    days: u32,
    /// In hundredths.
    cost: i64,
}

/// A student's points in one part of an assignment, if they have a line there.
pub struct PartStanding<'a> {
    pub name: &'a str,
    pub standing: Option<&'a Standing>,
}

/// A total so far, with the steps that led to it.
#[derive(Default)]
struct Sum {
    hundredths: i64,
    steps: Vec<Step>,
    attention: Vec<Attention>,
}

/// Rounded down, as reports show points, but not for the error of adding up shares.
fn hundredths(points: f64) -> i64 {
    (points * 100.0 + 1e-7).floor() as i64
}

fn nearest(points: f64) -> i64 {
    (points * 100.0).round() as i64
}

/// Gives what it took.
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

fn points(hundredths: i64) -> f64 {
    hundredths as f64 / 100.0
}

impl Sum {
    fn add(&mut self, what: String, hundredths: i64) -> i64 {
        self.hundredths += hundredths;
        self.steps.push(Step {
            what,
            points: points(hundredths),
        });
        hundredths
    }

    /// Takes no more than there is, and gives what it took.
    fn take(&mut self, what: String, hundredths: i64) -> i64 {
        -self.add(what, -hundredths.min(self.hundredths))
    }

    /// Puts the steps into `standing`, and gives the teacher the last word.
    fn close(
        mut self,
        mut standing: Standing,
        overriding: Option<Override>,
    ) -> (Standing, Vec<Attention>) {
        match overriding {
            Some(Override::Total(total)) => {
                let total = nearest(total);
                let what = format!("The teacher set the total to {}", points(total));
                self.flag(Concern::Notice, &what);
                self.add(what, total - self.hundredths);
                (standing.total, standing.overridden) = (Some(points(total)), true);
            }
            Some(Override::Excused) => {
                self.attention.clear();
                self.flag(Concern::Notice, "Excused");
                (standing.total, standing.excused) = (None, true);
            }
            None => {}
        }
        standing.steps = self.steps;
        (standing, self.attention)
    }

    fn flag(&mut self, concern: Concern, detail: impl Into<String>) {
        self.attention.push(Attention {
            concern,
            detail: detail.into(),
        });
    }
}

impl Course {
    /// Tests, bonus and the teacher's points; less what rules cost; less what lateness costs.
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
        if member.clues().is_none() {
            sum.attention.clear();
        }
        let rule_penalty = rules
            .iter_mut()
            .map(|rule| self.apply_rule(member, rule, &mut sum))
            .sum();
        let lateness = self.apply_lateness(member, &mut sum);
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

    /// The parts' totals, and the teacher's points for the whole.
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

    /// Why a member gets no total although their tests ran, each reason with its cure.
    pub(crate) fn doubts(&self, member: &Member<impl HandedIn>) -> Vec<String> {
        if member.entries.overriding.is_some() {
            return Vec::new();
        }
        let mut doubts = member.entries.doubts.clone();
        if self.is_late_by_unknown_days(member) {
            let doubt = "Canvas marks it late, and nothing tells by how much; give a deadline and \
                         its time in the table of times, or write `late` in a `waive` column";
            doubts.push(doubt.into());
        }
        doubts
    }

    fn is_late_by_unknown_days(&self, member: &Member<impl HandedIn>) -> bool {
        let costs = self
            .late
            .is_some_and(|late| late.percent_per_day > 0.0 || late.max_days.is_some());
        let is_marked = member.clues().is_some_and(|clues| clues.is_marked_late);
        costs && is_marked && member.handed_in().is_none() && !member.entries.is_lateness_waived()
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

    fn apply_lateness(&self, member: &Member<impl HandedIn>, sum: &mut Sum) -> Lateness {
        let Some(clues) = member.clues() else {
            return Lateness::default();
        };
        let entries = &member.entries;
        let deadline = entries.extension.as_ref().or(self.deadline.as_ref());
        let Some((deadline, time)) = deadline.zip(member.handed_in()) else {
            if self.is_late_by_unknown_days(member) {
                sum.flag(Concern::NoTime, "Canvas marks it late");
            } else if clues.is_marked_late {
                sum.flag(
                    Concern::NoTime,
                    "Canvas marks it late, and no penalty was applied",
                );
            } else if deadline.is_some() {
                sum.flag(Concern::NoTime, "counted as in time");
            }
            return Lateness::default();
        };
        let due = if entries.extension.is_some() {
            "extended to"
        } else {
            "due"
        };
        let times = format!("handed in {}, {due} {deadline}", deadline.local(time));
        let days = deadline.days_late(time);
        if days == 0 {
            let cost = sum.take(format!("In time: {times}"), 0);
            return Lateness { days, cost };
        }
        let (rule, cost) = match self.late {
            _ if member.entries.is_lateness_waived() => ("forgiven".into(), 0),
            None => ("no penalty is set".into(), 0),
            Some(Late {
                max_days: Some(most),
                ..
            }) if days > most => (format!("nothing counts after {most}"), sum.hundredths),
            Some(Late {
                percent_per_day, ..
            }) => {
                let (percent, base) = (
                    (percent_per_day * f64::from(days)).min(100.0),
                    points(sum.hundredths),
                );
                (
                    format!("{percent}% of {base}"),
                    hundredths(base * percent / 100.0),
                )
            }
        };
        let what = format!(
            "{days} day{} late, {rule}: {times}",
            if days == 1 { "" } else { "s" }
        );
        sum.flag(Concern::Late, &what);
        let cost = sum.take(what, cost);
        Lateness { days, cost }
    }
}
