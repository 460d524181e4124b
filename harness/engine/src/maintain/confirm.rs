//! Whether the reference passes tests that somebody else wrote.

use grade_common::{Digest, Submission};
use grade_results::{TestResult, Verdict};
use grade_suite::{Examiner, Question, Suite};

use crate::cache::Log;
use crate::candidate::{Candidate, Starting};
use crate::checker;
use crate::grader::Grader;
use crate::judge::{self, Details};
use crate::plan::Plan;

/// After this many time-outs the rest are not run, so that no set of tests can hold up a class.
const MOST_TIMEOUTS: usize = 2;

impl Grader {
    /// The reference's verdict on each question, from one worker; `error` where it gave none.
    pub fn confirm(&self, questions: &[Question]) -> std::io::Result<Vec<Verdict>> {
        let reference = Candidate::new(
            self.context(),
            Submission::reference(),
            questions.iter().map(|question| question.task),
        );
        let mut digest = Digest::default();
        digest.bytes(Plan::new(self.context(), &[]).circumstances());
        for question in questions {
            digest.value(&(
                &*question.rules,
                &self.suite.config.tasks[question.task].reference,
                question.code,
            ));
            digest
                .bytes(&question.source)
                .bytes(&question.input)
                .bytes(&question.output);
        }
        // The reference of a suite in a folder may change unseen.
        let is_lasting =
            self.context().options.caches_verdicts && self.suite.store.folder().is_none();
        let key = digest.finish();
        let cache = self
            .context()
            .options
            .cache
            .as_deref()
            .filter(|_| is_lasting);
        let log = cache.and_then(|cache| Log::open(cache, &key));
        if let Some(verdicts) = log.as_ref().and_then(|log| log.get(&key)) {
            return Ok(verdicts);
        }
        let verdicts = self.on_workers(1, |runner| {
            let mut timeouts = 0;
            let ask = |question| {
                if timeouts >= MOST_TIMEOUTS {
                    return Verdict::Error;
                }
                let TestResult { verdict, .. } =
                    match reference.attempt(runner, question, Starting::Plain) {
                        Ok(attempt) => checker::judge(
                            self.context(),
                            runner,
                            question,
                            &attempt,
                            Details::OfFailures,
                        ),
                        Err(unusable) => judge::not_run(unusable),
                    };
                timeouts += usize::from(verdict == Verdict::Timeout);
                verdict
            };
            questions.iter().map(ask).collect::<Vec<_>>()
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

    fn confirm(&self, questions: &[Question]) -> std::io::Result<Vec<Verdict>> {
        Grader::confirm(self, questions)
    }
}
