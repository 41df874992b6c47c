//! The buffer manager: three address counters that share one byte-wide RAM, and the host's FIFO.
//!
//! Each half period of WCLK is one cycle of the RAM, which makes 10 MB/s. The disk comes first and
//! takes 0.625, so the manual's 4 Mwords/s are left for the host. All of the timing is inferred.

use std::collections::VecDeque;

use wdsim_core::{Delay, InOut, Io, Output, Pin, Sense, Setup, Time, Value};

use crate::blocks::ecc::CHECK_BYTES;
use crate::wd1006::registers::{BUFFER_BYTES, SECTOR_BYTES, transfer};
use crate::winchester::formatter::NEVER;

/// From the edge of WCLK to the address and BOE_n.
const DELAY: Delay = Delay::ns(3, 5, 8);
/// After the address: when BWE_n falls and rises, and when the data is driven and let go.
const WRITE_STROBE: [Time; 2] = [Time::ns(15), Time::ns(80)];
const WRITE_DATA: [Time; 2] = [Time::ns(30), Time::ns(90)];
const FIFO_BYTES: usize = 8;

/// Who uses the RAM, by priority, and in the order of their pointers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Client {
    Disk,
    Local,
    Host,
}

#[derive(Clone, Copy, Debug)]
enum Job {
    Read,
    Write(Value),
}

/// A sector on its way between the RAM and the host.
#[derive(Debug)]
struct Transfer {
    to_host: bool,
    long: bool,
    then_busy: bool,
    /// The bytes that have yet to cross the host's port, and to be read from the RAM.
    port_left: usize,
    reads_left: usize,
}

#[derive(Debug)]
pub(super) struct BufferManager {
    ba: Output,
    bd: InOut,
    boe_n: Output,
    bwe_n: Output,
    delay: Time,
    pointers: [u16; 3],
    /// What the disk and the microcontroller wait for, and what they last read.
    jobs: [Option<Job>; 2],
    latches: [u8; 2],
    /// Whose read is in progress.
    reading: Option<Client>,
    /// The edge of WCLK at which the next cycle starts.
    due: i64,
    transfer: Option<Transfer>,
    fifo: VecDeque<Value>,
    /// What the data port shows while no transfer feeds it.
    last_word: Value,
}

impl BufferManager {
    pub(super) fn new(setup: &mut Setup<'_>) -> BufferManager {
        BufferManager {
            ba: setup.output(Pin::new("BA").bits(BUFFER_BYTES.ilog2() as u8).initially(0u8)),
            bd: setup.inout(Pin::new("BD").bits(8)),
            boe_n: setup.output(Pin::new("BOE_n").initially(true)),
            bwe_n: setup.output(Pin::new("BWE_n").initially(true)),
            delay: DELAY.at(setup.corner()),
            pointers: [0; 3],
            jobs: [None; 2],
            latches: [0; 2],
            reading: None,
            due: NEVER,
            transfer: None,
            fifo: VecDeque::with_capacity(FIFO_BYTES),
            last_word: Value::LOW,
        }
    }

    /// Ends the cycle in progress and starts the next, if this edge of WCLK is due.
    #[inline]
    pub(super) fn clock(&mut self, edge: i64, io: &mut Io<'_>) {
        if edge < self.due {
            return;
        }
        self.due = NEVER;
        io.listen(self.bd, Sense::Level);
        match self.reading.take() {
            Some(Client::Host) if self.transfer.is_some() => {
                self.fifo.push_back(io.before(self.bd).buffered())
            }
            Some(Client::Host) | None => {}
            Some(client) => self.latches[client as usize] = io.before(self.bd).ones() as u8,
        }
        let next = self.take_job();
        io.drive(self.boe_n, !matches!(next, Some((_, Job::Read))), self.delay);
        let Some((client, job)) = next else { return };
        let pointer = &mut self.pointers[client as usize];
        io.drive(self.ba, *pointer, self.delay);
        *pointer = (*pointer + 1) % BUFFER_BYTES;
        match job {
            Job::Read => self.reading = Some(client),
            Job::Write(value) => {
                io.pulse(self.bwe_n, false, self.delay + WRITE_STROBE[0], WRITE_STROBE[1] - WRITE_STROBE[0]);
                io.transport(self.bd, value, self.delay + WRITE_DATA[0]);
                io.transport(self.bd, Value::Z, self.delay + WRITE_DATA[1]);
            }
        }
    }

    #[inline]
    fn take_job(&mut self) -> Option<(Client, Job)> {
        for client in [Client::Disk, Client::Local] {
            if let Some(job) = self.jobs[client as usize].take() {
                return Some((client, job));
            }
        }
        if !self.host_waits() {
            return None;
        }
        let transfer = self.transfer.as_mut()?;
        if transfer.to_host {
            transfer.reads_left -= 1;
            return Some((Client::Host, Job::Read));
        }
        self.fifo.pop_front().map(|value| (Client::Host, Job::Write(value)))
    }

    #[inline]
    fn host_waits(&self) -> bool {
        self.transfer.as_ref().is_some_and(|transfer| match transfer.to_host {
            true => transfer.reads_left > 0 && self.fifo.len() < FIFO_BYTES,
            false => !self.fifo.is_empty(),
        })
    }

    /// The next edge of WCLK that [`clock`](Self::clock) needs.
    #[inline]
    pub(super) fn next_edge(&mut self, edge: i64) -> i64 {
        let waiting = self.reading.is_some() || self.jobs.iter().any(Option::is_some) || self.host_waits();
        if waiting && self.due == NEVER {
            self.due = edge + 1;
        }
        self.due
    }
}

/// The disk's and the microcontroller's ports.
impl BufferManager {
    #[inline]
    pub(super) fn write(&mut self, client: Client, byte: u8) {
        self.jobs[client as usize] = Some(Job::Write(byte.into()));
    }

    pub(super) fn fetch_for_disk(&mut self) {
        self.jobs[Client::Disk as usize] = Some(Job::Read);
    }

    pub(super) fn fetched_for_disk(&self) -> Option<u8> {
        let disk = Client::Disk as usize;
        (self.jobs[disk].is_none() && self.reading != Some(Client::Disk)).then_some(self.latches[disk])
    }

    /// Gives the byte that the last read of this port fetched, and fetches the one at the pointer.
    pub(super) fn read_local(&mut self) -> u8 {
        self.jobs[Client::Local as usize] = Some(Job::Read);
        self.latches[Client::Local as usize]
    }

    pub(super) fn pointer_byte(&self, index: u8) -> u8 {
        self.pointers[usize::from(index / 2)].to_le_bytes()[usize::from(index % 2)]
    }

    pub(super) fn set_pointer_byte(&mut self, index: u8, value: u8) {
        let pointer = &mut self.pointers[usize::from(index / 2)];
        let mut bytes = pointer.to_le_bytes();
        bytes[usize::from(index % 2)] = value;
        *pointer = u16::from_le_bytes(bytes) % BUFFER_BYTES;
    }
}

/// The host's port.
impl BufferManager {
    pub(super) fn start_transfer(&mut self, bits: u8) {
        let [to_host, long, then_busy] =
            [transfer::TO_HOST, transfer::LONG, transfer::THEN_BUSY].map(|bit| bits & bit != 0);
        let length = usize::from(SECTOR_BYTES) + if long { CHECK_BYTES } else { 0 };
        self.fifo.clear();
        self.transfer = Some(Transfer { to_host, long, then_busy, port_left: length, reads_left: length });
    }

    pub(super) fn end_transfer(&mut self) {
        self.transfer = None;
    }

    /// Whether a transfer has just reached its end, at the port and in the RAM.
    #[inline]
    pub(super) fn take_finished_transfer(&mut self) -> bool {
        let drained = self.fifo.is_empty();
        self.transfer.take_if(|transfer| transfer.port_left == 0 && (transfer.to_host || drained)).is_some()
    }

    /// Whether the check bytes are next, which move one at a time.
    pub(super) fn moves_bytes(&self) -> bool {
        let in_check = |transfer: &Transfer| transfer.long && (1..=CHECK_BYTES).contains(&transfer.port_left);
        self.transfer.as_ref().is_some_and(in_check)
    }

    /// What a read of the data port finds: X if the host has outrun the FIFO.
    pub(super) fn next_for_host(&mut self) -> Value {
        if self.transfer.as_ref().is_none_or(|transfer| !transfer.to_host) {
            return self.last_word;
        }
        let byte = |index| self.fifo.get(index).copied().unwrap_or(Value::X);
        if self.moves_bytes() {
            return Value::Z.with_slice(0, 8, byte(0));
        }
        self.last_word = byte(0).slice(0, 8).with_slice(8, 8, byte(1));
        self.last_word
    }

    /// The end of a strobe at the data port. After the last, it says whether BSY is to follow.
    pub(super) fn host_strobe(&mut self, written: Option<u16>, io: &mut Io<'_>) -> Option<bool> {
        let width = if self.moves_bytes() { 1 } else { 2 };
        let transfer = self.transfer.as_mut().filter(|transfer| transfer.to_host == written.is_none())?;
        let kept_up = match written {
            Some(_) if self.fifo.len() + width > FIFO_BYTES => false,
            Some(word) => {
                self.fifo.extend(word.to_le_bytes()[..width].iter().map(|&byte| Value::from(byte)));
                true
            }
            None => self.fifo.drain(..width.min(self.fifo.len())).len() == width,
        };
        if !kept_up {
            io.report("fifo", || "the host moved data faster than the buffer can, and some was lost".into());
        }
        transfer.port_left = transfer.port_left.saturating_sub(width);
        (transfer.port_left == 0).then_some(transfer.then_busy)
    }
}
