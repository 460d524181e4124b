//! Forking at the first look, in any language.

use grade_results::Verdict;

use super::{
    IS_FORKED, PROBE, assert_fast_and_right, assert_passes_without_notice, failures, spin,
};
use crate::support::*;

/// A submission that runs `prelude`, and then each test as Python. Five tests run `step`, and
/// each must print `output`.
fn repeating(prelude: &str, step: &str, output: &str) -> Project {
    let project = Project::evaluating("");
    project.write("sub/main.py", format!("import os\n{prelude}\n{EVALUATOR}"));
    project.write("sub/data.txt", "abcdefgh");
    for id in ["a", "b", "c", "d", "e"] {
        project.case(id, step, output);
    }
    project.case(PROBE, &format!("print({IS_FORKED})"), "True\n");
    project
}

#[test]
fn what_the_shared_part_holds_is_each_tests_own() {
    let prelude = "import fcntl, mmap\n\
        table = []\n\
        file = os.open('data.txt', os.O_RDONLY); os.read(file, 2)\n\
        folder = os.open('.', os.O_RDONLY)\n\
        shared = mmap.mmap(-1, 8)\n\
        reader, writer = os.pipe(); os.set_blocking(reader, False)\n\
        os.write(writer, b'x')";
    let step = "table.append(1); shared[0] += 1; os.write(writer, b'y')\n\
        print(table, os.read(file, 2), os.get_blocking(file), shared[0], os.read(reader, 9))\n\
        os.set_blocking(file, False); fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)\n\
        print(os.path.exists('left'), 'data.txt' in os.listdir(folder)); open('left', 'w')\n\
        os.write(writer, b'z')";
    let project = repeating(prelude, step, "[1] b'cd' True 1 b'xy'\nFalse True\n");
    assert_fast_and_right(&project, "");
}

#[test]
fn a_file_that_the_shared_part_holds_is_whole_again_after_a_test_has_changed_it() {
    let prelude = "file = os.open('data.txt', os.O_RDONLY)";
    let project = repeating(prelude, "print(os.read(file, 3))", "b'abc'\n");
    project.case("b", "open('data.txt', 'w').write('changed')", "");
    assert_fast_and_right(&project, "");
}

#[test]
fn two_descriptors_that_share_an_offset_go_on_sharing_it() {
    let prelude = "first = os.open('data.txt', os.O_RDONLY); second = os.dup(first)";
    let step = "print(os.read(first, 2), os.read(second, 2))";
    let results = repeating(prelude, step, "b'ab' b'cd'\n").run("-j1");
    assert_eq!(
        (failures(&results), &results.notices),
        (vec![PROBE], &vec![])
    );
}

/// Precompiling its module makes a cell load a second tree, which must not be copied for every test.
#[test]
fn a_program_in_a_folder_keeps_its_fork_server() {
    let project = repeating("", "print(1)", "1\n");
    std::fs::remove_file(project.path("sub/main.py")).unwrap();
    project
        .write("sub/in/main.py", format!("import helper\n{EVALUATOR}"))
        .write("sub/in/helper.py", "");
    assert_fast_and_right(&project, "");
}

#[test]
fn every_way_of_looking_at_a_test_ends_the_shared_part() {
    let looks = [
        "os.stat('test.in').st_size",
        "os.fstat(0).st_size",
        "os.lseek(0, 0, os.SEEK_END)",
        "len(open('/dev/stdin').read())",
        "len(open('/proc/self/cwd/test.in').read())",
        "len(open('link').read())",
        "[file.stat().st_size for file in os.scandir() if file.name == 'test.in'][0]",
        "len(os.pread(os.dup(0), 99, 0))",
    ];
    for look in looks {
        let project = repeating(&format!("size = {look}"), "print(size)", "");
        std::os::unix::fs::symlink("test.in", project.path("sub/link")).unwrap();
        for (size, id) in ["a", "b", "c", "d", "e"].into_iter().enumerate() {
            project.write(&format!("suite/{id}.in"), "x".repeat(size));
            project.write(&format!("suite/{id}.out"), format!("{size}\n"));
        }
        let results = project.run("-j1");
        assert_passes_without_notice(&results, look);
    }
}

#[test]
fn a_program_learns_its_own_id_and_gets_its_own_random_seed() {
    let project = repeating("id = os.getpid()", "print(id == os.getpid())", "True\n");
    assert_fast_and_right(&project, "");

    // A copy's count of reads starts at 0, so it shows that the copy was made before this file was read.
    let prelude = "import random; data = os.open('data.txt', os.O_RDONLY)\n\
        for _ in range(1000): os.pread(data, 1, 0)";
    let project = repeating(prelude, "print(1)", "1\n");
    let reads = "int(open('/proc/self/io').read().split()[5])";
    project.case(
        PROBE,
        &format!("print({IS_FORKED} and {reads} > 1000)"),
        "True\n",
    );
    assert_fast_and_right(&project, "");
}

#[test]
fn what_the_shared_part_used_counts_against_each_tests_limits() {
    let project = Project::evaluating("");
    let prelude = "total = sum(range(10_000_000))";
    project.write("sub/main.py", format!("{prelude}\n{EVALUATOR}"));
    for id in ["a", "b", "c", "d"] {
        project.case(id, "print(1)", "1\n");
    }
    project.case("loop", &spin(20.0), "");
    project.case(
        "memory",
        "x = bytearray(300 << 20); x[::4096] = b'1' * (75 << 10)",
        "",
    );
    let flags = "-j1 --timeout 2 --memory 128";
    let (fast, plain) = (
        project.run(flags),
        project.run(&format!("{flags} --cold --match d$")),
    );
    let exceeded = [("loop", Verdict::Timeout), ("memory", Verdict::MemoryLimit)];
    assert_verdicts(&fast, &exceeded);
    assert!(test(&fast, "d").cpu_ms * 3 > test(&plain, "d").cpu_ms);
}

#[test]
fn what_tracing_adds_to_the_shared_part_causes_no_timeout() {
    let prelude = "for _ in range(15_000): os.getuid()";
    let project = repeating(prelude, "print(1)", "1\n");
    let step =
        "import time\nend = time.process_time() + 0.75\nwhile time.process_time() < end: pass";
    project.case("e", step, "");
    let results = project.run("-j1 --timeout 1");
    assert_passes_without_notice(&results, step);
}

#[test]
fn a_test_that_signals_or_rewrites_its_fork_server_harms_no_other() {
    let template = "next(int(id) for id in os.listdir('/proc') if id.isdigit() \
        and int(id) != os.getpid() and b'main.py' in open(f'/proc/{id}/cmdline', 'rb').read() \
        and open(f'/proc/{id}/stat').read().split()[3] == str(os.getppid()))";
    let when_forked =
        |harm: &str| format!("if {IS_FORKED}:\n  try: {harm}\n  except OSError: pass\nprint(1)");
    let project = repeating("value = 1", "print(value)", "1\n");
    project.case(
        "b",
        &when_forked(&format!("os.kill({template}, 15)")),
        "1\n",
    );
    let opening = "open(f'/proc/{id}/mem', 'r+b'); print('opened')";
    project.case(
        "d",
        &when_forked(&format!("id = {template}; {opening}")),
        "1\n",
    );
    // Only with namespaces does `/proc` show nothing but the cell's own processes.
    let environment = project.run("--match ^a$").environment;
    if environment.mechanisms.contains(&"namespaces".to_owned()) {
        assert_fast_and_right(&project, "");
    }
}

#[test]
fn every_level_that_can_trace_forks_and_the_others_start_cold() {
    let project = repeating("", "print(1)", "1\n");
    at_every_level("", |level| {
        level.write("sub/main.py", EVALUATOR);
        for id in ["a", "b", "c", "d"] {
            level.case(id, "print(1)", "1\n");
        }
        level.case(PROBE, &format!("print({IS_FORKED})"), "True\n");
        assert_verdicts(&level.run("-j1"), &[]);
    });
    let without = [("GRADE_SANDBOX_WITHOUT".into(), "namespaces,landlock".into())];
    assert_eq!(failures(&project.run_with(&without, "")), [PROBE]);
    assert_eq!(failures(&project.run("--repeat 2")), [PROBE]);
}

#[test]
fn a_program_that_could_observe_clocks_or_collection_is_still_forked() {
    for prelude in ["import time; start = time.time()", "import weakref"] {
        let step = "import gc; print(gc.get_freeze_count())";
        let project = repeating(prelude, step, "0\n");
        assert_fast_and_right(&project, "");
    }
}

/// Cold starts each draw their own seed, so one seed for all tests would pass all or none by luck.
#[test]
fn a_runtime_that_seeds_its_hashes_starts_cold() {
    let python = format!("input(); print(int({IS_FORKED}), end='')");
    let languages = [
        // This flag makes Python ignore `PYTHONHASHSEED`.
        ("python3 -E", python.as_str()),
        (
            "perl",
            "use strict; use warnings; use List::Util; <STDIN>; open my $stat, '<', '/proc/self/stat';
            print(((split ' ', <$stat>)[8] >> 6) & 1)",
        ),
        ("ruby", "gets; print File.read('/proc/self/stat').split[8].to_i[6]"),
    ];
    for (tool, prints_whether_forked) in languages {
        if !std::path::Path::new("/usr/bin")
            .join(tool.trim_end_matches(" -E"))
            .exists()
        {
            continue;
        }
        let project = Project::new();
        project.write("sub/main", prints_whether_forked);
        project.starting(&format!("{{ command = '{tool} main' }}"));
        for id in ["a", "b", "c", "d"] {
            project
                .case(id, "", "0")
                .write(&format!("suite/{id}.in"), "line\n");
        }
        assert_passes_without_notice(&project.run("-j1"), tool);
    }
}

#[test]
fn php_and_a_wrapper_script_are_forked_too() {
    struct Language {
        tool: &'static str,
        command: &'static str,
        /// Counts in a variable, and then runs the test.
        script: &'static str,
        /// Prints the count and a line of input.
        step: &'static str,
        probe: &'static str,
    }
    let python_probe = format!("print(int({IS_FORKED}))").leak();
    let languages = [
        Language {
            tool: "php",
            command: "php main",
            script: "<?php $count = 0; eval(file_get_contents($argv[1]));",
            step: "echo ++$count, fgets(STDIN);",
            probe: r#"echo (explode(' ', file_get_contents('/proc/self/stat'))[8] >> 6) & 1, "\n";"#,
        },
        Language {
            tool: "sh",
            command: "sh main",
            script: r#"exec python3 main.py "$@""#,
            step: "print(1, input(), sep='')",
            probe: python_probe,
        },
    ];
    let is_installed = |tool: &str| std::path::Path::new("/usr/bin").join(tool).exists();
    for language in languages
        .iter()
        .filter(|language| is_installed(language.tool))
    {
        let project = Project::new();
        project
            .write("sub/main", language.script)
            .write("sub/main.py", EVALUATOR);
        project.starting(&format!("{{ command = '{} {{src}}' }}", language.command));
        for id in ["a", "b", "c", "d"] {
            project.case(id, language.step, &format!("1{id}\n"));
            project.write(&format!("suite/{id}.in"), format!("{id}\n"));
        }
        project.case(PROBE, language.probe, "1\n");
        eprintln!("{}", language.tool);
        assert_fast_and_right(&project, "");
    }
}
