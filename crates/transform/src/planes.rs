//! A block of samples that spans several fields.

use std::ops::Range;

/// Levels, where black is 0 and white is 1. Fields alternate, starting with a first field, whose
/// rows are half a row above the second's.
#[derive(Clone, Default)]
pub struct Planes {
    pub fields: usize,
    pub rows: usize,
    pub width: usize,
    pub samples: Vec<f32>,
}

impl Planes {
    /// Gives the block this shape and fills it with zeros, keeping its allocation.
    pub fn reset(&mut self, fields: usize, rows: usize, width: usize) {
        self.samples.clear();
        self.reshape(fields, rows, width);
    }

    pub fn reset_like(&mut self, other: &Self) {
        self.reset(other.fields, other.rows, other.width);
    }

    /// Gives it this shape, but its samples keep any old values.
    pub fn reshape(&mut self, fields: usize, rows: usize, width: usize) {
        (self.fields, self.rows, self.width) = (fields, rows, width);
        self.samples.resize(fields * rows * width, 0.0);
    }

    #[inline(always)]
    pub fn row(&self, field: usize, row: usize) -> &[f32] {
        &self.samples[(field * self.rows + row) * self.width..][..self.width]
    }

    /// Asks the processor to load these samples of a row into its cache. Samples past the end are
    /// harmless. This does nothing except on x86-64.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn prefetch(&self, field: usize, row: usize, samples: Range<usize>) {
        /// The samples in a cache line of 64 bytes.
        const LINE: usize = 16;
        let start = (field * self.rows + row) * self.width;
        for _index in samples.step_by(LINE).map(|x| start + x) {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: every x86-64 processor has the instruction, and it cannot fault on any address.
            unsafe {
                use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
                _mm_prefetch::<_MM_HINT_T1>(self.samples.as_ptr().wrapping_add(_index).cast());
            }
        }
    }

    #[inline(always)]
    pub fn row_mut(&mut self, field: usize, row: usize) -> &mut [f32] {
        &mut self.samples[(field * self.rows + row) * self.width..][..self.width]
    }
}
