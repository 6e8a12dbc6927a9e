//! Writing files so that it never costs the user anything. States and tables both go through here.

mod lock;
mod replacement;
mod target;

pub use lock::{Attempt, Lock};
pub use replacement::{Replacement, ensure_replaceable, remove_temporary_files};
pub use target::Target;

use same_file::Handle;
use std::fs::File;
use std::path::{Path, PathBuf};

/// Returns the same name with a suffix.
pub fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether `path` names this open file now.
fn names(path: &Path, file: &File) -> bool {
    let open = file.try_clone().and_then(Handle::from_file);
    path.is_file() && open.is_ok_and(|open| Handle::from_path(path).is_ok_and(|named| named == open))
}
