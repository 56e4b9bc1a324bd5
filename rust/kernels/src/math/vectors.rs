//! Vector instructions, chosen at run time, so that one portable build is fast everywhere.
//!
//! No operation is fused or reordered, so every processor gives the same answers.

use std::sync::LazyLock;

use pulp::Arch;

/// `INVCORE_VECTORS=off` keeps to the instructions that every processor of its kind has.
static ARCH: LazyLock<Arch> = LazyLock::new(|| {
    let off = std::env::var_os("INVCORE_VECTORS").is_some_and(|value| value == "off");
    if off { Arch::Scalar } else { Arch::new() }
});

pub fn in_use() -> bool {
    !matches!(*ARCH, Arch::Scalar)
}

/// Runs a copy of `work` that is compiled for this processor. Only what is inlined into it is
/// copied, so the closure and the loops that it calls are marked `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    ARCH.dispatch(work)
}

/// `std::array::from_fn`, but sure to be inlined.
#[inline(always)]
pub fn lanes<T: Copy + Default, const N: usize>(mut value: impl FnMut(usize) -> T) -> [T; N] {
    let mut values = [T::default(); N];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

/// The greater of two, in one instruction. If either is NaN it is the second.
#[inline(always)]
pub fn greater<T: PartialOrd>(first: T, second: T) -> T {
    if first > second { first } else { second }
}

/// The lesser of two, in one instruction. If either is NaN it is the second.
#[inline(always)]
pub fn lesser<T: PartialOrd>(first: T, second: T) -> T {
    if first < second { first } else { second }
}

/// Rows of matrices are padded with zeros to a multiple of this.
pub const BLOCK: usize = 8;

/// As many columns as the registers hold.
pub const STRIP: usize = 4 * BLOCK;

/// `sums = kept * sums + rows, each times its weight`. Rows are given by where in `matrix` they
/// start, and `sums` is one to four blocks long.
#[inline(always)]
pub fn add_rows(
    sums: &mut [f64],
    kept: f64,
    matrix: &[f64],
    rows: impl Iterator<Item = (usize, f64)>,
) {
    match sums.len() / BLOCK {
        1 => add_strips::<BLOCK>(sums, kept, matrix, rows),
        2 => add_strips::<{ 2 * BLOCK }>(sums, kept, matrix, rows),
        3 => add_strips::<{ 3 * BLOCK }>(sums, kept, matrix, rows),
        _ => add_strips::<STRIP>(sums, kept, matrix, rows),
    }
}

#[inline(always)]
fn add_strips<const N: usize>(
    target: &mut [f64],
    kept: f64,
    matrix: &[f64],
    rows: impl Iterator<Item = (usize, f64)>,
) {
    let target = &mut target[..N];
    let mut sums: [f64; N] = lanes(|lane| kept * target[lane]);
    for (start, weight) in rows {
        let strip = &matrix[start..start + N];
        for lane in 0..N {
            sums[lane] += weight * strip[lane];
        }
    }
    target.copy_from_slice(&sums);
}
