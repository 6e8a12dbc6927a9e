//! Which of the devices a run is to use.

use super::{Device, DeviceType, devices};
use anyhow::{Result, bail, ensure};

/// The devices that a user has asked for.
#[derive(Clone)]
pub struct Wish {
    /// The first and last of each range of numbers, or `None` for every GPU.
    pub numbers: Option<Vec<(u32, u32)>>,
    /// The run computes in 64-bit floating point.
    pub needs_doubles: bool,
}

#[derive(Default)]
pub struct Choice {
    pub devices: Vec<Device>,
    /// The GPUs that cannot do the run, each with the reason.
    pub left_out: Vec<(Device, String)>,
}

#[derive(Debug, thiserror::Error)]
#[error("device {number} is out of range; devices run from 0 to {last}, as `semimagic devices` shows")]
pub struct NoSuchDevice {
    number: u32,
    last: usize,
}

impl Wish {
    /// Asks the drivers, which may take long.
    pub fn choose(&self) -> Result<Choice> {
        self.choose_among(devices()?)
    }

    fn obstacle(&self, device: &Device) -> Option<String> {
        let lacks_doubles = self.needs_doubles && !device.has_doubles;
        device
            .obstacle
            .clone()
            .or(lacks_doubles.then(|| "it has no 64-bit floating point, which `count` needs".into()))
    }

    fn choose_among(&self, mut devices: Vec<Device>) -> Result<Choice> {
        ensure!(
            !devices.is_empty(),
            "there is no GPU: the OpenCL drivers that are installed offer no device; install your card's"
        );
        let Some(numbers) = &self.numbers else { return self.all_gpus(devices) };
        if let Some(&(_, number)) = numbers.iter().find(|&&(_, last)| last as usize >= devices.len()) {
            bail!(NoSuchDevice { number, last: devices.len() - 1 });
        }
        devices.retain(|device| numbers.iter().any(|&(first, last)| (first..=last).contains(&device.number)));
        for device in &devices {
            if let Some(obstacle) = self.obstacle(device) {
                bail!("cannot use {}: {obstacle}; leave it out", device.label());
            }
        }
        Ok(Choice { devices, left_out: Vec::new() })
    }

    fn all_gpus(&self, devices: Vec<Device>) -> Result<Choice> {
        let mut choice = Choice::default();
        let mut other = None;
        for device in devices {
            match (device.kind, self.obstacle(&device)) {
                (DeviceType::Gpu, None) => choice.devices.push(device),
                (DeviceType::Gpu, Some(obstacle)) => choice.left_out.push((device, obstacle)),
                (_, None) => _ = other.get_or_insert(device),
                (_, Some(_)) => {}
            }
        }
        if choice.devices.is_empty() {
            let mut reasons: Vec<String> = choice
                .left_out
                .iter()
                .map(|(gpu, why)| format!("cannot use {}: {why}", gpu.label()))
                .collect();
            if reasons.is_empty() {
                reasons.push("install your card's OpenCL driver".to_string());
            }
            reasons.extend(
                other.map(|other| format!("you can take {} with --gpu {}", other.label(), other.number)),
            );
            bail!("there is no usable GPU; {}", reasons.join("; "));
        }
        Ok(choice)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gpu_without_doubles_is_left_out_of_a_count_or_refused_by_name() {
        let both = || vec![Device { has_doubles: false, ..Device::made_up(0) }, Device::made_up(1)];
        let wish = |numbers, needs_doubles| Wish { numbers, needs_doubles };
        assert_eq!(wish(None, false).choose_among(both()).unwrap().devices.len(), 2);
        let choice = wish(None, true).choose_among(both()).unwrap();
        assert_eq!((choice.devices[0].number, choice.left_out[0].0.number, choice.devices.len()), (1, 0, 1));
        for (numbers, devices) in [(Some(vec![(0, 1)]), both()), (None, both()[..1].to_vec())] {
            let refusal = wish(numbers, true).choose_among(devices).err().unwrap().to_string();
            assert!(refusal.contains("cannot use device 0 (0): it has no 64-bit"), "{refusal}");
        }
    }
}
