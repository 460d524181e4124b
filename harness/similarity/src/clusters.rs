//! Groups the hand-ins that are connected by pairs, directly or through others.

use grade_results::similarity::Pair;

/// Returns the clusters, in the order of each cluster's first pair.
pub fn of(pairs: &[Pair]) -> Vec<Vec<usize>> {
    let mut clusters: Vec<Vec<usize>> = Vec::new();
    for pair in pairs {
        let homes = pair
            .hand_ins
            .map(|hand_in| clusters.iter().position(|all| all.contains(&hand_in)));
        match homes {
            [None, None] => clusters.push(pair.hand_ins.to_vec()),
            [Some(home), None] => clusters[home].push(pair.hand_ins[1]),
            [None, Some(home)] => clusters[home].push(pair.hand_ins[0]),
            [Some(a), Some(b)] if a == b => {}
            [Some(a), Some(b)] => {
                let later = clusters.remove(a.max(b));
                clusters[a.min(b)].extend(later);
            }
        }
    }
    clusters
        .iter_mut()
        .for_each(|members| members.sort_unstable());
    clusters
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_pair_joins_two_clusters() {
        let pairs = [[4, 5], [7, 8], [0, 1], [1, 4], [0, 5], [2, 8]];
        let pairs = pairs.map(|hand_ins| Pair {
            hand_ins,
            ..Pair::default()
        });
        assert_eq!(of(&pairs), [vec![0, 1, 4, 5], vec![2, 7, 8]]);
    }
}
