//! Damage is found and named, and costs only the entries that it touches.

use crate::sandbox::{Sandbox, noise, table};

const NAMES: [&str; 4] = ["a", "b", "c", "d"];

/// A file of this length shares its segment with no other.
const LONE_FILE_LEN: usize = (8 << 20) + 1000;

fn packed() -> (Sandbox, Vec<u8>) {
    packed_with(600_000)
}

/// Four stored files of one length, and the archive's bytes.
fn packed_with(len: usize) -> (Sandbox, Vec<u8>) {
    let sandbox = Sandbox::new();
    for (seed, name) in (0..).zip(NAMES) {
        sandbox.write(format!("data/{name}"), noise(seed, len));
    }
    let archive = sandbox.apar(0, "pack data -o -").stdout;
    (sandbox, archive)
}

fn position_of(content: &[u8], archive: &[u8]) -> usize {
    archive.windows(16).position(|window| window == &content[..16]).unwrap()
}

#[track_caller]
fn assert_salvages(sandbox: &Sandbox, archive: &[u8], survivors: &[&str]) -> crate::sandbox::Ran {
    sandbox.write("broken.apar", archive);
    sandbox.shell(0, "rm -rf out");
    let ran = sandbox.apar(3, "unpack broken.apar -C out --salvage");
    let mut whole = sandbox.names_in("out/data");
    whole.retain(|name| !name.ends_with(".partial"));
    assert_eq!(whole, survivors);
    survivors
        .iter()
        .for_each(|name| sandbox.assert_same(&format!("data/{name}"), &format!("out/data/{name}")));
    ran
}

#[test]
fn verify_and_unpack_name_the_entry_that_is_hit() {
    let (sandbox, mut archive) = packed();
    let inside = position_of(&sandbox.read("data/b"), &archive) + 400_000;
    archive[inside] ^= 1;
    sandbox.write("broken.apar", &archive);
    assert!(!sandbox.apar(3, "verify broken.apar").says("data/b: ").stderr.contains("data/c"));
    sandbox.apar(3, "unpack broken.apar -C out").says("data/b: ");
    assert_eq!(sandbox.names_in("out/data"), ["a", "c", "d"]);
    sandbox.apar(0, "cat broken.apar data/b --bytes ..1000");
    sandbox.apar(3, "cat broken.apar data/b");
}

#[test]
fn salvage_keeps_the_rest_of_a_file_and_says_what_is_lost() {
    let (sandbox, text) = (Sandbox::new(), table(1, 200_000));
    sandbox.write("data/a.csv", &text);
    sandbox.write("data/a.csv.partial", "not to be confused");
    let mut archive = sandbox.apar(0, "pack data -o -").stdout;
    let middle = archive.len() / 2;
    archive[middle] ^= 1;
    let ran = assert_salvages(&sandbox, &archive, &[]).says("as 'data/a.csv.2.partial'");
    assert_eq!(sandbox.read("out/data/a.csv.partial"), b"not to be confused");

    let partial = sandbox.read("out/data/a.csv.2.partial");
    let start = partial.iter().position(|&byte| byte == 0).unwrap();
    let end = partial.iter().rposition(|&byte| byte == 0).unwrap() + 1;
    assert!(end - start < text.len() / 4);
    assert!(partial[..start] == text.as_bytes()[..start] && partial[end..] == text.as_bytes()[end..]);
    let row = |offset: usize| text[..offset].lines().count() - 1;
    ran.says(&format!("lost bytes {start}..{end} (rows {}..{})", row(start), row(end)));
}

#[test]
fn salvage_needs_no_index_footer_or_header() {
    let (sandbox, archive) = packed_with(LONE_FILE_LEN);
    let [b, c, d] = ["data/b", "data/c", "data/d"].map(|name| position_of(&sandbox.read(name), &archive));
    assert_salvages(&sandbox, &archive[..archive.len() - 1], &NAMES);
    assert_salvages(&sandbox, &archive[..d + 1000], &["a", "b", "c"]).says("data/d: ");
    sandbox.apar(3, "list broken.apar").says("truncated").says("--salvage");
    sandbox.apar(3, "verify broken.apar").says("data/d: ");
    let mut zeroed = archive.clone();
    zeroed[..b + 1000].fill(0);
    assert_salvages(&sandbox, &zeroed, &["c", "d"]).says("data/a: ").says("data/b: ");
    assert_salvages(&sandbox, &zeroed[..d + 1000], &["c"]);
    assert_salvages(&sandbox, &[&archive[..b + 10], &archive[c - 1000..]].concat(), &["a", "c", "d"]);
    assert_salvages(&sandbox, &archive[b..], &["c", "d"]);
    sandbox.write("sound.apar", &archive);
    sandbox.apar(0, "unpack sound.apar -C sound --salvage");
}

#[test]
fn salvage_restores_the_files_before_a_cut_in_their_shared_segment() {
    let sandbox = Sandbox::new();
    for (seed, name) in (0..).zip(NAMES) {
        sandbox.write(format!("data/{name}"), noise(seed, 250_000));
    }
    let archive = sandbox.apar(0, "pack data -o -").stdout;
    assert_salvages(
        &sandbox,
        &archive[..position_of(&sandbox.read("data/d"), &archive) - 20_000],
        &["a", "b"],
    );
}

#[test]
fn salvage_names_a_large_file_that_is_cut_off() {
    let sandbox = Sandbox::new();
    sandbox.write("data/large", noise(1, 9 << 20));
    assert_salvages(&sandbox, &sandbox.apar(0, "pack data -o -").stdout[..1 << 20], &[]).says("data/large: ");
}

#[test]
fn salvage_never_takes_an_inner_archive_for_its_own() {
    let sandbox = Sandbox::new();
    sandbox.write("inner/table.csv", table(1, 2000));
    sandbox.write("inner/noise", noise(9, 600_000));
    sandbox.write("data/later", "later");
    sandbox.apar(0, "pack inner -o data/inner.apar");
    let mut archive = sandbox.apar(0, "pack data -o -").stdout;
    let start = 16 + position_of(&sandbox.read("data/inner.apar"), &archive[16..]);
    archive[start - 8..start].fill(0);
    assert_salvages(&sandbox, &archive[..archive.len() - 30], &["later"]).says("data/inner.apar: ");
    assert_eq!(sandbox.names_in("out"), ["data"]);
}

#[test]
fn against_names_every_difference_from_the_disk() {
    let (sandbox, _) = packed();
    sandbox.shell(0, "cd data; ln -s a link; mkdir folder; \"$APAR\" pack . -o ../all.apar; touch a");
    sandbox.apar(0, "verify all.apar --against data").says("only in mode or time: 1");
    let mut changed = sandbox.read("data/a");
    changed[599_999] ^= 1;
    sandbox.write("data/a", changed);
    sandbox.shell(0, "cd data; echo >> b; rm c d link; mkfifo d; ln -s b link; : > new; : > folder/new");
    let mut ran = sandbox.apar(1, "verify all.apar --against data");
    for words in [
        "a: differs from the disk in its content",
        "b: differs from the disk in its size",
        "c: is missing",
        "d: differs from the disk in its kind",
        "link: differs from the disk in its target",
        "new: is on the disk",
        "folder/new: is on the disk",
    ] {
        ran = ran.says(&format!("error: {words}"));
    }
}
