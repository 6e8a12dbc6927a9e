//! What a path that is to be written leads to.

use super::{folder_of, names};
use crate::system::files::{IGNORES_CASE, descriptor_named, is_device, standard_streams};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub enum Target {
    /// Open in this process already, such as standard error. It is written to where it stands.
    Stream(File),
    /// A device or a named pipe.
    Device(PathBuf),
    /// A regular file, or none yet, by its own name: renaming onto a symbolic link would replace the link.
    File(PathBuf),
}

impl Target {
    pub fn of(path: &Path) -> io::Result<Target> {
        let ends_in_separator = path.to_string_lossy().ends_with(std::path::is_separator);
        if path.is_dir() || ends_in_separator {
            return Err(io::Error::other("it is a folder"));
        }
        let mut path = path.to_path_buf();
        for _ in 0..MOST_LINKS {
            if let Some(stream) = path.file_name().and_then(|name| descriptor_named(folder_of(&path), name)) {
                return stream.map(Target::Stream);
            }
            if is_device(&path) {
                return Ok(Target::Device(path));
            }
            let Ok(link) = path.read_link() else {
                let stream = standard_streams().into_iter().find(|stream| names(&path, stream));
                return Ok(stream.map_or(Target::File(path), Target::Stream));
            };
            let next = path.parent().unwrap_or(Path::new("")).join(link);
            if path.exists() && !next.exists() {
                // Such as another process's pipe under /proc, whose link is no path.
                return Ok(Target::Device(path));
            }
            path = next;
        }
        Err(io::Error::other("its symbolic links go round in a circle"))
    }

    /// A name that all paths to this file share, apart from hard links. It is only for comparing.
    pub fn full_name(path: &Path) -> Option<PathBuf> {
        let Ok(Target::File(path)) = Target::of(path) else { return None };
        let name = path.file_name()?;
        let name = if IGNORES_CASE { name.to_string_lossy().to_lowercase().into() } else { name.to_owned() };
        Some(folder_of(&path).canonicalize().ok()?.join(name))
    }
}
