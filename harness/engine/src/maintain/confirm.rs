//! Checks whether the reference passes tests that somebody else wrote, such as a student's own
//! tests.

use grade_common::{Digest, Submission};
use grade_results::{TestResult, Verdict};
use grade_suite::{Examiner, Suite, TestCase};

use crate::cache::file::CacheFile;
use crate::execute::prepared_submission::{PreparedSubmission, StartMode};
use crate::grader::Grader;
use crate::judge::checker;
use crate::judge::{self, Details};
use crate::schedule::plan::Plan;

/// After this many timeouts the remaining tests are not run, so that they cannot delay a whole
/// class.
const MOST_TIMEOUTS: usize = 2;

impl Grader {
    /// Returns the reference's verdict on each test case, or `error` if it gave none. This uses one
    /// worker.
    pub fn confirm(&self, test_cases: &[TestCase]) -> std::io::Result<Vec<Verdict>> {
        let reference = PreparedSubmission::new(
            self.context(),
            Submission::reference(),
            test_cases.iter().map(|test_case| test_case.task),
        );
        let mut digest = Digest::default();
        digest.bytes(Plan::new(self.context(), &[]).settings_digest());
        for test_case in test_cases {
            digest.value(&(
                &*test_case.rules,
                &self.suite.config.tasks[test_case.task].reference,
                test_case.code,
            ));
            digest
                .bytes(&test_case.source)
                .bytes(&test_case.input)
                .bytes(&test_case.output);
        }
        // Only built-in suites are cached, because a reference in a folder may change without
        // notice.
        let is_reproducible =
            self.context().options.caches_verdicts && self.suite.store.folder().is_none();
        let key = digest.finish();
        let cache = self
            .context()
            .options
            .cache
            .as_deref()
            .filter(|_| is_reproducible);
        let log = cache.and_then(|cache| CacheFile::open(cache, &key));
        if let Some(verdicts) = log.as_ref().and_then(|log| log.get(&key)) {
            return Ok(verdicts);
        }
        let verdicts = self.on_workers(1, |runner| {
            let mut timeouts = 0;
            let ask = |test_case| {
                if timeouts >= MOST_TIMEOUTS {
                    return Verdict::Error;
                }
                let TestResult { verdict, .. } =
                    match reference.attempt(runner, test_case, StartMode::Cold) {
                        Ok(attempt) => checker::judge(
                            self.context(),
                            runner,
                            test_case,
                            &attempt,
                            Details::OfFailures,
                        ),
                        Err(error) => judge::not_run(error.into()),
                    };
                timeouts += usize::from(verdict == Verdict::Timeout);
                verdict
            };
            test_cases.iter().map(ask).collect::<Vec<_>>()
        })?;
        let verdicts = verdicts.concat();
        if !verdicts
            .iter()
            .any(|verdict| matches!(verdict, Verdict::Error | Verdict::Timeout))
        {
            log.inspect(|log| log.put(&key, &verdicts));
        }
        Ok(verdicts)
    }
}

impl Examiner for Grader {
    fn suite(&self) -> &Suite {
        &self.suite
    }

    fn confirm(&self, test_cases: &[TestCase]) -> std::io::Result<Vec<Verdict>> {
        Grader::confirm(self, test_cases)
    }
}
