//! The `apar` command.

mod cat;
mod console;
mod failure;
mod generate;
mod inspect;
mod list;
mod pack;
mod schema;
mod size;
mod table;
mod unpack;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Coding allocates and frees large buffers all the time. This allocator keeps their pages, where the system's
/// gives them back and takes a fault on each again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const AFTER_HELP: &str = "\
Examples:
  apar pack some/where/data             Write data.apar
  apar list data.apar                   See what it holds
  apar cat data.apar data/flights.csv   Read one file
  apar inspect data.apar                See where the bytes went
  apar verify data.apar --against some/where
  apar unpack data.apar -C copy

Exit status: 0 done, 1 failed, 2 usage, 3 damaged archive.";

/// A lossless archiver for datasets, which models their columns and reads any part without the rest
#[derive(Parser)]
#[command(name = "apar", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    verb: Verb,
}

#[derive(Subcommand)]
enum Verb {
    Pack(pack::Pack),
    Unpack(unpack::Unpack),
    List(list::List),
    Cat(cat::Cat),
    Schema(schema::Schema),
    Inspect(inspect::Inspect),
    Verify(verify::Verify),
    Completions(generate::Completions),
    Man(generate::Man),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().verb {
        Verb::Pack(verb) => verb.run(),
        Verb::Unpack(verb) => verb.run(),
        Verb::List(verb) => verb.run(),
        Verb::Cat(verb) => verb.run(),
        Verb::Schema(verb) => verb.run(),
        Verb::Inspect(verb) => verb.run(),
        Verb::Verify(verb) => verb.run(),
        Verb::Completions(verb) => verb.run(),
        Verb::Man(verb) => verb.run(),
    };
    outcome.map_or_else(failure::Failure::exit, |()| ExitCode::SUCCESS)
}
