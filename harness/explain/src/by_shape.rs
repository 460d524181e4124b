//! Groups the failures whose output differs from the expected one in the same way, called a shape.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use grade_results::{Results, Symptom};
use rustc_hash::FxHashMap;

use crate::group::{Failure, Group, listed, rounded};
use crate::shapes::{Blur, Extra};

/// Only this many of the most common guesses are tried on every output, alone and in pairs.
const MOST_EXTRAS: usize = 12;
/// Extra text in fewer outputs than this is more likely a wrong result, unless those are all.
const LEAST_WITH_ONE_EXTRA: usize = 3;

struct WrongOutput<'a> {
    index: usize,
    expected: &'a str,
    actual: &'a str,
    source: &'a str,
    is_otherwise_right: bool,
}

/// All the differences that must be removed for an output to be right.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Shape<'a> {
    extras: Vec<&'a Extra>,
    blur: Option<Blur>,
}

/// Returns the groups, and the wrong outputs that have no shape.
pub fn groups(results: &Results, failures: &[Failure<'_>]) -> (Vec<Group>, Vec<usize>) {
    let outputs: Vec<_> = failures.iter().filter_map(WrongOutput::of).collect();
    let least = LEAST_WITH_ONE_EXTRA.min(outputs.len());
    let guesses = commonest_guesses(&outputs, least);
    // A common guess may fix no output, so the guesses are ranked by how many they fix.
    let mut uses: BTreeMap<&Extra, usize> = BTreeMap::new();
    let all: Vec<_> = guesses.iter().collect();
    for extra in outputs
        .iter()
        .filter_map(|output| output.shape(&all))
        .flat_map(|shape| shape.extras)
    {
        *uses.entry(extra).or_default() += 1;
    }
    let useful: Vec<_> = all
        .into_iter()
        .filter(|extra| uses.get(extra).is_some_and(|&count| count >= least))
        .collect();

    let mut by_shape: BTreeMap<Shape<'_>, Vec<&WrongOutput<'_>>> = BTreeMap::new();
    let mut unshaped = Vec::new();
    for output in &outputs {
        match output.shape(&useful) {
            Some(shape) => by_shape.entry(shape).or_default().push(output),
            None => unshaped.push(output.index),
        }
    }
    let group = |(shape, alike): (&Shape<'_>, &Vec<&WrongOutput<'_>>)| {
        let mended = by_shape
            .iter()
            .filter(|(other, _)| shape.covers(other))
            .flat_map(|(_, outputs)| outputs);
        let passing = mended
            .filter(|output| output.is_otherwise_right)
            .map(|output| &results.tests[output.index]);
        let gain: f64 = passing
            .filter(|test| !test.bonus)
            .map(|test| test.points)
            .sum();
        Group {
            in_general: shape.describe(|extra| extra.describe_in_general().to_owned()),
            score_without: (gain > 0.0).then(|| rounded(results.score.earned + gain)),
            is_explained: !shape.extras.is_empty(),
            ..Group::saying(
                &shape.describe(Extra::describe),
                alike.iter().map(|output| output.index).collect(),
            )
        }
    };
    (by_shape.iter().map(group).collect(), unshaped)
}

fn commonest_guesses(outputs: &[WrongOutput<'_>], least: usize) -> Vec<Extra> {
    let mut counts: FxHashMap<Extra, usize> = FxHashMap::default();
    for output in outputs {
        let mut guesses = Extra::guesses(output.expected, output.actual);
        guesses.retain(|guess| !guess.is_quoted_from(output.source));
        for guess in guesses {
            *counts.entry(guess).or_default() += 1;
        }
    }
    let mut ranked: Vec<_> = counts
        .into_iter()
        .filter(|(_, count)| *count >= least)
        .map(|(guess, count)| (Reverse(count), guess))
        .collect();
    ranked.sort();
    ranked
        .into_iter()
        .take(MOST_EXTRAS)
        .map(|(_, guess)| guess)
        .collect()
}

impl<'a> WrongOutput<'a> {
    fn of(failure: &Failure<'a>) -> Option<Self> {
        let Symptom::Output {
            expected,
            actual,
            is_otherwise_right,
        } = failure.symptom
        else {
            return None;
        };
        Some(Self {
            index: failure.index,
            expected,
            actual,
            source: &failure.evidence.source,
            is_otherwise_right: *is_otherwise_right,
        })
    }

    /// Returns the simplest shape that explains the whole difference. Earlier `extras` are
    /// preferred.
    fn shape<'e>(&self, extras: &[&'e Extra]) -> Option<Shape<'e>> {
        let finish = |rest: &str, extras: Vec<&'e Extra>| match rest == self.expected {
            true => Some(Shape { extras, blur: None }),
            false => Blur::between(self.expected, rest).map(|blur| Shape {
                extras,
                blur: Some(blur),
            }),
        };
        let once: Vec<_> = extras
            .iter()
            .filter_map(|&extra| Some((extra, extra.removed_from(self.actual)?)))
            .collect();
        let by_one = || {
            once.iter()
                .find_map(|(extra, rest)| finish(rest, vec![extra]))
        };
        let by_two = || {
            once.iter().enumerate().find_map(|(place, (first, rest))| {
                let mut others = once[place + 1..].iter();
                others.find_map(|(second, _)| {
                    finish(&second.removed_from(rest)?, vec![first, second])
                })
            })
        };
        finish(self.actual, Vec::new())
            .filter(|shape| shape.blur.is_some())
            .or_else(by_one)
            .or_else(by_two)
    }
}

impl Shape<'_> {
    /// Returns true if removing this shape also removes `other`.
    fn covers(&self, other: &Self) -> bool {
        other.extras.iter().all(|extra| self.extras.contains(extra))
            && (other.blur.is_none() || other.blur == self.blur)
    }

    fn describe(&self, describe_extra: impl Fn(&Extra) -> String) -> String {
        let extras = self.extras.iter().map(|extra| describe_extra(extra));
        listed(
            &extras
                .chain(self.blur.map(|blur| blur.describe().to_owned()))
                .collect::<Vec<_>>(),
            "and",
        )
    }
}
