//! The reasons why a runtime offers a program no fast start.

/// The reason why a program starts cold, as found from its command and its files. It is displayed
/// as a clause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Unsuitable {
    /// The text is a class or a member, such as `java/lang/Thread`.
    #[error("the program uses {0}, which could keep state in a persistent JVM")]
    StatefulApi(String),
    /// The text is a class or a method, such as `identityHashCode`.
    #[error("the program uses {0}, which depends on hash codes that differ in a persistent JVM")]
    HashCodes(String),
    #[error("the program names {0}, which lies outside its folder")]
    OutsidePath(String),
    /// The text is the name of the class.
    #[error("the class {0} is missing or cannot be loaded into a persistent JVM")]
    UnreadableClass(String),
    #[error("the class path has more than the program's own folders and simple jars")]
    ClassPath,
    #[error("the program's classes are too large for a persistent JVM")]
    TooLarge,
    #[error("the command is not one that a persistent JVM can run")]
    UnknownCommand,
    #[error("the test brings its own classes or its own command")]
    TestBringsCode,
    #[error("the program asks for its own CPU time, memory or thread id, which differ in a fork")]
    ReadsOwnUsage,
}
