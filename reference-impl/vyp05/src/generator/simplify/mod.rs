//! Steps that make a VYP05 program simpler, beyond those that fit any infix language.
//!
//! Each leaves fewer lines, or else fewer assignments, reads, tokens or floats. So shrinking ends.

mod by_lines;
mod by_tokens;

use std::collections::HashSet;

use grade_lang::{Case, Generator, infix};

use self::by_lines::Listing;
use self::by_tokens::Text;
use super::Vyp05Generator;
use super::layout::tidy;
use crate::lexer::lex;

pub fn variants(case: &Case) -> Vec<Case> {
    let (source, tokens) = (case.source.as_str(), lex(&case.source));
    let listing = Listing::new(source);
    let text = Text {
        source,
        tokens: &tokens,
    };

    let mut sources = vec![tidy(&tokens)];
    sources.extend(listing.without_blocks());
    sources.extend(listing.without_variables());
    sources.extend(text.without_parameters());
    sources.push(text.without_floats());
    sources.extend((0..source.lines().count()).flat_map(|at| listing.simpler_lines(at)));
    sources.extend((0..tokens.len()).flat_map(|at| text.simpler_at(at)));
    // The shared layout knows no calls and no arrays, and would undo ours.
    let shared_layout = infix::tidy(&tokens);
    let shared = infix::simpler_sources(source, &tokens, fold);
    sources.extend(
        shared
            .into_iter()
            .filter(|variant| *variant != shared_layout),
    );

    let mut seen = HashSet::from([source.to_owned()]);
    sources.retain(|variant| seen.insert(variant.clone()));
    let with_source = sources.into_iter().map(|source| Case {
        source,
        input: case.input.clone(),
    });
    text.without_first_read(&case.input)
        .into_iter()
        .chain(with_source)
        .collect()
}

fn fold(expression: &str) -> Option<String> {
    ["printint", "printfloat"].into_iter().find_map(|print| {
        let source = format!("void main {{ {print}({expression}); }}");
        let answer = Vyp05Generator.answer(&Case {
            source,
            input: String::new(),
        })?;
        Some(answer.output.trim_end().to_owned()).filter(|value| !value.is_empty())
    })
}
