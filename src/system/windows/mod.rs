//! Windows 10 and later.

pub mod files;
pub mod memory;
pub mod pages;
pub mod processors;
pub mod shell;
pub mod signals;
