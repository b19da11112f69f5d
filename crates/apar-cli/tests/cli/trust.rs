//! Exit status 0 means that the archive holds it.

use std::os::unix::fs::MetadataExt;

use crate::sandbox::Sandbox;

fn with_data() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("w/data/a.csv", "a,b\n1,2\n");
    sandbox
}

#[test]
fn an_empty_pattern_is_refused() {
    let sandbox = with_data();
    for pattern in ["''", "/", "./", "."] {
        sandbox.shell(1, &format!("\"$APAR\" pack w/data --exclude {pattern}")).says("is empty");
    }
    assert_eq!(sandbox.names_in(""), ["w"]);
    sandbox.apar(0, "pack w/data");
    sandbox.shell(1, "\"$APAR\" verify data.apar --against w --exclude ''").says("is empty");
    sandbox.shell(1, "\"$APAR\" unpack data.apar ''").says("is empty");
}

#[test]
fn a_path_is_never_excluded_silently() {
    let sandbox = with_data();
    sandbox.apar(1, "pack w/data --exclude d*").says("'w/data' is given to be packed");
    sandbox.apar(1, "pack w/data w/data/a.csv --exclude *.csv").says("'*.csv' excludes it");
    sandbox.apar(1, "pack . --exclude w -o a.apar").says("all that it holds is excluded");
    assert_eq!(sandbox.names_in(""), ["w"]);
}

#[test]
fn a_comparison_of_nothing_fails() {
    let sandbox = with_data();
    sandbox.shell(0, "mkdir empty; cd empty; \"$APAR\" pack . -o ../empty.apar");
    sandbox.apar(1, "verify empty.apar --against empty").says("nothing was compared");
    sandbox.apar(0, "pack w/data --exclude *.csv").says("warning: data: all that it holds is excluded");
    sandbox.apar(1, "verify data.apar --against w --exclude *.csv").says("nothing was compared");
}

#[test]
fn a_comparison_names_what_it_covers_and_an_archive_inside_that() {
    let sandbox = with_data();
    sandbox.apar(0, "pack w/data -o w/data.apar");
    let ran = sandbox.apar(0, "verify w/data.apar --against w").says("against 'w/data' in");
    assert!(!ran.stderr.contains("warning"));
    sandbox.shell(0, "mkdir w/data/out; mv w/data.apar w/data/out; ln -s w/data/out/data.apar link");
    sandbox.apar(0, "verify -q link --against w --exclude out").says("out/data.apar' lies inside");
    sandbox.shell(0, "cd w/data; \"$APAR\" pack .");
    sandbox.apar(0, "verify -q w/data/data.apar --against w/data").says("data.apar' lies inside");
}

#[test]
fn force_never_replaces_an_input() {
    let sandbox = with_data();
    sandbox.shell(0, "ln -s w/data/a.csv soft; ln w/data/a.csv hard; \"$APAR\" pack w -o w.apar");
    let before = sandbox.read("w.apar");
    for (output, input) in [
        ("w/data/a.csv", "w/data/a.csv"),
        ("w/data/a.csv", "w"),
        ("w/data/a.csv", "soft"),
        ("soft", "w"),
        ("soft", "soft"),
        ("hard", "w"),
        ("w.apar", "w.apar"),
    ] {
        sandbox.apar(1, &format!("pack -f -o {output} {input}")).says("both an input and the output");
    }
    assert_eq!((sandbox.read("w/data/a.csv"), sandbox.read("w.apar")), (b"a,b\n1,2\n".into(), before));
    assert_eq!(sandbox.names_in("w/data"), ["a.csv"]);
}

#[test]
fn a_stream_is_refused_as_a_path() {
    let sandbox = with_data();
    for script in [
        "echo a | \"$APAR\" pack /dev/stdin -o a.apar",
        "\"$APAR\" pack /dev/stdin -o a.apar < w/data/a.csv",
        "mkfifo fifo; \"$APAR\" pack w fifo -o a.apar",
        "ln -s fifo link; \"$APAR\" pack link -o a.apar",
    ] {
        sandbox.shell(1, script).says("cannot be packed");
    }
    assert!(!sandbox.path("a.apar").exists());
}

#[test]
fn the_folders_above_a_selected_file_get_their_modes_and_times() {
    let sandbox = with_data();
    sandbox.shell(0, "chmod 700 w/data; chmod 750 w; touch -t 200101010000 w/data w; \"$APAR\" pack w");
    sandbox.apar(0, "unpack w.apar w/data/a.csv -C out");
    sandbox.assert_same("w", "out/w");
    sandbox.shell(0, "chmod 755 out/w");
    sandbox.apar(0, "unpack w.apar *.csv -C out --force");
    assert_eq!(sandbox.metadata("out/w").mode() & 0o777, 0o755);
}
