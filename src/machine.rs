//! This machine: the threads and the instruction set that a run uses, and what it is called.

use crate::number::hex;
use crate::simd::Simd;
use crate::system::files::host_name;
use crate::system::processors;
use sha2::{Digest, Sha256};

#[derive(Clone, Copy)]
pub struct Machine {
    pub threads: usize,
    pub simd: Simd,
}

/// The cores that the process may use.
pub fn cores() -> usize {
    processors::count()
}

/// For file names: it differs between machines, and does not give away their names.
pub fn host_tag() -> String {
    // Many Linux systems have the same host name.
    let machine_id = std::fs::read_to_string("/etc/machine-id").unwrap_or_default();
    hex(&Sha256::digest(format!("semimagic {} {machine_id}", host_name()))[..4])
}

/// As its maker calls it. Virtual machines often give only the brand, so the family and model are added.
#[cfg(target_arch = "x86_64")]
fn processor_name() -> String {
    let cpuid = raw_cpuid::CpuId::new();
    let brand = cpuid.get_processor_brand_string();
    let brand = brand.as_ref().map_or("x86-64", |brand| brand.as_str().trim());
    match cpuid.get_feature_info() {
        Some(info) => format!("{brand} (family {}, model {})", info.family_id(), info.model_id()),
        None => brand.to_string(),
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn processor_name() -> String {
    format!("{} on {}", std::env::consts::ARCH, std::env::consts::OS)
}

impl Machine {
    /// What a contribution says of it.
    pub fn hardware(self) -> String {
        format!("{}, {}", processor_name(), self.simd.name())
    }

    /// The threads that can run at once.
    pub fn busy_cores(self) -> usize {
        self.threads.min(cores())
    }
}
