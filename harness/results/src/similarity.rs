//! What `grade similar` found. It is for the teacher alone. Every share is from 0 to 1.

use std::ops::Range;

/// The comparison of a class's hand-ins with one another.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Similarity {
    /// This year's first. Everything else refers to a hand-in by its place here.
    pub hand_ins: Vec<HandIn>,
    /// The closest pairs, highest first.
    pub pairs: Vec<Pair>,
    /// The number of all pairs in each of equal steps of similarity.
    pub distribution: Vec<u64>,
    /// A pair stands out from this similarity on.
    pub threshold: f64,
    /// Code was left out if more of this year's hand-ins than this hold it.
    pub most_holders: usize,
    /// The hand-ins that are joined by pairs which stand out, the closest first.
    pub clusters: Vec<Vec<usize>>,
    /// Starter code was given, and left out of the comparison.
    pub has_starter_code: bool,
    /// The suite of the class results in which wrong answers were looked for, if any.
    pub graded_on: Option<String>,
}

/// A hand-in, and how fully it could be compared.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct HandIn {
    /// What the reports call it.
    pub name: String,
    /// It is from an earlier year.
    pub is_prior: bool,
    /// Why it was not compared at all.
    pub problem: Option<String>,
    /// Too little is left of it, without starter code and common code, to reach a full score.
    pub is_slight: bool,
    /// Its files that were not compared in the usual way.
    pub notes: Vec<FileNote>,
}

/// Files that were not compared in the usual way.
#[derive(Debug, Clone, PartialEq)]
pub struct FileNote {
    /// What was done with them, and why.
    pub what: String,
    /// A limit was met, so code may have gone unseen.
    pub is_limit: bool,
    /// How many files this holds for.
    pub count: usize,
    /// The first few.
    pub paths: Vec<String>,
}

/// Two hand-ins that share code.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Pair {
    /// The left one is always this year's.
    pub hand_ins: [usize; 2],
    /// How much of each is found in the other.
    pub shares: [f64; 2],
    /// How many fingerprints both hold, without starter code and common code.
    pub shared_fingerprints: usize,
    /// The left and the right code, for the top pairs only.
    pub listings: Option<[Listing; 2]>,
    /// The rarest first.
    pub wrong_answers: Vec<WrongAnswer>,
}

/// One side of a pair: its matches, with some lines around them.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Listing {
    /// By path, then in the order of the file.
    pub passages: Vec<Passage>,
    /// The matches for which there was no room.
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
    /// In order, and apart.
    pub marks: Vec<Mark>,
}

/// One side of a match.
#[derive(Debug, Clone, PartialEq)]
pub struct Mark {
    /// The other side has one mark of the same number.
    pub number: usize,
    /// Within the passage's text.
    pub bytes: Range<usize>,
}

/// A test on which both of a pair give the same wrong answer.
#[derive(Debug, Clone, PartialEq)]
pub struct WrongAnswer {
    /// The test's id.
    pub test: String,
    /// How many other hand-ins give it too.
    pub others: usize,
}

impl Similarity {
    /// Whether the pair reaches the threshold.
    pub fn stands_out(&self, pair: &Pair) -> bool {
        pair.similarity() >= self.threshold
    }

    /// The names of the left and the right hand-in.
    pub fn names(&self, pair: &Pair) -> [&str; 2] {
        pair.hand_ins
            .map(|index| self.hand_ins[index].name.as_str())
    }

    /// The place in `clusters` of the one that holds both.
    pub fn cluster_of(&self, pair: &Pair) -> Option<usize> {
        self.clusters.iter().position(|members| {
            pair.hand_ins
                .iter()
                .all(|hand_in| members.contains(hand_in))
        })
    }
}

impl Pair {
    /// The larger share, so that padding one side does not lower it.
    pub fn similarity(&self) -> f64 {
        self.shares[0].max(self.shares[1])
    }
}
