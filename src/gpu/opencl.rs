//! The few calls of OpenCL that are needed, with objects that release themselves.
//!
//! A device that is lost fails every call, so a release that fails is ignored.

use super::Pulse;
use crate::clock::Stopwatch;
use crate::system::signals;
use anyhow::{Result, anyhow, bail, ensure};
use bytemuck::Pod;
use cl3::error_codes::{self, error_text};
use cl3::types::{CL_BLOCKING, cl_device_id};
use cl3::{command_queue, context, event, kernel, memory, program};
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_void};
use std::ops::Range;
use std::ptr::{null, null_mut};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A wait looks again after this part of the time that it has lasted, so it ends that little too late.
const POLLS_A_DOUBLING: u32 = 256;
const SHORTEST_SLEEP: Duration = Duration::from_micros(50);
const LONGEST_SLEEP: Duration = Duration::from_millis(20);

/// A device has less memory free than was asked of it.
#[derive(Debug, thiserror::Error)]
#[error("it ran out of memory ({0}); close other programs that use it")]
pub struct OutOfMemory(&'static str);

pub fn failure(code: i32) -> anyhow::Error {
    let name = error_text(code);
    match code {
        error_codes::CL_MEM_OBJECT_ALLOCATION_FAILURE | error_codes::CL_OUT_OF_HOST_MEMORY => {
            OutOfMemory(name).into()
        }
        _ => anyhow!("its driver failed with {name} ({code})"),
    }
}

struct Handle {
    raw: *mut c_void,
    release: unsafe fn(*mut c_void) -> Result<(), i32>,
}

impl Handle {
    fn new(
        made: Result<*mut c_void, i32>,
        release: unsafe fn(*mut c_void) -> Result<(), i32>,
    ) -> Result<Handle> {
        made.map(|raw| Handle { raw, release }).map_err(failure)
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: we hold one reference, and OpenCL keeps an object for as long as a queued command needs it.
        let _ = unsafe { (self.release)(self.raw) };
    }
}

pub struct Buffer {
    handle: Handle,
    pub bytes: usize,
}

pub struct Kernel {
    handle: Handle,
    /// The largest work-group that the device can run it in.
    pub largest_group: usize,
}

pub enum Argument<'a> {
    Unsigned(u32),
    Signed(i32),
    Buffer(&'a Buffer),
}

/// A device's commands, which it does in order.
pub struct Queue {
    queue: Handle,
    context: Handle,
    device: cl_device_id,
    pub pulse: Arc<Pulse>,
    /// The events of the commands since the last wait. A failure shows only on the command's own event.
    events: RefCell<Vec<Handle>>,
    stopwatch: RefCell<Stopwatch>,
}

impl Queue {
    pub fn open(device: &super::Device, pulse: Arc<Pulse>) -> Result<Queue> {
        let device = device.id();
        let context = Handle::new(
            context::create_context(&[device], null(), None, null_mut()),
            context::release_context,
        )?;
        // SAFETY: the device is the context's.
        let queue = unsafe { command_queue::create_command_queue(context.raw, device, 0) };
        Ok(Queue {
            queue: Handle::new(queue, command_queue::release_command_queue)?,
            context,
            device,
            pulse,
            events: RefCell::default(),
            stopwatch: RefCell::new(Stopwatch::start()),
        })
    }

    /// The kernels with these names.
    pub fn build<const N: usize>(
        &self,
        sources: &[&str],
        options: &str,
        names: [&CStr; N],
    ) -> Result<[Kernel; N]> {
        // `cl3` 0.13 passes several sources on wrongly.
        let made = program::create_program_with_source(self.context.raw, &[&sources.concat()]);
        let program = Handle::new(made, program::release_program)?;
        let built =
            program::build_program(program.raw, &[self.device], &CString::new(options)?, None, null_mut());
        // The run is under way meanwhile, and must hear its signals.
        signals::take_back();
        if let Err(code) = built {
            let log =
                program::get_program_build_info(program.raw, self.device, program::CL_PROGRAM_BUILD_LOG);
            let log = log.map(String::from).unwrap_or_default();
            let first_lines: Vec<&str> = log.trim().lines().take(10).collect();
            bail!(
                "its driver cannot build the kernels ({}); update the driver, or leave this device out\n{}",
                error_text(code),
                first_lines.join("\n")
            );
        }
        self.pulse.beat();
        let kernel = |name: &CStr| {
            let handle = Handle::new(kernel::create_kernel(program.raw, name), kernel::release_kernel)?;
            let largest = kernel::get_kernel_work_group_info(
                handle.raw,
                self.device,
                kernel::CL_KERNEL_WORK_GROUP_SIZE,
            );
            Ok(Kernel { handle, largest_group: largest.map_err(failure)?.into() })
        };
        let kernels: Vec<Kernel> = names.into_iter().map(kernel).collect::<Result<_>>()?;
        Ok(kernels.try_into().unwrap_or_else(|_| unreachable!("there is one for each name")))
    }

    /// Of a multiple of four bytes. Filling it makes a lazy driver find the memory now.
    pub fn zeroed(&self, bytes: usize) -> Result<Buffer> {
        // OpenCL has no empty buffers.
        let bytes = bytes.max(4);
        // SAFETY: no memory of the host is named.
        let made =
            unsafe { memory::create_buffer(self.context.raw, memory::CL_MEM_READ_WRITE, bytes, null_mut()) };
        let buffer = Buffer { handle: Handle::new(made, memory::release_mem_object)?, bytes };
        self.clear(&buffer).map(|()| buffer)
    }

    pub fn clear(&self, buffer: &Buffer) -> Result<()> {
        let zero = std::ptr::from_ref(&0u32).cast();
        // SAFETY: the pattern is copied during the call, and the stretch is the buffer's own.
        let queued = unsafe {
            command_queue::enqueue_fill_buffer(
                self.queue.raw,
                buffer.handle.raw,
                zero,
                4,
                0,
                buffer.bytes,
                0,
                null(),
            )
        };
        self.keep(queued)
    }

    /// Queues a copy of some bytes to another buffer, from its byte `offset` on.
    pub fn copy(&self, from: &Buffer, bytes: Range<usize>, to: &Buffer, offset: usize) -> Result<()> {
        let (queue, from, to) = (self.queue.raw, from.handle.raw, to.handle.raw);
        // SAFETY: no memory of the host is named, and OpenCL checks the bounds of both buffers.
        let queued = unsafe {
            command_queue::enqueue_copy_buffer(queue, from, to, bytes.start, offset, bytes.len(), 0, null())
        };
        self.keep(queued)
    }

    /// Writes from the byte `offset` on. Some drivers spin in a blocking call, so call it when little is queued.
    pub fn write<T: Pod>(&self, buffer: &Buffer, offset: usize, items: &[T]) -> Result<()> {
        if items.is_empty() {
            return Ok(());
        }
        let (queue, buffer, from) = (self.queue.raw, buffer.handle.raw, items.as_ptr().cast());
        // SAFETY: the call blocks until it has read `items`, and OpenCL checks the buffer's bounds.
        let queued = unsafe {
            command_queue::enqueue_write_buffer(
                queue,
                buffer,
                CL_BLOCKING,
                offset,
                size_of_val(items),
                from,
                0,
                null(),
            )
        };
        self.keep(queued)
    }

    /// The start of a buffer, once all that is queued is done.
    pub fn read<T: Pod>(&self, buffer: &Buffer, items: &mut [T]) -> Result<()> {
        self.wait()?;
        let (queue, buffer, to) = (self.queue.raw, buffer.handle.raw, items.as_mut_ptr().cast());
        // SAFETY: the call blocks until it has filled `items`, for which any bytes will do.
        let queued = unsafe {
            command_queue::enqueue_read_buffer(
                queue,
                buffer,
                CL_BLOCKING,
                0,
                size_of_val(items),
                to,
                0,
                null(),
            )
        };
        self.keep(queued).and_then(|()| self.wait())
    }

    /// Queues so many work-groups, of `group` work-items each.
    ///
    /// # Safety
    ///
    /// The arguments must be those that the kernel takes, and keep it within its buffers. A device may be this
    /// processor, and this process's memory its own.
    pub unsafe fn launch(
        &self,
        kernel: &Kernel,
        arguments: &[Argument<'_>],
        groups: usize,
        group: usize,
    ) -> Result<()> {
        for (index, argument) in (0..).zip(arguments) {
            let (size, value): (usize, *const c_void) = match argument {
                Argument::Unsigned(number) => (4, std::ptr::from_ref(number).cast()),
                Argument::Signed(number) => (4, std::ptr::from_ref(number).cast()),
                Argument::Buffer(buffer) => {
                    (size_of::<*mut c_void>(), std::ptr::from_ref(&buffer.handle.raw).cast())
                }
            };
            // SAFETY: `value` has `size` bytes, which are copied during the call.
            unsafe { kernel::set_kernel_arg(kernel.handle.raw, index, size, value) }.map_err(failure)?;
        }
        let (queue, kernel, items) = (self.queue.raw, kernel.handle.raw, groups * group);
        // SAFETY: both sizes are of one dimension, and the rest is the caller's promise.
        let queued = unsafe {
            command_queue::enqueue_nd_range_kernel(queue, kernel, 1, null(), &items, &group, 0, null())
        };
        self.keep(queued)
    }

    /// Has the device begin on what is queued.
    pub fn flush(&self) -> Result<()> {
        command_queue::flush(self.queue.raw).map_err(failure)
    }

    /// Keeps the event of a command that was queued, for [`Queue::wait`] to look at.
    fn keep(&self, queued: Result<*mut c_void, i32>) -> Result<()> {
        self.events.borrow_mut().push(Handle::new(queued, event::release_event)?);
        Ok(())
    }

    /// Waits until all that is queued is done, and fails if any of it has. It sleeps, since `clFinish` keeps a core
    /// busy with some drivers.
    pub fn wait(&self) -> Result<()> {
        self.flush()?;
        let start = Instant::now();
        for command in self.events.take() {
            loop {
                let status = event::get_event_info(command.raw, event::CL_EVENT_COMMAND_EXECUTION_STATUS);
                match status.map_err(failure)?.into() {
                    event::CL_COMPLETE => break,
                    code @ ..0 => return Err(failure(code)),
                    // A device that is told to stop gets a moment to end its launch.
                    _ if self.pulse.is_cancelled() && start.elapsed() > Duration::from_secs(1) => break,
                    _ => std::thread::sleep(
                        (start.elapsed() / POLLS_A_DOUBLING).clamp(SHORTEST_SLEEP, LONGEST_SLEEP),
                    ),
                }
                self.clock();
            }
            self.pulse.beat();
        }
        ensure!(!self.pulse.is_cancelled(), "it was told to stop");
        Ok(())
    }

    /// The time since it was opened, without suspensions.
    pub fn clock(&self) -> Duration {
        self.stopwatch.borrow_mut().look()
    }
}
