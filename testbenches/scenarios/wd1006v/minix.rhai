// Does what the at_wini drivers of Minix 1 and Minix 2 do: start-up, transfers of one block of two
// sectors, and a reset after an error. Minix 2 knows an old controller by its refusing Identify.

fn poll(mask, value) {
    let end = this.b.now() + secs(1);
    while (this.b.read(0x1F7) & mask) != value {
        assert(this.b.now() < end, `the status never came to ${hex(value)}`);
        this.b.wait(us(50));
    }
}

fn interrupt() {
    assert(this.b.wait_for("IRQ14", 1, secs(1)), "no interrupt");
    this.b.wait(us(20));
}

// Minix 1 wants the drive ready before it selects one, and takes BSY for good.
fn command_1(code, count, sdh, c, s) {
    this.poll(0xD0, 0x50);
    this.b.write(0x3F6, sdh & 0x08);
    for (value, i) in [0xFF, count, s, c & 0xFF, c >> 8, sdh, code] { this.b.write(0x1F1 + i, value); }
}

fn good_1() {
    let status = this.b.read(0x1F7);
    (status & 0x80) != 0 || (status & 0x71) == 0x50
}

// Its SDH lacks the bits for the sector size and the ECC.
fn start_1() {
    for step in [[0x91, 0x01], [0x10, 0x00]] {
        this.command_1(step[0], 17, step[1], 0, 0);
        this.interrupt();
        assert(this.good_1(), `command ${hex(step[0])} failed`);
    }
}

fn read_1(s) {
    this.command_1(0x20, 2, 0xA0, 0, s);
    this.data = blob();
    for i in 0..2 {
        this.interrupt();
        this.data += this.b.read_words(0x1F0, 256);
        if !this.good_1() { return false; }
    }
    true
}

fn command_2(code, count, sdh, c, s) {
    this.poll(0x80, 0x00);
    this.b.write(0x1F6, sdh);
    this.poll(0x80, 0x00);
    this.b.write(0x3F6, 0x00);
    for (value, i) in [0xFF, count, s, c & 0xFF, c >> 8] { this.b.write(0x1F1 + i, value); }
    this.b.write(0x1F7, code);
}

// Minix 2's handler reads the status.
fn good_2() {
    this.interrupt();
    this.status = this.b.read(0x1F7);
    (this.status & 0xE1) == 0x40
}

fn start_2() {
    for code in [0x91, 0x10] {
        this.command_2(code, 17, 0xA1, 0, 0);
        assert(this.good_2(), `command ${hex(code)} failed`);
    }
}

fn read_2(s) {
    this.command_2(0x20, 2, 0xA0, 0, s);
    this.data = blob();
    for i in 0..2 {
        let good = this.good_2();
        if (this.status & 0x08) != 0 { this.data += this.b.read_words(0x1F0, 256); }
        if !good { return false; }
    }
    true
}

fn soft_reset(width) {
    this.b.write(0x3F6, 0x04);
    this.b.wait(width);
    this.b.write(0x3F6, 0x00);
    this.poll(0xC0, 0x40);
}

let b = board("wd1006v-mm2");
b.prepare("hd0", #{ cylinders: 1, heads: 2 });
b.reset();
let m = #{ b: b, status: 0, data: blob() };
let first = pattern(0, 0, 1, 512) + pattern(0, 0, 2, 512);
let block = pattern(9, 9, 9, 1024);

b.configure("hd0", "defects", "0/0/300/40");    // too long for the ECC, in sector 1
m.start_1();
assert(!m.read_1(1) && b.read(0x1F1) == 0x40, "the defect should be an ECC error");
b.configure("hd0", "defects", "");
m.soft_reset(us(50));
assert(b.read(0x1F1) == 0x01, "the reset failed");
m.start_1();
assert(m.read_1(1) && m.data == first, "the second try failed");

m.command_1(0x30, 2, 0xA0, 0, 5);
m.poll(0x88, 0x08);
for i in 0..2 {
    b.write_words(0x1F0, block.extract(512 * i, 512));
    m.interrupt();
    assert(m.good_1(), "the write failed");
}
print("Minix 1 passed");

let before = b.read(0x1F4);
b.write(0x1F4, before ^ 0xFF);
assert(b.read(0x1F4) != before, "no controller");
m.command_2(0xEC, 0, 0xA0, 0, 0);
assert(!m.good_2() && b.read(0x1F1) == 0x04, "Identify should be aborted");
m.start_2();
m.command_2(0x30, 2, 0xA0, 0, 13);
for i in 0..2 {
    m.poll(0x88, 0x08);
    b.write_words(0x1F0, first.extract(512 * i, 512));
    assert(m.good_2(), "the write failed");
}

b.configure("hd0", "defects", "0/0/300/40");
assert(!m.read_2(1) && m.data.len() == 512, "the bad sector should be offered, and drained");
m.soft_reset(ms(1));
m.start_2();
assert(m.read_2(13) && m.data == first && m.read_2(5) && m.data == block, "wrong data");
b.focus(b.now() - ms(3), b.now());
print("Minix 2 passed");
