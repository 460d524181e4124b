//! `grade ref ippecode` and `grade ref taci2018` behave like the handouts' `parser.py` and
//! `taci.py`.

use std::ffi::OsString;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::iter;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand, ValueEnum};
use grade_ippecode::{Dialect, Error, Fault, XmlStyle, limits};

#[derive(Subcommand)]
pub enum Ippecode {
    /// Check source text and write it as XML, like parser.py
    Parse(Unparsed),
    /// Interpret a program in XML, like taci.py
    Run(Unparsed),
}

#[derive(Subcommand)]
pub enum Taci2018 {
    /// Interpret a program in XML, like taci.py
    Run(Unparsed),
}

// Each command parses its own arguments, so that wrong usage exits with a code of its handout.
#[derive(Args)]
#[command(disable_help_flag = true)]
pub struct Unparsed {
    /// The handout's arguments; --help lists them
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

/// Check IPPeCode source text and write it as XML
#[derive(Parser)]
#[command(after_help = "\
Exit codes: 11 unknown opcode, 12 wrong number of operands, 14 bad kind of operand, 17 other \
lexical or syntax error, 19 wrong usage or a file that cannot be used.

Example:
  grade ref ippecode parse program.ippecode -")]
struct Parse {
    /// The source text, or - for standard input
    source: PathBuf,
    /// The file to write, or - for standard output
    #[arg(default_value = "out.xml")]
    output: PathBuf,
    /// The year whose XML format is written
    #[arg(long, value_name = "YEAR", default_value = "2024")]
    dialect: Year,
}

#[derive(Clone, Copy, ValueEnum)]
enum Year {
    #[value(name = "2021")]
    Of2021,
    #[value(name = "2024")]
    Of2024,
}

/// Interpret an IPPeCode program in XML
#[derive(Parser)]
#[command(after_help = "\
Exit codes: 20 invalid XML or a file that cannot be opened, 21 duplicate label, 23 missing \
label, 24 undefined variable, 25 division by zero, 26 invalid input, 27 incompatible operands, \
28 empty stack, 30 other run-time error, 99 wrong usage or a limit.

Example:
  grade ref ippecode run --input=numbers.txt out.xml")]
struct Run {
    /// The file that READINT and READSTR read [default: standard input]
    #[arg(long, value_name = "INFILE")]
    input: Option<PathBuf>,
    #[command(flatten)]
    job: Job,
    /// The file that PRINT and PRINTLN write [default: standard output]
    output: Option<PathBuf>,
}

/// Interpret a TACI 2018 program in XML
#[derive(Parser)]
#[command(after_help = "\
Exit codes: 3 invalid XML or a file that cannot be opened, 5 duplicate label, 10 missing label, \
11 undefined variable, 12 division by zero, 13 invalid input, 14 incompatible operands, 15 empty \
stack, 20 other run-time error, 99 wrong usage or a limit.

Example:
  echo 10 | grade ref taci2018 run factorial.xml")]
struct RunTaci {
    #[command(flatten)]
    job: Job,
}

#[derive(Args)]
struct Job {
    /// The program's XML file
    program: PathBuf,
    /// Stop with exit code 99 after this many instructions; labels do not count
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
}

impl Ippecode {
    pub fn run(self) -> ExitCode {
        let dialect = Dialect::Ippecode;
        let outcome = match self {
            Self::Parse(words) => words.call("ippecode parse", Fault::ParserInternal, parse),
            Self::Run(words) => words.call("ippecode run", Fault::Internal, |run: Run| {
                interpret(
                    &run.job,
                    dialect,
                    run.input.as_deref(),
                    run.output.as_deref(),
                )
            }),
        };
        exit_code(outcome, dialect)
    }
}

impl Taci2018 {
    pub fn run(self) -> ExitCode {
        let (Self::Run(words), dialect) = (self, Dialect::Taci2018);
        let outcome = words.call("taci2018 run", Fault::Internal, |run: RunTaci| {
            interpret(&run.job, dialect, None, None)
        });
        exit_code(outcome, dialect)
    }
}

impl Unparsed {
    fn call<T: Parser>(
        self,
        name: &str,
        wrong_usage: Fault,
        command: impl FnOnce(T) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let name = OsString::from(format!("grade ref {name}"));
        match T::try_parse_from(iter::once(name).chain(self.arguments)) {
            Ok(arguments) => command(arguments),
            Err(help) if !help.use_stderr() => help.print().map_err(|_| wrong_usage),
            Err(error) => {
                let _ = error.print();
                Err(wrong_usage)
            }
        }
    }
}

fn exit_code(outcome: Result<(), Fault>, dialect: Dialect) -> ExitCode {
    outcome.map_or_else(|fault| fault.code(dialect).into(), |()| ExitCode::SUCCESS)
}

fn parse(
    Parse {
        source,
        output,
        dialect,
    }: Parse,
) -> Result<(), Fault> {
    let is_stream = |path: &Path| path.as_os_str() == "-";
    let text = if is_stream(&source) {
        read(io::stdin())
    } else {
        File::open(&source).and_then(read)
    };
    let text = text.map_err(|error| report(Fault::ParserInternal, &source, error))?;
    let program = grade_ippecode::parse(&text).map_err(|error| reject(&source, error))?;
    let style = match dialect {
        Year::Of2021 => XmlStyle::Year2021,
        Year::Of2024 => XmlStyle::Current,
    };
    let xml = grade_ippecode::write_xml(&program, style);
    let written = match is_stream(&output) {
        true => io::stdout().write_all(xml.as_bytes()),
        false => fs::write(&output, xml),
    };
    written.map_err(|error| report(Fault::ParserInternal, &output, error))
}

fn interpret(
    job: &Job,
    dialect: Dialect,
    input: Option<&Path>,
    output: Option<&Path>,
) -> Result<(), Fault> {
    let unopened = |path| move |error| report(Fault::InvalidXml, path, error);
    let path = job.program.as_path();
    let xml = File::open(path).and_then(read).map_err(unopened(path))?;
    let program = grade_ippecode::read_xml(&xml, dialect).map_err(|error| reject(path, error))?;
    let mut input: Box<dyn BufRead> = match input {
        Some(path) => Box::new(BufReader::new(File::open(path).map_err(unopened(path))?)),
        None => Box::new(io::stdin().lock()),
    };
    let output: Box<dyn Write> = match output {
        Some(path) => Box::new(File::create(path).map_err(unopened(path))?),
        None => Box::new(io::stdout().lock()),
    };
    grade_ippecode::run(
        &program,
        &mut input,
        &mut BufWriter::new(output),
        job.max_steps.into(),
    )
    .map_err(|error| reject(path, error))
}

/// Reads at most one byte more than the limit, which is enough for the library to refuse an endless
/// source.
fn read(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source
        .take(limits::SOURCE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn reject(path: &Path, error: Error) -> Fault {
    report(error.fault, path, error)
}

fn report(fault: Fault, path: &Path, cause: impl Display) -> Fault {
    // The exit code matters more than the message, so a closed stream is no reason to panic.
    let _ = writeln!(io::stderr(), "error: {}: {cause}", path.display());
    fault
}
