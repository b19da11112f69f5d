//! The standard streams during a long run, and the signals that stop one.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use apar::{Error, Notice, Observer, Severity, Summary};
use indicatif::{DecimalBytes, HumanCount, ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

/// The signal that asked to stop, or zero.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Prints a line in one write. Unlike `eprintln`, it survives a closed standard error.
pub fn say(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Standard output without its line buffer.
pub fn raw_stdout() -> io::Result<File> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

/// Makes the usual signals cancel the run, so that it can remove its temporary files.
pub fn stop_gently_on_signals() -> io::Result<()> {
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)) {
        signal_hook::flag::register_usize(signal, SIGNAL.clone(), signal as usize)?;
    }
    // Caught, a limit on file size is a failed write like a full disk.
    signal_hook::flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false))).map(drop)
}

/// Under `nohup` a hang-up is ignored, and must stay so. Where that cannot be told, it is left alone.
fn is_ignored(signal: i32) -> bool {
    let ignored = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
    };
    signal == SIGHUP && ignored().is_none_or(|mask| mask >> (signal - 1) & 1 == 1)
}

/// Ends as the signal would have ended the process, so that a calling shell stops too.
pub fn die_of_signal() {
    let _ = signal_hook::low_level::emulate_default_handler(SIGNAL.load(Ordering::Relaxed) as i32);
}

/// The options of every long run.
#[derive(clap::Args)]
pub struct RunOptions {
    /// Use this many threads [default: one for each core]
    #[arg(long, short = 'T', value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Print only warnings and errors
    #[arg(long, short)]
    quiet: bool,
}

impl RunOptions {
    pub fn threads(&self) -> usize {
        self.threads.map_or(0, NonZeroUsize::get)
    }
}

pub struct Console {
    bar: Option<ProgressBar>,
    is_quiet: bool,
    start: Instant,
}

impl Console {
    pub fn start(options: &RunOptions) -> Arc<Self> {
        let bar = (!options.quiet && io::stderr().is_terminal()).then(|| {
            let template =
                "{wide_bar} {decimal_bytes}/{decimal_total_bytes}  {decimal_bytes_per_sec}  {eta} left";
            let style = ProgressStyle::with_template(template).expect("the template is well formed");
            let bar = ProgressBar::no_length().with_style(style);
            bar.enable_steady_tick(Duration::from_millis(200));
            bar
        });
        Arc::new(Self { bar, is_quiet: options.quiet, start: Instant::now() })
    }

    /// Ends the run with one line: what was `done` to how much, and any `more` that the verb has to say.
    pub fn conclude(
        &self,
        outcome: apar::Result<Summary>,
        done: &str,
        more: impl Fn(&Summary) -> String,
    ) -> apar::Result<()> {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
        if let Ok(summary) | Err(Error::Incomplete { summary, .. }) = &outcome
            && (!self.is_quiet || summary.problems > 0)
        {
            let (entries, size) =
                (counted(summary.entries, "entry", "entries"), DecimalBytes(summary.content_bytes));
            let problems = match summary.problems {
                0 => String::new(),
                count => format!(", with {}", counted(count, "problem", "problems")),
            };
            let seconds = self.start.elapsed().as_secs_f64();
            say(format_args!("{done} {entries} ({size}){} in {seconds:.2} s{problems}", more(summary)));
        }
        outcome.map(drop)
    }
}

pub fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{} {}", HumanCount(count), if count == 1 { one } else { many })
}

impl Observer for Console {
    fn progress(&self, done: u64, total: u64) {
        if let Some(bar) = &self.bar {
            bar.set_length(total);
            bar.set_position(done);
        }
    }

    fn notice(&self, notice: &Notice) {
        let label = if notice.severity == Severity::Warning { "warning" } else { "error" };
        let print = || say(format_args!("apar: {label}: {notice}"));
        self.bar.as_ref().map_or_else(print, |bar| bar.suspend(print));
    }

    fn is_cancelled(&self) -> bool {
        SIGNAL.load(Ordering::Relaxed) != 0
    }
}
