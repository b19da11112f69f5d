//! Archives with valid checksums that try to escape, lie, or exhaust memory.

use std::os::unix::fs::MetadataExt;

use crate::forge::{Entry, FILE, FOLDER, Forge, LINK, archive, entry, varints};
use crate::sandbox::Sandbox;

#[test]
fn an_archive_made_from_the_spec_unpacks_without_set_id_bits() {
    let sandbox = Sandbox::new();
    let mut forge = Forge::new(1);
    forge.section(b's', b"an optional section");
    let tool = Entry { mode: 0o6755, ..entry(FILE, "a/tool", "#!/bin/sh") };
    sandbox.write("a.apar", forge.with_entries(&[entry(FOLDER, "a", ""), tool, entry(LINK, "b", "a")]));
    sandbox.apar(0, "verify a.apar");
    sandbox.apar(0, "unpack a.apar -C out");
    assert_eq!(sandbox.read("out/b/tool"), b"#!/bin/sh");
    assert_eq!(sandbox.metadata("out/a/tool").mode() & 0o7777, 0o755);
}

#[test]
fn unsafe_and_duplicate_names_are_refused() {
    let sandbox = Sandbox::new();
    let absolute = sandbox.path("escaped");
    for name in ["../escaped", "a/../../escaped", absolute.to_str().unwrap(), "./a", "a//b"] {
        sandbox.write("a.apar", archive(&[entry(FILE, name, "x")]));
        sandbox.apar(3, "unpack a.apar -C out --force").says(name);
        sandbox.apar(3, "unpack a.apar -C out --force --salvage");
    }
    sandbox.write("a.apar", archive(&[entry(LINK, "a", "../escaped"), entry(FILE, "a", "x")]));
    sandbox.apar(3, "unpack a.apar -C out --force").says("duplicate");
    assert!(!absolute.exists() && sandbox.names_in("out").is_empty());
}

#[test]
fn no_path_leads_through_a_link_from_the_archive() {
    let sandbox = Sandbox::new();
    sandbox.write("outside/kept", "kept");
    let before = sandbox.snapshot("outside");
    let below = [entry(FOLDER, "a/folder", ""), entry(FILE, "a/kept", "changed"), entry(LINK, "a/link", "x")];
    sandbox.write("a.apar", archive(&[&[entry(LINK, "a", "../outside")], &below[..]].concat()));
    sandbox.apar(1, "unpack a.apar -C out --force").says("a/kept: refused").says("3 problems");
    assert_eq!(sandbox.snapshot("outside"), before);
}

#[test]
fn a_link_group_never_joins_different_contents() {
    let sandbox = Sandbox::new();
    let linked = |name, bytes| Entry { link_group: 1, ..entry(FILE, name, bytes) };
    sandbox.write("a.apar", archive(&[linked("a", "one"), linked("b", "two")]));
    sandbox.apar(0, "unpack a.apar -C out");
    assert_eq!([sandbox.read("out/a"), sandbox.read("out/b")], [b"one", b"two"]);
}

#[test]
fn a_file_that_fails_its_check_never_takes_its_name() {
    let sandbox = Sandbox::new();
    for content in ["x", "restored in several parts"] {
        sandbox.write(
            "a.apar",
            archive(&[Entry { crc: 1, ..entry(FILE, "bad", content) }, entry(FILE, "good", "y")]),
        );
        sandbox.write("out/bad", "the old content");
        sandbox.apar(3, "unpack a.apar -C out --force").says("bad: the archive is corrupt");
        assert_eq!(sandbox.read("out/bad"), b"the old content");
        assert_eq!(sandbox.names_in("out"), ["bad", "good"]);
        sandbox.apar(3, "cat a.apar bad");
        sandbox.apar(3, "verify a.apar").says("bad: ");
    }
}

fn with_head(head: &[u64]) -> Vec<u8> {
    let mut forge = Forge::new(1);
    let head = forge.section(b'H', &varints(head));
    forge.section(b'P', b"x");
    forge.index(head, &[entry(FILE, "a", "x")])
}

#[test]
fn later_features_ask_for_a_newer_apar() {
    let (sandbox, files) = (Sandbox::new(), [entry(FILE, "a", "x")]);
    let mut required_section = Forge::new(1);
    required_section.section(b'Z', b"");
    for archive in [
        Forge::new(2).with_entries(&files),
        Forge::new(1).root(&[0, 1, 0, 0, 0]),
        required_section.with_entries(&files),
        with_head(&[9, 1, 1, 1, 0]),
        archive(&[files[0], entry(9, "b", "")]),
    ] {
        sandbox.write("a.apar", archive);
        sandbox.apar(1, "verify a.apar").says("needs a newer apar");
    }
}

#[test]
fn an_archive_over_a_limit_is_refused_within_little_memory_and_time() {
    const HUGE: u64 = 1 << 40;
    let sandbox = Sandbox::new();
    let one_file = |rest: &[u64]| {
        Forge::new(1).raw_index("a", &[&[0, 1, 0, b'a', 0, 0, 0, 0, 0, 0][..], &varints(rest)].concat())
    };
    let long = "n".repeat(4097);
    for (what, archive) in [
        ("the length of an index section", Forge::new(1).root(&varints(&[HUGE]))),
        ("the number of index pages", Forge::new(1).root(&varints(&[0, 0, 0, 0, HUGE]))),
        ("a list's number of entries", Forge::new(1).raw_index("a", &varints(&[0, HUGE]))),
        ("a name's length", archive(&[entry(FILE, &long, "x")])),
        ("the length of a link's target", archive(&[entry(LINK, "a", &long)])),
        ("a layout's length", one_file(&[HUGE])),
        ("a list's number of extents", one_file(&[0, HUGE])),
        ("a list's number of segments", one_file(&[0, 1, HUGE])),
        ("a section's length", one_file(&[0, 1, 1, 16, HUGE])),
        ("an extent's end", one_file(&[0, 1, 1, 16, 1, 1, 0, 0, HUGE, 0])),
        ("a segment's number of pages", with_head(&[1, HUGE])),
        ("a page's decoded length", with_head(&[1, 1, 1, HUGE, 0])),
        ("a segment's decoded length", with_head(&[1, 2, 1, 1 << 26, 0, 1, 1, 0])),
    ] {
        sandbox.write("a.apar", archive);
        let capped = "ulimit -v 100000; ulimit -t 2; exec \"$APAR\" unpack a.apar -C out --threads 1";
        sandbox.shell(3, capped).says(&format!("over a limit: {what}"));
    }
}

#[test]
fn false_markers_cannot_make_salvage_take_quadratic_time() {
    let sandbox = Sandbox::new();
    sandbox.write("a.apar", [Forge::new(1).0, b"\xa7\x9c\xe1P\0\0\x20\0".repeat(1 << 19)].concat());
    sandbox.shell(3, "ulimit -t 20; exec \"$APAR\" unpack a.apar --salvage").says("false section markers");
}
