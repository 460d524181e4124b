//! Rewrites a class for a persistent JVM, so that it uses the replacements in
//! `persistent_jvm/src/`.
//!
//! These replace `System.exit`, and the hash tables whose order could differ from a cold start's.

use super::bytecode::{INVOKE_INTERFACE, INVOKE_STATIC, INVOKE_VIRTUAL, NEW, NOP};
use super::class_file::{ClassFile, Member};

/// The package of the replacements.
pub const OWN_PACKAGE: &str = "grade_jvm/";

/// The descriptors of `Set.of` and `Map.of` for fewer than two entries, which have only one order.
const WITHOUT_AN_ORDER: [&str; 4] = [
    "()Ljava/util/Set;",
    "(Ljava/lang/Object;)Ljava/util/Set;",
    "()Ljava/util/Map;",
    "(Ljava/lang/Object;Ljava/lang/Object;)Ljava/util/Map;",
];

/// Returns the class file with all replacements, or `None` if it is damaged or its pool is full.
pub fn rewritten(file: &ClassFile<'_>) -> Option<Vec<u8>> {
    let mut editor = file.edit();
    let instructions = file.instructions()?;
    let members = file.members()?;

    // Other uses of `HashMap`, such as a cast, must still accept a table that the JDK has made.
    let created = instructions
        .iter()
        .filter(|instruction| instruction.opcode == NEW);
    let created =
        created.filter_map(|new| Some((new.offset + 1, subclass_for(file.class(new.operand)?)?)));
    let extended =
        subclass_for(file.parents()?.first()?).map(|class| (file.superclass_offset(), class));
    let called = members
        .iter()
        .filter_map(|member| Some((member.offset, replacement_for(member)?)));
    for (offset, class) in created.chain(extended).chain(called) {
        let index = editor.add_class(&format!("{OWN_PACKAGE}{class}"))?;
        editor.set(offset, &index.to_be_bytes());
    }

    for call in &instructions {
        let length = match call.opcode {
            INVOKE_VIRTUAL => 3,
            INVOKE_INTERFACE => 5,
            _ => continue,
        };
        let Member {
            name, descriptor, ..
        } = file.member(call.operand)?;
        if (name, descriptor) == ("getClass", "()Ljava/lang/Class;") {
            let class = format!("{OWN_PACKAGE}HashOrder");
            let index =
                editor.add_method(&class, "classOf", "(Ljava/lang/Object;)Ljava/lang/Class;")?;
            let [high, low] = index.to_be_bytes();
            editor.set(call.offset, &[INVOKE_STATIC, high, low, NOP, NOP][..length]);
        }
    }
    editor.finish()
}

fn subclass_for(class: &str) -> Option<&'static str> {
    match class {
        "java/util/HashMap" => Some("CheckedMap"),
        "java/util/HashSet" => Some("CheckedSet"),
        _ => None,
    }
}

/// Returns the class whose method of the same name and descriptor is to be called instead.
fn replacement_for(member: &Member<'_>) -> Option<&'static str> {
    let has_an_order = !WITHOUT_AN_ORDER.contains(&member.descriptor);
    // Given a supplier, a collector fills a table that the program has made.
    let makes_its_table = !member.descriptor.contains("Supplier;");
    match (member.class, member.name) {
        ("java/lang/System", "exit") => Some("Run"),
        (class, "<init>") => subclass_for(class),
        ("java/util/Set", "of" | "copyOf") if has_an_order => Some("SetFactory"),
        ("java/util/Map", "of" | "ofEntries" | "copyOf") if has_an_order => Some("MapFactory"),
        ("java/util/stream/Collectors", "toSet" | "toMap" | "groupingBy") if makes_its_table => {
            Some("CheckedCollectors")
        }
        _ => None,
    }
}
