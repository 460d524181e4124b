use std::collections::HashSet;
use std::process::{self, Command};
use std::{env, fs, io, thread};

fn main() -> io::Result<()> {
    let input = io::read_to_string(io::stdin())?;
    let mut words = input.split_whitespace();
    let behaviour = words.next().unwrap();
    let numbers: Vec<i32> = words.map(|word| word.parse().unwrap()).collect();
    match behaviour {
        "sum" => println!("{}", numbers.iter().sum::<i32>()),
        "library" => println!("{}", thread::spawn(|| HashSet::<i32>::from_iter(numbers).len()).join().unwrap()),
        "tempfile" => {
            let path = env::temp_dir().join(format!("sample-{}", process::id()));
            fs::write(&path, "kept")?;
            println!("{}", fs::read_to_string(&path)?);
            fs::remove_file(path)?;
        }
        "child" => assert!(Command::new("echo").arg("child").status()?.success()),
        "user" => {
            assert!(Command::new("id").arg("-un").output()?.status.success());
            println!("named");
        }
        "exit" => process::exit(7),
        _ => panic!("{behaviour}"),
    }
    Ok(())
}
