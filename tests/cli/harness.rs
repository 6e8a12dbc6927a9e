//! Runs the binary in a folder of its own.

use serde_json::Value;
use sha2::{Digest, Sha256};
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

pub const BINARY: &str = env!("CARGO_BIN_EXE_semimagic");

/// Half a minute of work in short steps.
#[cfg(unix)]
pub const SLOW: &str = "count --order 5 --engine hash --threads 1 --state s";

pub struct Folder(tempfile::TempDir);

pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Ran {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        assert_eq!(self.code, Some(code), "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Ran {
        assert!(
            self.out.contains(words) || self.err.contains(words),
            "no '{words}' in:\n{}{}",
            self.out,
            self.err
        );
        self
    }

    pub fn lines(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn files(&self) -> Vec<String> {
        self.files_in(".")
    }

    pub fn files_in(&self, folder: &str) -> Vec<String> {
        let mut names: Vec<String> = self
            .path(folder)
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env_remove("SLURM_JOB_ID").env("HOME", self.0.path());
        command.current_dir(&self.0).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        #[cfg(unix)]
        // SAFETY: `signal` and `alarm` may be called between fork and exec.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                // No child runs on for hours, whatever becomes of its test.
                libc::alarm(900);
                // This undoes a `nohup` or `&` around the tests.
                for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT] {
                    libc::signal(signal, libc::SIG_DFL);
                }
                Ok(())
            })
        };
        command
    }

    pub fn spawn(&self, args: &str) -> Child {
        self.command(BINARY).args(args.split_whitespace()).spawn().unwrap()
    }

    /// Through `sh`, where `$0` is the binary.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Child {
        self.command("sh").args(["-c", script, BINARY]).spawn().unwrap()
    }

    pub fn run(&self, args: &str) -> Ran {
        finish(self.spawn(args))
    }

    /// The input must fit into a pipe.
    pub fn run_with_input(&self, args: &str, input: &str) -> Ran {
        let mut child =
            self.command(BINARY).args(args.split_whitespace()).stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        finish(child)
    }

    #[track_caller]
    pub fn json(&self, args: &str) -> Value {
        self.run(&format!("{args} --json")).exits(0).lines().remove(0)
    }

    /// The steps that a state file holds, if it can be read.
    pub fn steps_done(&self, name: &str) -> Option<u64> {
        self.run(&format!("status {name} --json")).lines().first()?["steps_done"].as_u64()
    }

    /// The instruction sets that the binary accepts here.
    pub fn simds(&self) -> Vec<&'static str> {
        let accepted = |simd: &&str| self.run(&format!("series --order 3 --simd {simd}")).code == Some(0);
        ["avx512", "avx2", "neon", "scalar"].into_iter().filter(accepted).collect()
    }
}

pub fn finish(child: Child) -> Ran {
    child.wait_with_output().unwrap().into()
}

#[cfg(unix)]
pub fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success()
    );
}

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(200), "waited in vain");
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Edits a state file and makes its closing checksum right again.
pub fn resealed(state: &[u8], edit: impl FnOnce(&mut [u8])) -> Vec<u8> {
    let mut body = state[..state.len() - 32].to_vec();
    edit(&mut body);
    [&body[..], &Sha256::digest(&body)[..]].concat()
}

/// As a faulty processor would leave it: the sums at these places off by `error`, and both checksums content.
pub fn with_wrong_sums(state: &[u8], places: &[u64], error: u64) -> Vec<u8> {
    let add = |field: &mut [u8], amount: u64| {
        let value = u64::from_le_bytes(field[..8].try_into().unwrap()).wrapping_add(amount);
        field[..8].copy_from_slice(&value.to_le_bytes());
    };
    resealed(state, |body| {
        body.rchunks_mut(8).take(places.len()).for_each(|sum| add(sum, error));
        add(&mut body[56..], places.iter().map(|place| (2 * place + 1) * error).sum());
    })
}

/// A state of `total` in format 3 with made-up contributions, each of which has the shares of steps 0, 1, 2 and so on.
pub fn made_up_total(order: u32, kind: u32, passes: u32, contributions: &[&[u32]]) -> Vec<u8> {
    let words = [3, order, kind, passes, 1, 1, 0, 0, contributions.len() as u32];
    let mut body = [&b"SEMIMAGC"[..], &words.map(u32::to_le_bytes).concat()].concat();
    for (id, shares) in (1..).zip(contributions) {
        let terms =
            (0..).zip(*shares).map(|(step, &share): (u64, _)| (2 * step + 1) * (2 * u64::from(share) + 1));
        body.extend([id; 16]);
        body.extend(b"\x01\0\0\0\x05\0\0\x000.1.0\x07\0\0\0made up");
        body.extend([1f64.to_le_bytes(), 1f64.to_le_bytes(), terms.sum::<u64>().to_le_bytes()].concat());
        body.extend((shares.len() as u32).to_le_bytes());
        for &share in *shares {
            body.push(0);
            leb128::write::unsigned(&mut body, share.into()).unwrap();
        }
    }
    [&body[..], &Sha256::digest(&body)[..]].concat()
}

/// Shares that add up to `count` in each pass.
pub fn shares_of(count: u128, primes: &[u32], batches: usize) -> Vec<u32> {
    let pass = |&prime: &u32| [vec![(count % u128::from(prime)) as u32], vec![0; batches - 1]].concat();
    primes.iter().flat_map(pass).collect()
}
