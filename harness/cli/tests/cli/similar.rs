//! `grade similar`, and its page in a browser.

use grade_browser_test::Page;

use crate::support::*;

/// Functions that no other seed gives, in the order of `functions`.
fn program(seed: u64, name: &str, functions: impl Iterator<Item = u64>) -> String {
    let function = |number: u64| {
        let mut state = seed * 1000 + number;
        let mut term = || {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            ["+ N", "- f(N)", "* 2", "/ N[0]", "% g()", "& 'x'", "| h"][(state >> 40) as usize % 7]
        };
        let lines: String = (0..5)
            .map(|_| format!("    N = N {} {} {}\n", term(), term(), term()))
            .collect();
        format!("def f{number}(N):\n{lines}\n").replace('N', name)
    };
    functions.map(function).collect()
}

/// `sample2` holds the code of `sample1`, disguised.
fn class() -> Project {
    let project = Project::new();
    project
        .write("class/sample1/main.py", program(1, "a", 0..20))
        .write("class/sample2/other.py", program(1, "b", (0..20).rev()))
        .write("class/sample3/main.py", program(3, "a", 0..20));
    project
}

fn standing_out(project: &Project) -> Vec<String> {
    let table = project.read("reports/similarity.csv");
    assert!(table.starts_with("left,right,similarity,"));
    let rows = table.lines().map(|row| row.split(',').collect::<Vec<_>>());
    rows.filter(|cells| cells[6] == "yes")
        .map(|cells| cells[..3].join(" "))
        .collect()
}

#[test]
fn it_ranks_pairs_and_names_what_it_cannot_read() {
    let project = class();
    project
        .write("class/sample4.zip", "no archive")
        .write("class/sample5/a.bin", [0; 50]);
    (project.grade("similar class").exits(0))
        .says("3 hand-ins compared for shared code; 1 pair stands out")
        .says("sample4 was not compared: sample4.zip cannot be used")
        .says("sample5 was not compared");
    assert_eq!(standing_out(&project), ["sample1 sample2 1.0000"]);
    assert_eq!(project.path("reports").read_dir().unwrap().count(), 2);
    let page = project.read("reports/similarity.html").to_lowercase();
    assert!(page.contains("sample4.zip cannot be used"));
    assert!(
        ["plagiar", "copy", "copied", "cheat"]
            .iter()
            .all(|word| !page.contains(word))
    );
}

#[test]
fn starter_code_and_earlier_years_may_lie_among_the_hand_ins() {
    let project = class();
    project
        .write("class/starter/main.py", program(1, "c", 0..20))
        .write("class/2025/sample3/main.py", program(3, "c", 0..20));
    project
        .grade("similar class --base class/starter --prior class/2025")
        .exits(0)
        .says("4 hand-ins");
    assert_eq!(standing_out(&project), ["sample3 2025/sample3 1.0000"]);
}

#[test]
fn a_graded_class_adds_rare_wrong_answers_and_tells_no_student() {
    let project = class();
    project
        .write("suite/suite.toml", EVALUATING_SUITE)
        .case("rare", "rare", "")
        .case("usual", "usual", "");
    for (student, answer) in [("sample1", 7), ("sample2", 7), ("sample3", 8)] {
        let main = format!("import sys\nprint({answer} * ('rare' in open(sys.argv[1]).read()))\n");
        let path = format!("class/{student}/main.py");
        let old = std::fs::read_to_string(project.path(&path)).unwrap_or_default();
        project.write(&path, old + &main);
    }
    project
        .grade("class class --suite suite --base class")
        .exits(2)
        .says("--similar");
    project
        .grade("class class --suite suite --out plain")
        .exits(1);
    project
        .grade("class class --suite suite --similar")
        .exits(1)
        .says("1 pair stands out");
    assert_eq!(
        project.read("reports/gradebook.csv"),
        project.read("plain/gradebook.csv")
    );
    for file in project.path("reports/sample1").read_dir().unwrap() {
        assert!(
            !std::fs::read_to_string(file.unwrap().path())
                .unwrap()
                .contains("sample2")
        );
    }
    let page = project.read("reports/similarity.html");
    assert!(page.contains("<code>rare</code>") && !page.contains("<code>usual</code>"));
    assert!(
        project
            .read("reports/similarity.csv")
            .contains(",yes,1,no,1\n")
    );

    project.grade("similar class --out plain").exits(0);
    assert!(project.read("plain/similarity.html") == page);
    project
        .write("plain/class.json", "{")
        .grade("similar class --out plain")
        .exits(0)
        .says("class.json is not used");
}

#[test]
fn bad_usage_names_the_folder_and_the_fix() {
    let project = class();
    project
        .grade("similar missing")
        .exits(2)
        .says("missing: ")
        .says("name a folder of hand-ins");
    project
        .grade("similar home")
        .exits(2)
        .says("home holds no hand-ins");
    project
        .grade("similar class/sample1")
        .exits(2)
        .says("only one hand-in");
    project
        .grade("similar class --base missing")
        .exits(2)
        .says("--base missing");
    project
        .grade("similar class --prior missing")
        .exits(2)
        .says("missing: ");
    project
        .grade("similar class --prior ./class")
        .exits(2)
        .says("named twice");
}

#[test]
fn a_teacher_follows_a_match_and_text_stays_text() {
    const MARKUP: &str = "</pre><script>window.ran = 1</script>";
    let project = class();
    let hostile = program(3, "c", 0..20).replace(":\n", &format!(": # {MARKUP}\n"));
    project.write("class/=1+<img src=x>\x1b/<b>.py", hostile);
    assert!(
        !project
            .grade("similar class")
            .exits(0)
            .stdout
            .contains('\x1b')
    );
    assert!(project.read("reports/similarity.csv").contains("'=1+<img"));

    let Some(mut page) = Page::open(&project.read("reports/similarity.html")) else {
        return;
    };
    page.resize(1200);
    assert_eq!(page.visible(".clusters strong").len(), 2);
    assert_eq!(page.visible("rect.high").len(), 1);
    page.eval("search.focus()");
    page.type_text("sample2 sample1");
    assert_eq!(page.visible(".pair .names"), ["sample1 and sample2"]);
    page.click(".clusters a[href='#pair-1']");
    page.click(".clusters a[href='#pair-2']");
    assert_eq!(page.visible(".pair[open].high").len(), 2);

    for rank in [1, 2] {
        page.click(&format!("#pair-{rank} .listing .match:last-of-type"));
        let tops = format!(
            "[...document.querySelectorAll('#pair-{rank} .chosen')].map(it => it.getBoundingClientRect().top - it.closest('.listing').getBoundingClientRect().top)"
        );
        let tops: Vec<f64> = serde_json::from_value(page.eval(&tops)).unwrap();
        assert_eq!(tops.len(), 2);
        assert!(
            tops.iter().all(|top| (0.0..560.0).contains(top)),
            "out of view: {tops:?}"
        );
    }
    assert!(
        page.visible(".match")
            .iter()
            .any(|text| text.contains(MARKUP))
    );
    assert_eq!(
        page.eval("[document.scripts.length, document.images.length, window.ran].join()"),
        "1,0,"
    );
    page.resize(360);
    assert_eq!(
        page.eval("document.documentElement.scrollWidth <= innerWidth"),
        true
    );
}
