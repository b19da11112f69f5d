//! The tree comes back.

use std::ffi::OsStr;
use std::fs::File;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::os::unix::net::UnixListener;
use std::time::{Duration, UNIX_EPOCH};

use crate::sandbox::{Sandbox, noise, table};

#[test]
fn files_folders_links_modes_and_times_come_back_at_every_level() {
    let sandbox = Sandbox::new();
    sandbox.write("data/table.csv", table(1, 3000));
    sandbox.write("data/deep/er/noise.bin", noise(1, 70_000));
    sandbox.write("data/deep.txt", "a line of text\n".repeat(500));
    sandbox.shell(
        0,
        "cd data; : > empty; mkdir hollow; chmod 1777 hollow; chmod 600 empty; chmod 751 deep deep.txt",
    );
    sandbox.shell(
        0,
        "cd data; ln -s nowhere dangling; ln -s \"$PWD\" absolute; ln -s loop loop; ln -s .. deep/up",
    );
    let long_ago = UNIX_EPOCH - Duration::new(400_000_000, 123_456_789);
    for name in ["data/table.csv", "data/deep"] {
        File::open(sandbox.path(name)).unwrap().set_modified(long_ago).unwrap();
    }
    for (out, level) in [("a", ""), ("b", "--fast"), ("c", "--best")] {
        sandbox.apar(0, &format!("pack data --force {level}"));
        sandbox.shell(0, &format!("umask 077; \"$APAR\" unpack data.apar -C {out}"));
        sandbox.assert_same("data", &format!("{out}/data"));
        sandbox.apar(0, &format!("verify data.apar --against {out}"));
    }
}

#[test]
fn hard_links_are_linked_again_and_each_can_come_alone() {
    let sandbox = Sandbox::new();
    sandbox.shell(0, "mkdir -p data/sub; cd data; echo same > a; ln a sub/b; ln a z; cp a copy");
    sandbox.apar(0, "pack data");
    for _ in 0..2 {
        sandbox.apar(0, "unpack data.apar -C all --force");
        let links =
            ["a", "sub/b", "z", "copy"].map(|name| sandbox.metadata(&format!("all/data/{name}")).nlink());
        assert_eq!(links, [3, 3, 3, 1]);
    }
    sandbox.apar(0, "unpack data.apar -C one data/z");
    assert_eq!(
        (sandbox.names_in("one/data"), sandbox.read("one/data/z")),
        (vec!["z".into()], b"same\n".into())
    );
}

#[test]
fn a_sparse_file_over_4_gib_keeps_its_holes() {
    const FAR: u64 = (9 << 29) + 7;
    let sandbox = Sandbox::new();
    sandbox.write("data/sparse", "start");
    let file = File::options().write(true).open(sandbox.path("data/sparse")).unwrap();
    file.write_all_at(b"near", 500_000)
        .and(file.write_all_at(b"far", FAR))
        .and(file.set_len(5 << 30))
        .unwrap();
    File::create(sandbox.path("data/void")).unwrap().set_len(1 << 20).unwrap();
    sandbox.apar(0, "pack data");
    sandbox.apar(0, "unpack data.apar -C out");
    for (name, len) in [("out/data/sparse", 5 << 30), ("out/data/void", 1 << 20)] {
        assert_eq!(sandbox.metadata(name).len(), len);
        assert!(sandbox.metadata(name).blocks() < 200);
    }
    let around = sandbox.apar(0, &format!("cat data.apar data/sparse --bytes {}..{}", FAR - 9, FAR + 4));
    assert_eq!(around.stdout, b"\0\0\0\0\0\0\0\0\0far\0");
    sandbox.apar(0, "verify data.apar --against out");
    file.write_all_at(b"in a hole", 1 << 26).unwrap();
    sandbox.apar(1, "verify data.apar --against .").says("data/sparse: differs");
}

#[test]
fn odd_names_come_back_and_are_escaped_when_printed() {
    let sandbox = Sandbox::new();
    for name in [&b"data/caf\xe9"[..], b"data/esc\x1b[2J\xc2\x9b", b"data/two\nlines"] {
        sandbox.write(OsStr::from_bytes(name), name);
    }
    sandbox.apar(0, "pack data");
    sandbox.apar(0, "unpack data.apar -C out");
    sandbox.assert_same("data", "out/data");
    sandbox.apar(1, "unpack data.apar -C out").says(r"data/esc\x1b[2J\xc2\x9b: already");
    let listing = String::from_utf8(sandbox.apar(0, "list data.apar").stdout).unwrap();
    let names: Vec<_> = listing.lines().map(|line| line.rsplit(' ').next().unwrap()).collect();
    assert_eq!(names, ["data", r"data/caf\xe9", r"data/esc\x1b[2J\xc2\x9b", r"data/two\nlines"]);
    let json = sandbox.apar(0, "list data.apar --json");
    assert!(!json.stdout.contains(&0x1b) && !json.stdout.contains(&0x9b));
    assert_eq!(json.json()[1]["name_hex"], "646174612f636166e9");
    assert_eq!(json.json()[2]["name"], "data/esc\x1b[2J\u{9b}");
}

#[test]
fn read_only_folders_come_back_for_an_ordinary_user() {
    let sandbox = Sandbox::unprivileged();
    sandbox.shell(0, "mkdir -p data/a/b; echo x > data/a/b/f; ln data/a/b/f data/a/g; chmod -R a-w data");
    sandbox.apar(0, "pack data");
    for _ in 0..2 {
        sandbox.apar(0, "unpack data.apar -C out --force");
        sandbox.assert_same("data", "out/data");
    }
    sandbox.shell(0, "chmod -R u+w data out");
}

#[test]
fn special_files_are_skipped_with_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.shell(0, "mkdir data; mkfifo data/fifo; : > data/file");
    let _socket = UnixListener::bind(sandbox.path("data/socket")).unwrap();
    sandbox
        .apar(0, "pack data --quiet")
        .says("warning: data/fifo: skipped")
        .says("warning: data/socket: skipped");
    assert_eq!(sandbox.listed("data.apar"), ["data", "data/file"]);
}

#[test]
fn excluded_files_and_folders_are_left_out() {
    let sandbox = Sandbox::new();
    ["data/.git/config", "data/a.tmp", "data/sub/b.tmp", "data/sub/c"]
        .into_iter()
        .for_each(|name| sandbox.write(name, name));
    sandbox.apar(0, "pack data --exclude .git --exclude *.tmp");
    assert_eq!(sandbox.listed("data.apar"), ["data", "data/sub", "data/sub/c"]);
    sandbox.apar(1, "verify data.apar --against .").says("data/.git: is on the disk, but not in the archive");
    sandbox.apar(0, "verify data.apar --against . --exclude .git --exclude *.tmp");
}
