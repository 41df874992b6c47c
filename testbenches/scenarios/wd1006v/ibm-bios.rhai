// Does what the IBM AT's BIOS of 1985 does: the power-on tests, then format, write, read, a long
// transfer, and a reset after an error. Its interrupt handler only sets a flag, so watch IRQ14 stay
// high until the status read that follows each sector.

fn status() { this.b.read(0x1F7) }

fn not_busy() {
    let end = this.b.now() + secs(1);
    while (this.status() & 0x80) != 0 {
        assert(this.b.now() < end, "the card stays busy");
        this.b.wait(us(100));
    }
}

// The 8259 sees only rising edges.
fn interrupt() {
    if this.irq.rises().len() == this.seen {
        assert(this.b.wait_for("IRQ14", 0, secs(1)) && this.b.wait_for("IRQ14", 1, secs(1)), "an interrupt was lost");
    }
    this.b.wait(us(20));
    this.seen = this.irq.rises().len();
}

fn command(code, count, c, h, s) {
    this.b.write(0x3F6, 0x00);
    this.not_busy();
    this.b.write(0x1F6, 0xA0 | h);
    let tries = 0;
    while (this.status() & 0x70) != 0x50 {
        tries += 1;
        assert(tries < 1536, "the drive is not ready");
    }
    this.seen = this.irq.rises().len();
    for (value, i) in [128 / 4, count, s, c & 0xFF, c >> 8, 0xA0 | h, code] { this.b.write(0x1F1 + i, value); }
}

// The BIOS's result code. BSY counts as good.
fn check() {
    let status = this.status();
    if (status & 0x80) != 0 { return 0x00; }
    if (status & 0x20) != 0 { return 0xCC; }
    if (status & 0x40) == 0 { return 0xAA; }
    if (status & 0x10) == 0 { return 0x40; }
    if (status & 0x04) != 0 { return 0x11; }
    if (status & 0x01) == 0 { return 0x00; }
    switch this.b.read(0x1F1) { 0x80 => 0x0A, 0x40 => 0x10, 0x10 => 0x04, _ => 0xBB }
}

fn await_drq() {
    let reads = 1;
    while (this.status() & 0x08) == 0 {
        reads += 1;
        assert(reads <= 256, "DRQ is too late");
    }
}

fn start_drive() {
    this.command(0x91, 17, 0, 1, 0);
    assert((this.status() & 0x80) != 0, "BSY should show at once");
    this.not_busy();
    assert(this.check() == 0, "Set Parameters failed");
    this.command(0x10, 0, 0, 0, 0);
    this.interrupt();
    assert(this.check() == 0, "Restore failed");
}

fn read(code, count, c, h, s) {
    this.command(code, count, c, h, s);
    this.data = blob();
    for i in 0..count {
        this.interrupt();
        this.data += this.b.read_words(0x1F0, 256);
        if code == 0x22 {
            this.await_drq();
            for k in 0..4 { this.data.push(this.b.read(0x1F0)); }
        }
        let result = this.check();
        if result != 0 { return result; }
    }
    0
}

fn write(code, count, c, h, s, data) {
    this.command(code, count, c, h, s);
    this.await_drq();
    let at = 0;
    loop {
        this.b.write_words(0x1F0, data.extract(at, 512));
        at += 512;
        if code == 0x32 {
            this.await_drq();
            for k in 0..4 { this.b.write(0x1F0, data[at + k]); }
        }
        this.interrupt();
        let result = this.check();
        if result != 0 || (this.status() & 0x08) == 0 { return result; }
    }
}

let b = board("wd1006v-mm2", #{ "hd0.step_time": "200us", "hd0.settle": "200us" });
b.prepare("hd0", #{ cylinders: 3, heads: 2 });
let bios = #{ b: b, irq: b.record("IRQ14"), seen: 0, data: blob() };
b.reset_pulse();

assert((b.read(0x3F1) & 0xF8) != 0x50, "3F1 belongs to another card");
assert((b.read(0x5F7) & 0xF0) != 0xA0, "5F7 should be the status register again");
bios.not_busy();
for value in [0x55, 0xAA] {
    b.write(0x1F4, value);
    assert(b.read(0x1F4) == value, "the card test failed");
}
b.write(0x1F7, 0x90);
assert((bios.status() & 0x80) != 0, "BSY should show at once");
bios.not_busy();
assert(b.read(0x1F1) == 0x01, "error 1782");
bios.start_drive();
bios.command(0x40, 1, 1, 1, 17);
bios.interrupt();
assert(bios.check() == 0, "error 1790");
print("power-on tests passed");

let table = blob(512);
for s in 0..17 { table[2 * s + 1] = s + 1; }
table[2 * 7] = 0x80;
assert(bios.write(0x50, 17, 1, 1, 0xEE, table) == 0, "the format failed");

let data = pattern(7, 7, 1, 1024);
assert(bios.write(0x30, 2, 1, 1, 2, data) == 0, "the write failed");
assert(bios.read(0x20, 2, 1, 1, 2) == 0 && bios.data == data, "the read failed");
b.focus(b.now() - ms(2), b.now());

assert(bios.read(0x22, 1, 1, 1, 6) == 0, "the long read failed");
let spoiled = bios.data;
spoiled[9] = 0x1F;
assert(bios.write(0x32, 1, 1, 1, 7, spoiled) == 0, "the long write failed");
assert(bios.read(0x20, 1, 1, 1, 7) == 0x11 && bios.data == blob(512), "five bits should be corrected");
assert(bios.read(0x20, 1, 1, 1, 8) == 0x0A, "sector 8 was formatted as a bad block");

// The BIOS holds the reset for 4.8 us, where the manual asks for 5.
b.expect_violation("tRST");
b.write(0x3F6, 0x04);
b.wait(ns(4800 - 1125));
b.write(0x3F6, 0x00);
bios.not_busy();
assert(b.read(0x1F1) == 0x01, "the reset failed");
bios.start_drive();
bios.command(0x70, 0, 2, 0, 0);
bios.interrupt();
assert(bios.check() in [0x00, 0x40] && b.get("hd0.cylinder") == 2, "the seek failed");
print("format, write, read, correction and reset passed");
