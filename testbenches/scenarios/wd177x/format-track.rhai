// Format a blank track with Write Track, and read an ID and a sector from it. The bytes are the
// manual's recommended MFM format; format_track() builds such a stream in one call.
let b = board("wd1772");
b.blank("fd0");
b.options(#{ spin_up: false });
b.reset();
b.restore();
b.wait(ms(300));                  // the spindle comes up to speed

let track = blob(60, 0x4E);
for sector in 1..=16 {
    track += blob(12, 0x00) + blob(3, 0xF5);             // F5 writes A1 with a missing clock
    for byte in [0xFE, 0, 0, sector, 1, 0xF7] {          // F7 writes the two CRC bytes
        track.push(byte);
    }
    track += blob(22, 0x4E) + blob(12, 0x00) + blob(3, 0xF5);
    track += blob(1, 0xFB) + blob(256, 0xE5) + blob(1, 0xF7) + blob(24, 0x4E);
}
let gate = b.record("WG");
let format = b.command(0xF8, track);                     // the driver goes on with 4E to the index
print(`Write Track: status ${hex(format.status)}, WG high for ${time_text(gate.widths(1)[0])}`);
assert(format.ok, "the format failed");
b.focus(gate.rises()[0] + ms(2), gate.rises()[0] + ms(4));

let id = b.command(0xC8);
print(`Read Address: ${hex(id.data)}`);
assert(hex(id.data) == "00 00 01 01 FA 0C", "wrong ID");

let read = b.read_sector(0, 0, 3);
assert(read.ok && read.data == blob(256, 0xE5), "sector 3 does not hold the fill");
