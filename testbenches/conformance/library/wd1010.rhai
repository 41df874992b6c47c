// What the cases of the WD1010 share. Addresses: 0 the buffer, 1 error and precompensation, 2 count,
// 3 sector number, 4 and 5 cylinder, 6 SDH, 7 status and command.
//
// HDL runs slowly, so sectors have 128 bytes, the disk is turned by hand to just before the first,
// and index pulses that are only counted are made by hand.

fn usual(sector) { pattern(0, 0, sector, 128) }

// The board after a reset, with the task file naming sector 1 of track 0.
fn ready() { ready(0) }
fn ready(cylinder) {
    let b = power_up(#{ "hd0.cylinder": cylinder, "hd0.step_time": "100us", "hd0.settle": "100us" });
    b.blank("hd0");
    b.reset_pulse();
    for (value, index) in [0xFF, 1, 1, 0, 0, 0x60] { b.write(index + 1, value); }
    b.read(7);
    b
}

fn formatted() {
    let b = ready();
    b.lay(0, [#{ sector: 1 }, #{ sector: 2 }, #{ sector: 3 }]);
    b
}

// Lays out a track, and turns the disk to its start. A sector is a map with `sector`, and whatever
// differs from the keys below.
fn lay(cylinder, sectors) {
    let t = track("st506");
    t.gap(160);
    for given in sectors {
        let s = #{ mark: 0xFE ^ cylinder >> 8, low: cylinder & 0xFF, head: 0x60, id_ok: true, zeros: 15, data_ok: true };
        s += #{ data: pattern(cylinder, 0, given.sector, 128) } + given;
        t.fill(0, 14);
        t.field(s.mark, [s.low, s.head, s.sector], s.id_ok);
        t.fill(0, s.zeros);
        if s.data.len() > 0 { t.field(0xF8, s.data, s.data_ok); }
        t.fill(0, 3);
        t.gap(30);
    }
    this.put_track("hd0", cylinder, 0, t);
    this.configure("hd0", "start_angle", 0.0);
    this.wait(us(5));
}

fn run(command) { this.run(command, []) }
fn run(command, data) {
    let result = this.command(command, data);
    assert(!result.timed_out, `command ${hex(command)} does not end`);
    result
}

fn succeeds(command, data) {
    let result = this.run(command, data);
    byte_is(`the error of command ${hex(command)}`, result.error, 0);
    bits_are(`the status after command ${hex(command)}`, result.status, 0x8B, 0);
    result
}

// Makes index pulses until the chip asks for the host. Returns how many that took.
fn index_pulses_to_end(most) {
    this.set("INDEX", 0);
    for count in 0..most {
        this.wait(us(400));
        if this.get("INTRQ") == 1 || this.get("BDRQ") == 1 { return count; }
        this.set("INDEX", 1);
        this.wait(us(20));
        this.set("INDEX", 0);
    }
    assert(false, `the command has not ended after ${most} index pulses`);
}

// The error register, once any buffer that a failed Read offers has been emptied.
fn error() {
    if this.get("BDRQ") == 1 { for index in 0..128 { this.read(0); } }
    this.wait(us(20));
    this.read(7);
    this.read(1)
}

fn fill_buffer(command, bytes, size) {
    this.write(7, command);
    this.reaches("BDRQ", 1, ms(20), `command ${hex(command)}`);
    for index in 0..size { this.write(0, if index < bytes.len() { bytes[index] } else { 0 }); }
}

fn start_writing() {
    this.fill_buffer(0x30, [], 128);
    this.reaches("WG", 1, ms(60), "the buffer being filled");
    this.wait(us(20));
}

fn start_format(table, size) {
    this.write(2, table.len() / 2);
    this.write(3, 20);
    this.fill_buffer(0x50, table, size);
    this.configure("hd0", "start_angle", 0.99);
    this.reaches("WG", 1, ms(20), "the buffer being filled");
}

fn format(table) {
    this.start_format(table, 128);
    this.reaches("INTRQ", 1, ms(20), "WG");
    bits_are("the status", this.read(7), 0x8B, 0);
}

// What the disk holds, by a decoder that shares nothing with the chip.
fn disk_holds(number, data) {
    let found = this.scan("hd0", 0, 0).filter(|s| s.sector == number);
    assert(!found.is_empty(), `the disk has no ID for sector ${number}`);
    bytes_are(`sector ${number} on the disk`, found[0].data, data);
    assert(found[0].id_ok && found[0].data_ok, `sector ${number} has a bad CRC on the disk`);
}
