//! The devices that the installed drivers offer.

use super::opencl::failure;
use crate::system::memory::address_space_left;
use crate::text::one_line;
use anyhow::{Result, bail};
use cl3::device::{self, get_device_ids, get_device_info};
use cl3::error_codes::{CL_PLATFORM_NOT_FOUND_KHR, DLOPEN_RUNTIME_LOAD_FAILED};
use cl3::ext::{CL_DEVICE_COMPUTE_CAPABILITY_MAJOR_NV, CL_DEVICE_COMPUTE_CAPABILITY_MINOR_NV};
use cl3::platform::{CL_PLATFORM_NAME, get_platform_ids, get_platform_info};
use cl3::types::cl_device_id;
use std::sync::Mutex;

/// A team has to fit a work-group.
const LEAST_GROUP: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DeviceType {
    #[default]
    Gpu,
    Cpu,
    Other,
}

#[derive(Clone, Debug, Default)]
pub struct Device {
    /// Its place in the list.
    pub number: u32,
    pub name: String,
    pub kind: DeviceType,
    pub driver: String,
    pub memory_bytes: u64,
    pub largest_buffer_bytes: u64,
    pub largest_group: usize,
    /// Its memory is the host's, as with the graphics inside a processor.
    pub shares_host_memory: bool,
    /// It computes in 64-bit floating point.
    pub has_doubles: bool,
    pub compute_units: u32,
    pub megahertz: u32,
    /// What NVIDIA calls the compute capability. Other makers' devices have none.
    pub nvidia_capability: Option<(u32, u32)>,
    /// Why it cannot be used, if it cannot.
    pub obstacle: Option<String>,
    /// The driver's pointer, which any thread may use.
    pub(super) address: usize,
}

/// There is no OpenCL driver to be had.
#[derive(Debug, thiserror::Error)]
pub enum NoDriver {
    #[error(
        "no OpenCL driver was found; install your card's, and on Linux the loader ocl-icd-libopencl1. On Windows \
         both come with the graphics driver"
    )]
    Installed,
    /// A loader passes over a driver that it cannot map, without a word.
    #[error(
        "no OpenCL driver could be loaded, and `ulimit` leaves only {0} MB of addresses, which may be too little for \
         one; raise `ulimit -v` and `ulimit -d`"
    )]
    Loaded(u64),
}

/// In the order in which the drivers give them. Fails with [`NoDriver`].
pub fn devices() -> Result<Vec<Device>> {
    // PoCL 3.1 crashes if two threads start it at once.
    static STARTING: Mutex<()> = Mutex::new(());
    let _alone = STARTING.lock();
    let platforms = match get_platform_ids() {
        Ok(platforms) if !platforms.is_empty() => platforms,
        Ok(_) | Err(DLOPEN_RUNTIME_LOAD_FAILED | CL_PLATFORM_NOT_FOUND_KHR) => {
            bail!(
                address_space_left().map_or(NoDriver::Installed, |bytes| NoDriver::Loaded(bytes / 1_000_000))
            )
        }
        Err(code) => return Err(failure(code).context("cannot list the OpenCL drivers")),
    };
    let mut found = Vec::new();
    for platform in platforms {
        let platform_name =
            get_platform_info(platform, CL_PLATFORM_NAME).map(String::from).unwrap_or_default();
        // One broken driver does not hide the others' devices.
        for id in get_device_ids(platform, device::CL_DEVICE_TYPE_ALL).unwrap_or_default() {
            found.push(Device::describe(found.len() as u32, id, &platform_name));
        }
    }
    Ok(found)
}

/// Empty or 0 if the driver does not say.
fn info<T: From<cl3::info_type::InfoType> + Default>(id: cl_device_id, what: u32) -> T {
    get_device_info(id, what).map(T::from).unwrap_or_default()
}

impl Device {
    fn describe(number: u32, id: cl_device_id, platform_name: &str) -> Device {
        let text = |what: u32| info::<String>(id, what).trim().to_string();
        let kinds: u64 = info(id, device::CL_DEVICE_TYPE);
        let kind = match kinds {
            _ if kinds & device::CL_DEVICE_TYPE_GPU != 0 => DeviceType::Gpu,
            _ if kinds & device::CL_DEVICE_TYPE_CPU != 0 => DeviceType::Cpu,
            _ => DeviceType::Other,
        };
        let first_dimension = info::<Vec<usize>>(id, device::CL_DEVICE_MAX_WORK_ITEM_SIZES).first().copied();
        let largest_group =
            info::<usize>(id, device::CL_DEVICE_MAX_WORK_GROUP_SIZE).min(first_dimension.unwrap_or(0));
        let has = |what: u32| info::<u32>(id, what) != 0;
        let has_long_integers = text(device::CL_DEVICE_PROFILE) == "FULL_PROFILE"
            || text(device::CL_DEVICE_EXTENSIONS).contains("cles_khr_int64");
        let needs = [
            (has(device::CL_DEVICE_AVAILABLE), "its driver says that it is not available"),
            (has(device::CL_DEVICE_COMPILER_AVAILABLE), "its driver has no compiler"),
            (is_new_enough(&text(device::CL_DEVICE_OPENCL_C_VERSION)), "its driver is older than OpenCL 1.2"),
            (has_long_integers, "it has no 64-bit integers"),
            (
                has(device::CL_DEVICE_ENDIAN_LITTLE) == cfg!(target_endian = "little"),
                "its byte order is not the host's",
            ),
            (largest_group >= LEAST_GROUP, "its work-groups are too small"),
        ];
        Device {
            number,
            name: text(device::CL_DEVICE_NAME),
            kind,
            driver: format!("{} {}", platform_name.trim(), text(device::CL_DRIVER_VERSION)),
            memory_bytes: info(id, device::CL_DEVICE_GLOBAL_MEM_SIZE),
            largest_buffer_bytes: info(id, device::CL_DEVICE_MAX_MEM_ALLOC_SIZE),
            largest_group,
            shares_host_memory: kind == DeviceType::Cpu || has(device::CL_DEVICE_HOST_UNIFIED_MEMORY),
            has_doubles: info::<u64>(id, device::CL_DEVICE_DOUBLE_FP_CONFIG) != 0,
            compute_units: info(id, device::CL_DEVICE_MAX_COMPUTE_UNITS),
            megahertz: info(id, device::CL_DEVICE_MAX_CLOCK_FREQUENCY),
            nvidia_capability: text(device::CL_DEVICE_EXTENSIONS)
                .contains("cl_nv_device_attribute_query")
                .then(|| {
                    let major = info(id, CL_DEVICE_COMPUTE_CAPABILITY_MAJOR_NV);
                    (major, info(id, CL_DEVICE_COMPUTE_CAPABILITY_MINOR_NV))
                }),
            obstacle: needs
                .into_iter()
                .find(|&(is_met, _)| !is_met)
                .map(|(_, obstacle)| obstacle.to_string()),
            address: id.expose_provenance(),
        }
    }

    /// A GPU that no driver knows.
    #[cfg(test)]
    pub fn made_up(number: u32) -> Device {
        Device { number, name: number.to_string(), has_doubles: true, ..Device::default() }
    }

    pub(super) fn id(&self) -> cl_device_id {
        std::ptr::with_exposed_provenance_mut(self.address)
    }

    /// For messages.
    pub fn label(&self) -> String {
        format!("device {} ({})", self.number, one_line(&self.name))
    }
}

/// The text is "OpenCL C 1.2", and then whatever the vendor likes.
fn is_new_enough(version: &str) -> bool {
    let numbers = || {
        let (major, minor) = version.strip_prefix("OpenCL C ")?.split(' ').next()?.split_once('.')?;
        major.parse::<u32>().ok().zip(minor.parse::<u32>().ok())
    };
    numbers() >= Some((1, 2))
}

#[cfg(test)]
mod tests {
    #[test]
    fn versions_are_read_as_the_specification_writes_them() {
        let versions = ["OpenCL C 1.2", "OpenCL C 1.2 PoCL", "OpenCL C 3.0 ", "OpenCL C 1.1 Mesa", ""];
        assert_eq!(versions.map(super::is_new_enough), [true, true, true, false, false]);
    }
}
