//! A scratch folder to run the programs in.

// Each test program uses its own part of this.
#![allow(dead_code)]

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use assert_cmd::assert::Assert;
use tempfile::TempDir;

pub const PAL_TBC_FRAME_BYTES: usize = 2 * 1135 * 313 * 2;

pub fn words(bytes: &[u8]) -> Vec<u16> {
    bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect()
}

pub struct Folder {
    folder: TempDir,
    program: &'static str,
}

impl Folder {
    pub fn new(program: &'static str) -> Self {
        Self { folder: tempfile::tempdir().unwrap(), program }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names in the folder, sorted and joined by spaces.
    pub fn listing(&self) -> String {
        let entries = fs::read_dir(&self.folder).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names.join(" ")
    }

    /// Builds a command for the program, splitting `arguments` at spaces. `''` is an empty
    /// argument.
    pub fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(self.program);
        command
            .current_dir(&self.folder)
            .args(arguments.split_whitespace().map(|word| word.replace("''", "")));
        command
    }

    pub fn run(&self, arguments: &str) -> Assert {
        self.pipe(arguments, Vec::new())
    }

    pub fn pipe(&self, arguments: &str, input: Vec<u8>) -> Assert {
        let mut command = assert_cmd::Command::from_std(self.command(arguments));
        command.timeout(Duration::from_secs(120)).write_stdin(input).assert()
    }

    /// Runs a shell script, in which `$0` is the program.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Assert {
        let mut command = assert_cmd::Command::new("sh");
        command.current_dir(&self.folder).args(["-c", script, self.program]);
        command.timeout(Duration::from_secs(120)).assert()
    }

    /// Pipes `input` to the program and leaves the pipe open. Sends `signal` once the file `name`
    /// holds `frames` PAL frames.
    #[cfg(unix)]
    pub fn interrupt(
        &self,
        arguments: &str,
        input: &[u8],
        (name, frames): (&str, usize),
        signal: rustix::process::Signal,
    ) -> Assert {
        use std::process::Stdio;
        let mut child =
            self.command(arguments).stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        std::io::Write::write_all(&mut pipe, input).unwrap();
        let deadline = std::time::Instant::now() + Duration::from_secs(60);
        while self.path(name).metadata().map_or(0, |found| found.len())
            != (frames * PAL_TBC_FRAME_BYTES) as u64
        {
            assert!(std::time::Instant::now() < deadline, "the frames never arrived");
            std::thread::sleep(Duration::from_millis(5));
        }
        rustix::process::kill_process(rustix::process::Pid::from_child(&child), signal).unwrap();
        Assert::new(child.wait_with_output().unwrap())
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// The number of PAL frames in `name`, after checking that both sidecars agree with it.
    pub fn described_pal_frames(&self, name: &str) -> usize {
        let bytes = self.read(name).len();
        assert_eq!(bytes % PAL_TBC_FRAME_BYTES, 0, "{name} ends in a partial frame");
        let fields = 2 * bytes / PAL_TBC_FRAME_BYTES;
        let db = rusqlite::Connection::open(self.path(&format!("{name}.db"))).unwrap();
        for query in
            ["SELECT count(*) FROM field_record", "SELECT number_of_sequential_fields FROM capture"]
        {
            assert_eq!(db.query_row(query, [], |row| row.get::<_, i64>(0)).unwrap(), fields as i64);
        }
        let json = self.json(&format!("{name}.json"));
        assert_eq!(json["fields"].as_array().unwrap().len(), fields);
        assert_eq!(json["videoParameters"]["numberOfSequentialFields"], fields);
        fields / 2
    }
}

pub trait Says {
    /// Asserts that standard error holds each of `phrases`.
    fn says(self, phrases: &[&str]) -> Self;
}

impl Says for Assert {
    #[track_caller]
    fn says(self, phrases: &[&str]) -> Self {
        let said = String::from_utf8_lossy(&self.get_output().stderr);
        for phrase in phrases {
            assert!(said.contains(phrase), "expected {phrase:?} in:\n{said}");
        }
        self
    }
}
