//! A build starts from the source, and a hand-in's bulk is there for whoever reads it.

use std::process::Command;

use grade_results::Verdict;

use crate::support::*;

fn printing(word: &str) -> String {
    format!("#include <stdio.h>\nint main(void) {{ puts(\"{word}\"); }}\n")
}

#[test]
fn old_products_are_never_graded() {
    let makefiles = [
        "m: m.o\n",
        "m:\n\tcc m.c -o m\n",
        "T = m\n$(T):\n\tcc m.c -o $@\n",
        "m: m.o\n\tcc m.o given.o -o m\n",
    ];
    for makefile in makefiles
        .into_iter()
        .filter(|_| has_tool("make") && has_tool("cc"))
    {
        let project = Project::new();
        project
            .starting("{ build = 'make', command = './m' }")
            .case("a", "", "new\n");
        project
            .write("sub/m.c", printing("old"))
            .write("sub/Makefile", makefile);
        let script = "cc -c m.c && cc m.o -o m && echo 'int given;' | cc -xc -c - -o given.o";
        Ran::of(
            Command::new("sh")
                .args(["-c", script])
                .current_dir(project.path("sub")),
        )
        .exits(0);
        assert_verdicts(&project.write("sub/m.c", printing("new")).run(""), &[]);
        assert_verdicts(
            &project.write("sub/m.c", "broken").run(""),
            &[("a", Verdict::NotRun)],
        );
    }
}

#[test]
fn generated_text_is_made_again_whatever_rule_makes_it() {
    for makefile in [
        "OUT = said.txt\n$(OUT): said.in\n\tcp $< $@\n",
        "all: said.txt\n%.txt: %.in\n\tcp $< $@\n",
    ] {
        let project = Project::new();
        project
            .starting("{ build = 'make', command = 'cat said.txt' }")
            .case("a", "", "new");
        project
            .write("sub/said.in", "new")
            .write("sub/said.txt", "old")
            .write("sub/Makefile", makefile);
        assert_verdicts(&project.run(""), &[]);
    }
}

fn add_bulk(project: &Project) {
    (0..5000).for_each(|index| _ = project.write(&format!("sub/tests/{index}"), index.to_string()));
    let mut video = vec![b'x'; 17 << 20];
    video.extend(b"end\n");
    project.write("sub/video", video);
}

#[test]
fn bulk_is_copied_only_once_a_test_reaches_for_it() {
    for without in ["", "namespaces,landlock"] {
        let mut project = Project::new();
        project
            .env
            .push(("GRADE_SANDBOX_WITHOUT".into(), without.into()));
        add_bulk(project.running_shell());
        project.case("file", "cat tests/4999", "4999").case(
            "listing",
            "ls tests | wc -l",
            "5000\n",
        );
        project
            .case("video", "tail -c 4 video", "end\n")
            .case("wrong", "cat tests/1", "2");
        assert_verdicts(&project.run(""), &[("wrong", Verdict::WrongOutput)]);
        project.case("only-without", "cat tests/7 || echo none", "none\n");
        assert_verdicts(
            &project.run("--match only"),
            &[("only-without", Verdict::WrongOutput)],
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn bulk_that_nothing_reads_is_not_copied_even_after_a_failure() {
    let project = Project::new();
    add_bulk(project.running_shell());
    // The test that looks runs last, after the two samples and the failure.
    ["a", "b", "c", "d", "e"]
        .iter()
        .for_each(|id| _ = project.case(id, "echo 1", "1\n"));
    project
        .case("a", "echo 1", "2\n")
        .case("z", "[ $(stat -c %s tests) -le 4096 ]", "");
    assert_verdicts(&project.run("-j1"), &[("a", Verdict::WrongOutput)]);
}

#[test]
fn a_build_that_gathers_its_sources_gets_them_all() {
    let project = Project::new();
    project
        .starting("{ build = 'sh build.sh', command = 'cat count' }")
        .case("a", "", "5000\n");
    add_bulk(project.write("sub/build.sh", "find tests -type f | wc -l > count"));
    assert_verdicts(&project.run(""), &[]);
}
