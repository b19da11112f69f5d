//! The `apar` command.

fn main() {}
