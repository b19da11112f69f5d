//! Packing leaves a valid archive or the earlier one, whatever happens.

use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::Duration;

use crate::sandbox::{Ran, Sandbox, noise, table};

#[test]
fn entries_are_named_as_from_the_folder_above() {
    let sandbox = Sandbox::new();
    sandbox.write("some/data/sub/a", "a");
    for path in ["some/data", "some/data/", "./some/data/.", "some/data/sub/.."] {
        sandbox.apar(0, &format!("pack {path} --force"));
        assert_eq!(sandbox.listed("data.apar"), ["data", "data/sub", "data/sub/a"], "{path}");
    }
    sandbox.shell(0, "ln -s some/data link; cd some/data; \"$APAR\" pack .");
    assert_eq!(sandbox.listed("some/data/data.apar"), ["sub", "sub/a"]);
    sandbox.apar(0, "pack link some/data/sub/a");
    assert_eq!(sandbox.listed("link.apar"), ["a", "link"]);
}

#[test]
fn an_archive_never_holds_itself() {
    let sandbox = Sandbox::new();
    sandbox.shell(0, "mkdir data; echo a > data/a; ln -s data folder; ln -s data/self.apar file");
    for output in ["-o data/self.apar", "-o folder/self.apar", "-o file", "-o - > data/self.apar"] {
        sandbox.shell(0, &format!("\"$APAR\" pack data --force {output}"));
        assert_eq!(sandbox.listed("data/self.apar"), ["data", "data/a"], "{output}");
        sandbox.apar(0, "verify data/self.apar --against .");
    }
    assert!(sandbox.metadata("file").is_symlink());
}

#[test]
fn nothing_is_written_for_a_taken_output_a_missing_input_or_a_name_given_twice() {
    let sandbox = Sandbox::new();
    ["a/data/x", "b/data/y", "taken"].into_iter().for_each(|name| sandbox.write(name, name));
    sandbox.apar(1, "pack a -o taken").says("already exists").says("--force");
    sandbox.apar(1, "pack a missing").says("missing: No such file");
    sandbox.apar(1, "pack a/data b/data").says("'data' would be given to two inputs");
    assert_eq!(sandbox.names_in(""), ["a", "b", "taken"]);
    assert_eq!(sandbox.read("taken"), b"taken");
}

#[test]
fn unreadable_files_are_named_and_the_rest_is_packed() {
    let sandbox = Sandbox::unprivileged();
    sandbox.shell(
        0,
        "mkdir -p data/shut; cd data; echo a > open; echo b > secret; : > shut/c; chmod 0 secret shut",
    );
    sandbox.apar(1, "pack data").says("data/secret: not packed").says("data/shut: not packed");
    sandbox.apar(0, "verify data.apar");
    assert_eq!(sandbox.listed("data.apar"), ["data", "data/open", "data/shut"]);
    sandbox.shell(0, "chmod 700 data/shut");
}

#[test]
fn files_that_change_meanwhile_are_named_and_the_archive_is_valid() {
    let sandbox = Sandbox::new();
    // The first has three segments, so that it is still being read when the first is written.
    sandbox.write("data/0-grows", noise(1, 65 << 20));
    sandbox.write("data/1-shrinks", noise(2, 17 << 20));
    ["data/fifo", "data/grows", "data/shrinks", "data/stays", "data/vanishes"]
        .into_iter()
        .for_each(|name| sandbox.write(name, name));
    let mut command = sandbox.command("pack data -o - --threads 1");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // The full pipe now holds it in the middle of the first file.
    let mut first = [0];
    child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
    sandbox.shell(
        0,
        "cd data; echo >> 0-grows; echo >> grows; : > 1-shrinks; : > shrinks; rm vanishes fifo; mkfifo fifo",
    );
    let mut ran = Ran::of(child.wait_with_output().unwrap(), 1);
    for name in ["0-grows", "1-shrinks", "fifo", "grows", "shrinks", "vanishes"] {
        ran = ran.says(&format!("data/{name}: not packed"));
    }
    sandbox.write("a.apar", [&first[..], &ran.stdout].concat());
    sandbox.apar(0, "verify a.apar");
    assert_eq!(sandbox.listed("a.apar"), ["data", "data/stays"]);
}

#[test]
fn a_full_disk_leaves_the_earlier_archive() {
    let sandbox = Sandbox::new();
    sandbox.write("data/noise", noise(1, 1 << 20));
    sandbox.write("out/a.apar", "earlier");
    sandbox.shell(1, "ulimit -f 100; exec \"$APAR\" pack data -o out/a.apar --force").says("out/a.apar: ");
    assert_eq!(
        (sandbox.names_in("out"), sandbox.read("out/a.apar")),
        (vec!["a.apar".into()], b"earlier".into())
    );
}

#[test]
fn a_signal_leaves_the_earlier_archive_and_only_a_kill_a_temporary_file() {
    let sandbox = Sandbox::new();
    sandbox.write("data/a.csv", table(1, 1_000_000));
    sandbox.write("out/a.apar", "earlier");
    for (signal, files_left) in [(2, 1), (15, 1), (9, 2)] {
        let mut child =
            sandbox.command("pack data -o out/a.apar --force --best --threads 1").spawn().unwrap();
        while sandbox.names_in("out").len() == 1 && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(1));
        }
        sandbox.shell(0, &format!("kill -{signal} {}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(
            (sandbox.names_in("out").len(), sandbox.read("out/a.apar")),
            (files_left, b"earlier".into())
        );
    }
}

#[test]
fn threads_and_the_kind_of_output_do_not_change_the_archive() {
    let sandbox = Sandbox::new();
    for seed in 0..30 {
        sandbox.write(format!("data/{seed}.csv"), table(seed % 7, 20 * (seed * seed) as usize));
    }
    sandbox.write("data/noise", noise(1, 17 << 20));
    // A folder and a copy need no segment, and are found while the noise may or may not be written.
    sandbox.write("data/other/noise", noise(1, 17 << 20));
    sandbox.apar(0, "pack data --threads 1");
    assert!(sandbox.apar(0, "pack data --threads 5 -o -").stdout == sandbox.read("data.apar"));
}
