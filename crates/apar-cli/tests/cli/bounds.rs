//! Small archives that declare a great deal of work.

use std::os::unix::process::ExitStatusExt;
use std::time::Duration;

use crate::forge::{Forge, varints};
use crate::sandbox::Sandbox;

const EXTENTS: usize = 1 << 19;

/// A zstd frame of runs of equal bytes, as that is all that these archives need.
fn frame(bytes: &[u8]) -> Vec<u8> {
    let (mut frame, mut blocks) = (vec![0x28, 0xb5, 0x2f, 0xfd, 0, 0x38], Vec::new());
    for run in bytes.chunk_by(|a, b| a == b) {
        blocks.extend(run.chunks(1 << 17));
    }
    for (number, block) in blocks.iter().enumerate() {
        let header = (block.len() as u32) << 3 | 2 | u32::from(number + 1 == blocks.len());
        frame.extend([&header.to_le_bytes()[..3], &block[..1]].concat());
    }
    frame
}

/// The fields of a list with one file of [`EXTENTS`] extents, whose CRC is 0.
fn list(name: &str, kind: u8, segments_starts_and_lengths: &[u8]) -> Vec<u8> {
    let attributes = [kind, 0, 0, 0, 0, 0];
    let extents = [&varints(&[EXTENTS as u64]), segments_starts_and_lengths, &vec![0; EXTENTS]].concat();
    [&[1, 0], name.as_bytes(), &[0], &attributes, &extents, &[0; 4]].concat()
}

/// One file of 8 TiB, which is one page again and again.
fn huge() -> Vec<u8> {
    const LEN: u64 = 1 << 24;
    let (mut forge, page) = (Forge::new(1), frame(&vec![0; LEN as usize]));
    let head = forge.section(b'H', &varints(&[1, 1, page.len() as u64, LEN, 0]));
    forge.section(b'P', &page);
    let starts = [vec![1, 0, 0], varints(&[1, 2 * LEN - 1, 0]).repeat(EXTENTS - 1)].concat();
    let extents = [varints(&[1, head[0], head[1]]), starts, varints(&[LEN]).repeat(EXTENTS)].concat();
    forge.raw_index("f", &[&[0], &list("f", 0, &extents)[..]].concat())
}

#[test]
fn what_cannot_fit_is_refused_and_a_signal_ends_the_attempt() {
    let sandbox = Sandbox::new();
    sandbox.write("a.apar", huge());
    sandbox
        .shell(1, "ulimit -f 1000; exec \"$APAR\" unpack a.apar -C out")
        .says("are free")
        .says("--max-size");
    assert!(!sandbox.path("out").exists());
    sandbox.shell(3, "ulimit -t 30; exec \"$APAR\" verify a.apar").says("fails its checksum");

    let mut child = sandbox.command("unpack a.apar -C out --max-size 9T").spawn().unwrap();
    while sandbox.names_in("out").is_empty() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    sandbox.shell(0, &format!("kill {}", child.id()));
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert!(sandbox.names_in("out").is_empty());
}

#[test]
fn max_size_counts_the_selected_data_and_no_holes() {
    let sandbox = Sandbox::new();
    sandbox.write("data/a", [1; 1000]);
    sandbox.write("data/b", [2; 24]);
    sandbox.shell(0, "dd of=data/void bs=1048576 seek=4096 count=0; \"$APAR\" pack data");
    for verb in ["verify", "unpack -C out"] {
        sandbox.apar(1, &format!("{verb} data.apar --max-size 1kB")).says("--max-size");
        assert!(!sandbox.path("out").exists());
        sandbox.apar(0, &format!("{verb} data.apar --max-size 1K"));
    }
    sandbox.apar(0, "unpack data.apar data/b -C one --max-size 24");
}

#[test]
fn lists_that_unpack_to_gigabytes_are_salvaged_within_a_bound() {
    let (sandbox, mut forge) = (Sandbox::new(), Forge::new(1));
    let holes = [vec![0; 1 + EXTENTS], vec![1; EXTENTS]].concat();
    for number in 0..200 {
        let fields = list(&format!("{number:03}"), 1, &holes);
        forge.section(b'L', &[varints(&[fields.len() as u64]), frame(&fields)].concat());
    }
    sandbox.write("a.apar", forge.0);
    sandbox.shell(3, "ulimit -v 2000000; exec \"$APAR\" verify a.apar -T1").says("over a limit: its lists");
}
