//! Large zeroed arrays on huge pages, so that scattered reads do not miss the TLB.

use crate::system::pages::{HUGE_PAGE, Pages};
use anyhow::{Context, Result};
use bytemuck::Zeroable;
use rayon::prelude::*;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

/// A fixed-length array of plain data. Its values are never dropped.
pub struct HugeVec<T> {
    pages: Pages,
    len: usize,
    element: PhantomData<T>,
}

impl<T: Zeroable> HugeVec<T> {
    pub fn zeroed(len: usize) -> Result<HugeVec<T>> {
        let bytes = len * size_of::<T>();
        let pages = Pages::zeroed(bytes)
            .with_context(|| format!("cannot get {} MB of memory", bytes.div_ceil(1_000_000)))?;
        Ok(HugeVec { pages, len, element: PhantomData })
    }

    /// With its pages in place, so that the first step that uses it is no slower than the others.
    pub fn touched(len: usize) -> Result<HugeVec<T>>
    where
        T: Send,
    {
        let mut values = HugeVec::zeroed(len)?;
        values.par_chunks_mut(HUGE_PAGE / size_of::<T>()).for_each(bytemuck::fill_zeroes);
        Ok(values)
    }
}

impl<T> HugeVec<T> {
    fn start(&self) -> *mut T {
        self.pages.start().cast()
    }
}

impl<T> Deref for HugeVec<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: the pages are ours alone and hold `len` aligned values from `start`. They began as
        // zeros, which `Zeroable` makes valid.
        unsafe { std::slice::from_raw_parts(self.start(), self.len) }
    }
}

impl<T> DerefMut for HugeVec<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and `&mut self` rules out any other borrow.
        unsafe { std::slice::from_raw_parts_mut(self.start(), self.len) }
    }
}
