//! A temporary folder to run `apar` in, and data to give it.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fmt::Write;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const APAR: &str = env!("CARGO_BIN_EXE_apar");
const NOBODY: u32 = 65534;

pub struct Sandbox {
    folder: tempfile::TempDir,
    /// Whether commands give up root, for which permissions mean nothing.
    drops_root: bool,
}

pub struct Ran {
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn of(output: Output, status: i32) -> Self {
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{stderr}");
        assert!(!stderr.contains("mismatch") && !stderr.contains("panicked"), "{stderr}");
        Self { stdout: output.stdout, stderr }
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "no {words:?} in {:?}", self.stderr);
        self
    }

    pub fn json(&self) -> Vec<serde_json::Value> {
        serde_json::from_slice(&self.stdout).unwrap()
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), drops_root: false }
    }

    /// Its commands never run as root.
    pub fn unprivileged() -> Self {
        let mut sandbox = Self::new();
        if sandbox.metadata("").uid() == 0 {
            // The build folder may be closed to others.
            sandbox.shell(0, &format!("cp \"$APAR\" apar && chown {NOBODY}:{NOBODY} . apar"));
            sandbox.drops_root = true;
        }
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn metadata(&self, name: &str) -> fs::Metadata {
        self.path(name).symlink_metadata().unwrap()
    }

    /// What a folder holds, in order.
    pub fn names_in(&self, folder: &str) -> Vec<String> {
        let items = self.path(folder).read_dir().into_iter().flatten();
        let mut names: Vec<_> = items.map(|item| item.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn program(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.path("")).env("APAR", self.binary()).env("TZ", "UTC");
        if self.drops_root {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    fn binary(&self) -> PathBuf {
        if self.drops_root { self.path("apar") } else { APAR.into() }
    }

    /// The arguments are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(self.binary());
        command.args(arguments.split_whitespace());
        command
    }

    #[track_caller]
    pub fn apar(&self, status: i32, arguments: &str) -> Ran {
        Ran::of(self.command(arguments).output().unwrap(), status)
    }

    /// The script finds the binary in `$APAR`.
    #[track_caller]
    pub fn shell(&self, status: i32, script: &str) -> Ran {
        Ran::of(self.program("sh").args(["-ec", script]).output().unwrap(), status)
    }

    #[track_caller]
    pub fn listed(&self, archive: &str) -> Vec<String> {
        let entries = self.apar(0, &format!("list {archive} --json")).json();
        entries.iter().map(|entry| entry["name"].as_str().unwrap().to_owned()).collect()
    }

    /// Each path below a folder, with its mode, its time, and its content or target.
    pub fn snapshot(&self, folder: &str) -> BTreeMap<PathBuf, (u32, i64, i64, Vec<u8>)> {
        let (top, mut all) = (self.path(folder), BTreeMap::new());
        let mut waiting = vec![top.clone()];
        while let Some(path) = waiting.pop() {
            let (metadata, mut content) = (path.symlink_metadata().unwrap(), Vec::new());
            if metadata.is_dir() {
                waiting.extend(path.read_dir().unwrap().map(|item| item.unwrap().path()));
            } else if metadata.is_symlink() {
                content = path.read_link().unwrap().into_os_string().into_encoded_bytes();
            } else {
                content = fs::read(&path).unwrap();
            }
            let name = path.strip_prefix(&top).unwrap().to_owned();
            all.insert(name, (metadata.mode(), metadata.mtime(), metadata.mtime_nsec(), content));
        }
        all
    }

    #[track_caller]
    pub fn assert_same(&self, original: &str, copy: &str) {
        let (original, copy) = (self.snapshot(original), self.snapshot(copy));
        assert_eq!(Vec::from_iter(original.keys()), Vec::from_iter(copy.keys()));
        assert_eq!(original.keys().find(|&name| original[name] != copy[name]), None);
    }
}

pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// Tables of different seeds have different headers, and so segments of their own.
pub fn table(seed: u64, rows: usize) -> String {
    let (mut random, mut text) = (fastrand::Rng::with_seed(seed), format!("id,town,price{seed}\n"));
    for id in 0..rows {
        let town = ["Oslo", "Lima", "\"Washington, D.C.\""][random.usize(..3)];
        writeln!(text, "{id},{town},{}.{:02}", random.u32(..500), random.u32(..100)).unwrap();
    }
    text
}
