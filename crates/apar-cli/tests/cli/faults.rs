//! File systems that fail, refuse or lie, as `strace` makes them. Without it these tests pass over their checks.

use std::process::Command;

use crate::sandbox::{Sandbox, noise};

/// A sandbox with `data/a` and its archive `data.apar`, if faults can be injected here.
fn sandbox() -> Option<Sandbox> {
    if !Command::new("strace").args(["-o", "/dev/null", "true"]).status().is_ok_and(|status| status.success())
    {
        eprintln!("skipped: strace is missing, or may not trace");
        return None;
    }
    let sandbox = Sandbox::new();
    sandbox.write("data/a", noise(1, 100_000));
    sandbox.shell(0, "ln -s a data/link; \"$APAR\" pack data");
    Some(sandbox)
}

fn traced(faults: &str, arguments: &str) -> String {
    format!("strace -f -qq -o /dev/null {faults} \"$APAR\" {arguments} -T1")
}

#[test]
fn content_is_kept_where_modes_and_times_are_refused() {
    let Some(sandbox) = sandbox() else { return };
    for (out, fault) in
        [("a", "fchmod,utimensat:error=EPERM"), ("b", "fchmod:error=ENOSYS"), ("c", "utimensat:error=EIO")]
    {
        let ran = sandbox
            .shell(0, &traced(&format!("-e inject={fault}"), &format!("unpack -q data.apar -C {out}")));
        assert_eq!(ran.says("warning: ").stderr.lines().count(), 1);
        assert_eq!(sandbox.read(&format!("{out}/data/link")), sandbox.read("data/a"));
    }
}

#[test]
fn an_archive_takes_its_name_without_exclusive_renames_and_links() {
    let Some(sandbox) = sandbox() else { return };
    let faults = "-e inject=renameat2:error=EINVAL:when=1 -e inject=linkat:error=EPERM";
    sandbox.shell(0, &traced(faults, "pack data -o new.apar"));
    assert_eq!(sandbox.read("new.apar"), sandbox.read("data.apar"));
}

#[test]
fn a_failed_sync_or_a_lost_write_is_an_error() {
    let Some(sandbox) = sandbox() else { return };
    sandbox
        .shell(1, &traced("-e inject=fsync:error=EIO:when=2", "pack data -o a.apar"))
        .says("syncing its folder");
    sandbox
        .shell(1, &(traced("-e inject=fsync:error=EIO", "pack data -o -") + " > b.apar"))
        .says("standard output");
    sandbox
        .shell(1, &traced("-e inject=write:retval=8:when=1", "pack data -o c.apar"))
        .says("did not read back");
    assert_eq!(sandbox.names_in(""), ["a.apar", "b.apar", "data", "data.apar"]);
}

#[test]
fn a_false_hole_fools_neither_packing_nor_comparing() {
    let Some(sandbox) = sandbox() else { return };
    let lie = "-P \"$PWD/data/a\" -e inject=lseek:error=ENXIO:when=1";
    sandbox.shell(0, &format!("truncate -s 64M data/a; {}", traced(lie, "pack data -o a.apar")));
    assert!(sandbox.apar(0, "cat a.apar data/a").stdout == sandbox.read("data/a"));
    sandbox.shell(0, "echo late | dd of=data/a bs=1M seek=30 conv=notrunc");
    let always = "-P \"$PWD/data/a\" -e inject=lseek:error=ENXIO";
    sandbox.shell(1, &traced(always, "verify a.apar --against .")).says("data/a: differs");
}

#[test]
fn a_read_error_is_no_damage() {
    let Some(sandbox) = sandbox() else { return };
    for verb in ["verify", "unpack --salvage -f -C out"] {
        for read in 3..6 {
            let fault = format!("-P \"$PWD/data.apar\" -e inject=pread64:error=EIO:when={read}+");
            let ran =
                sandbox.shell(1, &traced(&fault, &format!("{verb} data.apar"))).says("Input/output error");
            assert!(!ran.stderr.contains("corrupt"), "{}", ran.stderr);
        }
    }
}

#[test]
fn a_killed_unpack_leaves_nothing_under_a_final_name() {
    let Some(sandbox) = sandbox() else { return };
    sandbox.shell(0, &(traced("-e inject=pwrite64:signal=KILL", "unpack data.apar -C out") + " || true"));
    let names = sandbox.names_in("out/data");
    assert!(names.len() == 2 && names[0].ends_with(".tmp") && names[1] == "link", "{names:?}");
}
