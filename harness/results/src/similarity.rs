//! The findings of `grade similar`, which are only for the teacher. Every share is from 0 to 1.

use std::ops::Range;

/// The comparison of a class's hand-ins with one another.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Similarity {
    /// The hand-ins, with this year's first. All other fields refer to a hand-in by its index here.
    pub hand_ins: Vec<HandIn>,
    /// The most similar pairs, with the highest first.
    pub pairs: Vec<Pair>,
    /// A histogram of all pairs, in equal steps of similarity.
    pub distribution: Vec<u64>,
    /// A pair stands out if its similarity is at least this.
    pub threshold: f64,
    /// Code was ignored if more than this many of this year's hand-ins contain it.
    pub most_holders: usize,
    /// The groups of hand-ins that are connected by pairs which stand out. The closest group is
    /// first.
    pub clusters: Vec<Vec<usize>>,
    /// This is true if starter code was given and left out of the comparison.
    pub has_starter_code: bool,
    /// The suite of the class results in which wrong answers were looked for, if any.
    pub graded_on: Option<String>,
}

/// A hand-in, and how fully it could be compared.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct HandIn {
    /// The hand-in's name in reports.
    pub name: String,
    /// This is true if the hand-in is from an earlier year.
    pub is_prior: bool,
    /// The reason why the hand-in was not compared at all.
    pub problem: Option<String>,
    /// This is true if too little is left without starter code and common code to reach a full
    /// score.
    pub is_slight: bool,
    /// The hand-in's files that were not compared in the usual way.
    pub notes: Vec<FileNote>,
}

/// Files that were not compared in the usual way.
#[derive(Debug, Clone, PartialEq)]
pub struct FileNote {
    /// A sentence on what was done with the files, and why.
    pub what: String,
    /// This is true if a limit was reached, so that some code may not have been compared.
    pub is_limit: bool,
    /// The number of files that this applies to.
    pub count: usize,
    /// The paths of the first few files.
    pub paths: Vec<String>,
}

/// Two hand-ins that share code.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Pair {
    /// The two hand-ins. The left one is always from this year.
    pub hand_ins: [usize; 2],
    /// The share of each hand-in that is found in the other.
    pub shares: [f64; 2],
    /// The number of fingerprints that both have, without starter code and common code.
    pub shared_fingerprints: usize,
    /// The left and the right code, for the top pairs only.
    pub listings: Option<[Listing; 2]>,
    /// The wrong answers that both give, with the rarest first.
    pub wrong_answers: Vec<WrongAnswer>,
}

/// One side of a pair: its matches, with some lines around them.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Listing {
    /// The passages, ordered by path and then by their place in the file.
    pub passages: Vec<Passage>,
    /// The number of matches for which there was no room.
    pub matches_left_out: usize,
}

/// A stretch of one file that holds matches.
#[derive(Debug, Clone, PartialEq)]
pub struct Passage {
    /// The file's path in the hand-in.
    pub path: String,
    /// The line on which `text` starts, counted from 1.
    pub first_line: usize,
    /// The code as it was handed in.
    pub text: String,
    /// The matches in the passage, in order and without overlaps.
    pub marks: Vec<Mark>,
}

/// One side of a match.
#[derive(Debug, Clone, PartialEq)]
pub struct Mark {
    /// The match's number. The other side has one mark with the same number.
    pub number: usize,
    /// The bytes of the passage's text that match.
    pub bytes: Range<usize>,
}

/// A test on which both of a pair give the same wrong answer.
#[derive(Debug, Clone, PartialEq)]
pub struct WrongAnswer {
    /// The test's id.
    pub test: String,
    /// The number of other hand-ins that give the same answer.
    pub others: usize,
}

impl Similarity {
    /// Returns true if the pair reaches the threshold.
    pub fn stands_out(&self, pair: &Pair) -> bool {
        pair.similarity() >= self.threshold
    }

    /// Returns the names of the left and the right hand-in.
    pub fn names(&self, pair: &Pair) -> [&str; 2] {
        pair.hand_ins
            .map(|index| self.hand_ins[index].name.as_str())
    }

    /// Returns the index in `clusters` of the cluster that holds both hand-ins.
    pub fn cluster_of(&self, pair: &Pair) -> Option<usize> {
        self.clusters.iter().position(|members| {
            pair.hand_ins
                .iter()
                .all(|hand_in| members.contains(hand_in))
        })
    }
}

impl Pair {
    /// Returns the larger share, so that adding unrelated code to one side does not lower it.
    pub fn similarity(&self) -> f64 {
        self.shares[0].max(self.shares[1])
    }
}
