//! The library through its public interface.

mod compiler;
mod evaluator;
mod generator;
mod machine;

use grade_lang::Budget;
use grade_vyp05::{Error, Settings};
use proptest::test_runner::{Config, RngSeed};

fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

fn run_code(code: &str, input: &str) -> Result<String, Error> {
    let settings = Settings {
        memory: 1 << 20,
        stack: 1 << 16,
        budget: Budget::steps(2_000_000),
    };
    let (code, mut output) = (grade_vyp05::read_code(code)?, Vec::new());
    grade_vyp05::run(&code, settings, &mut input.as_bytes(), &mut output, None)?;
    Ok(String::from_utf8(output).unwrap())
}

/// The output, or the first error of the compiler or the machine.
fn run(source: &str, input: &str) -> Result<String, String> {
    let compiled = grade_vyp05::compile(source).map_err(|errors| errors[0].to_string())?;
    run_code(&compiled.code, input).map_err(|error| error.to_string())
}
