//! The ranked pairs as a table.

use grade_results::similarity::Similarity;

use crate::spreadsheet::{csv, text};

const HEADER: &str = "left,right,similarity,left_share,right_share,shared_fingerprints,stands_out,\
    cluster,right_is_prior,shared_wrong_answers";

/// Returns one row for each pair, with the highest first. The last column needs class results.
pub fn similarity_csv(found: &Similarity) -> String {
    let yes_or_no = |is_so| if is_so { "yes" } else { "no" }.to_owned();
    let rows = found.pairs.iter().map(|pair| {
        let is_prior = found.hand_ins[pair.hand_ins[1]].is_prior;
        let answers = (found.graded_on.is_some() && !is_prior).then_some(pair.wrong_answers.len());
        let mut row = found.names(pair).map(text).to_vec();
        row.extend(
            [pair.similarity(), pair.shares[0], pair.shares[1]].map(|share| format!("{share:.4}")),
        );
        row.extend([
            pair.shared_fingerprints.to_string(),
            yes_or_no(found.stands_out(pair)),
            found
                .cluster_of(pair)
                .map(|place| (place + 1).to_string())
                .unwrap_or_default(),
            yes_or_no(is_prior),
            answers.map(|count| count.to_string()).unwrap_or_default(),
        ]);
        row
    });
    csv(HEADER.split(',').map(text).collect(), rows)
}
