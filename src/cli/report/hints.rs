//! The commands that go on from a run's work, wherever it lies. Each is ready to be pasted into a shell.

use crate::files::folder_of;
use crate::run::selected::{Ranges, Shard};
use crate::run::state::{CountState, TotalState};
use crate::sets::Kind;
use crate::system::shell;
use crate::text::Shown;
use std::path::{Path, PathBuf};

/// More files than this are named by their folder, if they have one.
const MOST_NAMED: usize = 8;

pub struct Hints {
    pub place: Place,
    /// The `--gpu` that the user gave, with a space before it, or nothing.
    pub gpu: String,
}

/// Where a run's work lies.
#[derive(Clone)]
pub enum Place {
    /// A short run leaves no file.
    Nowhere,
    Files(Vec<PathBuf>),
    Pool {
        folder: PathBuf,
        state: Option<PathBuf>,
    },
}

/// A name as one word of a command. Backticks end a command in a message, so none may be in it.
fn word(path: &Path) -> String {
    let is_like_an_option = path.to_string_lossy().starts_with('-');
    let path = if is_like_an_option { Path::new(".").join(path) } else { path.into() };
    let can_be_shown = path.to_str().is_some_and(|name| name == path.shown() && !name.contains('`'));
    shell::word(path.as_os_str(), can_be_shown)
}

fn common_folder(files: &[PathBuf]) -> Option<&Path> {
    let folder = folder_of(files.first()?);
    files.iter().all(|file| folder_of(file) == folder).then_some(folder)
}

impl Place {
    pub fn file(path: &Path) -> Place {
        Place::Files(vec![path.into()])
    }
}

impl From<Place> for Hints {
    fn from(place: Place) -> Hints {
        Hints { place, gpu: String::new() }
    }
}

impl Hints {
    /// Its files and folders, as the words of a command.
    fn words(&self) -> String {
        let paths: Vec<&Path> = match &self.place {
            Place::Nowhere => Vec::new(),
            Place::Files(files) => match common_folder(files).filter(|_| files.len() > MOST_NAMED) {
                Some(folder) => vec![&files[0], folder],
                None => files.iter().map(PathBuf::as_path).collect(),
            },
            Place::Pool { folder, state } => state.iter().chain([folder]).map(PathBuf::as_path).collect(),
        };
        paths.into_iter().map(|path| format!(" {}", word(path))).collect()
    }

    /// Verifies the state, or this machine if there is none.
    pub fn verify_command(&self) -> String {
        format!("`semimagic verify{}`", self.words())
    }

    pub fn merge_command(&self, options: &str) -> String {
        format!("`semimagic merge{}{options}`", self.words())
    }

    /// Joins a finished shard to those that lie beside it.
    pub fn merge_shards_command(&self, count_shard: Option<Shard>) -> String {
        let (Place::Files(files), Some(Shard { index, .. })) = (&self.place, count_shard) else {
            return match &self.place {
                Place::Files(files) => self.merge_command(&format!(" {}", word(folder_of(&files[0])))),
                _ => self.merge_command(""),
            };
        };
        // The usual names, and those of the Slurm script. A count takes no file twice and none of another run.
        let name = files[0].to_string_lossy();
        let pattern = [("shard", "of"), ("shard-", "-of")].into_iter().find_map(|(before, after)| {
            let (start, end) = name.rsplit_once(&format!("{before}{index}{after}"))?;
            Some(format!(
                "{}*{}",
                word(format!("{start}{before}").as_ref()),
                word(format!("{after}{end}").as_ref())
            ))
        });
        match pattern {
            Some(pattern) => format!("`semimagic merge {}`", pattern.replace("*./-", "*-")),
            None => format!("{}, with their files added,", self.merge_command("")),
        }
    }

    /// Goes on with so many passes.
    pub fn total_command(&self, state: &TotalState, passes: u32, options: &str) -> String {
        let subject = state.subject;
        let kind = if subject.kind() == Kind::SemiMagic {
            String::new()
        } else {
            format!(" --kind {}", subject.kind())
        };
        let total = format!(
            "semimagic total{kind} --order {}{}{options}{}",
            subject.n(),
            primes_option(state, passes),
            self.gpu
        );
        match &self.place {
            Place::Nowhere => format!("`{total}`"),
            Place::Pool { folder, state: None } => format!("`{total} --pool {}`", word(folder)),
            Place::Pool { folder, state: Some(own) } => {
                format!("`{total} --pool {} --state {}`", word(folder), word(own))
            }
            Place::Files(files) => match (&files[..], common_folder(files)) {
                ([file], _) => format!("`{total} --state {}`", word(file)),
                (_, Some(folder)) => format!("`{total} --pool {}`", word(folder)),
                (_, None) => format!(
                    "`semimagic merge{} --state merged.state; {total} --state merged.state`",
                    self.words()
                ),
            },
        }
    }

    /// Rechecks a total. A recheck passes over confirmed steps, so those among the `doubted` ones are named.
    pub fn recheck_command(&self, state: &TotalState, doubted: Ranges) -> String {
        let is_needed = doubted.iter().any(|step| state.votes().standing(step).is_confirmed());
        let steps = if is_needed { format!(" {doubted}") } else { String::new() };
        self.total_command(state, state.passes_held(), &format!(" --recheck{steps}"))
    }
}

/// The option that asks for so many passes. It is empty for a kind that has none.
pub fn primes_option(state: &TotalState, passes: u32) -> String {
    if state.subject.has_primes() { format!(" --primes {passes}") } else { String::new() }
}

/// Does a shard of a count, going on from `file` if there is one.
pub fn count_command(state: &CountState, shard: Shard, file: Option<&Path>) -> String {
    let shard = if shard == Shard::WHOLE { String::new() } else { format!(" --shard {shard}") };
    let file = file.map(|file| format!(" --state {}", word(file))).unwrap_or_default();
    let engine = state.engine.name();
    match state.selection.options() {
        Some(options) => format!("`semimagic count {options} --engine {engine}{shard}{file}`"),
        None => format!("the same `count` as before, with --engine {engine}{shard}{file}"),
    }
}
