//! Computes the penalty for handing in late.

use grade_results::Concern;
use grade_suite::hand_in::Late;

use crate::course::Course;
use crate::hand_in::HandedIn;
use crate::member::Member;
use crate::systems;
use crate::totals::sum::{Sum, hundredths, points};

/// The number of days by which a hand-in is late, and the penalty for them.
#[derive(Default)]
pub struct Lateness {
    pub days: u32,
    /// The penalty, in hundredths of a point.
    pub cost: i64,
}

impl Course {
    /// Deducts the late penalty from `sum`, and records the reason as a step.
    pub(super) fn apply_lateness(&self, member: &Member<impl HandedIn>, sum: &mut Sum) -> Lateness {
        let Some(clues) = member.clues() else {
            return Lateness::default();
        };
        let entries = &member.entries;
        let deadline = entries.extension.as_ref().or(self.deadline.as_ref());
        // Without both a deadline and a time nothing is deducted, and the teacher is told why.
        let Some((deadline, time)) = deadline.zip(member.handed_in()) else {
            let system = systems::name_for(&clues);
            if self.is_late_by_unknown_days(member) {
                sum.flag(Concern::NoTime, format!("{system} marks it late"));
            } else if clues.is_marked_late {
                sum.flag(
                    Concern::NoTime,
                    format!("{system} marks it late, and no penalty was applied"),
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
        // A step worth zero points shows the student which times were compared.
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

    /// Returns true if the hand-in is marked late and lateness costs points, but its time is unknown.
    pub(super) fn is_late_by_unknown_days(&self, member: &Member<impl HandedIn>) -> bool {
        let costs = self
            .late
            .is_some_and(|late| late.percent_per_day > 0.0 || late.max_days.is_some());
        let is_marked = member.clues().is_some_and(|clues| clues.is_marked_late);
        costs && is_marked && member.handed_in().is_none() && !member.entries.is_lateness_waived()
    }
}
