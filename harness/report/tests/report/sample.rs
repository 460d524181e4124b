//! Results with one test of each kind.

use grade_results::{Code, Detail, Excerpt, Group, Results, Score, Task, TestResult, Verdict};

pub const HOSTILE: &str = "</pre><script>window.ran = 1</script><img src=x onerror='window.ran = 1'>\0\x1b[2J]]>\u{202e}\u{ffff}&\"";

pub fn excerpt(text: &str) -> Excerpt {
    Excerpt {
        text: text.into(),
        ..Excerpt::default()
    }
}

pub fn test(id: &str, verdict: Verdict) -> TestResult {
    let group = id.split('/').next().unwrap_or_default().into();
    TestResult {
        id: id.into(),
        verdict,
        scored: true,
        group,
        ..TestResult::default()
    }
}

pub fn wrong_output(id: &str, expected: Excerpt, actual: Excerpt) -> TestResult {
    let detail = Detail {
        commands: vec!["python3 calc.py test.src".into()],
        source: excerpt("read name\nprint name\n"),
        input: excerpt("one\n"),
        expected_codes: vec![Code::default()],
        actual_code: Some(Code::default()),
        only_whitespace_differs: expected
            .text
            .split_whitespace()
            .eq(actual.text.split_whitespace()),
        expected_output: Some(expected),
        actual_output: actual,
        ..Detail::default()
    };
    TestResult {
        about: "Text is printed as it was read.".into(),
        reason: "The output differs.".into(),
        detail: Some(Box::new(detail)),
        ..test(id, Verdict::WrongOutput)
    }
}

pub fn results() -> Results {
    let wrong_code = Detail {
        expected_codes: vec![Code {
            code: 27,
            meaning: "incompatible operands".into(),
        }],
        actual_code: Some(Code {
            code: 1,
            meaning: String::new(),
        }),
        stderr: excerpt(HOSTILE),
        ..Detail::default()
    };
    let group = |id: &str, earned, max, passed, total| Group {
        id: id.into(),
        title: id.into(),
        bonus: id == "extra",
        scored: max > 0.0,
        earned,
        max,
        passed,
        total,
    };
    Results {
        submission: "xlogin99".into(),
        suite: "calc".into(),
        title: "Calculator".into(),
        score: Score {
            earned: 2.0,
            max: 9.0,
            bonus: 0.0,
            bonus_max: 1.0,
            bonus_cap: None,
            incomplete: true,
        },
        filtered_out: 3,
        repeat_command: ["grade", "show", "my work"].map(String::from).into(),
        notices: vec!["Two files are named calc.py; the shallower one was used.".into()],
        tasks: vec![Task {
            name: "compiler".into(),
            problem: Some("the build failed".into()),
            build_log: Some(excerpt("calc.c:1: error: expected ';'\n")),
            entry: None,
        }],
        groups: vec![
            group("print", 2.0, 6.0, 1, 3),
            group("errors", 0.0, 3.0, 0, 4),
            group("extra", 0.0, 1.0, 0, 1),
            group("open", 0.0, 0.0, 0, 1),
        ],
        tests: vec![
            TestResult {
                varies: true,
                ..test("print/number", Verdict::Pass)
            },
            wrong_output(
                "print/spaces",
                excerpt("a\none\ntwo\n"),
                excerpt("a\none \ntwo"),
            ),
            wrong_output("print/markup", excerpt("plain\n"), excerpt(HOSTILE)),
            TestResult {
                detail: Some(wrong_code.into()),
                ..test("errors/types", Verdict::WrongRc)
            },
            TestResult {
                hidden: true,
                ..test("errors/hidden-1", Verdict::Timeout)
            },
            TestResult {
                task: "compiler".into(),
                ..test("errors/unbuilt", Verdict::NotRun)
            },
            test("errors/checker", Verdict::Error),
            TestResult {
                bonus: true,
                ..test("extra/power", Verdict::Crash)
            },
            TestResult {
                scored: false,
                ..test("open/overflow", Verdict::WrongOutput)
            },
        ],
        ..Results::default()
    }
}

/// [`results`] with hostile text in every name and sentence.
pub fn hostile_results() -> Results {
    let mut results = results();
    let mut texts = vec![
        &mut results.submission,
        &mut results.suite,
        &mut results.title,
    ];
    texts.extend([
        &mut results.environment.grade,
        &mut results.environment.sandbox,
    ]);
    texts.extend(
        results
            .notices
            .iter_mut()
            .chain(&mut results.repeat_command),
    );
    texts.extend(
        results
            .groups
            .iter_mut()
            .flat_map(|group| [&mut group.id, &mut group.title]),
    );
    texts.extend(
        results
            .tasks
            .iter_mut()
            .flat_map(|task| task.problem.as_mut()),
    );
    for test in &mut results.tests {
        texts.extend([
            &mut test.id,
            &mut test.group,
            &mut test.about,
            &mut test.reason,
        ]);
    }
    texts.into_iter().for_each(|text| text.push_str(HOSTILE));
    results
}
