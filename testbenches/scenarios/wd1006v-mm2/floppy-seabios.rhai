// SeaBIOS's floppy code: reset, media sensing, read, write and format, and the reset that follows a
// time-out. The motor starts at once, and the waits for the index and the time-out are cut short.

// The polling has no delays. It gives the main status once RQM is set.
fn ready(b) {
    for poll in 0..100 {
        let status = b.read(0x3F4);
        if (status & 0x80) != 0 { return status; }
    }
    assert(false, "no RQM");
}

fn send(b, command) {
    for byte in command {
        assert((ready(b) & 0x40) == 0, "the chip wants no command byte");
        b.write(0x3F5, byte);
    }
}

// Takes exactly so many result bytes.
fn receive(b, count) {
    let bytes = [];
    while bytes.len() < count {
        assert((ready(b) & 0x40) != 0, "too few result bytes");
        bytes.push(b.read(0x3F5));
    }
    assert((ready(b) & 0x40) == 0, "too many result bytes");
    bytes
}

fn interrupt(b) { assert(b.wait_for("IRQ6", 1, secs(5)), "no interrupt"); }

fn sense(b) {
    send(b, [0x08]);
    receive(b, 2)
}

fn move_head(b, command) {
    send(b, command);
    interrupt(b);
    sense(b)
}

fn transfer(b, command) {
    send(b, command);
    interrupt(b);
    receive(b, 7)
}

fn start(b) {
    b.write(0x3F2, 0x00);
    b.write(0x3F2, 0x08);
    b.wait(us(4));
    b.write(0x3F2, 0x0C);
    interrupt(b);
    for unit in 0..4 { sense(b); }
    b.write(0x3F2, 0x1C);
    assert(move_head(b, [0x07, 0]) == [0x20, 0], "Recalibrate failed");
    b.write(0x3F7, 0x00);
}

// The first Read ID comes before any Specify. A chip fresh from power-up would load the head for
// 256 ms; this one has had a Specify from an earlier boot, which no reset undoes.
let b = board("wd1006v-mm2", #{ "fd0.model": "1.44m", "fd0.spin_up": "0ms", "fd0.start_angle": 0.0 });
b.show(["FDC.command", "FDC.phase", "FDC.field", "FDC.byte", "FDC.status", "FSTEP_n", "FWE_n",
        "IRQ6", "DRQ2", "DACK2_n", "TC", "AEN", "SA", "IOR_n", "IOW_n", "SD"]);
b.prepare("fd0", #{ sectors: 18, bit_rate: 500000 });
b.reset_pulse();
b.write(0x3F2, 0x04);
send(b, [0x03, 0xAF, 0x02]);
b.wait(us(12));
b.reset_pulse();

// With no disk, Read ID never ends.
b.eject("fd0");
start(b);
send(b, [0x4A, 0]);
assert(!b.wait_for("IRQ6", 1, ms(10)), "Read ID ended with no disk");

b.prepare("fd0", #{ sectors: 18, bit_rate: 500000 });
start(b);
assert((transfer(b, [0x4A, 0])[0] & 0xC0) == 0, "no ID at 500 kbit/s");
send(b, [0x03, 0xAF, 0x02]);
assert(move_head(b, [0x0F, 0, 1]) == [0x20, 1], "Seek failed");

// EOT is the last sector wanted, so TC comes with its last byte, and the result names side 1.
b.dma_in(1024);
let result = transfer(b, [0xE6, 0, 1, 0, 6, 2, 7, 0x1B, 0xFF]);
print(`Read Data: ${result}`);
assert(result == [0, 0, 0, 1, 1, 1, 2], "Read Data failed");
assert(b.dma_end() == pattern(1, 0, 6, 512) + pattern(1, 0, 7, 512), "wrong data");

b.dma_out(pattern(9, 9, 9, 512));
assert(transfer(b, [0xC5, 0, 1, 0, 8, 2, 8, 0x1B, 0xFF])[0] == 0, "Write Data failed");
b.configure("fd0", "start_angle", 0.35);
b.dma_in(512);
assert(transfer(b, [0xE6, 0, 1, 0, 8, 2, 8, 0x1B, 0xFF])[0] == 0, "Read Data failed");
assert(b.dma_end() == pattern(9, 9, 9, 512), "the sector does not read back");

let ids = [];
for number in 1..=18 { ids += [1, 0, number, 2]; }
b.dma_out(ids);
b.configure("fd0", "start_angle", 0.99);
assert(transfer(b, [0x4D, 0, 2, 18, 0x6C, 0xF6])[0] == 0, "Format failed");
b.dma_in(512);
assert(transfer(b, [0xE6, 0, 1, 0, 1, 2, 1, 0x1B, 0xFF])[0] == 0, "the formatted track does not read");
assert(b.dma_end() == blob(512, 0xF6), "wrong fill");
print("Write and format: good");
