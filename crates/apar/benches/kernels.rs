//! Times the decode kernels: the best of several passes, in nanoseconds per value.

use std::time::{Duration, Instant};

use apar::internals::kernels::{ROWS, cases};

const PASSES: usize = 40;

fn main() -> apar::Result<()> {
    for mut case in cases()? {
        let mut time = |lanes| -> apar::Result<f64> {
            let mut best = Duration::MAX;
            for _ in 0..PASSES {
                let start = Instant::now();
                case.decode(lanes)?;
                best = best.min(start.elapsed());
            }
            Ok(best.as_nanos() as f64 / ROWS as f64)
        };
        let (one, four) = (time(1)?, time(4)?);
        println!("{}: {four:.2} ns a value four pages at a time, {one:.2} one at a time", case.name);
    }
    Ok(())
}
