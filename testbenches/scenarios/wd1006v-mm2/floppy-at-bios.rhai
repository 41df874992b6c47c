// The floppy code of the IBM AT's BIOS of 10 June 1985: power-on, drive typing, disk change, finding
// the rate, and read, write, verify and format, with recovery from an error. The motor starts at
// once, and each wait for an index pulse is cut short by turning the disk by hand.

// A byte goes out when the main status's top bits are 10, and comes in when they are 11.
fn await_status(b, top) {
    for poll in 0..100 {
        if (b.read(0x3F4) & 0xC0) == top { return; }
    }
    assert(false, `the main status never showed ${hex(top)}`);
}

fn output(b, bytes) {
    for byte in bytes {
        await_status(b, 0x80);
        b.write(0x3F5, byte);
    }
}

// Reads results for as long as the chip is busy.
fn results(b) {
    let bytes = [];
    loop {
        await_status(b, 0xC0);
        bytes.push(b.read(0x3F5));
        b.wait(us(15));
        if (b.read(0x3F4) & 0x10) == 0 { return bytes; }
        assert(bytes.len() < 7, "more than 7 result bytes");
    }
}

fn interrupt(b) { assert(b.wait_for("IRQ6", 1, secs(2)), "no interrupt"); }

fn sense(b) {
    output(b, [0x08]);
    results(b)
}

fn reset_chip(b, motors) {
    b.write(0x3F2, 0x08 | motors);
    b.wait(us(4));
    b.write(0x3F2, 0x0C | motors);
    interrupt(b);
    for unit in 0..4 { assert(sense(b)[0] == 0xC0 + unit, `unit ${unit} did not report its change`); }
    output(b, [0x03, 0xDF, 0x02]);
}

fn move_head(b, command) {
    output(b, command);
    interrupt(b);
    sense(b)[0] & 0x60
}

fn recalibrate(b) {
    assert(move_head(b, [0x07, 0]) != 0x60 || move_head(b, [0x07, 0]) != 0x60, "Recalibrate failed twice");
}

fn seek_to(b, cylinder) { assert(move_head(b, [0x0F, 0, cylinder]) == 0x20, "Seek failed"); }

fn on_track_0(b) {
    output(b, [0x04, 0]);
    (results(b)[0] & 0x10) != 0
}

fn changed(b) { (b.read(0x3F7) & 0x80) != 0 }

fn transfer(b, command) {
    output(b, command);
    interrupt(b);
    results(b)
}

// Brings the index to the head so many times.
fn index_soon(b, times) {
    for time in 0..times {
        b.configure("fd0", "start_angle", 0.97);
        b.wait_for("IDX_n", 0, ms(10));
        if time + 1 < times { b.wait_for("IDX_n", 1, ms(10)); }
    }
}

let b = board("wd1006v-mm2", #{ "fd0.model": "1.2m", "fd0.spin_up": "0ms" });
b.show(["FDC.command", "FDC.phase", "FDC.field", "FDC.byte", "FDC.status", "FSTEP_n", "FWE_n",
        "IRQ6", "DRQ2", "DACK2_n", "TC", "AEN", "SA", "IOR_n", "IOW_n", "SD"]);
b.prepare("fd0", #{ sectors: 15, bit_rate: 500000, rpm: 360 });
b.reset_pulse();

// Power-on
b.write(0x3F7, 0x02);
reset_chip(b, 0x00);
b.write(0x3F2, 0x1C);
recalibrate(b);
seek_to(b, 1);
seek_to(b, 34);
b.write(0x3F2, 0x0C);

// Drive typing: a drive of 40 tracks would have hit its stop, and be back at track 0 early.
b.write(0x3F2, 0x1C);
b.write(0x3F7, 0x00);
seek_to(b, 48);
seek_to(b, 10);
let cylinder = 10;
while !on_track_0(b) {
    cylinder -= 1;
    seek_to(b, cylinder);
}
assert(cylinder == 0, "the drive has 40 tracks");
print("Drive A has 80 tracks");

// A new disk: reset, seek to 1 and 0, and look again.
b.prepare("fd0", #{ sectors: 15, bit_rate: 500000, rpm: 360 });
assert(changed(b), "no disk change");
reset_chip(b, 0x10);
recalibrate(b);
seek_to(b, 1);
seek_to(b, 0);
assert(!changed(b), "the disk change did not clear");
b.wait(ms(15));

// The rate: Read ID fails at 300 kbit/s, and succeeds at 500.
b.write(0x3F7, 0x01);
output(b, [0x4A, 0]);
b.wait(ms(4));
index_soon(b, 2);
interrupt(b);
assert(results(b).extract(0, 3) == [0x40, 0x01, 0x00], "an ID was read at the wrong rate");
b.write(0x3F7, 0x00);
let id = transfer(b, [0x4A, 0]);
assert(id[0] == 0 && id[3] == 0, "Read ID failed");
print(`500 kbit/s: found sector ${id[5]}`);

// Read, and write the next sector, each ended by TC.
let sector = id[5] + 1;
b.dma_in(512);
assert(transfer(b, [0xE6, 0, 0, 0, sector, 2, 15, 0x1B, 0xFF]) == [0, 0, 0, 0, 0, sector + 1, 2], "Read Data failed");
assert(b.dma_end() == pattern(0, 0, sector, 512), "wrong data");
b.dma_out(pattern(9, 9, 9, 512));
assert(transfer(b, [0xC5, 0, 0, 0, sector + 1, 2, 15, 0x1B, 0xFF])[0] == 0, "Write Data failed");

// An error, and the reset that DOS follows it with. The written sector then verifies.
b.configure("fd0", "write_protect", true);
b.dma_out(pattern(9, 9, 9, 512));
assert(transfer(b, [0xC5, 0, 0, 0, 1, 2, 15, 0x1B, 0xFF]).extract(0, 3) == [0x40, 0x02, 0x00], "a protected disk was written");
b.configure("fd0", "write_protect", false);
reset_chip(b, 0x10);
recalibrate(b);
b.configure("fd0", "start_angle", 0.06 * (sector - 1));
b.dma_verify(512);
assert(transfer(b, [0xE6, 0, 0, 0, sector + 1, 2, 15, 0x1B, 0xFF])[0] == 0, "the verify failed");

// Format side 1, and read its first sector.
let ids = [];
for number in 1..=15 { ids += [0, 1, number, 2]; }
b.dma_out(ids);
output(b, [0x4D, 4, 2, 15, 0x54, 0xF6]);
index_soon(b, 1);
interrupt(b);
assert(results(b)[0] == 0x04, "Format failed");
b.dma_in(512);
assert(transfer(b, [0xE6, 4, 0, 1, 1, 2, 15, 0x1B, 0xFF])[0] == 0x04, "the formatted track does not read");
assert(b.dma_end() == blob(512, 0xF6), "wrong fill");
b.write(0x3F2, 0x0C);
print("Read, write, verify and format: good");
