//! The system's allocator, with a plain error instead of an abort when it has no more memory.
//! It belongs to the binary, since a program can have only one.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

pub struct PlainFailure;

// SAFETY: every call goes to `System` unchanged, and `checked` never unwinds.
unsafe impl GlobalAlloc for PlainFailure {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        checked(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(memory, layout) }
    }
}

fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { give_up() } else { memory }
}

#[cold]
fn give_up() -> ! {
    static GIVEN_UP: AtomicBool = AtomicBool::new(false);
    if GIVEN_UP.swap(true, SeqCst) {
        // Another thread is ending the process.
        std::thread::sleep(Duration::from_secs(10));
    } else {
        let message = "error: too little memory: the system refused more. Saved states are whole\n";
        let _ = std::io::stderr().write_all(message.as_bytes());
    }
    std::process::exit(1)
}
