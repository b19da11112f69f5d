//! What the verbs print, and how they exit.

use crate::sandbox::{Sandbox, table};

#[test]
fn exit_statuses_tell_usage_failure_and_damage_apart() {
    let sandbox = Sandbox::new();
    for arguments in [
        "",
        "pack",
        "pack a --fast --best",
        "pack a --threads 0",
        "cat a b --bytes 5..2",
        "cat a b --bytes 5",
    ] {
        sandbox.apar(2, arguments);
    }
    sandbox.apar(1, "list missing.apar").says("missing.apar: No such file");
    sandbox.write("text", table(1, 100));
    for verb in ["list", "verify", "unpack", "unpack --salvage"] {
        sandbox.apar(3, &format!("{verb} text")).says("does not start like an apar archive");
    }
}

#[test]
fn a_run_ends_with_one_line_and_no_bar_off_a_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("data/a.csv", table(1, 100));
    for arguments in ["pack data", "verify data.apar", "unpack data.apar -C out"] {
        let ran = sandbox.apar(0, arguments).says("ed 2 entries");
        assert_eq!((ran.stdout.len(), ran.stderr.lines().count()), (0, 1));
    }
    assert_eq!(sandbox.apar(0, "verify data.apar --quiet").stderr, "");
}

#[test]
fn list_shows_modes_sizes_and_times() {
    let sandbox = Sandbox::new();
    sandbox.write("a", [0; 1234]);
    sandbox.shell(0, "chmod 4750 a; touch -t 200102030405.06 a");
    sandbox.apar(0, "pack a");
    assert_eq!(sandbox.apar(0, "list a.apar").stdout, b"-rwsr-x---          1,234  2001-02-03 04:05:06  a\n");
    let expected = serde_json::json!({
        "name": "a", "kind": "file", "size": 1234, "mode": 0o4750,
        "mtime": 981_173_106, "mtime_nanos": 0, "crc32": crc32fast::hash(&[0; 1234]),
    });
    assert_eq!(sandbox.apar(0, "list a.apar --json").json(), [expected]);
}

#[test]
fn cat_gives_byte_ranges_and_the_nearest_names() {
    let sandbox = Sandbox::new();
    sandbox.write("data/digits", "0123456789");
    sandbox.apar(0, "pack data");
    for (range, bytes) in
        [("..", "0123456789"), ("2..5", "234"), ("..2", "01"), ("8..", "89"), ("8..99", "89"), ("20..", "")]
    {
        assert_eq!(
            sandbox.apar(0, &format!("cat data.apar data/digits --bytes {range}")).stdout,
            bytes.as_bytes()
        );
    }
    sandbox.apar(1, "cat data.apar digits").says("nearest: 'data/digits'");
    sandbox.apar(1, "cat data.apar data").says("is a folder");
}

#[test]
fn help_completions_and_man_pages_know_the_verbs() {
    let sandbox = Sandbox::new();
    let printed = |arguments: &str| String::from_utf8(sandbox.apar(0, arguments).stdout).unwrap();
    for verb in ["", "pack", "unpack", "list", "cat", "verify"] {
        assert!(printed(&format!("{verb} --help")).contains(&format!("Examples:\n  apar {verb}")));
    }
    assert!(printed("completions bash").contains("--salvage") && printed("man").contains(".TH apar 1"));
    sandbox.apar(0, "man pages");
    assert!(sandbox.names_in("pages").contains(&"apar-unpack.1".into()));
}
