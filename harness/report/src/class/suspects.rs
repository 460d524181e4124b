//! Tests that the best submissions fail. Such a test may be wrong, or ask more than the handout.

use std::collections::{HashMap, HashSet};

use grade_results::{Class, ClassTest, Student, Verdict};

use super::tally::{has_run, tallies};

/// The best submissions are a quarter of those whose tests ran, but at least this many.
const FEWEST_BEST: usize = 3;

/// A test that many of the best submissions fail, with the counts that say so.
pub struct Suspect<'a> {
    /// The test in doubt.
    pub test: &'a ClassTest,
    /// The number of the best submissions that ran the test.
    pub best: usize,
    /// The number of those that failed it.
    pub failing: usize,
    /// The largest set of those that gave the same wrong answer.
    pub agreeing: Vec<&'a Student>,
    /// The number of submissions in the whole class that pass the test.
    pub passing: usize,
}

impl Suspect<'_> {
    fn weight(&self) -> f64 {
        let agreeing = if self.agreeing.len() > 1 {
            self.agreeing.len()
        } else {
            0
        };
        (self.failing + 2 * agreeing) as f64 / self.best as f64
    }

    /// Returns the counts as a phrase, such as "3 of the best 4 fail; 2 in the class pass".
    pub fn evidence(&self) -> String {
        let agreement = match self.agreeing.len() {
            0 | 1 => String::new(),
            agreeing => format!(", {agreeing} with the same answer"),
        };
        let Self {
            failing,
            best,
            passing,
            ..
        } = self;
        format!("{failing} of the best {best} fail{agreement}; {passing} in the class pass")
    }
}

/// Returns the scored tests that at least half of the best fail, the most suspect first.
pub fn suspects(class: &Class) -> Vec<Suspect<'_>> {
    let best: Vec<_> = best(class)
        .into_iter()
        .map(|student| (student, tallies(class, student)))
        .collect();
    let mut suspects = Vec::new();
    for (index, test) in class
        .tests
        .iter()
        .enumerate()
        .filter(|(_, test)| test.scored)
    {
        let verdict = |student: &Student| student.verdicts.get(index).copied().unwrap_or_default();
        // A student who passes no test of a bonus group has not tried it, so that is no evidence.
        let is_bonus = class
            .groups
            .get(test.group)
            .is_some_and(|group| group.bonus);
        let witnesses = best.iter().filter(|(student, tallies)| {
            has_run(verdict(student)) && !(is_bonus && tallies[test.group].passed == 0)
        });
        let (passed, failed): (Vec<&Student>, Vec<_>) = witnesses
            .map(|(student, _)| student)
            .partition(|student| verdict(student) == Verdict::Pass);
        if failed.len() < passed.len().max(2) {
            continue;
        }
        let mut by_answer = HashMap::<_, Vec<_>>::new();
        for &student in &failed {
            student
                .answers
                .get(&index)
                .inspect(|&answer| by_answer.entry(answer).or_default().push(student));
        }
        let largest = by_answer
            .into_iter()
            .max_by_key(|(answer, givers)| (givers.len(), *answer));
        suspects.push(Suspect {
            test,
            best: passed.len() + failed.len(),
            failing: failed.len(),
            agreeing: largest.map(|(_, givers)| givers).unwrap_or_default(),
            passing: class
                .students
                .iter()
                .filter(|student| verdict(student) == Verdict::Pass)
                .count(),
        });
    }
    suspects.sort_by(|a, b| {
        b.weight()
            .total_cmp(&a.weight())
            .then(a.passing.cmp(&b.passing))
    });
    suspects
}

/// Returns the best submissions by their points from tests. All that tie for the last place are
/// included. A team counts once, because its members have the same answers.
fn best(class: &Class) -> Vec<&Student> {
    let mut seen = HashSet::new();
    let mut ran: Vec<_> = class
        .students
        .iter()
        .filter(|student| student.verdicts.contains(&Verdict::Pass))
        .filter(|student| student.team.is_empty() || seen.insert(&student.files))
        .collect();
    ran.sort_by(|a, b| b.standing.tests.total_cmp(&a.standing.tests));
    let last = ran.get(ran.len().div_ceil(4).max(FEWEST_BEST) - 1);
    let least = last.map_or(0.0, |student| student.standing.tests);
    ran.retain(|student| student.standing.tests >= least);
    ran
}
