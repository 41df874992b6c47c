// What the cases of the WD177x and WD279x share. Addresses: 0 Status and Command, 1 Track, 2 Sector, 3 Data.
//
// HDL runs slowly, so nothing waits that is not being tested. The disk is at speed from the start, is
// turned by hand to just before its first sector, and has sectors of 128 bytes. Index pulses that are
// only counted are made by hand. A core with no flux pins gets a whole 720 KB disk, and all the time
// that a drive inside it may need.

fn is_177x() { chip().starts_with("wd177") }
fn size() { if has("flux") { 128 } else { 512 } }
fn last_sector() { if has("flux") { 12 } else { 9 } }
fn patience() { if has("flux") { ms(45) } else { ms(2500) } }
fn step_time(rate) { ms(if chip() == "wd1772" { [6, 12, 2, 3][rate] } else { [6, 12, 20, 30][rate] }) }
fn settling() { ms(if chip() == "wd1772" { 15 } else { 30 }) }
fn usual(sector) { pattern(0, 0, sector, size()) }

// A Type I command with h = 1, at the fastest rate; a Type III command that waits for no motor.
fn type1(code) { code | if chip() == "wd1772" { 0x0A } else { 0x08 } }
fn type3(code) { code | if is_177x() { 0x08 } else { 0 } }

// The board, with a disk turning, before any reset.
fn powered() {
    let b = power_up(#{ "fd0.spin_up": 0, "fd0.settle": 0, "fd0.step_time": "1ms", "fd0.index_width": "100us" });
    if has("flux") { b.blank("fd0"); } else { b.prepare("fd0"); }
    b.options(#{ patience: patience() });
    b.set("FD_MOTOR_n", 0);
    b
}

// The board after a reset, and after the Restore that follows one on a WD279x.
fn ready() {
    let b = powered();
    b.reset_pulse();
    if !is_177x() && b.wait_for("INTRQ", 1, ms(1)) { b.status(); }
    b.rewind();
    b.wait(us(100));
    b
}

// The same, with sectors 1 and up on cylinder 0, or with just these.
fn formatted() { let b = ready(); b.format(0); b }
fn formatted(sectors) { let b = ready(); b.lay(0, sectors); b }

fn use_fm() { this.options(#{ encoding: "fm" }); this.wait(us(100)); }
fn is_fm() { this.get("DDEN_n") == 1 }
fn byte_time() { if this.is_fm() { us(64) } else { us(32) } }

fn format(cylinder) {
    let sectors = [];
    for number in 1..=last_sector() { sectors.push(#{ sector: number }); }
    if has("flux") { this.lay(cylinder, sectors); }
}

// Lays out a track. A sector is a map with `sector`, and whatever differs from the keys below.
fn lay(cylinder, sectors) {
    let fm = this.is_fm();
    let t = track(if fm { "fm" } else { "mfm" });
    let zeros = if fm { 6 } else { 12 };
    t.gap(40);
    for given in sectors {
        let s = #{ track: cylinder, side: 0, length: 0, id_mark: 0xFE, id_ok: true, mark: 0xFB, data_ok: true };
        s += #{ gap: if fm { 11 } else { 22 }, zeros: zeros, data: pattern(cylinder, 0, given.sector, 128) } + given;
        t.fill(0, zeros);
        t.field(s.id_mark, [s.track, s.side, s.sector, s.length], s.id_ok);
        t.gap(s.gap);
        t.fill(0, s.zeros);
        if s.data.len() > 0 { t.field(s.mark, s.data, s.data_ok); }
        t.gap(if fm { 14 } else { 24 });
    }
    this.put_track("fd0", cylinder, 0, t);
}

// Turns the disk to just past the index. Returns when the first ID's CRC will end.
fn rewind() {
    this.configure("fd0", "start_angle", 0.001);
    this.now() - us(200) + this.byte_time() * if this.is_fm() { 40 + 6 + 7 } else { 40 + 12 + 10 }
}

// Each of these waits as long as the data sheets ask before the next access.
fn load(address, value) { this.write(address, value); this.wait(us(32)); }
fn issue(command) { this.write(0, command); this.wait(us(64)); }
fn status() { let status = this.read(0); this.wait(us(10)); status }

fn finish() {
    assert(this.wait_for("INTRQ", 1, patience()), `the command has not ended ${time_text(patience())} after it should`);
    this.status()
}

// Runs a command to its end, serving DRQ. Returns `status` and `data`.
fn run(command) { this.run(command, []) }
fn run(command, data) {
    let result = this.command(command, data);
    assert(!result.timed_out || this.get("DRQ") != 1, `command ${hex(command)} does not end: no access to Data clears DRQ`);
    assert(!result.timed_out, `command ${hex(command)} does not end: neither DRQ nor INTRQ came for ${time_text(patience())}`);
    this.wait(us(10));
    result
}

fn aim(sector) { this.load(2, sector); this.rewind() }
fn transfer(command, sector) { this.transfer(command, sector, []) }
fn transfer(command, sector, data) { this.aim(sector); this.run(command, data) }

// Moves the head as software would, since a core may have its drive inside it.
fn move_to(cylinder) { this.load(3, cylinder); this.run(type1(0x10)) }

fn reads_cleanly(sector, data) {
    let result = this.transfer(0x88, sector);
    bits_are(`the status after reading sector ${sector}`, result.status, 0x7F, 0);
    bytes_are(`sector ${sector}`, result.data, data);
}

fn receive(count) {
    let data = blob();
    while data.len() < count {
        if !this.wait_for("DRQ", 1, if data.is_empty() { patience() } else { ms(2) }) { count_is("DRQs", data.len(), count); }
        data.push(this.read(3));
        this.wait_for("DRQ", 0, us(1));
    }
    data
}

fn send(data) {
    for (byte, index) in data {
        if !this.wait_for("DRQ", 1, if index < 2 { patience() } else { ms(2) }) { count_is("DRQs", index, data.len()); }
        this.write(3, byte);
        this.wait_for("DRQ", 0, us(1));
    }
}

// The flow chart can be read as asking for one byte more than the sector holds.
fn send_last(data) {
    this.send(data);
    if this.wait_for("DRQ", 1, us(48)) { this.send([0]); }
}

// What the disk holds, by a decoder that shares nothing with the chip.
fn on_disk(number) {
    let found = this.scan("fd0", 0, 0).filter(|s| s.sector == number);
    assert(!found.is_empty(), `the disk has no ID for sector ${number}`);
    found[0]
}

fn disk_holds(number, data) {
    let found = this.on_disk(number);
    bytes_are(`sector ${number} on the disk`, found.data, data);
    assert(found.id_ok && found.data_ok, `sector ${number} has a bad CRC on the disk`);
}

fn index_pulse() { this.set("IP_n", 0); this.wait(us(200)); this.set("IP_n", 1); }

// Makes index pulses, `gap` apart, until a net has a level. Returns how many that took.
fn index_pulses_until(net, level, gap, most) {
    this.set("IP_n", 1);
    let count = 0;
    while !this.wait_for(net, level, gap) {
        assert(count < most, `${net} is still not ${level} after ${most} index pulses`);
        this.index_pulse();
        count += 1;
    }
    count
}

// The status of a search that is not to succeed. It gets `look` to see the track, and then index pulses in haste.
fn in_vain(command, look) {
    this.rewind();
    this.issue(command);
    if !this.wait_for("INTRQ", 1, look) && has("IP_n") {
        for pulse in 0..7 { this.index_pulse(); this.wait(us(300)); }
        this.release("IP_n");
    }
    this.finish()
}

// Starts a track command just before the index.
fn before_index(command) { this.configure("fd0", "start_angle", 0.997); this.issue(command); }

// Ends a track command with an early index pulse, serving it until then.
fn cut_short(writes) {
    this.set("IP_n", 0);
    let limit = this.now() + ms(1);
    while !this.wait_for("INTRQ", 1, us(4)) {
        assert(this.now() < limit, "the command does not end at the second index pulse");
        if this.get("DRQ") == 1 { if writes { this.write(3, 0x4E); } else { this.read(3); } }
    }
    this.wait(us(100));
    this.release("IP_n");
    this.status()
}

fn read_track(count) {
    this.before_index(type3(0xE0));
    let data = this.receive(count);
    this.cut_short(false);
    data
}

fn write_track(stream) {
    this.before_index(type3(0xF0));
    this.send(stream + repeated(if this.is_fm() { 0xFF } else { 0x4E }, 6));
    this.cut_short(true)
}

fn repeated(item, count) { let items = []; items.pad(count, item); items }

// What Write Track is given for the start of a field, and for one sector full of E5.
fn opening() { if this.is_fm() { repeated(0, 6) } else { repeated(0, 12) + [0xF5, 0xF5, 0xF5] } }
fn sector_stream(number) {
    let gap = if this.is_fm() { repeated(0xFF, 11) } else { repeated(0x4E, 22) };
    gap + this.opening() + [0xFE, 0, 0, number, 0, 0xF7] + gap + this.opening() + [0xFB] + repeated(0xE5, 128) + [0xF7]
}
