//! Prints the findings of a similarity comparison.

use grade_report::percent;
use grade_results::similarity::Similarity;

use crate::terminal::{BOLD, count, safe, say, warn};

const PAIRS_PRINTED: usize = 10;

pub fn print_warnings(found: &Similarity) {
    for hand_in in &found.hand_ins {
        if let Some(problem) = &hand_in.problem {
            warn(format!("{} was not compared: {problem}", hand_in.name));
        }
        for note in hand_in.notes.iter().filter(|note| note.is_limit) {
            let files = count(note.count, "file");
            warn(format!(
                "{}: {files} {}: {}",
                hand_in.name,
                note.what,
                note.paths.join(", ")
            ));
        }
    }
    let slight = found
        .hand_ins
        .iter()
        .filter(|hand_in| hand_in.is_slight && !hand_in.is_prior)
        .count();
    if slight > 0 {
        let slight = count(slight, "hand-in");
        warn(format!(
            "{slight} had too little code to compare once starter code and common code were \
             removed; see the page"
        ));
    }
}

pub fn print_summary(found: &Similarity) {
    let compared = found
        .hand_ins
        .iter()
        .filter(|hand_in| hand_in.problem.is_none())
        .count();
    let standing_out: Vec<_> = found
        .pairs
        .iter()
        .filter(|pair| found.stands_out(pair))
        .collect();
    let outcome = match standing_out.len() {
        0 => "no pair stands out".to_owned(),
        1 => "1 pair stands out".to_owned(),
        many => format!(
            "{many} pairs stand out, in {}",
            count(found.clusters.len(), "cluster")
        ),
    };
    say!(
        "{BOLD}{} compared for shared code; {outcome}{BOLD:#}",
        count(compared, "hand-in")
    );
    for pair in standing_out.iter().take(PAIRS_PRINTED) {
        let [left, right] = found.names(pair).map(safe);
        say!("{:>6}  {left} and {right}", percent(pair.similarity()));
    }
    if standing_out.len() > PAIRS_PRINTED {
        say!("        and {} more", standing_out.len() - PAIRS_PRINTED);
    }
}
