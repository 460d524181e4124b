//! A running total in whole hundredths of a point, which keeps every sum exact.

use grade_results::{Attention, Concern, Standing, Step};

use crate::member::Override;

/// A running total, with the steps that led to it and the concerns for the teacher.
#[derive(Default)]
pub struct Sum {
    pub hundredths: i64,
    pub steps: Vec<Step>,
    pub attention: Vec<Attention>,
}

/// Converts points to hundredths, rounding down as reports do. The small addend absorbs the
/// floating-point error of summing shares.
pub fn hundredths(points: f64) -> i64 {
    (points * 100.0 + 1e-7).floor() as i64
}

/// Converts points to the nearest hundredth. It is for values that were typed or already rounded.
pub fn nearest(points: f64) -> i64 {
    (points * 100.0).round() as i64
}

/// Converts hundredths back to points.
pub fn points(hundredths: i64) -> f64 {
    hundredths as f64 / 100.0
}

impl Sum {
    pub fn add(&mut self, what: String, hundredths: i64) -> i64 {
        self.hundredths += hundredths;
        self.steps.push(Step {
            what,
            points: points(hundredths),
        });
        hundredths
    }

    /// Deducts `hundredths` without going below zero, and returns the amount that was deducted.
    pub fn take(&mut self, what: String, hundredths: i64) -> i64 {
        -self.add(what, -hundredths.min(self.hundredths))
    }

    /// Applies the teacher's override, if there is one, and stores the steps in `standing`.
    pub fn close(
        mut self,
        mut standing: Standing,
        overriding: Option<Override>,
    ) -> (Standing, Vec<Attention>) {
        match overriding {
            Some(Override::Total(total)) => {
                let total = nearest(total);
                let what = format!("The teacher set the total to {}", points(total));
                self.flag(Concern::Notice, &what);
                // The difference is recorded as a step, so that the steps still add up to the
                // total.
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

    pub fn flag(&mut self, concern: Concern, detail: impl Into<String>) {
        self.attention.push(Attention {
            concern,
            detail: detail.into(),
        });
    }
}
