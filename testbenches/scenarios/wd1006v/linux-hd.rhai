// Does what Linux's hd.c does: a first read with no start-up of its own, a write, and its recovery
// from errors, with a Restore after every fourth and a reset after every eighth.

fn good(status) { (status & 0xF1) == 0x50 }

fn poll(mask, value) {
    let end = this.b.now() + secs(1);
    while (this.b.read(0x1F7) & mask) != value {
        assert(this.b.now() < end, `the status never came to ${hex(value)}`);
        this.b.wait(us(50));
    }
}

fn command(code, count, c, h, s) {
    this.poll(0x80, 0x00);
    this.b.write(0x1F6, 0xA0 | h);
    assert((this.b.read(0x1F7) & 0x50) == 0x50, "the drive is not ready");
    this.b.write(0x3F6, 0x00);
    for (value, i) in [0xFF, count, s, c & 0xFF, c >> 8, 0xA0 | h, code] { this.b.write(0x1F1 + i, value); }
}

// The handler's first act is to read the status.
fn interrupt() {
    assert(this.b.wait_for("IRQ14", 1, secs(6)), "time-out");
    this.b.wait(us(10));
    this.b.read(0x1F7)
}

fn soft_reset() {
    this.b.write(0x3F6, 0x04);
    this.b.wait(us(100));
    this.b.write(0x3F6, 0x00);
    this.poll(0xD0, 0x50);
    assert(this.b.read(0x1F1) == 0x01, "the reset failed");
    this.command(0x91, 17, 3, 1, 17);
    assert(good(this.interrupt()), "Set Parameters failed");
}

// One try. With no data, it reads.
fn transfer(count, c, h, s, data) {
    this.data = blob();
    this.command(if data == () { 0x20 } else { 0x30 }, count, c, h, s);
    if data == () {
        for i in 0..count {
            let status = this.interrupt();
            if !good(status) || (status & 0x08) == 0 { return false; }
            this.data += this.b.read_words(0x1F0, 256);
        }
        return good(this.b.read(0x1F7));
    }
    this.poll(0x88, 0x08);
    for i in 0..count {
        this.b.write_words(0x1F0, data.extract(512 * i, 512));
        let status = this.interrupt();
        if !good(status) || ((status & 0x08) != 0) != (i < count - 1) { return false; }
    }
    true
}

fn request(count, c, h, s, data) {
    this.errors = 0;
    while !this.transfer(count, c, h, s, data) {
        let error = this.b.read(0x1F1);
        this.errors += 1;
        if this.errors == 16 || (error & 0x80) != 0 { return false; }
        if this.errors % 8 == 0 {
            this.b.configure("hd0", "write_fault", false);  // this drive's fault lasts until now
            this.soft_reset();
        }
        if this.errors % 4 == 0 || (error & 0x02) != 0 {
            this.command(0x10, 17, 0, 0, 0);
            this.interrupt();
        }
    }
    true
}

let b = board("wd1006v-mm2", #{ "hd0.step_time": "200us", "hd0.settle": "200us" });
b.prepare("hd0", #{ cylinders: 3, heads: 2 });
b.reset();
b.write(0x1F2, 17);     // what the BIOS has done before
b.write(0x1F6, 0xA1);
assert(b.command(0x91).ok && b.restore().ok, "the BIOS's start-up failed");
let hd = #{ b: b, errors: 0, data: blob() };

assert(hd.request(2, 0, 0, 1, ()) && hd.data == pattern(0, 0, 1, 512) + pattern(0, 0, 2, 512), "the first read failed");
let data = pattern(9, 9, 9, 1024);
assert(hd.request(2, 0, 0, 17, data) && hd.errors == 0, "the write across two heads failed");
b.focus(b.now() - ms(4), b.now());

b.configure("hd0", "write_fault", true);
assert(hd.request(2, 0, 0, 17, ()) && hd.data == data, "the read should succeed after the reset");
assert(hd.errors == 8, `it took ${hd.errors} errors`);
print(`recovered after ${hd.errors} errors`);

b.options(#{ bad_blocks: [1] });
assert(b.format_track(0, 1, 17).ok, "the format failed");
assert(!hd.request(1, 0, 1, 1, ()) && hd.errors == 1, "a bad block is final");
