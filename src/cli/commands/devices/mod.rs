//! `semimagic devices`, and the choice of devices for `total --gpu`.

mod bench;

use crate::cli::exit::{Exit, usage};
use crate::cli::terminal::{Ui, human};
use crate::gpu::{self, Device, DeviceType, NoDriver};
use crate::machine::Machine;
use crate::run::selected::Ranges;
use crate::text::one_line;
use anyhow::{Result, bail, ensure};
use serde_json::json;

#[derive(clap::Args)]
pub struct Args {
    /// Check and time every variant of the kernels at order 6, on all usable devices or those with these numbers
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    bench: Option<Option<String>>,
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    match &args.bench {
        Some(Some(list)) => return bench::run(&chosen(Some(list), ui)?, machine, ui),
        Some(None) => {
            let usable: Vec<Device> =
                gpu::devices()?.into_iter().filter(|device| device.obstacle.is_none()).collect();
            ensure!(!usable.is_empty(), "there is no usable device; `semimagic devices` lists them");
            return bench::run(&usable, machine, ui);
        }
        None => {}
    }
    match gpu::devices() {
        Err(error) if error.is::<NoDriver>() => ui.note(format!("There are no devices: {error}.")),
        Err(error) => return Err(error),
        Ok(devices) if devices.is_empty() => {
            ui.note("There are no devices: the OpenCL drivers that are installed offer none.")
        }
        Ok(devices) => devices.iter().try_for_each(|device| print(device, ui))?,
    }
    Ok(Exit::Done)
}

fn print(device: &Device, ui: Ui) -> Result<()> {
    let kind = match device.kind {
        DeviceType::Gpu => "gpu",
        DeviceType::Cpu => "cpu",
        DeviceType::Other => "other",
    };
    if ui.json {
        return ui.print(json!({
            "number": device.number,
            "name": device.name,
            "type": kind,
            "driver": device.driver,
            "memory_bytes": device.memory_bytes,
            "usable": device.obstacle.is_none(),
            "reason": device.obstacle,
        }));
    }
    let usable = match &device.obstacle {
        None => format!("yes, by `semimagic total --gpu {}`", device.number),
        Some(obstacle) => format!("no: {obstacle}"),
    };
    ui.print(format_args!("Device {}: {}", device.number, one_line(&device.name)))?;
    ui.print_fields(&[
        ("type", kind.to_string()),
        ("driver", one_line(&device.driver)),
        ("memory", format!("{} MB", human::grouped(device.memory_bytes / 1_000_000))),
        ("usable", usable),
    ])
}

/// The devices with these numbers, or else every usable GPU.
pub fn chosen(list: Option<&str>, ui: Ui) -> Result<Vec<Device>> {
    // A mistyped list is one whether there is a driver or not.
    list.map(|list| Ranges::parse(list, "device", u32::MAX)).transpose().map_err(|_| {
        usage("the devices must be a list of numbers, such as 0 or 0,2-3; `semimagic devices` shows them")
    })?;
    let mut devices = gpu::devices()?;
    ensure!(
        !devices.is_empty(),
        "there is no GPU: the OpenCL drivers that are installed offer no device; install your card's"
    );
    let Some(list) = list else { return all_gpus(devices, ui) };
    let numbers = Ranges::parse(list, "device", devices.len() as u32)
        .map_err(|error| usage(format!("{error}, as `semimagic devices` shows")))?;
    devices.retain(|device| numbers.contains(device.number));
    for device in &devices {
        if let Some(obstacle) = &device.obstacle {
            bail!("cannot use {}: {obstacle}; update its driver, or leave it out", device.label());
        }
    }
    Ok(devices)
}

fn all_gpus(devices: Vec<Device>, ui: Ui) -> Result<Vec<Device>> {
    let (usable, unusable): (Vec<Device>, Vec<Device>) =
        devices.into_iter().partition(|it| it.obstacle.is_none());
    for device in unusable.iter().filter(|device| device.kind == DeviceType::Gpu) {
        ui.warn(format!("cannot use {}: {}", device.label(), device.obstacle.as_deref().unwrap_or_default()));
    }
    let (gpus, others): (Vec<Device>, Vec<Device>) =
        usable.into_iter().partition(|it| it.kind == DeviceType::Gpu);
    let other = others.first().map(|it| format!(", or take {} with --gpu {}", it.label(), it.number));
    ensure!(
        !gpus.is_empty(),
        "there is no usable GPU; install your card's OpenCL driver{}",
        other.unwrap_or_default()
    );
    Ok(gpus)
}
