//! A folder to run `wdsim` in, and what it answers.

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

/// A file of the real recordings, which are kept beside the repository.
pub(crate) fn shared(name: &str) -> String {
    format!("{}/../shared/data/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// An empty folder to work in.
pub(crate) struct Desk(tempfile::TempDir);

pub(crate) struct Answer {
    pub(crate) status: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Desk {
    pub(crate) fn new() -> Desk {
        Desk(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Desk {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub(crate) fn files(&self) -> Vec<String> {
        let mut names = Vec::from_iter(
            self.0.path().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()),
        );
        names.sort();
        names
    }

    /// Runs an outside program that must succeed, and gives what it printed.
    pub(crate) fn tool(&self, program: &str, arguments: &[&str]) -> String {
        let output = Command::new(program).args(arguments).current_dir(&self.0).output().expect(program);
        assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_wdsim"));
        command.args(arguments.split(' ')).current_dir(&self.0);
        command.env("WDSIM_CACHE", concat!(env!("CARGO_TARGET_TMPDIR"), "/cache"));
        command
    }

    pub(crate) fn wdsim(&self, arguments: &str) -> Answer {
        Answer::of(&mut self.command(arguments))
    }
}

impl Answer {
    pub(crate) fn of(command: &mut Command) -> Answer {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Answer { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }

    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Answer {
        assert_eq!(self.status, status, "{}{}", self.out, self.err);
        self
    }

    /// Exit status 2, with one message that has all these words.
    #[track_caller]
    pub(crate) fn refuses(self, words: &[&str]) {
        let answer = self.exits(2);
        assert_eq!(
            answer.err.matches("error: ").count() - answer.err.matches("syntax error: ").count(),
            1,
            "{}",
            answer.err
        );
        words.iter().for_each(|word| assert!(answer.err.contains(word), "no `{word}` in {}", answer.err));
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}
