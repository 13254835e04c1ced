//! The choice of vector instructions, made at run time.

use fearless_simd::Level;

use crate::{Error, Result};

/// A vector instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Cpu {
    name: &'static str,
    level: Level,
}

impl Cpu {
    const VARIABLE: &str = "TBCFORGE_CPU";

    /// Every level that this processor offers, slowest first.
    pub fn available() -> Vec<Self> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let levels = [
            ("sse2", best.as_sse2().map(Level::Sse2)),
            ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
            ("avx2", best.as_avx2().map(Level::Avx2)),
            ("avx512", best.as_avx512().map(Level::Avx512)),
        ];
        #[cfg(target_arch = "aarch64")]
        let levels = [("neon", best.as_neon().map(Level::Neon))];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
        let levels: [(&str, Option<Level>); 0] = [];

        let cpu = |name, level| Self { name, level };
        let mut found: Vec<Self> =
            levels.into_iter().filter_map(|(name, level)| Some(cpu(name, level?))).collect();
        if found.is_empty() {
            found.push(cpu("portable", best));
        }
        found
    }

    /// The best level, unless `TBCFORGE_CPU` names a lower one.
    pub fn from_environment() -> Result<Self> {
        let available = Self::available();
        let wanted = std::env::var_os(Self::VARIABLE).unwrap_or_default();
        let matches = |cpu: &&Self| wanted.is_empty() || wanted.eq_ignore_ascii_case(cpu.name);
        available.iter().rfind(matches).copied().ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|cpu| cpu.name).collect();
            Error::invalid(format!(
                "{} is {wanted:?}, but this processor offers {}; use one of those or unset it",
                Self::VARIABLE,
                names.join(", ")
            ))
        })
    }

    pub fn name(self) -> &'static str {
        self.name
    }

    /// For `fearless_simd::dispatch!`.
    pub(crate) fn level(self) -> Level {
        self.level
    }
}
