//! Linux, macOS and their relatives.

pub mod files;
pub mod memory;
pub mod pages;
pub mod processors;
pub mod shell;
pub mod signals;
