//! Says whose jobs a sandbox runs. Two tenants never share a sandbox.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use grade_common::Submission;

/// The owner of a sandbox.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tenant {
    /// The suite's reference, and tools that run no code of any submission.
    Suite,
    /// One submission, in the tests that one audience may see.
    Submission { id: u64, audience: Audience },
}

/// The person who may see what a job prints.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Audience {
    Student,
    /// The job belongs to a hidden test.
    Teacher,
}

impl Tenant {
    /// Makes a new tenant for the builds and the visible tests of `submission`.
    pub fn new(submission: &Submission) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        match submission.is_reference() {
            true => Self::Suite,
            false => Self::Submission {
                id: NEXT_ID.fetch_add(1, Relaxed),
                audience: Audience::Student,
            },
        }
    }

    /// Returns the tenant for a test of the same submission.
    pub fn for_test(self, is_hidden: bool) -> Self {
        match self {
            Self::Submission { id, .. } if is_hidden => Self::Submission {
                id,
                audience: Audience::Teacher,
            },
            tenant => tenant,
        }
    }

    pub fn is_for_hidden_tests(self) -> bool {
        matches!(
            self,
            Self::Submission {
                audience: Audience::Teacher,
                ..
            }
        )
    }

    /// Returns true if the tenants are two different submissions.
    pub fn is_other_submission_than(self, other: Self) -> bool {
        matches!(
            (self, other),
            (Self::Submission { id, .. }, Self::Submission { id: other_id, .. }) if id != other_id
        )
    }
}
