//! Finds wrong answers that a pair shares and that few others give. They never change the ranking.

use std::collections::{HashMap, HashSet};

use grade_results::similarity::{Similarity, WrongAnswer};

/// The failed tests of each graded hand-in, by the hand-in's name. Each test comes with a digest of
/// the answer.
pub type Answers<'a> = HashMap<&'a str, HashSet<(&'a str, &'a str)>>;

/// An answer is rare if at most this many others give it, and at most a twentieth of the class. The
/// pair's own cluster is not counted, because a group of copiers would make its own answers look
/// common.
const MAX_OTHERS: usize = 5;

/// Gives each pair the rare wrong answers that both of its hand-ins gave.
pub fn add_wrong_answers(similarity: &mut Similarity, answers: &Answers<'_>) {
    let mut givers = HashMap::<_, usize>::new();
    answers
        .values()
        .flatten()
        .for_each(|answer| *givers.entry(answer).or_default() += 1);
    let most_others = (answers.len() / 20).min(MAX_OTHERS);
    let answers_of = |hand_in: usize| {
        let hand_in = &similarity.hand_ins[hand_in];
        answers
            .get(hand_in.name.as_str())
            .filter(|_| !hand_in.is_prior)
    };
    let found = similarity.pairs.iter().map(|pair| {
        let [Some(left), Some(right)] = pair.hand_ins.map(answers_of) else {
            return Vec::new();
        };
        let group = similarity
            .cluster_of(pair)
            .map_or(&pair.hand_ins[..], |cluster| &similarity.clusters[cluster]);
        let group: Vec<_> = group
            .iter()
            .filter_map(|&member| answers_of(member))
            .collect();
        let mut rare: Vec<_> = (left.intersection(right))
            .filter(|answer| {
                givers[answer]
                    <= most_others + group.iter().filter(|all| all.contains(answer)).count()
            })
            .map(|answer| WrongAnswer {
                test: answer.0.to_owned(),
                others: givers[answer].saturating_sub(2),
            })
            .collect();
        rare.sort_by(|a, b| (a.others, &a.test).cmp(&(b.others, &b.test)));
        rare
    });
    let found: Vec<_> = found.collect();
    similarity
        .pairs
        .iter_mut()
        .zip(found)
        .for_each(|(pair, rare)| pair.wrong_answers = rare);
}
