//! Writing files so that it never costs the user anything. States and tables both go through here.

mod draft;
mod lock;
mod target;

pub use draft::{Draft, Replacing, remove_unfinished_drafts};
pub use lock::{Attempt, Lock};
pub use target::Target;

use std::path::{Path, PathBuf};

/// The same name with a suffix.
pub fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
