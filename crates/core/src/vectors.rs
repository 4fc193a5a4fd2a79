//! Chooses the processor's vector instructions at run time.

/// Runs `work`, which is compiled a second time for processors with AVX2. Mark the closure and its
/// loops `#[inline(always)]`. No operation is fused or reordered, so all versions give the same bits.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
#[inline]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    work()
}
