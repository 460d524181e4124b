//! Takes tokens from the leaves of a syntax tree. This also works for a tree with syntax errors.

use std::ops::ControlFlow;
use std::time::Instant;

use rustc_hash::FxHashSet;
use tree_sitter::{Language, Node, ParseOptions, ParseState, Parser, Tree};

use super::plain::{self, Comments};
use super::token::{Symbol, Token, Tokens};

/// The limit on distinct indentations. The Python grammar's scanner overruns its buffer and aborts
/// at about 380 open blocks.
const MAX_INDENTS: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Grammar {
    Python,
    Java,
    C,
    Cpp,
}

impl Grammar {
    fn language(self) -> Language {
        match self {
            Self::Python => tree_sitter_python::LANGUAGE.into(),
            Self::Java => tree_sitter_java::LANGUAGE.into(),
            Self::C => tree_sitter_c::LANGUAGE.into(),
            Self::Cpp => tree_sitter_cpp::LANGUAGE.into(),
        }
    }

    pub fn comments(self) -> Comments {
        if self == Self::Python {
            Comments::HASH
        } else {
            Comments::SLASHES
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Ignored,
    /// A function or a class.
    Unit,
    /// Parentheses that only group an expression. They are ignored, because a copier can add or
    /// remove them.
    Group,
    Name,
    Text,
    Number,
    /// A macro's body, which the grammar leaves as one piece of text.
    Unparsed,
    Other,
}

/// Returns the tokens, or `None` if the text cannot be parsed safely or before the deadline.
pub fn parse(grammar: Grammar, text: &str, deadline: Instant) -> Option<Vec<Token>> {
    let tree = tree_of(grammar, text, deadline)?;
    let mut tokens = Tokens::default();
    let mut cursor = tree.walk();
    // The tree is walked without recursion, because deeply nested code could overflow the stack.
    let mut ancestors = Vec::new();
    loop {
        let node = cursor.node();
        let (role, bytes) = (role_of(node, grammar), node.byte_range());
        let source = text.get(bytes.clone()).unwrap_or_default();
        if role == Role::Unit {
            tokens.push(Symbol::Boundary, bytes.start..bytes.start);
        }
        match role {
            // An empty node is one that the parser made up to get past an error.
            _ if source.is_empty() => {}
            Role::Ignored => {}
            Role::Name => tokens.name(source, bytes),
            Role::Text => tokens.push(Symbol::Text, bytes),
            Role::Number => tokens.push(Symbol::Number, bytes),
            Role::Unparsed => plain::scan_into(&mut tokens, text, bytes, grammar.comments()),
            _ if cursor.goto_first_child() => {
                ancestors.push(role);
                continue;
            }
            _ if matches!(source, "(" | ")") && ancestors.last() == Some(&Role::Group) => {}
            _ if node.is_error() => plain::scan_into(&mut tokens, text, bytes, grammar.comments()),
            _ => tokens.fixed(source, bytes),
        }
        while !cursor.goto_next_sibling() {
            if !cursor.goto_parent() {
                return Some(tokens.0);
            }
            if ancestors.pop() == Some(Role::Unit) {
                let end = cursor.node().end_byte();
                tokens.push(Symbol::Boundary, end..end);
            }
        }
    }
}

fn tree_of(grammar: Grammar, text: &str, deadline: Instant) -> Option<Tree> {
    let is_late = || Instant::now() >= deadline;
    if is_late() || (grammar == Grammar::Python && count_indents(text) > MAX_INDENTS) {
        return None;
    }
    let mut parser = Parser::new();
    parser.set_language(&grammar.language()).ok()?;
    let mut stop_if_late = |_: &ParseState| {
        if is_late() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    // The text is fed in small pieces, because a scanner may read far ahead between two progress
    // reports.
    let mut read = |offset: usize, _| match text.as_bytes().get(offset..) {
        Some(rest) if !is_late() => &rest[..rest.len().min(4096)],
        _ => &[],
    };
    let options = ParseOptions::new().progress_callback(&mut stop_if_late);
    parser
        .parse_with_options(&mut read, None, Some(options))
        .filter(|_| !is_late())
}

/// Counts the distinct indentations, which bounds the depth of blocks. A backslash carries an
/// indentation over to the next line, as it does in the scanner.
fn count_indents(text: &str) -> usize {
    let joined = text.replace("\\\n", "");
    let lines = joined
        .split(['\n', '\x0c'])
        .chain(text.split(['\n', '\x0c']));
    let indents = lines.filter_map(|line| {
        line.split(|character| character != ' ' && character != '\t')
            .next()
    });
    indents.collect::<FxHashSet<_>>().len()
}

fn role_of(node: Node<'_>, grammar: Grammar) -> Role {
    if !node.is_named() {
        return Role::Other;
    }
    match node.kind() {
        "identifier" | "type_identifier" | "field_identifier" | "namespace_identifier" => {
            Role::Name
        }
        "statement_identifier" | "this" => Role::Name,
        "comment" | "line_comment" | "block_comment" | "line_continuation" => Role::Ignored,
        "import_statement" | "import_from_statement" | "future_import_statement" => Role::Ignored,
        "import_declaration" | "package_declaration" => Role::Ignored,
        "preproc_include" | "using_declaration" | "marker_annotation" => Role::Ignored,
        "expression_statement" if grammar == Grammar::Python && is_docstring(node) => Role::Ignored,
        "function_definition" | "method_declaration" | "constructor_declaration" => Role::Unit,
        "class_definition" | "class_declaration" | "interface_declaration" => Role::Unit,
        "enum_declaration" | "record_declaration" | "class_specifier" => Role::Unit,
        "parenthesized_expression" | "condition_clause" => Role::Group,
        "string" | "concatenated_string" | "string_literal" | "raw_string_literal" => Role::Text,
        "char_literal" | "character_literal" => Role::Text,
        "integer" | "float" | "number_literal" => Role::Number,
        "preproc_arg" => Role::Unparsed,
        kind if kind.ends_with("_integer_literal") || kind.ends_with("_point_literal") => {
            Role::Number
        }
        _ => Role::Other,
    }
}

fn is_docstring(statement: Node<'_>) -> bool {
    statement.child_count() == 1
        && statement
            .child(0)
            .is_some_and(|child| child.kind() == "string")
}
