//! A JVM that stays, on every JDK that is installed.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::{PROBE, failures};
use crate::support::*;

/// The `bin` folder of each kit, once.
fn kits() -> Vec<PathBuf> {
    let homes = std::fs::read_dir("/usr/lib/jvm")
        .into_iter()
        .flatten()
        .flatten();
    let given = std::env::var_os("GRADE_TEST_JDKS").unwrap_or_default();
    let mut kits: Vec<_> = homes
        .map(|home| home.path())
        .chain(std::env::split_paths(&given))
        .filter_map(|home| home.join("bin").canonicalize().ok())
        .filter(|bin| bin.join("javac").exists())
        .collect();
    kits.sort();
    kits.dedup();
    assert_eq!(kits.is_empty(), !has_tool("javac"));
    kits
}

/// The fixture, compiled by a kit, as a submission that this kit runs.
fn compiled_by(kit: &Path) -> Project {
    let project = Project::new();
    project.write("sub/Main.java", include_str!("Main.java"));
    let mut javac = Command::new(kit.join("javac"));
    javac
        .arg("-J-XX:TieredStopAtLevel=1")
        .arg(project.path("sub/Main.java"));
    Ran::of(&mut javac).exits(0);
    project.starting(&format!(
        "{{ command = '{}/java -cp . Main {{src}}' }}",
        kit.display()
    ));
    project
}

#[test]
fn nothing_of_one_run_reaches_the_next() {
    let (state, fresh) = ("state", "1 null false\n");
    let cases = [
        (state, fresh, 0),
        ("streams", "first\n", 0),
        ("streams", "first\n", 0),
        ("unflushed", "seen\n", 0),
        (state, fresh, 0),
        ("exit", "before\n", 7),
        ("spy", "false\n", 0),
        ("descriptor", "direct\n", 0),
        (state, fresh, 0),
        ("stubborn", "", 0),
        (state, fresh, 0),
        (state, fresh, 0),
        (state, fresh, 0),
        ("large", "41943040\n", 0),
        (state, fresh, 0),
    ];
    for kit in kits() {
        let project = compiled_by(&kit);
        for (index, (word, output, code)) in cases.into_iter().enumerate() {
            let id = format!("{index:02}");
            project.case(&id, word, output);
            project.write(&format!("suite/{id}.in"), "first\nsecond\n");
            project.write(&format!("suite/{id}.rc"), code.to_string());
        }
        // A failure is compared with a plain start, standard error and all.
        project
            .case("trace", "trace", "")
            .case(PROBE, "fast?", "true\n");
        let results = project.run("-j1");
        assert_eq!(results.notices, Vec::<String>::new(), "{}", kit.display());
        assert_eq!(failures(&results), ["trace"], "{}", kit.display());
        let stderr = &test(&results, "trace").detail.as_ref().unwrap().stderr.text;
        assert!(
            stderr.starts_with("Exception in thread \"main\" java.lang.IllegalState"),
            "{stderr}"
        );
    }
}

#[test]
fn a_hidden_test_gets_a_jvm_of_its_own() {
    if !has_tool("javac") {
        return;
    }
    let project = Project::new();
    let class = format!("Sleeper{}", std::process::id());
    let main = "public static void main(String[] a) throws Exception { Thread.sleep(400); }";
    project.write("sub/Main.java", format!("class {class} {{ {main} }}"));
    project.starting(&format!(
        "{{ entry = 'Main.java', build = 'javac Main.java', command = 'java {class}' }}"
    ));
    project.case("open", "", "").case("secret", "", "");
    let most_jvms = || {
        let mut command = project.command("run sub --suite suite --no-cache -j1");
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let mut grade = command.spawn().unwrap();
        let mut most = 0;
        wait_until("the end of the run", || {
            most = most.max(processes_with(&format!("/program\0{class}\0")));
            grade.try_wait().unwrap().is_some()
        });
        assert!(grade.wait().unwrap().success());
        most
    };
    assert_eq!(most_jvms(), 1);
    let rules = project.read("suite/suite.toml") + "\n[test.secret]\nhidden = true";
    project.write("suite/suite.toml", rules);
    assert_eq!(most_jvms(), 2);
}

/// Two enums lie in a hash table in either order, so running again in the same JVM proves nothing.
#[test]
fn only_a_plain_start_fails_a_program_that_walks_a_hash_table() {
    if !has_tool("javac") {
        return;
    }
    // Each has an expression for a word, and what it prints after the word.
    let walks = [
        ("new HashSet<>(Arrays.asList(word)).iterator().next()", ""),
        ("word", "{1=2, 3=4}"),
    ];
    for (walked, whole_map) in walks {
        let project = Project::new();
        project
            .starting("{ entry = 'Main.java', build = 'javac Main.java', command = 'java Main' }");
        let shown = if whole_map.is_empty() { "\"\"" } else { "map" };
        let source = format!(
            "import java.util.*; class Main {{ public static void main(String[] a) {{
            Map<Integer, Integer> map = new HashMap<>(); map.put(1, 2); map.put(3, 4);
            String word = new Scanner(System.in).next();
            boolean isPlain = System.out.getClass() == java.io.PrintStream.class;
            System.out.print(word.equals(\"z\") ? isPlain : {walked}); System.out.print({shown}); }} }}"
        );
        project.write("sub/Main.java", source);
        for (id, output) in [
            ("a", "no"),
            ("b", "b"),
            ("c", "c"),
            ("d", "d"),
            ("z", "true"),
        ] {
            project.case(id, "", &format!("{output}{whole_map}"));
            project.write(&format!("suite/{id}.in"), id);
        }
        let results = project.run("-j1");
        assert_eq!(failures(&results), ["a"], "{walked}");
        assert!(results.notices.concat().contains("started cold"));
    }
}

#[test]
fn a_class_is_built_by_one_compiler_and_a_failed_build_says_what_javac_says() {
    if !has_tool("javac") {
        return;
    }
    let project = Project::new();
    project
        .starting("{ entry = 'Main.java', build = 'javac -d . {sources}', command = 'java Main' }");
    project.case("a", "", "1\n");
    let printing = |value: &str| {
        format!(
            "class Main {{ public static void main(String[] a) {{ System.out.println({value}); }} }}"
        )
    };
    let helper = |value: u8| format!("class Helper {{ static int value() {{ return {value}; }} }}");
    for (login, value) in [("sample01", 1), ("sample02", 2), ("sample03", 1)] {
        project.write(
            &format!("class/{login}/in/Main.java"),
            printing("Helper.value()"),
        );
        project.write(&format!("class/{login}/in/Helper.java"), helper(value));
    }
    // The others' helper must not stand in for the one that it lacks.
    project.write("class/sample04/Main.java", printing("Helper.value()"));
    project
        .grade("class class --suite suite -j1 --no-cache")
        .exits(1);
    let earned = ["sample01", "sample02", "sample03", "sample04"]
        .map(|login| project.results(login).score.earned);
    assert_eq!(earned, [1.0, 0.0, 1.0, 0.0]);
    let log = project.results("sample04").tasks[0]
        .build_log
        .clone()
        .unwrap();
    assert!(
        log.text
            .starts_with("Main.java:1: error: cannot find symbol"),
        "{}",
        log.text
    );
}

/// Other versions of `javac` write other bytes, so it takes the one that wrote these.
#[test]
fn the_residents_classes_are_those_of_its_sources() {
    let version = Command::new("javac").arg("-version").output();
    if !version.is_ok_and(|version| version.stdout.starts_with(b"javac 17.")) {
        eprintln!("skipped: needs javac 17");
        return;
    }
    let (resident, project) = (repository().join("harness/engine/resident"), Project::new());
    Ran::of(Command::new(resident.join("build")).arg(project.path("classes"))).exits(0);
    let read = |classes: PathBuf| grade_common::Tree::read(&classes, |_| false).unwrap();
    let is_current = read(project.path("classes")) == read(resident.join("classes"));
    assert!(is_current, "run harness/engine/resident/build");
}

#[test]
fn every_kit_takes_the_flags_that_hurry_javac_without_a_word() {
    for kit in kits() {
        let project = Project::new();
        project.write("sub/Main.java", "class Main { int x = y; }");
        project.case("a", "", "").starting(&format!(
            "{{ entry = 'Main.java', build = '{0}/javac Main.java', command = '{0}/java Main' }}",
            kit.display()
        ));
        project.run("");
        let report = project.read("reports/sub/results.json");
        assert!(report.contains("Main.java:1: error"), "{report}");
        assert!(!report.contains("warning"), "{report}");
    }
}
