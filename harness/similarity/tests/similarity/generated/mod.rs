//! Seeded classes: independent solutions, and disguised copies of them, in five languages.

mod assignment;

pub use assignment::{Function, solution, unrelated};
use fastrand::Rng;

pub type Files = Vec<(String, String)>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Disguise {
    /// Names and literals.
    Renamed,
    Commented,
    LaidOut,
    Reordered,
    Split,
    Merged,
    Padded,
    SyntaxErrors,
}

use Disguise::*;
pub const DISGUISES: [Disguise; 8] = [
    Renamed,
    Commented,
    LaidOut,
    Reordered,
    Split,
    Merged,
    Padded,
    SyntaxErrors,
];

pub fn starter() -> Vec<Function> {
    unrelated(u64::MAX, 6)
}

/// The starter code and a solution, as files with the extension `language`.
pub fn hand_in(seed: u64, language: &str, disguises: &[Disguise]) -> Files {
    write([starter(), solution(seed)].concat(), language, disguises)
}

pub fn write(mut functions: Vec<Function>, language: &str, disguises: &[Disguise]) -> Files {
    let has = |disguise| disguises.contains(&disguise);
    if has(Padded) {
        // Each solution gets padding of its own, or all padded ones would share that.
        let lengths = functions
            .iter()
            .flat_map(|function| &function.statements)
            .map(|statement| statement.len() as u64);
        let seed = lengths.fold(0_u64, |seed, length| {
            seed.wrapping_mul(31).wrapping_add(length)
        });
        functions.extend(unrelated(seed, 2 * functions.len()));
    }
    if has(Reordered) {
        Rng::with_seed(1).shuffle(&mut functions);
    }
    let files = if has(Split) {
        11
    } else if has(Merged) {
        1
    } else {
        3
    };
    let parts = functions
        .chunks(functions.len().div_ceil(files))
        .enumerate();
    let file = |(number, functions): (usize, &[Function])| {
        let body: String = functions
            .iter()
            .map(|original| function(original, language, disguises))
            .collect();
        let text = match language {
            "py" => format!("from part{} import *\n{body}", number + 1),
            "java" => format!("import java.util.*;\nclass Part{number} {{\n{body}}}\n"),
            "php" => format!("<?php\n{body}"),
            _ => format!("#include \"part{number}.h\"\n{body}"),
        };
        (format!("part{number}.{language}"), text)
    };
    parts.map(file).collect()
}

fn function(function: &Function, language: &str, disguises: &[Disguise]) -> String {
    let has = |disguise| disguises.contains(&disguise);
    let is_python = language == "py";
    let head = match language {
        "py" => "def $NAME($vm, $op):",
        "php" => "function $NAME($vm, $op) {",
        _ => "int $NAME(Machine $vm, Op $op) {",
    };
    let mut text = head.replace("NAME", &function.name) + "\n";
    let mut depth = 1;
    for (number, neutral) in function.statements.iter().enumerate() {
        depth -= usize::from(neutral.starts_with('}'));
        let indent = if has(LaidOut) { "\t" } else { "    " }.repeat(depth);
        depth += usize::from(neutral.ends_with('{'));
        let mut line = statement(neutral, language);
        if has(LaidOut) {
            line = line
                .replace(", ", " ,\n  ")
                .replace(" = ", "=")
                .replace(" {", "\n{")
                + "\n";
        }
        if has(Commented) {
            let opening = if is_python { "#" } else { "/* if (x) */ //" };
            line += &format!(" {opening} it's step {number}, \"checked\"");
        }
        if has(SyntaxErrors) && number == 2 && function.name.ends_with('3') {
            line += " = = ?";
        }
        text += &format!("{indent}{line}\n");
    }
    text += if is_python { "\n" } else { "}\n" };
    if has(Renamed) {
        text = text.replace("$vm", "$machine").replace('$', "$my_");
        text = text.replace("53", "0x35").replace("\"error\"", "\"oops\"");
    }
    if language == "php" {
        text
    } else {
        text.replace('$', "")
    }
}

fn statement(neutral: &str, language: &str) -> String {
    if language == "py" {
        let edits = [
            ("let ", ""),
            ("} ", ""),
            ("}", ""),
            (" {", ":"),
            ("||", "or"),
            ("&&", "and"),
        ];
        return edits.iter().fold(neutral.to_owned(), |text, (old, new)| {
            text.replace(old, new)
        });
    }
    match neutral
        .strip_suffix(" {")
        .and_then(|head| head.split_once(' '))
    {
        Some((keyword @ ("if" | "while"), condition)) => format!("{keyword} ({condition}) {{"),
        _ if neutral.starts_with('}') => neutral.to_owned(),
        _ => neutral.replace("let ", if language == "php" { "" } else { "int " }) + ";",
    }
}
