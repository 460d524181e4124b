//! Finds the flaws of a suite that show without running anything.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use grade_common::Digest;
use regex::Regex;

use crate::flaw::Flaw;
use crate::store::SuiteError;
use crate::suite::Suite;

impl Suite {
    /// Returns the flaws in the suite's files and points.
    pub fn lint(&self) -> Result<Vec<Flaw>, SuiteError> {
        let (duplicates, returns) = self.duplicates_and_carriage_returns()?;
        let found = [
            (
                "Orphans: no source belongs to these files; add it, or delete them",
                self.orphans(),
            ),
            (
                "Misnamed: these look like parts of tests and are not; rename or delete them",
                self.misnamed(),
            ),
            (
                "Duplicates: the same program, input and arguments; keep one of each",
                duplicates,
            ),
            (
                "Names that collide where letter case is ignored; rename one of each",
                self.collisions(),
            ),
            (
                "Stray carriage returns; remove them, \
                 or put \"CR\" or \"CRLF\" in the test's name or `about`",
                returns,
            ),
            (
                "Points that no test can earn, or that do not add up; fix suite.toml",
                self.unsound_points(),
            ),
        ];
        Ok(found
            .into_iter()
            .flat_map(|(kind, details)| Flaw::each(kind, details))
            .collect())
    }

    fn has_source(&self, task: usize, id: &str) -> bool {
        self.paths
            .contains(&self.config.tasks[task].defining_file(id))
    }

    fn orphans(&self) -> Vec<String> {
        let is_orphan = |path: &&String| {
            self.owner_of(path)
                .is_some_and(|(task, id, _)| !self.has_source(task, id))
        };
        self.paths.iter().filter(is_orphan).cloned().collect()
    }

    fn misnamed(&self) -> Vec<String> {
        let ids: BTreeSet<&str> = self.tests.iter().map(|test| test.id.as_str()).collect();
        let mut by_ending: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        // Windows leaves `:Zone.Identifier` files beside every download.
        for path in self
            .paths
            .iter()
            .filter(|path| self.owner_of(path).is_none() && !path.ends_with(":Zone.Identifier"))
        {
            let Some((stem, ending)) = path.rsplit_once('.') else {
                continue;
            };
            let respelt = format!("{stem}.{}", ending.trim().to_lowercase());
            let is_outside_tasks =
                ending != "md" && self.config.tasks.iter().any(|task| task.ext.src == ending);
            let is_solution = self
                .config
                .wrong
                .iter()
                .any(|wrong| std::path::Path::new(path).starts_with(&wrong.path));
            let is_like_test = self.owner_of(&respelt).is_some()
                || self.owner_of(stem).is_some()
                || is_outside_tasks;
            if !is_solution && (is_like_test || (ids.contains(stem) && ending != "md")) {
                by_ending.entry(ending).or_default().push(path);
            }
        }
        let describe = |(ending, paths): (&str, Vec<&str>)| match paths.len() {
            ..=5 => paths.join(", "),
            count => format!("{} and {} more that end in .{ending}", paths[0], count - 1),
        };
        by_ending.into_iter().map(describe).collect()
    }

    fn duplicates_and_carriage_returns(&self) -> Result<(Vec<String>, Vec<String>), SuiteError> {
        static MEANT: LazyLock<Option<Regex>> =
            LazyLock::new(|| Regex::new(r"(?i)(\b|_)(cr|crlf|carriage)(\b|_)").ok());
        let mut alike: BTreeMap<String, Vec<(&str, String)>> = BTreeMap::new();
        let mut returns = Vec::new();
        for test in &self.tests {
            let test_case = self.test_case(test)?;
            let rules = &test.rules;
            let mut asked = Digest::default();
            asked.value(&(
                test.task,
                &rules.args,
                rules.stdin,
                &rules.output,
                &rules.files,
                &rules.env,
                &rules.stages,
                &rules.stage,
                &test_case.rules.attached.companions,
            ));
            asked.bytes(&test_case.source).bytes(&test_case.input);
            let answer = Digest::default()
                .value(&test_case.code)
                .bytes(&test_case.output)
                .finish();
            alike
                .entry(asked.finish())
                .or_default()
                .push((&test.id, answer));

            if !MEANT
                .as_ref()
                .is_some_and(|meant| meant.is_match(&test.id) || meant.is_match(&rules.about))
            {
                let files = self.config.tasks[test.task].ext.all().into_iter();
                for (extension, bytes) in
                    files.zip([&test_case.source, &test_case.input, &test_case.output])
                {
                    let line = bytes
                        .split(|&byte| byte == b'\n')
                        .position(|line| line.contains(&b'\r'));
                    returns.extend(
                        line.map(|line| format!("{}.{extension}: line {}", test.id, line + 1)),
                    );
                }
            }
        }
        let describe = |tests: Vec<(&str, String)>| {
            let remark = if tests.iter().all(|(_, answer)| *answer == tests[0].1) {
                ""
            } else {
                " (their expected files differ)"
            };
            tests
                .iter()
                .map(|(id, _)| *id)
                .collect::<Vec<_>>()
                .join(" = ")
                + remark
        };
        let duplicates: BTreeSet<_> = alike
            .into_values()
            .filter(|tests| tests.len() > 1)
            .map(describe)
            .collect();
        Ok((duplicates.into_iter().collect(), returns))
    }

    fn collisions(&self) -> Vec<String> {
        let mut spellings: BTreeMap<String, BTreeSet<&str>> = BTreeMap::new();
        for path in &self.paths {
            for name in path
                .match_indices('/')
                .map(|(end, _)| &path[..end])
                .chain([path.as_str()])
            {
                spellings
                    .entry(name.to_lowercase())
                    .or_default()
                    .insert(name);
            }
        }
        let collisions = spellings.into_values().filter(|names| names.len() > 1);
        collisions
            .map(|names| Vec::from_iter(names).join(" and "))
            .collect()
    }

    fn unsound_points(&self) -> Vec<String> {
        let config = &self.config;
        let mut problems = Vec::new();
        for (index, group) in config.groups.iter().enumerate() {
            let members = || self.tests.iter().filter(|test| test.group == index);
            let can_be_earned =
                members().any(|test| test.rules.scored && config.grades_submissions(test.task));
            if members().next().is_none() {
                problems.push(format!("the group {} is empty", group.dir));
            } else if group.points.is_some_and(|points| points > 0.0) && !can_be_earned {
                problems.push(format!(
                    "the group {} has points but no scored test for submissions",
                    group.dir
                ));
            }
        }
        let total: f64 = self
            .tests
            .iter()
            .filter(|test| !config.groups[test.group].bonus)
            .map(|test| test.points)
            .sum();
        if let Some(points) = config.points.filter(|points| (points - total).abs() > 1e-6) {
            problems.push(format!(
                "`points` is {points}, but the tests are worth {}",
                (total * 1e6).round() / 1e6 + 0.0
            ));
        }
        problems
    }
}
