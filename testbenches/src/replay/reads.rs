//! Compares what the host reads in one command.

use wdsim_core::{Time, Value};

use super::Departure;
use super::judge::{Bearing, Difference, Judge, Setter};
use super::protocols::{INDEX_BIT, Kind, Register, Role, TIMEOUT_BITS, TRACK_0_BIT};
use super::transcript::{Access, DEVICE, MODEL, Segment};

/// Whether a read differs on the wires that the model drives, among those in `mask`.
fn differing([model, device]: [Value; 2], mask: u32) -> u32 {
    (model.ones() & !device.ones() | model.zeros() & !device.zeros()) & mask
}

/// Both sides as hexadecimal, or wire by wire where one is unknown.
fn spelt(read: [Value; 2]) -> [String; 2] {
    let width = if read[MODEL].slice(8, 8).known().is_some() && read[MODEL].bits() > 0xFF { 16 } else { 8 };
    read.map(|value| value.to_text(width).trim_start_matches("0x").to_owned())
}

impl Judge<'_> {
    pub(super) fn reads(&mut self, index: usize, segment: &Segment) -> Vec<Difference> {
        let (transcript, mut found) = (self.transcript, Vec::new());
        let accesses = transcript.accesses_in(segment);
        let (mut bytes, mut wrong) = (0, Vec::new());
        for (position, access) in accesses.iter().enumerate() {
            let Some(register) = access.register else { continue };
            let Some(read) = access.read else {
                if register.writable {
                    self.setters.insert(register.name, Setter::Host(access.end));
                }
                continue;
            };
            match register.role {
                Role::Status | Role::Alternate => {
                    let told = found.iter().any(|old: &Difference| old.kind.ends_with("status"));
                    found.extend(self.status(index, segment, &accesses[position..], read).filter(|_| !told));
                }
                Role::Data if segment.command.kind == Kind::Transfer => {
                    bytes += 1;
                    wrong.extend((differing(read, u32::MAX) != 0).then_some((bytes, access, read)));
                }
                _ => found.extend(self.register(index, segment, access, register, read)),
            }
        }
        let command = &segment.command;
        let by_chance = command.raw || command.chance_bytes && self.setting.free;
        if let Some((number, access, read)) =
            wrong.first().filter(|_| self.setting.can_do(command) && !by_chance)
        {
            let ([expected, actual], count) = (spelt(*read), wrong.len());
            let message = format!(
                "data read number {number} gives {actual}, expected {expected} ({count} of {bytes} differ)"
            );
            found.push(Difference::new(
                self.misread(access, *read, message),
                Bearing::Course,
                format!("{} data", command.name),
            ));
        }
        found
    }

    /// Whether the chip puts the same bytes in its buffer.
    pub(super) fn buffered(&self, segment: &Segment) -> Option<Difference> {
        let (transcript, data) = (self.transcript, self.setting.data);
        let [select, strobe] = self.setting.protocol.buffer?.map(|name| self.setting.lane(name));
        let (select, strobe) = select.zip(strobe)?;
        let [model, device] = [MODEL, DEVICE].map(|side| {
            let pulses = self.pulses_between(side, strobe, segment.span(side)).iter();
            let own = pulses.filter(|pulse| transcript.value(side, select, pulse.start).is_low());
            let ends = own.filter_map(|pulse| Some(pulse.end? - Time::ps(1)));
            ends.map(|end| (end, transcript.value(side, data, end))).collect::<Vec<_>>()
        });
        let (time, values, message) =
            match model.iter().zip(&device).position(|(ours, theirs)| ours.1 != theirs.1) {
                Some(at) => {
                    let [expected, actual] = spelt([model[at].1, device[at].1]);
                    let message = format!("byte {} to the buffer is {actual}, expected {expected}", at + 1);
                    (device[at].0, [expected, actual], message)
                }
                None if model.len() != device.len() && self.has_ended(segment) => {
                    let message = format!("{} bytes to the buffer, expected {}", device.len(), model.len());
                    let time = device.last().map_or(segment.start[DEVICE], |(time, _)| *time);
                    (time, [model.len(), device.len()].map(|count| format!("{count} bytes")), message)
                }
                None => return None,
            };
        let departure = Departure::new(&self.setting.pins[data].name, (time, time), values, message);
        Some(Difference::new(departure, Bearing::Course, format!("{} buffer", segment.command.name)))
    }

    fn misread(&self, access: &Access, read: [Value; 2], message: String) -> Departure {
        Departure::new(
            &self.setting.pins[self.setting.data].name,
            (access.start[DEVICE], access.end),
            spelt(read),
            message,
        )
    }

    /// Whether the recorded device has an interrupt yet to give for this command.
    fn is_running(&self, segment: &Segment, time: Time) -> bool {
        let interrupt = self.setting.lane(self.setting.protocol.interrupt);
        interrupt
            .is_some_and(|lane| !self.pulses_between(DEVICE, lane, (time, segment.end[DEVICE])).is_empty())
    }

    /// `rest` is this read and the later cycles of the segment.
    fn status(
        &self,
        index: usize,
        segment: &Segment,
        rest: &[Access],
        read: [Value; 2],
    ) -> Option<Difference> {
        let (setting, protocol, access) = (self.setting, self.setting.protocol, &rest[0]);
        let (latest, time) = (&self.transcript.segments[self.latest].command, access.start[DEVICE]);
        let ([expected, actual], kind) = (spelt(read), format!("{} status", segment.command.name));
        let unknown = read[DEVICE].unknown() & 0xFF != 0 && read[MODEL].unknown() & 0xFF == 0;
        if unknown {
            let message =
                format!("Status reads {actual} at {time:.3}, with unknown bits; expected {expected}");
            return Some(Difference::new(
                self.misread(access, read, message),
                Bearing::Course,
                "unknown status".into(),
            ));
        }
        let [model_busy, busy] = read.map(|value| value.ones() & protocol.busy != 0);
        let is_status = |access: &&Access| {
            access.register.is_some_and(|own| matches!(own.role, Role::Status | Role::Alternate))
        };
        let mut soon =
            rest.iter().take_while(|later| later.start[DEVICE] - time <= protocol.latency).filter(is_status);
        // The end of a command is judged by its interrupt, where it has one.
        let passing = model_busy
            || self.is_running(segment, time)
            || !setting.is_timed(&segment.command)
            || soon.any(|later| later.read.is_some_and(|read| read[DEVICE].zeros() & protocol.busy != 0));
        let early = time - segment.start[DEVICE] < protocol.latency / 5;
        if !setting.can_do(&segment.command) || early || busy && passing {
            return None;
        }
        // After a stop, the bits are those of the command before it, or else the drive's.
        let transferring =
            segment.command.kind == Kind::Stop && !self.has_ended(&self.transcript.segments[self.latest]);
        let bits = if transferring { latest.bits } else { segment.command.bits };
        let index_moves = protocol.index.iter().filter_map(|name| setting.lane(name)).any(|lane| {
            self.transcript.changes_near(
                DEVICE,
                lane,
                time,
                protocol.latency + (access.start[MODEL] - time).abs(),
            )
        });
        let index_known = protocol.index.iter().any(|name| setting.lane(name).is_some());
        let open = |name: &str| match name {
            INDEX_BIT => index_moves || !index_known,
            TRACK_0_BIT => !self.homed,
            _ => protocol.open_bits.contains(&name) || setting.free && TIMEOUT_BITS.contains(&name),
        };
        let mask = (0..8).filter(|bit| !open(bits[*bit])).fold(0, |mask, bit| mask | 1 << bit);
        let wrong = differing(read, if busy != model_busy { protocol.busy } else { mask });
        let state = |bit: usize| {
            format!("{} {}", bits[bit], if read[DEVICE].ones() >> bit & 1 == 1 { "set" } else { "clear" })
        };
        let names: Vec<String> = (0..8).filter(|bit| wrong >> bit & 1 == 1).map(state).collect();
        let since = time - segment.start[DEVICE];
        let message = match (busy, model_busy) {
            (true, _) => format!("still busy {since:.1} later: Status reads {actual}, expected {expected}"),
            (_, true) => {
                format!("no longer busy {since:.1} later: Status reads {actual}, expected {expected}")
            }
            _ => format!("Status reads {actual} at {time:.3}, expected {expected} ({})", names.join(", ")),
        };
        let bearing = if index != self.latest && busy == model_busy {
            Bearing::After(self.latest)
        } else {
            Bearing::Course
        };
        // A stop in a seek and a stop in a search are two things to mend.
        let kind = if index == self.latest { kind } else { format!("{} then {kind}", latest.name) };
        let message = if transferring { format!("during {}, {message}", latest.name) } else { message };
        (wrong != 0).then(|| Difference::new(self.misread(access, read, message), bearing, kind))
    }

    /// A register is wrong once for each time that it is set, however often it is read.
    fn register(
        &mut self,
        index: usize,
        segment: &Segment,
        access: &Access,
        register: &Register,
        read: [Value; 2],
    ) -> Option<Difference> {
        let (name, time, setter) = (register.name, access.start[DEVICE], *self.setters.get(register.name)?);
        let ([expected, actual], latency) = (spelt(read), self.setting.protocol.latency);
        let (message, bearing, origin) = match setter {
            _ if differing(read, 0xFF) == 0 => return None,
            // A write takes some time to reach its register.
            Setter::Host(written) if time - written < latency / 5 => return None,
            Setter::Host(written) => (
                format!("{name} reads {actual} at {time:.3}, though {expected} was written at {written:.3}"),
                Bearing::Alone,
                index,
            ),
            Setter::Segment(origin) => {
                let command = &self.transcript.segments[origin].command;
                let running = origin == index
                    && command.kind != Kind::Reset
                    && (self.is_running(segment, time) || !self.has_ended(segment));
                if running
                    || !self.setting.can_do(command)
                    || register.role == Role::Data && self.setting.free
                {
                    return None;
                }
                let bearing =
                    if register.role == Role::Other { Bearing::Alone } else { Bearing::After(origin) };
                (format!("{name} reads {actual} afterwards, expected {expected}"), bearing, origin)
            }
        };
        self.setters.remove(name);
        let kind = format!("{} {name}", self.transcript.segments[origin].command.name);
        Some(Difference {
            origin: Some(origin),
            ..Difference::new(self.misread(access, read, message), bearing, kind)
        })
    }
}
