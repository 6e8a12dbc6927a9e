//! Zeroed memory on huge pages, where Linux grants them. Apple's processors have pages of 16 kB, and macOS
//! offers no larger ones for them.

use memmap2::{MmapMut, MmapRaw};
use std::io;

pub const HUGE_PAGE: usize = 2 << 20;

pub struct Pages {
    map: MmapRaw,
    /// Of the first huge page.
    offset: usize,
}

impl Pages {
    pub fn zeroed(bytes: usize) -> io::Result<Pages> {
        let map = MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE) + HUGE_PAGE)?;
        #[cfg(target_os = "linux")]
        if bytes >= HUGE_PAGE / 2 {
            // Only a hint: small pages give the same results.
            let _ = map.advise(memmap2::Advice::HugePage);
        }
        let offset = map.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
        Ok(Pages { map: map.into(), offset })
    }

    /// At the start of a page.
    pub fn start(&self) -> *mut u8 {
        self.map.as_mut_ptr().wrapping_add(self.offset)
    }
}
