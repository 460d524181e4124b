//! Steps that make a Core program simpler, beyond those that fit any infix language.

use grade_lang::{Case, infix};

use super::fair_run;
use crate::lexer::{constant, lex};

pub fn variants(case: &Case) -> Vec<Case> {
    let Ok(tokens) = lex(&case.source) else {
        return Vec::new();
    };
    let lines: Vec<_> = case.source.lines().collect();
    let mut sources = without_blocks(&lines);
    sources.extend(without_variables(&lines));
    sources.extend(plainer_headers(&lines));
    sources.extend(case.source.match_indices("input()").map(|(at, call)| {
        let first_value = case.input.split_ascii_whitespace().next().unwrap_or("1");
        [
            &case.source[..at],
            first_value,
            &case.source[at + call.len()..],
        ]
        .concat()
    }));
    sources.extend(infix::simpler_sources(&case.source, &tokens, fold));

    let data: Vec<_> = case.input.split_ascii_whitespace().collect();
    let shorter = [1, data.len() / 2, data.len().saturating_sub(1)];
    let inputs = shorter
        .into_iter()
        .filter(|&kept| kept < data.len())
        .map(|kept| data[..kept].join(" "));
    let with_input = inputs.map(|input| Case {
        input,
        source: case.source.clone(),
    });
    let with_source = sources.into_iter().map(|source| Case {
        source,
        input: case.input.clone(),
    });
    with_input.chain(with_source).collect()
}

fn fold(expression: &str) -> Option<String> {
    let (output, _) = fair_run(&format!("program begin output({expression}); end"), "")?;
    constant(output.trim_end()).map(|value| value.to_string())
}

fn keep(lines: &[&str], wanted: impl Fn(usize) -> bool) -> String {
    (0..lines.len())
        .filter(|&at| wanted(at))
        .flat_map(|at| [lines[at], "\n"])
        .collect()
}

/// Returns variants in which one `if` or `while` is removed, is replaced by one of its blocks, or
/// loses its `else`.
fn without_blocks(lines: &[&str]) -> Vec<String> {
    let mut variants = Vec::new();
    let mut open: Vec<(usize, Option<usize>)> = Vec::new();
    for (at, line) in lines.iter().enumerate() {
        match (line.contains('}'), line.contains('{'), open.last_mut()) {
            (false, true, _) => open.push((at, None)),
            (true, true, Some((_, otherwise))) => *otherwise = Some(at),
            (true, false, Some(&mut (start, otherwise))) => {
                open.pop();
                let middle = otherwise.unwrap_or(at);
                let outside = |line| line < start || line > at;
                if otherwise.is_some() {
                    variants.push(keep(lines, |line| !(middle..at).contains(&line)));
                    variants.push(keep(lines, |line| {
                        outside(line) || (middle + 1..at).contains(&line)
                    }));
                }
                variants.push(keep(lines, |line| {
                    outside(line) || (start + 1..middle).contains(&line)
                }));
                variants.push(keep(lines, outside));
            }
            _ => {}
        }
    }
    // Outer statements close last, and removing them is the largest change.
    variants.reverse();
    variants
}

/// Returns variants in which one variable is removed with every line that names it, or one `ref`
/// becomes an `int`.
fn without_variables(lines: &[&str]) -> Vec<String> {
    let words: Vec<Vec<_>> = lines
        .iter()
        .map(|line| {
            lex(line)
                .unwrap_or_default()
                .iter()
                .map(|token| token.text)
                .collect()
        })
        .collect();
    let mut variants = Vec::new();
    for (at, line) in words.iter().enumerate() {
        let [keyword @ ("int" | "ref"), name, ";"] = line[..] else {
            continue;
        };
        variants.push(keep(lines, |line| !words[line].contains(&name)));
        if keyword == "ref" {
            let (mut lines, declaration) = (lines.to_vec(), lines[at].replacen("ref", "int", 1));
            lines[at] = &declaration;
            variants.push(keep(&lines, |line| {
                !words[line].starts_with(&[name, "=", "new"])
            }));
        }
    }
    variants
}

/// Returns variants in which one header becomes an `if` that always or never holds, or a loop of
/// one statement is unrolled twice. A finding then keeps a loop or a comparison only if it needs
/// it.
fn plainer_headers(lines: &[&str]) -> Vec<String> {
    let mut variants = Vec::new();
    for (at, line) in lines.iter().map(|line| line.trim()).enumerate() {
        let replace = |count, new: &[&str]| {
            [&lines[..at], new, &lines[at + count..], &[""]]
                .concat()
                .join("\n")
        };
        let is_loop = line.starts_with("while");
        if is_loop && lines.get(at + 2).is_some_and(|last| last.trim() == "}") {
            variants.push(replace(3, &[lines[at + 1]; 2]));
        }
        if line.ends_with('{') && (is_loop || line.contains(['<', '!'])) {
            variants.extend(
                ["if 0 == 0 then {", "if 0 == 1 then {"].map(|header| replace(1, &[header])),
            );
        }
    }
    variants
}
