//! Generated classes, in which it is known who copied from whom.

use std::collections::HashSet;

use grade_similarity::{Answers, add_wrong_answers};

use crate::generated::{DISGUISES, Disguise, Files, hand_in, solution, starter, unrelated, write};
use crate::{compare_class, compare_years};

fn independent(size: u64, language: &str) -> Vec<Files> {
    (0..size).map(|seed| hand_in(seed, language, &[])).collect()
}

const NOBODY: [Vec<usize>; 0] = [];

#[test]
fn independent_solutions_are_a_fair_challenge() {
    let class = independent(24, "py");
    let lines = |files: &[Files]| -> HashSet<String> {
        files
            .iter()
            .flatten()
            .flat_map(|(_, text)| text.lines().map(str::to_owned))
            .collect()
    };
    let (own, others) = (lines(&class[..1]), lines(&class[1..]));
    assert!(own.intersection(&others).count() * 100 >= own.len() * 95);
}

#[test]
fn every_disguised_copy_ranks_above_every_independent_pair() {
    const SIZE: usize = 24;
    for language in ["py", "java", "c", "cpp", "php"] {
        let mut class = independent(SIZE as u64, language);
        let disguises: Vec<&[Disguise]> = DISGUISES.chunks(1).chain([&DISGUISES[..]]).collect();
        class.extend(
            (0..)
                .zip(&disguises)
                .map(|(seed, disguises)| hand_in(seed, language, disguises)),
        );
        let found = compare_class(&class);
        let (top, rest) = found.pairs.split_at(disguises.len());
        let scores = [&top[top.len() - 1], &rest[0]].map(|pair| pair.similarity());
        println!("{language}: the lowest copy and the highest independent pair: {scores:.2?}");
        for pair in top {
            assert_eq!(pair.hand_ins[0] + SIZE, pair.hand_ins[1], "{language}");
            assert!(
                pair.similarity() > 0.85,
                "{language} {:?}",
                disguises[pair.hand_ins[0]]
            );
        }
        assert!(!found.stands_out(&rest[0]), "{language}: {scores:?}");
        assert_eq!(
            found.distribution.iter().sum::<u64>() as usize,
            class.len() * (class.len() - 1) / 2
        );
    }
}

#[test]
fn starter_code_alone_flags_nobody() {
    let base = write(unrelated(100, 12), "py", &[]);
    let student = |seed: u64| {
        write(
            [unrelated(100, 12), unrelated(seed, seed as usize % 3)].concat(),
            "py",
            &[],
        )
    };
    for size in [2, 3, 4, 5, 10, 20] {
        let class: Vec<_> = (0..size).map(student).collect();
        let found = compare_years(&class, class.len(), &base);
        assert_eq!(found.clusters, NOBODY, "{size}");
        assert!(found.hand_ins[0].is_slight);
        // Without `base`, those who added nothing are identical. Beyond them, only in a class of
        // two can starter code not be told from shared work.
        let unchanged: Vec<_> = (0..class.len()).step_by(3).collect();
        let expected = match size {
            2 => vec![vec![0, 1]],
            3 => vec![],
            _ => vec![unchanged],
        };
        assert_eq!(compare_class(&class).clusters, expected, "{size}");
    }
}

#[test]
fn identical_hand_ins_stand_out_however_many_they_are() {
    for copies in [2, 3, 9, 70] {
        let mut class = vec![write(unrelated(0, 5), "c", &[]); copies];
        class.extend((1..3).map(|seed| write(unrelated(seed, 5), "c", &[])));
        let found = compare_class(&class);
        assert_eq!(found.clusters, [Vec::from_iter(0..copies)]);
        assert_eq!(found.pairs[0].shares, [1.0; 2]);
    }
}

#[test]
fn a_bundled_library_flags_nobody_and_buries_nothing() {
    let with_library = |seed, folder: Option<&str>| {
        let library = folder.iter().flat_map(|folder| {
            let files = write(unrelated(100, 30), "py", &[]).into_iter();
            files.map(move |(path, text)| (format!("{folder}/{path}"), text))
        });
        write(unrelated(seed, 4), "py", &[])
            .into_iter()
            .chain(library)
            .collect::<Files>()
    };
    let known = [
        with_library(0, Some("ply")),
        with_library(1, Some("src/ply")),
    ];
    let found = compare_class(&known);
    assert_eq!(found.clusters, NOBODY);
    assert_eq!(
        found.hand_ins[0].notes[0].what,
        "left out as a known library"
    );

    let mut unknown: Vec<_> = (0..30)
        .map(|seed| with_library(seed, (seed < 10).then_some("lib")))
        .collect();
    unknown.push(with_library(0, Some("lib")));
    assert_eq!(compare_class(&unknown).clusters, [[0, 30]]);
}

#[test]
fn a_copy_stands_out_in_a_small_class() {
    for size in 1..10 {
        let mut class: Vec<_> = (0..size)
            .map(|seed| write(unrelated(seed, 5), "c", &[]))
            .collect();
        class.push(write(
            unrelated(0, 5),
            "c",
            &[Disguise::Renamed, Disguise::Reordered],
        ));
        assert_eq!(compare_class(&class).clusters, [[0, size as usize]]);
    }
}

#[test]
fn a_ring_of_six_is_one_cluster_with_its_own_wrong_answers() {
    let mut class = independent(60, "py");
    class.extend(
        DISGUISES[..5]
            .iter()
            .map(|&disguise| hand_in(7, "py", &[disguise])),
    );
    let mut found = compare_class(&class);
    let ring = [7, 60, 61, 62, 63, 64];
    assert_eq!(found.clusters, [ring]);

    let names: Vec<_> = (0..class.len()).map(|place| place.to_string()).collect();
    let answers = names.iter().enumerate().map(|(place, name)| {
        let rare = if ring.contains(&place) { "same" } else { name };
        (
            name.as_str(),
            HashSet::from([("usual", "same"), ("rare", rare), ("different", name)]),
        )
    });
    add_wrong_answers(&mut found, &answers.collect::<Answers<'_>>());
    for pair in &found.pairs {
        let answers: Vec<_> = pair
            .wrong_answers
            .iter()
            .map(|answer| (answer.test.as_str(), answer.others))
            .collect();
        assert_eq!(
            answers,
            Vec::from_iter(found.stands_out(pair).then_some(("rare", 4)))
        );
    }
}

#[test]
fn half_of_a_solution_scores_about_half() {
    let halves = [unrelated(0, 5), unrelated(9, 5)].concat();
    let found =
        compare_class(&[unrelated(0, 10), halves].map(|program| write(program, "java", &[])));
    assert!((0.4..0.6).contains(&found.pairs[0].similarity()));
}

#[test]
fn earlier_years_are_compared_with_this_year_only() {
    let class = [1, 2, 2, 3, 3].map(|seed| write(solution(seed), "py", &[]));
    let found = compare_years(&class, 2, &write(starter(), "py", &[]));
    assert_eq!(found.clusters, [[1, 2]]);
    assert!(found.pairs.iter().all(|pair| pair.hand_ins[0] < 2));
    assert_eq!(found.distribution.iter().sum::<u64>(), 1 + 2 * 3);
}

#[test]
fn each_mark_has_a_counterpart_and_its_true_line() {
    let class = [
        hand_in(0, "java", &[]),
        hand_in(0, "java", &[Disguise::Reordered, Disguise::Split]),
    ];
    let found = compare_years(&class, 2, &write(starter(), "java", &[]));
    let listings = found.pairs[0].listings.as_ref().unwrap();
    let [left, right] = [0, 1].map(|side| {
        let mut marked = Vec::new();
        for passage in &listings[side].passages {
            let (_, text) = class[side]
                .iter()
                .find(|(path, _)| *path == passage.path)
                .unwrap();
            let rest: String = text
                .split_inclusive('\n')
                .skip(passage.first_line - 1)
                .collect();
            assert!(rest.starts_with(&passage.text));
            marked.extend(
                passage
                    .marks
                    .iter()
                    .map(|mark| (mark.number, &passage.text[mark.bytes.clone()])),
            );
        }
        marked.sort_unstable();
        marked
    });
    assert!(left.len() > 20);
    assert!(
        left == right,
        "{:?}",
        left.iter().zip(&right).find(|(a, b)| a != b)
    );
    assert!(
        left.iter().all(|(_, text)| !text.contains("u = ")),
        "starter code is marked"
    );
}
