//! `semimagic devices`

mod bench;

use crate::cli::exit::{Exit, usage};
use crate::cli::options::{values, wish_for};
use crate::cli::terminal::{Ui, human, with_progress};
use crate::gpu::{self, Device, DeviceType, NoDriver, NoSuchDevice};
use crate::machine::Machine;
use crate::sets::Order;
use crate::text::one_line;
use anyhow::{Result, ensure};
use serde::Serialize;

#[derive(clap::Args)]
pub struct Args {
    /// Check and time every variant of the kernels, on all usable devices or those with these numbers
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    bench: Option<Option<String>>,
    /// The order to time, from 3 to 6
    #[arg(long, default_value = "6", value_name = "N", value_parser = values::order, requires = "bench")]
    order: Order,
}

#[derive(Serialize)]
struct Listed<'a> {
    number: u32,
    name: &'a str,
    #[serde(rename = "type")]
    kind: &'static str,
    driver: &'a str,
    memory_bytes: u64,
    usable: bool,
    reason: Option<&'a str>,
    can_count: bool,
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    let all = || {
        with_progress(ui, |meter| {
            meter.begin("asking the drivers", 0);
            gpu::devices()
        })
    };
    match &args.bench {
        Some(Some(list)) => {
            let chosen = wish_for(Some(list), false)?.choose();
            let chosen =
                chosen.map_err(|error| if error.is::<NoSuchDevice>() { usage(error) } else { error })?;
            return bench::run(&chosen.devices, args.order, machine, ui);
        }
        Some(None) => {
            let usable: Vec<Device> = all()?.into_iter().filter(|device| device.obstacle.is_none()).collect();
            ensure!(!usable.is_empty(), "there is no usable device; `semimagic devices` lists them");
            return bench::run(&usable, args.order, machine, ui);
        }
        None => {}
    }
    match all() {
        Err(error) if error.is::<NoDriver>() => ui.note(format!("There are no devices: {error}.")),
        Err(error) => return Err(error),
        Ok(devices) if devices.is_empty() => {
            ui.note("There are no devices: the OpenCL drivers that are installed offer none.")
        }
        Ok(devices) => devices.iter().try_for_each(|device| Listed::of(device).print(ui))?,
    }
    Ok(Exit::Done)
}

impl Listed<'_> {
    fn of(device: &Device) -> Listed<'_> {
        Listed {
            number: device.number,
            name: &device.name,
            kind: match device.kind {
                DeviceType::Gpu => "gpu",
                DeviceType::Cpu => "cpu",
                DeviceType::Other => "other",
            },
            driver: &device.driver,
            memory_bytes: device.memory_bytes,
            usable: device.obstacle.is_none(),
            reason: device.obstacle.as_deref(),
            can_count: device.has_doubles,
        }
    }

    fn print(&self, ui: Ui) -> Result<()> {
        if ui.json {
            return ui.print_json(self);
        }
        let number = self.number;
        let usable = match self.reason {
            None if self.can_count => format!("yes, by `total` and `count` with --gpu {number}"),
            None => format!("by `total` with --gpu {number}, but `count` needs 64-bit floating point"),
            Some(obstacle) => format!("no: {obstacle}"),
        };
        ui.print(format_args!("Device {number}: {}", one_line(self.name)))?;
        ui.print_fields([
            ("type", self.kind.to_string()),
            ("driver", one_line(self.driver)),
            ("memory", format!("{} MB", human::grouped(self.memory_bytes / 1_000_000))),
            ("usable", usable),
        ])
    }
}
