//! Every reason to run a test, or a part of one, again.

use std::fmt;

/// The reason why a job, a build or a test runs again.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    SandboxUnusable,
    FastStartDeclined,
    WallTimeExceeded,
    OutputFileMissing,
    CutShort,
    RepeatRequested,
    FastStartsDistrusted,
    CauseUnknown,
    PassInDoubt,
    NewFailure,
    FilesWithheld,
    Sample,
    NewEnding,
    DiedOfSignal,
    RerunDiffered,
    DidMoreThanFileWork,
    TwinRejected,
    LibraryFolderHidden,
    ObstacleMet,
    OptionsAnnounced,
    RejectionNeedsTwin,
}

impl Reason {
    /// Records in the log that `what` happens for this reason.
    pub fn log(self, what: impl fmt::Debug) {
        tracing::debug!(target: "grade::triage", reason = ?self, "{what:?}, because {self}");
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SandboxUnusable => "the sandbox failed, or an earlier program had changed it",
            Self::FastStartDeclined => "the fast start was declined",
            Self::WallTimeExceeded => {
                "the program exceeded the limit on clock time, and may have waited for other tests"
            }
            Self::OutputFileMissing => {
                "the output file is missing, and the test has fallback arguments"
            }
            Self::CutShort => "the test was stopped before its own time limit",
            Self::RepeatRequested => "--repeat asks for another run",
            Self::FastStartsDistrusted => {
                "a fast start of this submission has differed from a cold start"
            }
            Self::CauseUnknown => "the test failed, and only a trace can show whose fault that is",
            Self::PassInDoubt => {
                "the test passed, but a refusal or a missing file may have caused the pass"
            }
            Self::NewFailure => "the submission has not failed in this way before",
            Self::FilesWithheld => "the program needs large files that were not copied for it",
            Self::Sample => "this test is a sample, which always gets a cold start too",
            Self::NewEnding => "no earlier failure had this verdict and exit code",
            Self::DiedOfSignal => "the program died of a signal",
            Self::RerunDiffered => "the program did something else when it ran again",
            Self::DidMoreThanFileWork => {
                "the program made calls that can have another effect in a forked process"
            }
            Self::TwinRejected => {
                "a rejected twin costs points, which only a cold start may decide"
            }
            Self::LibraryFolderHidden => {
                "a variable lists a hidden folder, and the program may need a library from it"
            }
            Self::ObstacleMet => {
                "the program met a refusal or a missing tool, which may be harmless"
            }
            Self::OptionsAnnounced => {
                "a script may have read the line in which the JVM announces grade's options"
            }
            Self::RejectionNeedsTwin => {
                "a rejection counts only if the valid twin of the program is accepted"
            }
        })
    }
}
