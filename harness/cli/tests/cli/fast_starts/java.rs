//! A JVM that stays, on every JDK that is installed.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::{PROBE, assert_passes_without_notice, failures};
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
        // A failure is compared with a cold start, standard error and all.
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

/// Statements whose result a persistent JVM cannot change.
const SAFE_USES_OF_TABLES: &str = r#"
    Map<String, Integer> counts = new HashMap<>();
    for (String word : "q w e q".split(" ")) counts.merge(word, 1, Integer::sum);
    check(counts.toString().equals("{q=2, e=1, w=1}") && counts.getClass() == HashMap.class);
    check(new HashSet<>(counts.keySet()).toString().equals("[q, e, w]"));
    check(new HashMap<Kind, Integer>() {{ put(Kind.A, 1); put(Kind.B, 2); }}.get(Kind.B) == 2);
    check(Stream.of(2, 1).collect(Collectors.toMap(n -> n, n -> -n)).toString().equals("{1=-1, 2=-2}"));
    check(Stream.of(2, 1).collect(Collectors.groupingBy(n -> n)).toString().equals("{1=[1], 2=[2]}"));
    check(Set.of("a", "b").contains("a") && Map.of(1, 2, 3, 4).get(3) == 4 && Set.of(1).iterator().hasNext());
"#;

/// Statements whose result could depend on a persistent JVM.
const LEFT_TO_A_COLD_START: &[&str] = &[
    "new HashSet<>(List.of(Kind.values())).iterator();",
    "Map<Object, Object> map = new HashMap<>(); Set<?> keys = map.keySet(); map.put(new Object(), 1);",
    "new HashMap<Kind, Integer>() {{ put(Kind.A, 1); put(Kind.B, 2); }}.toString();",
    "Stream.of(Kind.values()).collect(Collectors.groupingBy(kind -> List.of(kind))).values();",
    "Set.of(1, 2).toString();",
    "new HashMap<>(Map.of(1, 2, 3, 4));",
    "try { overflow(); } catch (StackOverflowError caught) {}",
    "try { Object map = new HashMap<>(); String text = (String) map; } \
     catch (ClassCastException caught) { System.err.println(caught.getMessage()); }",
    "try { Object own = new Main(); String text = (String) own; } \
     catch (ClassCastException caught) { System.err.print(caught); }",
];

#[test]
fn a_test_starts_cold_if_hash_order_or_stack_depth_could_differ() {
    let is_after_java_8 = |kit: &PathBuf| kit.join("jmod").exists();
    for kit in kits().into_iter().filter(is_after_java_8) {
        let bodies = [&[SAFE_USES_OF_TABLES], LEFT_TO_A_COLD_START].concat();
        let cases = bodies.iter().enumerate();
        let cases: String = cases
            .map(|(index, body)| format!("case {index}: {{ {body} break; }}\n"))
            .collect();
        let source = format!(
            "import java.util.*; import java.util.stream.*;
            class Main {{
                enum Kind {{ A, B }}
                static void overflow() {{ overflow(); }}
                static void check(boolean holds) {{ if (!holds) throw new IllegalStateException(); }}
                public static void main(String[] a) {{
                    switch (new Scanner(System.in).nextInt()) {{ {cases} default: return; }}
                    System.out.print(System.out.getClass() == java.io.PrintStream.class ? \"cold\" : \"fast\");
                }}
            }}"
        );
        let project = Project::new();
        project.write("sub/Main.java", source);
        Ran::of(Command::new(kit.join("javac")).arg(project.path("sub/Main.java"))).exits(0);
        project.starting(&format!("{{ command = '{}/java Main' }}", kit.display()));
        for id in ["a", "b", "c", "d", "e"] {
            project
                .case(id, "", "")
                .write(&format!("suite/{id}.in"), "-1");
        }
        for (index, body) in bodies.iter().enumerate() {
            let start = if *body == SAFE_USES_OF_TABLES {
                "fast"
            } else {
                "cold"
            };
            project
                .case(PROBE, "", start)
                .write(&format!("suite/{PROBE}.in"), index.to_string());
            assert_passes_without_notice(&project.run("-j1"), body);
        }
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
fn the_persistent_jvms_classes_match_its_sources() {
    let version = Command::new("javac").arg("-version").output();
    if !version.is_ok_and(|version| version.stdout.starts_with(b"javac 17.")) {
        eprintln!("skipped: needs javac 17");
        return;
    }
    let (sources, project) = (
        repository().join("harness/engine/persistent_jvm"),
        Project::new(),
    );
    Ran::of(Command::new(sources.join("build")).arg(project.path("classes"))).exits(0);
    let read = |classes: PathBuf| grade_common::Tree::read(&classes, |_| false).unwrap();
    let is_current = read(project.path("classes")) == read(sources.join("classes"));
    assert!(is_current, "run harness/engine/persistent_jvm/build");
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
