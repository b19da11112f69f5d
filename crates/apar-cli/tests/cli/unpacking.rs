//! Unpacking changes only what the archive names.

use std::process::Stdio;

use crate::sandbox::{Ran, Sandbox, noise};

fn packed() -> Sandbox {
    let sandbox = Sandbox::new();
    ["data/a.csv", "data/sub/b.csv", "data/sub/c[1].txt"]
        .into_iter()
        .for_each(|name| sandbox.write(name, name));
    sandbox.write("data/large", noise(1, 3 << 20));
    sandbox.apar(0, "pack data");
    sandbox
}

#[test]
fn only_force_replaces_files_and_never_their_neighbours() {
    let sandbox = packed();
    ["out/data/a.csv", "out/data/large", "out/data/sub/other"]
        .into_iter()
        .for_each(|name| sandbox.write(name, "mine"));
    sandbox
        .apar(1, "unpack data.apar -C out")
        .says("data/a.csv: already exists")
        .says("data/large: ")
        .says("--force");
    assert_eq!([sandbox.read("out/data/a.csv"), sandbox.read("out/data/large")], [b"mine"; 2]);
    sandbox.apar(0, "unpack data.apar -C out --force");
    assert_eq!(sandbox.read("out/data/sub/other"), b"mine");
    sandbox.apar(0, "verify data.apar --against out --exclude other");
}

#[test]
fn force_never_deletes_a_folder() {
    let sandbox = packed();
    ["out/data/a.csv/kept", "out/data/large/kept"].into_iter().for_each(|name| sandbox.write(name, "mine"));
    sandbox.apar(1, "unpack data.apar -C out --force").says("data/a.csv: a folder is in its place");
    assert_eq!([sandbox.read("out/data/a.csv/kept"), sandbox.read("out/data/large/kept")], [b"mine"; 2]);
    assert_eq!(sandbox.names_in("out/data"), ["a.csv", "large", "sub"]);
}

#[test]
fn links_on_disk_never_lead_outside() {
    let sandbox = packed();
    ["outside/soft", "outside/hard"].into_iter().for_each(|name| sandbox.write(name, "kept"));
    sandbox.shell(0, "mkdir -p out/data; cd out/data; o=../../outside; ln -s $o sub; ln -s $o/soft a.csv; ln $o/hard large");
    let before = sandbox.snapshot("outside");
    for force in ["", "--force"] {
        sandbox.apar(1, &format!("unpack data.apar -C out {force}")).says("through the link 'data/sub'");
        assert_eq!(sandbox.snapshot("outside"), before);
    }
    assert_eq!(sandbox.read("out/data/a.csv"), b"data/a.csv");
}

#[test]
fn patterns_pick_names_globs_and_folders() {
    let sandbox = packed();
    for (out, patterns, top, sub) in [
        ("a", "*.csv", &["a.csv", "sub"][..], &["b.csv"][..]),
        ("b", "data/sub/ data/sub/b.csv", &["sub"], &["b.csv", "c[1].txt"]),
        ("c", "data/sub/c[1].txt ./data/large", &["large", "sub"], &["c[1].txt"]),
    ] {
        sandbox.apar(0, &format!("unpack data.apar -C {out} {patterns}"));
        assert_eq!(sandbox.names_in(&format!("{out}/data")), top);
        assert_eq!(sandbox.names_in(&format!("{out}/data/sub")), sub);
    }
    sandbox.apar(1, "unpack data.apar -C d data/large data/a.cvs").says("nearest: 'data/a.csv'");
    assert!(!sandbox.path("d").exists());
}

#[test]
fn a_full_disk_leaves_no_partial_file() {
    let sandbox = packed();
    sandbox.shell(1, "ulimit -f 100; exec \"$APAR\" unpack data.apar -C out").says("data/large: ");
    assert_eq!(sandbox.names_in("out/data"), ["a.csv", "sub"]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = packed();
    for arguments in
        ["cat data.apar data/large", "list data.apar", "list data.apar --json", "completions zsh"]
    {
        let (_, closed) = std::io::pipe().unwrap();
        let output = sandbox.command(arguments).stdout(closed).stderr(Stdio::piped()).output().unwrap();
        assert_eq!(Ran::of(output, 0).stderr, "");
    }
}
