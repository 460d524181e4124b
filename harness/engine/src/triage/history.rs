//! What the attempts at one test have shown so far. It is plain data, without any output.

/// All that [`next_step`](super::next_step) knows of one test.
#[derive(Debug, Clone, Default)]
pub struct History {
    /// A sample's fast start is compared with a cold start even if the test passes.
    pub is_sample: bool,
    /// The number of runs that `--repeat` asks for. Zero counts as one.
    pub wanted_runs: usize,
    /// The number of runs that have reached their [`Conclusion`](super::Conclusion).
    pub concluded_runs: usize,
    pub fast_starts: FastStarts,
    /// A job was stopped by the scheduler or by the budget, so it has shown nothing.
    pub was_cut_short: bool,
    /// The run that is being checked.
    pub run: Option<RunFacts>,
}

/// Says whether the submission's tests may get fast starts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum FastStarts {
    #[default]
    Allowed,
    /// The user asked for cold starts.
    Off,
    /// A fast start has differed from a cold start, in this test or in another one.
    Distrusted,
}

/// One judged run of a test, with the checks that have been made of it.
#[derive(Debug, Clone, Default)]
pub struct RunFacts {
    pub judgement: Judgement,
    pub novelty: Novelty,
    pub earlier_checks: EarlierChecks,
    /// The programs that ran, in their order.
    pub stages: Vec<StageFacts>,
    /// The test has also failed without the options that a JVM announces.
    pub has_failed_unannounced: bool,
    pub twin: Twin,
}

/// The verdict of a run, sorted by how much doubt there is about it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Judgement {
    #[default]
    Pass,
    /// The program gave the expected error code, but its message sounds like that of a refusal.
    PassWithComplaint,
    Failure,
    /// The run is that of the test's valid twin, which the program rejected.
    RejectedTwin,
    /// The judge itself failed, for example because a checker crashed.
    Error,
}

/// The way in which a run differs from the submission's runs that were checked before it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Novelty {
    /// An earlier run had the same failure signature.
    #[default]
    Known,
    /// The program printed something new.
    Output,
    /// The verdict, the exit code or the signal is new.
    Ending,
}

/// The counts of the expensive checks that the submission's earlier failures have had.
#[derive(Debug, Clone, Copy, Default)]
pub struct EarlierChecks {
    /// Cold starts that were made for [a new ending](super::Reason::NewEnding).
    pub cold_starts: usize,
    /// Traced forks in which Python did its whole teardown.
    pub whole_teardowns: usize,
}

/// Says whether a pass depends on the valid twin of the test's program.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Twin {
    /// There is no twin, or the submission has accepted it.
    #[default]
    Settled,
    Due,
}

/// One program's part in a run.
#[derive(Debug, Clone, Default)]
pub struct StageFacts {
    pub start: Start,
    pub ending: EndingKind,
    /// Some large files of the submission were not copied into the sandbox.
    pub has_withheld_files: bool,
    /// The findings of a trace. Snapshot restore gives a trace without a second run.
    pub findings: Option<TraceFindings>,
    pub traced_rerun: Option<TracedRerun>,
    /// The results of comparing further runs in the same persistent JVM with the first.
    pub fast_reruns: Vec<Agreement>,
    /// The result of comparing an untraced cold start with the first run.
    pub cold_rerun: Option<Agreement>,
}

/// The way in which a stage was started.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Start {
    #[default]
    Cold,
    /// The stage was forked from a fork server, or restored from a snapshot of one.
    Fork,
    /// The stage ran in a persistent JVM, which cannot be traced.
    Persistent {
        /// The test gives the program the name of a path outside its folder, or the program
        /// complained of a refusal.
        may_have_left_its_folder: bool,
    },
}

/// The way in which a stage's program ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum EndingKind {
    #[default]
    Exited,
    Signalled,
    ExceededLimit,
}

/// Says whether a second run had the same ending and output as the first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Agreement {
    Same,
    Different,
}

/// A second run of a stage under the tracer.
#[derive(Debug, Clone, Copy)]
pub struct TracedRerun {
    /// The comparison is `Different` too where the machine allows no tracing.
    pub comparison: Agreement,
    pub was_cold: bool,
    /// The program did more than work on files and memory.
    pub did_more_than_file_work: bool,
}

/// The findings of a stage's trace, and how far its obstacles have been examined.
#[derive(Debug, Clone, Copy, Default)]
pub struct TraceFindings {
    /// The program tried to use a file that was withheld.
    pub needs_withheld_files: bool,
    /// The runtime looked for a hidden folder that a variable such as `PYTHONPATH` lists.
    pub has_hidden_library_folder: bool,
    /// The program met a refusal or a missing tool that is not yet known to be harmless.
    pub has_suspects: bool,
    pub is_compared_with_empty_program: bool,
    pub is_compared_with_passing_tests: bool,
    /// A script started a JVM, and may have read its announcement of our options.
    pub may_have_read_announcement: bool,
}
