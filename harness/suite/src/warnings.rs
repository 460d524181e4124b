//! Warns about suites whose verdicts mean less than their author may think.

use std::collections::BTreeMap;

use crate::compare::Mode;
use crate::config::Start;
use crate::rules::{Codes, Rules, Stdin, StreamRule};
use crate::suite::Suite;
use crate::test::Test;

impl Suite {
    /// Returns the warnings. Each is one sentence that includes the fix.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.expects_nothing() {
            warnings.push(
                "no test expects any output or any code but 0, so a program that does nothing gets \
                 full points; name the answers' extension with `ext` or --ext, or a convention with --like".to_owned(),
            );
        }
        let starts = self.config.tasks.iter().flat_map(|task| &task.start);
        warnings.extend(starts.filter_map(idle_setting_of_start).map(str::to_owned));
        let mut by_problem: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for test in &self.tests {
            for problem in [self.idle_setting(test), self.oversized_answer(test)]
                .into_iter()
                .flatten()
            {
                by_problem.entry(problem).or_default().push(&test.id);
            }
        }
        warnings.extend(
            by_problem
                .into_iter()
                .map(|(problem, ids)| match ids.len() - 1 {
                    0 => format!("{}: {problem}", ids[0]),
                    others => format!("{} and {others} more: {problem}", ids[0]),
                }),
        );
        warnings.dedup();
        warnings
    }

    /// Returns true if a program that does nothing would pass every test.
    pub fn expects_nothing(&self) -> bool {
        let expects = |test: &Test| {
            let rules = &test.rules;
            let has_text =
                |text: &Option<String>| text.as_ref().is_some_and(|text| !text.is_empty());
            let demands =
                |rule: &StreamRule| matches!(rule, StreamRule::Nonempty | StreamRule::Patterns(_));
            let has_answer = || test.has_output && self.answer_size(test) > 0;
            !rules
                .rc
                .as_ref()
                .map_or(test.code == 0, |codes| codes.accept(0))
                || (rules.compare.0.mode != Mode::None && (has_text(&rules.expect) || has_answer()))
                || has_text(&rules.expect_stderr)
                || test.has_stderr
                || rules.compare.0.checker.is_some()
                || rules.compare.0.message.is_some()
                || rules.output_file().is_some()
                || self.config.stages_of(test.task, rules).len() > 1
                || [&rules.stdout, &rules.stderr, &rules.either]
                    .into_iter()
                    .any(demands)
        };
        !self.tests.iter().any(expects)
    }

    fn answer_size(&self, test: &Test) -> u64 {
        let task = &self.config.tasks[test.task];
        self.test_store()
            .size(&task.file_of(&test.id, &task.ext.out))
    }

    fn oversized_answer(&self, test: &Test) -> Option<&'static str> {
        let is_too_large =
            test.has_output && self.answer_size(test) > test.rules.limits.resolve().output;
        is_too_large.then_some(
            "the answer is larger than the output limit, so nobody can pass; raise `limits.output`",
        )
    }

    fn idle_setting(&self, test: &Test) -> Option<&'static str> {
        let rules = &test.rules;
        let stages = self.config.stages_of(test.task, rules);
        let is_pipeline = stages != [test.task];
        let never_exits_with_0 =
            matches!(&rules.rc, Some(codes @ Codes::OneOf(_)) if !codes.accept(0));
        let is_compared = rules.compare.0.mode != Mode::None
            && (rules.compare_at_any_code || !never_exits_with_0);
        let has_expected_text = rules.expect.as_ref().is_some_and(|text| !text.is_empty());
        if is_pipeline
            && !rules.args.0.is_empty()
            && self.config.stages_that_take_arguments(&stages).is_empty()
        {
            Some(
                "`args` reaches no stage; put {args} in a stage's command, or set `stage.NAME.args`",
            )
        } else if !is_compared && (!rules.also.is_empty() || has_expected_text) {
            Some("the expected output is never compared; set `compare`, or `compare-at-any-code`")
        } else if !is_pipeline && !rules.stage.is_empty() {
            Some("`stage` has no effect outside a pipeline; remove it")
        } else if !rules.scored && rules.weight != 1.0 {
            Some("`weight` has no effect on an unscored test; remove it")
        } else {
            (!is_pipeline && self.drops_its_input(test, rules))
                .then_some("the input reaches no program; set `stdin`, or put {in} in the command")
        }
    }

    fn drops_its_input(&self, test: &Test, rules: &Rules) -> bool {
        let task = &self.config.tasks[test.task];
        let commands = task
            .start
            .iter()
            .map(|start| &start.command)
            .chain(&task.reference)
            .chain([&rules.args]);
        let is_used = rules.stdin == Stdin::In
            || rules.compare.0.checker.is_some()
            || rules.files.values().any(|text| text == "{in}")
            || commands.into_iter().any(|words| words.mentions("in"));
        test.has_input
            && !is_used
            && self
                .test_store()
                .size(&task.file_of(&test.id, &task.ext.input))
                > 0
    }
}

fn idle_setting_of_start(start: &Start) -> Option<&'static str> {
    if start.executable.is_some() && !start.command.mentions("built") {
        Some("`executable` has no effect, as the command has no {built}; remove it, or use that")
    } else {
        (start.any_case && start.entry.is_none())
            .then_some("`any-case` has no effect without `entry`; remove it")
    }
}
