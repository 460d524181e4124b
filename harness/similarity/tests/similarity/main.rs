//! Tests of the comparison, through the crate's public items.

mod classes;
mod files;
mod generated;

use generated::Files;
use grade_results::similarity::Similarity;
use grade_similarity::{Code, HandIn, Starter, compare};
use rayon::prelude::*;

fn bytes(files: &Files) -> impl Iterator<Item = (&str, &[u8])> {
    files
        .iter()
        .map(|(path, text)| (path.as_str(), text.as_bytes()))
}

/// Each hand-in is named by its place. Those from `prior` on are from an earlier year.
fn compare_years(class: &[Files], prior: usize, base: &Files) -> Similarity {
    let mut starter = Starter::default();
    starter.add(bytes(base));
    let hand_in = |(place, files): (usize, &Files)| HandIn {
        name: place.to_string(),
        is_prior: place >= prior,
        code: Ok(Code::new(bytes(files), &starter)),
    };
    compare(
        class.par_iter().enumerate().map(hand_in).collect(),
        &starter,
    )
}

fn compare_class(class: &[Files]) -> Similarity {
    compare_years(class, class.len(), &Files::new())
}
