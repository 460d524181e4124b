//! `--shard` and `grade merge`.

use grade_results::Results;

use crate::class::generated::generate;
use crate::support::*;

fn timeless(mut results: Results) -> Results {
    for test in &mut results.tests {
        (test.cpu_ms, test.wall_ms, test.memory_kib) = (0, 0, 0);
    }
    results
}

fn five_tests() -> Project {
    let project = Project::evaluating("[test.'b/1']\nhidden = true\n");
    for (id, output) in [
        ("a/1", "1\n"),
        ("a/2", "2\n"),
        ("b/1", "3\n"),
        ("b/2", "1\n"),
        ("c/1", "1\n"),
    ] {
        project.case(id, "print(1)", output);
    }
    project
}

#[test]
fn a_merged_run_is_the_run_in_one_piece() {
    let project = five_tests();
    let whole = timeless(project.run(""));
    for count in [2, 6] {
        for index in 1..=count {
            project.grade(&format!(
                "run sub --suite suite --shard {index}/{count} --out {count}-{index}"
            ));
        }
        let folders: String = (1..=count)
            .rev()
            .map(|index| format!(" {count}-{index}"))
            .collect();
        std::fs::remove_dir_all(project.path("reports")).unwrap();
        project
            .grade(&format!("merge {folders}"))
            .exits(1)
            .says("3 / 5");
        assert_eq!(timeless(project.results("sub")), whole);
    }
    project.grade("merge 2-1 2-2 --min-score 3").exits(0);
}

#[test]
fn only_a_whole_set_of_shards_is_merged() {
    let project = five_tests();
    let shard = |flags: &str| project.grade(&format!("run sub --suite suite {flags}"));
    shard("--shard 1/2 --out one");
    shard("--shard 2/3 --out third");
    shard("--shard 2/2 --out slower --timeout 9");
    shard("--out whole");
    shard("--shard 3/2").exits(2).says("K from 1 to N");
    project.write("sub/later.txt", "");
    shard("--shard 2/2 --out changed");
    for (folders, problem) in [
        ("one", "shard 2/2 is missing"),
        ("one one", "shard 1 is given twice"),
        ("one third", "one of 3 shards"),
        ("one slower", "does not match"),
        ("one changed", "does not match"),
        ("one whole", "not the record of a shard"),
        ("one home", "no finished shard"),
    ] {
        project
            .grade(&format!("merge {folders}"))
            .exits(2)
            .says(problem);
    }
    assert!(!project.path("reports").exists());
}

#[test]
fn a_merged_class_is_the_class_in_one_piece() {
    let project = Project::new();
    generate(&project, 16, 2);
    project.grade("class class --out whole").exits(1);
    // The second runs twice, as a requeued job would.
    for index in [1, 2, 2, 3] {
        project
            .grade(&format!("class class --shard {index}/3 --out part{index}"))
            .exits(1);
    }
    assert!(!project.path("part1/gradebook.csv").exists());
    project.grade("merge part3 part1 part2").exits(1);
    for file in [
        "class.json",
        "index.html",
        "gradebook.csv",
        "canvas.csv",
        "sample007/index.html",
    ] {
        assert_eq!(
            project.read(&format!("reports/{file}")),
            project.read(&format!("whole/{file}"))
        );
    }
    project.replace("points.csv", "sample001;1,5", "sample001;2");
    project
        .grade("class class --shard 3/3 --out part3")
        .exits(1);
    project
        .grade("merge part1 part2 part3")
        .exits(2)
        .says("does not match");
}
