//! A second VYP05 that shares nothing with the library: it reads the words of a valid program and
//! evaluates them as it goes, with types found at run time.

use std::collections::HashMap;

const LEVELS: [&[&str]; 7] = [
    &["or"],
    &["and"],
    &[],
    &["=", "<>"],
    &["<", "=<", ">", ">="],
    &["+", "-"],
    &["*", "/", "%"],
];

pub fn evaluate(source: &str, input: &str) -> String {
    let mut evaluator = Evaluator {
        words: words(source),
        input: input.split_whitespace().rev().collect(),
        ..Evaluator::default()
    };
    while evaluator.at < evaluator.words.len() {
        if ["int", "float", "void"].contains(&evaluator.peek()) {
            evaluator
                .functions
                .insert(evaluator.words[evaluator.at + 1], evaluator.at);
            while evaluator.peek() != "{" {
                evaluator.next();
            }
            evaluator.skip_group();
        } else {
            evaluator.declare();
            evaluator.globals.extend(evaluator.locals.drain());
        }
    }
    evaluator.invoke("main", Vec::new());
    evaluator.output
}

fn words(source: &str) -> Vec<&str> {
    let (bytes, mut words, mut at) = (source.as_bytes(), Vec::new(), 0);
    while at < bytes.len() {
        let start = at;
        at += 1;
        if bytes[start].is_ascii_alphanumeric() {
            let is_exponent = |at: usize| bytes[start].is_ascii_digit() && bytes[at - 1] == b'e';
            while matches!(bytes[at], b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'.')
                || is_exponent(at)
            {
                at += 1;
            }
        } else if bytes[start].is_ascii_whitespace() {
            continue;
        } else if matches!(
            source.get(start..=at),
            Some(":=" | "=<" | ">=" | "<>" | "#i" | "#f")
        ) {
            at += 1;
        }
        words.push(&source[start..at]);
    }
    words
}

/// Every int is exact as a float.
#[derive(Clone, Copy, Default)]
struct Value {
    number: f64,
    is_float: bool,
    /// The cell that it was read from, for a `ref` parameter.
    cell: Option<usize>,
}

fn int(number: impl Into<f64>) -> Value {
    Value {
        number: number.into(),
        ..Value::default()
    }
}

#[derive(Default)]
struct Evaluator<'a> {
    words: Vec<&'a str>,
    at: usize,
    functions: HashMap<&'a str, usize>,
    globals: HashMap<&'a str, usize>,
    locals: HashMap<&'a str, usize>,
    cells: Vec<Value>,
    input: Vec<&'a str>,
    output: String,
}

impl<'a> Evaluator<'a> {
    fn peek(&self) -> &'a str {
        self.words[self.at]
    }

    fn next(&mut self) -> &'a str {
        self.at += 1;
        self.words[self.at - 1]
    }

    fn eat(&mut self, word: &str) -> bool {
        self.peek() == word && self.next() == word
    }

    fn expect(&mut self, word: &str) {
        assert_eq!(self.next(), word);
    }

    /// Skips a word, or a bracket with all that it holds.
    fn skip_group(&mut self) {
        if matches!(self.next(), "(" | "[" | "{") {
            while !matches!(self.peek(), ")" | "]" | "}") {
                self.skip_group();
            }
            self.next();
        }
    }

    fn declare(&mut self) {
        loop {
            let name = self.next();
            let ty = self.words[self.at..]
                .iter()
                .find(|word| matches!(**word, "int" | "float"));
            let blank = Value {
                number: f64::NAN,
                is_float: ty == Some(&"float"),
                cell: None,
            };
            let length = if self.peek() == "[" {
                self.bracketed().number as usize
            } else {
                1
            };
            self.locals.insert(name, self.cells.len());
            self.cells.extend(vec![blank; length]);
            self.at += if self.peek() == ":" { 2 } else { 0 };
            if self.next() == ";" {
                return;
            }
        }
    }

    fn invoke(&mut self, name: &str, arguments: Vec<Value>) -> Value {
        match name {
            "printint" => self.output += &format!("{}\n", arguments[0].number as i64),
            "printfloat" => self.output += &format!("{:?}\n", arguments[0].number),
            "readint" | "readfloat" => {
                let word = self.input.pop().unwrap();
                if name == "readint" {
                    return int(word.parse::<i32>().unwrap());
                }
                return Value {
                    number: word.parse().unwrap(),
                    is_float: true,
                    cell: None,
                };
            }
            _ => {
                let (back, caller) = (self.at, std::mem::take(&mut self.locals));
                self.at = self.functions[name];
                let is_float = self.next() == "float";
                self.at += 1 + usize::from(!arguments.is_empty());
                arguments
                    .into_iter()
                    .for_each(|argument| self.bind(argument));
                let number = self.block().unwrap_or_default().number;
                (self.at, self.locals) = (back, caller);
                return Value {
                    number,
                    is_float,
                    cell: None,
                };
            }
        }
        Value::default()
    }

    fn bind(&mut self, argument: Value) {
        let is_float = self.next() == "float";
        let cell = if self.eat("ref") {
            argument.cell.unwrap()
        } else {
            self.cells.len()
        };
        self.cells.push(Value {
            is_float,
            ..argument
        });
        self.locals.insert(self.words[self.at], cell);
        self.at += 2;
    }

    /// The value of the `ret` that left it.
    fn block(&mut self) -> Option<Value> {
        self.expect("{");
        while !self.eat("}") {
            if let Some(value) = self.statement() {
                return Some(value);
            }
        }
        None
    }

    fn block_if(&mut self, wanted: bool) -> Option<Value> {
        if wanted {
            return self.block();
        }
        self.skip_group();
        None
    }

    fn statement(&mut self) -> Option<Value> {
        let (start, mut returned) = (self.at, None);
        match self.next() {
            "var" => self.declare(),
            "ret" => return Some(self.binary(0)),
            "if" => {
                let holds = self.bracketed().number != 0.0;
                returned = self.block_if(holds);
                if returned.is_none() && self.eat("else") {
                    returned = self.block_if(!holds);
                }
                self.eat("fi");
            }
            "while" => {
                let holds = self.bracketed().number != 0.0;
                self.expect("do");
                returned = self.block_if(holds);
                self.at = if holds { start } else { self.at + 1 };
            }
            _ => {
                self.at = start;
                let target = self.unary();
                if self.eat(":=") {
                    self.cells[target.cell.unwrap()].number = self.binary(0).number;
                }
                self.expect(";");
            }
        }
        returned
    }

    fn bracketed(&mut self) -> Value {
        self.next();
        let value = self.binary(0);
        self.next();
        value
    }

    fn binary(&mut self, level: usize) -> Value {
        let Some(operators) = LEVELS.get(level) else {
            return self.unary();
        };
        if operators.is_empty() && self.eat("not") {
            return int(self.binary(level).number == 0.0);
        }
        let mut left = self.binary(level + 1);
        while operators.contains(&self.peek()) {
            left = match (self.next(), left.number != 0.0) {
                ("or", truth @ true) | ("and", truth @ false) => {
                    while !matches!(self.peek(), "or" | ")" | "]" | "," | ";") {
                        self.skip_group();
                    }
                    int(truth)
                }
                ("or" | "and", _) => int(self.binary(level + 1).number != 0.0),
                (operator, _) => arithmetic(left, operator, self.binary(level + 1)),
            };
        }
        left
    }

    fn unary(&mut self) -> Value {
        if self.peek() == "(" {
            return self.bracketed();
        }
        match self.next() {
            "-" => arithmetic(self.unary(), "*", int(-1)),
            "@" => int(self.unary().cell.unwrap() as u32),
            "#i" | "#f" => {
                let address = self.unary().number as usize;
                self.cells[address]
            }
            word if word.as_bytes()[0].is_ascii_digit() => Value {
                number: word.parse().unwrap(),
                is_float: word.contains('.'),
                cell: None,
            },
            name if self.eat("(") => {
                let mut arguments = Vec::new();
                while !self.eat(")") {
                    arguments.push(self.binary(0));
                    self.eat(",");
                }
                self.invoke(name, arguments)
            }
            name => {
                let first = *self.locals.get(name).or(self.globals.get(name)).unwrap();
                let index = if self.peek() == "[" {
                    self.bracketed().number as usize
                } else {
                    0
                };
                Value {
                    cell: Some(first + index),
                    ..self.cells[first + index]
                }
            }
        }
    }
}

fn arithmetic(left: Value, operator: &str, right: Value) -> Value {
    let (x, y, is_float) = (left.number, right.number, left.is_float || right.is_float);
    let number = match operator {
        "+" => x + y,
        "-" => x - y,
        "*" => x * y,
        "/" => x / y,
        "%" => x % y,
        "=" => return int(x == y),
        "<>" => return int(x != y),
        "<" => return int(x < y),
        "=<" => return int(x <= y),
        ">" => return int(x > y),
        _ => return int(x >= y),
    };
    if is_float {
        Value {
            number,
            is_float,
            cell: None,
        }
    } else {
        int(number as i32)
    }
}
