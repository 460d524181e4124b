//! `grade suite`: the maintainer's commands.

use crate::support::*;

fn starter() -> Project {
    let project = Project::new();
    project.grade("suite init suite").exits(0);
    project
}

#[test]
fn the_built_in_suites_and_the_starter_are_clean() {
    let project = starter();
    let listed = project.grade("suite list").exits(0).stdout;
    for suite in grade_suites::names() {
        assert!(listed.contains(suite));
        project
            .grade(&format!("suite check {suite}"))
            .exits(0)
            .says("clean");
    }
    project
        .grade("suite check suite")
        .exits(0)
        .says("1 known-wrong solution");
    project
        .grade("run suite/solution --suite suite")
        .exits(0)
        .says("10 / 10");
    project.grade("suite init suite").exits(2).says("not empty");
}

#[test]
fn check_names_each_kind_of_flaw() {
    let written = [
        ("lost.out", "1", "Orphans", "lost.out"),
        ("new.SRC", "1 + 1", "Misnamed", "new.SRC"),
        ("new.src.txt", "1 + 1", "Misnamed", "new.src.txt"),
        ("add.expected", "5", "Misnamed", "add.expected"),
        ("add.rc", "ok", "Broken", "add.rc: line 1"),
        (
            "twin.src",
            "2 + 3\n",
            "Duplicates",
            "add = tests/arithmetic/twin (their expected files differ)",
        ),
        (
            "Add.src",
            "9 + 9",
            "collide",
            "Add.src and tests/arithmetic/add.src",
        ),
        ("add.out", "5\r\n", "carriage", "add.out: line 1"),
        ("add.out", "", "does nothing", "tests/arithmetic/add"),
        (
            "add.out",
            "6\n",
            "reference fails",
            "add: the output differs",
        ),
    ];
    for (name, content, kind, place) in written {
        starter()
            .write(&format!("suite/tests/arithmetic/{name}"), content)
            .grade("suite check suite")
            .exits(1)
            .says(kind)
            .says(place);
    }
    let spin = "import sys, time\nwhile time.process_time() < 0.7 and 'input' in open(sys.argv[1]).read(): pass\n";
    let edited = [
        (
            "suite.toml",
            "points = 10",
            "points = 12",
            "`points` is 12, but the tests are worth 10",
        ),
        (
            "suite.toml",
            "[[wrong]]",
            "[[group]]\ndir = 'tests/none'\n[[wrong]]",
            "tests/none is empty",
        ),
        (
            "suite.toml",
            "hidden = true",
            "scored = false",
            "wrong/rounds-down: it gets full points",
        ),
        (
            "suite.toml",
            "wrong/rounds-down",
            "wrong/gone",
            "it could not be tested",
        ),
        ("solution/calc.py", "import sys\n", spin, "read-input: 0.7"),
    ];
    for (name, old, new, message) in edited {
        starter()
            .replace(&format!("suite/{name}"), old, new)
            .grade("suite check suite --timeout 1.2")
            .exits(1)
            .says(message);
    }
}

#[test]
fn check_applies_each_mutant_and_holds_it_to_its_groups() {
    let both = "costs = ['tests/arithmetic', 'tests/errors']";
    let cases = [
        ("sys.exit(3)", "", 0, "clean"),
        ("sys.exit(3)", "costs = ['tests/errors']", 0, "clean"),
        ("sys.exit(3)", both, 1, "loses nothing in tests/arithmetic"),
        (
            "sys.exit(3)",
            "costs = []",
            1,
            "also fails tests/errors/divide-by-zero",
        ),
        ("# harmless", "", 1, "it fails no test"),
        ("absent", "", 1, "calc.py holds `right` 0 times"),
    ];
    for (right, costs, status, message) in cases {
        let slip = format!(
            "[[wrong]]\npath = 'solution'\n[[wrong.slip]]\nabout = 'A slip.'\nfile = 'calc.py'\n\
             right = '{right}'\nwrong = '{}'\n{costs}\n[[wrong]]",
            right.replace('3', "4")
        );
        starter()
            .replace(
                "suite/solution/calc.py",
                "import sys\n",
                "import sys # harmless\n",
            )
            .replace("suite/suite.toml", "[[wrong]]", &slip)
            .grade("suite check suite")
            .exits(status)
            .says(message);
    }
}

#[test]
fn a_mutant_is_applied_to_a_solution_with_windows_line_ends() {
    let project = starter();
    let solution = project.read("suite/solution/calc.py").replace('\n', "\r\n");
    let slip = "[[wrong]]\npath = 'solution'\n[[wrong.slip]]\nabout = 'A slip.'\nfile = 'calc.py'\n\
                right = \"exit(3)\\n\"\nwrong = \"exit(4)\\n\"\ncosts = ['tests/errors']\n[[wrong]]";
    project
        .write("suite/solution/calc.py", solution)
        .replace("suite/suite.toml", "[[wrong]]", slip)
        .grade("suite check suite")
        .exits(0);
}

#[test]
fn bless_shows_the_diff_and_writes_only_when_told() {
    let project = starter();
    project
        .write("suite/tests/arithmetic/add.out", "6\n")
        .write("suite/tests/errors/divide-by-zero.rc", "4");
    project
        .write("suite/tests/arithmetic/divide.out", "3  \n")
        .write("suite/tests/arithmetic/read-input.out", "1\n");
    project.replace(
        "suite/suite.toml",
        "[[wrong]]",
        "[test.'tests/arithmetic/read-input']\nalso = ['2']\n[[wrong]]",
    );
    project
        .grade("suite bless suite")
        .exits(1)
        .says("-6␊")
        .says("+5␊")
        .says("--yes rewrites 2 files");
    assert_eq!(project.read("suite/tests/arithmetic/add.out"), "6\n");

    project
        .grade("suite bless suite --yes")
        .exits(1)
        .says("read-input: it accepts several answers");
    let files = [
        "arithmetic/add.out",
        "errors/divide-by-zero.rc",
        "arithmetic/divide.out",
        "arithmetic/read-input.out",
    ];
    assert_eq!(
        files.map(|name| project.read(&format!("suite/tests/{name}"))),
        ["5\n", "3\n", "3  \n", "1\n"]
    );
    project
        .grade("suite bless core --yes")
        .exits(2)
        .says("export");
}

#[test]
fn add_makes_a_quadruple_and_overwrites_nothing() {
    let project = starter();
    project.write("program", "input / 4").write("data", "20\n");
    project
        .grade("suite add --suite suite tests/arithmetic/new program data")
        .exits(0);
    let files = ["src", "in", "out", "rc"]
        .map(|ending| project.read(&format!("suite/tests/arithmetic/new.{ending}")));
    assert_eq!(files, ["input / 4", "20\n", "5\n", "0\n"]);
    project
        .grade("suite add --suite suite tests/arithmetic/NEW program data")
        .exits(2)
        .says("exists already");
    project
        .grade("suite add --suite suite tests/new program data")
        .exits(2)
        .says("tests/arithmetic, tests/errors");
    project
        .grade("suite add --suite suite ../new program")
        .exits(2);

    project.grade("suite export core core-copy").exits(0);
    project.write(
        "program",
        "program begin int x; output(7); x = input(); end",
    );
    project
        .grade("suite add --suite core-copy errors/new program")
        .exits(0);
    assert_eq!(project.read("core-copy/errors/new.expected"), "7\n");
}

#[test]
fn a_public_export_holds_no_hidden_test_and_no_solution() {
    let project = starter();
    project.replace("suite/suite.toml", "stderr = \"nonempty\"", "hidden = true");
    project
        .grade("suite export suite public --public")
        .exits(0)
        .says("3 tests of 5");
    for file in walkdir::WalkDir::new(project.path("public"))
        .into_iter()
        .flatten()
        .filter(|entry| entry.file_type().is_file())
    {
        let text = format!(
            "{} {}",
            file.path().display(),
            std::fs::read_to_string(file.path()).unwrap()
        );
        assert!(
            ["negative", "truncates", "by-zero", "import sys"]
                .iter()
                .all(|secret| !text.contains(secret)),
            "{text}"
        );
    }
    project.grade("suite check public").exits(0);
    project
        .grade("run suite/solution --suite public")
        .exits(0)
        .says("8 / 8");
}
