//! The allowlist check, which decides whether a program's runs can share a JVM. It reads the names
//! of all classes and members that the program uses.

use std::collections::{BTreeMap, HashMap};
use std::path::{Component, Path};
use std::sync::LazyLock;

use super::super::unsuitable::Unsuitable;
use super::bytecode::{INVOKE_INTERFACE, INVOKE_VIRTUAL};
use super::class_file::{ClassFile, Member};
use super::rewriting::{OWN_PACKAGE, rewritten};

/// These members are forbidden in any class, because a program's own classes may inherit them. They
/// use the shared table of strings, other threads, or the stack frames below `main`.
const FORBIDDEN_MEMBERS: [&str; 8] = [
    "intern",
    "parallel",
    "parallelStream",
    "parallelSort",
    "parallelSetAll",
    "parallelPrefix",
    "getStackTrace",
    "setDefault",
];

/// A method of this name would run during a later test.
const FINALISER: &str = "finalize";

/// The system property and the environment variable that name the home folder.
const HOME_NAMES: [&str; 2] = ["user.home", "HOME"];

/// These classes and methods make hash tables that have no replacement which checks their order.
const UNCHECKED_TABLES: [&str; 8] = [
    "java/util/Hashtable",
    "java/util/IdentityHashMap",
    "newHashMap",
    "newHashSet",
    "toUnmodifiableSet",
    "toUnmodifiableMap",
    "toConcurrentMap",
    "groupingByConcurrent",
];

/// The classes and members that `stateless.txt` allows.
#[derive(Default)]
struct Allowlist {
    /// The classes that are allowed as a whole, by their package with its final `/`.
    whole_classes: HashMap<&'static str, Vec<&'static str>>,
    members: HashMap<&'static str, Vec<&'static str>>,
}

static ALLOWED: LazyLock<Allowlist> = LazyLock::new(|| {
    let mut allowed = Allowlist::default();
    let lines = include_str!("stateless.txt").lines();
    let words = lines
        .filter(|line| !line.starts_with('#'))
        .flat_map(str::split_whitespace);
    let mut list = &mut Vec::new();
    for word in words {
        match word.strip_suffix(':') {
            Some(class) => list = allowed.members.entry(class).or_default(),
            None if word.ends_with('/') => list = allowed.whole_classes.entry(word).or_default(),
            None => list.push(word),
        }
    }
    allowed
});

impl Allowlist {
    fn has_whole(&self, class: &str) -> bool {
        let (package, name) = class.split_at(class.rfind('/').map_or(0, |slash| slash + 1));
        let outermost = name.split('$').next().unwrap_or(name);
        let is_match = |pattern: &&str| match pattern.strip_prefix('*') {
            Some(ending) => outermost.ends_with(ending),
            None => outermost == *pattern,
        };
        let patterns = self.whole_classes.get(package);
        patterns.is_some_and(|patterns| patterns.iter().any(is_match))
    }

    fn has_member(&self, member: &Member<'_>) -> bool {
        let listed = self.members.get(member.class);
        self.has_whole(member.class) || listed.is_some_and(|names| names.contains(&member.name))
    }
}

/// Returns the classes that a run of `main_class` can load, rewritten for a persistent JVM. Fails
/// if a run could leave state behind there. Names have `/` between their parts, and `find` returns
/// the program's own class with a given name.
pub fn allowed_classes(
    main_class: &str,
    mut find: impl FnMut(&str) -> Option<Vec<u8>>,
) -> Result<BTreeMap<String, Vec<u8>>, Unsuitable> {
    let main = find(main_class).ok_or_else(|| unreadable(main_class))?;
    let mut own = BTreeMap::from([(main_class.to_owned(), main)]);
    let mut pending = vec![main_class.to_owned()];
    while let Some(name) = pending.pop() {
        let bytes = own[&name].clone();
        let file = ClassFile::parse(&bytes).ok_or_else(|| unreadable(&name))?;
        // The interface of a lambda may be named in a descriptor alone.
        let named = file.classes().ok_or_else(|| unreadable(&name))?.into_iter();
        for other in named.chain(file.texts().flat_map(classes_in_descriptor)) {
            if !own.contains_key(other)
                && let Some(bytes) = find(other)
            {
                own.insert(other.to_owned(), bytes);
                pending.push(other.to_owned());
            }
        }
    }
    let is_own = |class: &str| own.contains_key(class);
    let prepare = |(name, bytes): (&String, &Vec<u8>)| {
        let is_ours_or_the_jdks = name.starts_with(OWN_PACKAGE) || name.starts_with("java/");
        let file = ClassFile::parse(bytes).filter(|_| !is_ours_or_the_jdks);
        let file = file.ok_or_else(|| unreadable(name))?;
        Ok((name.clone(), prepared(name, &file, is_own)?))
    };
    own.iter().map(prepare).collect()
}

fn unreadable(class: &str) -> Unsuitable {
    Unsuitable::UnreadableClass(class.to_owned())
}

/// Returns the class rewritten for a persistent JVM, if it uses only what is allowed.
fn prepared(
    name: &str,
    file: &ClassFile<'_>,
    is_own: impl Fn(&str) -> bool,
) -> Result<Vec<u8>, Unsuitable> {
    let can_be_extended = |class: &str| is_own(class) || ALLOWED.has_whole(class);
    let can_be_named = |class: &str| can_be_extended(class) || ALLOWED.members.contains_key(class);
    let is_allowed_type = |name: &str| match name.starts_with('[') {
        true => classes_in_descriptor(name).all(can_be_named),
        false => can_be_named(name),
    };
    let is_allowed_member = |member: &Member<'_>| {
        let is_of_the_program = is_own(member.class) || member.class.starts_with('[');
        // Only our standard streams filter out the frames below `main`.
        let shows_frames =
            member.name == "printStackTrace" && member.descriptor.contains("PrintWriter");
        (is_of_the_program || ALLOWED.has_member(member))
            && !FORBIDDEN_MEMBERS.contains(&member.name)
            && !shows_frames
    };
    let parts = file.parents().zip(file.classes()).zip(file.members());
    let ((parents, classes), members) = parts.ok_or_else(|| unreadable(name))?;
    let forbidden = (parents.into_iter().find(|class| !can_be_extended(class)))
        .or_else(|| classes.into_iter().find(|class| !is_allowed_type(class)))
        .or_else(|| file.texts().find(|text| *text == FINALISER));
    if let Some(forbidden) = forbidden {
        return Err(Unsuitable::StatefulApi(forbidden.to_owned()));
    }
    if let Some(Member { class, name, .. }) = members.iter().find(|used| !is_allowed_member(used)) {
        return Err(Unsuitable::StatefulApi(format!("{class}.{name}")));
    }
    if let Some(path) = file.texts().find(|text| may_name_the_machine(text)) {
        return Err(Unsuitable::OutsidePath(path.to_owned()));
    }
    let instructions = file.instructions().ok_or_else(|| unreadable(name))?;
    // Within `hashCode`, a hash code only goes to a hash table, and that is checked as the test runs.
    let calls = instructions.iter().filter(|instruction| {
        (INVOKE_VIRTUAL..=INVOKE_INTERFACE).contains(&instruction.opcode)
            && instruction.method != "hashCode"
    });
    let hashing = calls
        .filter_map(|call| file.member(call.operand))
        .find(may_give_an_identity_hash);
    let unchecked = file.texts().find(|text| UNCHECKED_TABLES.contains(text));
    if let Some(used) = unchecked.or(hashing.map(|method| method.name)) {
        return Err(Unsuitable::HashCodes(used.to_owned()));
    }
    rewritten(file).ok_or_else(|| unreadable(name))
}

fn may_give_an_identity_hash(method: &Member<'_>) -> bool {
    match (method.class, method.name) {
        // A `switch` on a string calls this.
        ("java/lang/String", _) => false,
        ("java/util/Objects", "hash") => true,
        (_, name) => ["hashCode", "deepHashCode", "identityHashCode"].contains(&name),
    }
}

/// A persistent JVM is not traced, so nothing would notice if the sandbox hid a file that it needs.
fn may_name_the_machine(text: &str) -> bool {
    let path = Path::new(text);
    let has_a_name = matches!(path.components().nth(1), Some(Component::Normal(_)));
    (path.is_absolute() && has_a_name && path.exists()) || HOME_NAMES.contains(&text)
}

/// Returns the classes in a descriptor: `A` and `b/C` for `(ILA;)[Lb/C;`.
fn classes_in_descriptor(descriptor: &str) -> impl Iterator<Item = &str> {
    let parts = descriptor.split_inclusive(';');
    parts.filter_map(|part| Some(part.strip_suffix(';')?.split_once('L')?.1))
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    const STATELESS: &[&str] = &[
        "System.out.printf(\"%d\", new Scanner(System.in).nextInt()); System.exit(1);",
        "Map<String, int[]> map = new TreeMap<>(); map.forEach((k, v) -> v.clone()); long l = 1L << 40;",
        "switch (a[0]) { case \"a\": new HashSet<>(); } new Object() { public int hashCode() { return Objects.hash(1); } };",
        "a[0].split(\"/\"); a[0].startsWith(\"//\"); a[0].equals(\"/*\");",
        "Files.readAllLines(Paths.get(a[0])).stream().map(s -> s + 1.5).count();",
        "try { new PrintWriter(new File(a[0])); } catch (IOException e) { e.printStackTrace(); }",
    ];
    const STATEFUL: &[&str] = &[
        "System.setProperty(\"a\", \"b\");",
        "System.getProperties().put(\"a\", \"b\");",
        "System.setOut(null);",
        "new Thread().start();",
        "new Thread() {};",
        "new Timer();",
        "Runtime.getRuntime().halt(0);",
        "Locale.setDefault(Locale.US);",
        "a[0].intern();",
        "new File(\"/etc/passwd\").exists();",
        "Class.forName(a[0]);",
        "String.class.getDeclaredFields();",
        "new ArrayList<String>() {}.parallelStream();",
        "new Object() { protected void finalize() {} };",
        "new File(\"a\") { void hide() { delete(); } };",
        "Enum.valueOf(StandardOpenOption.class, a[0]);",
        "new Exception().getStackTrace();",
        "new Object().hashCode();",
        "new IdentityHashMap<>();",
        "java.util.function.Consumer<java.io.InputStream> c = System::setIn;",
        "Runnable r = (Runnable) (Sly) () -> {}; r.run();",
    ];

    /// Compiles the first body into class `C0`, and so on. The result is `None` without `javac`.
    fn compiled(bodies: &[&str]) -> Option<tempfile::TempDir> {
        let mut source = "import java.io.*; import java.nio.file.*; import java.util.*;\n\
            interface Sly extends Runnable { void go(); default void run() { System.setIn(null); } }\n"
            .to_owned();
        for (index, body) in bodies.iter().enumerate() {
            source +=
                &format!("class C{index} {{ void f(String[] a) throws Exception {{ {body} }} }}\n");
        }
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("All.java"), source).unwrap();
        let Ok(javac) = Command::new("javac")
            .arg("All.java")
            .current_dir(&folder)
            .output()
        else {
            assert!(std::env::var_os("CI").is_none(), "CI must install javac");
            return None;
        };
        assert!(javac.status.success(), "{javac:?}");
        Some(folder)
    }

    #[test]
    fn only_programs_that_can_leave_nothing_behind_share_a_jvm() {
        let bodies = [STATELESS, STATEFUL].concat();
        let Some(folder) = compiled(&bodies) else {
            return;
        };
        let find = |name: &str| std::fs::read(folder.path().join(format!("{name}.class"))).ok();
        for (index, body) in bodies.iter().enumerate() {
            let is_accepted = allowed_classes(&format!("C{index}"), find).is_ok();
            assert_eq!(is_accepted, STATELESS.contains(body), "{body}");
        }

        // No damage makes it panic, and a class whose pool is cut off is refused.
        let whole = find("C1").unwrap();
        for place in 0..whole.len() {
            let mut damaged = whole.clone();
            damaged[place] ^= 0x5a;
            _ = allowed_classes("C1", |name| (name == "C1").then(|| damaged.clone()));
        }
        assert!(allowed_classes("C1", |_| Some(whole[..40].to_vec())).is_err());
    }
}
