// Seek to cylinder 2, lock onto the flux and read a sector. The bytes are taken by hand, to
// show the handshake; read_sector() does the same in one call.
let b = board("wd1772");
b.prepare("fd0");                 // 9 sectors of 512 bytes a track, each holding pattern()
b.reset();

b.write(0, 0x08);                 // Restore, without the spin-up wait
assert(b.wait_for("INTRQ", 1, ms(100)), "Restore did not end");
b.read(0);
b.wait(ms(300));                  // the spindle comes up to speed

b.write(3, 2);
b.write(0, 0x18);                 // Seek, at 6 ms a step
b.wait(us(32));
assert(b.wait_for("INTRQ", 1, ms(100)), "Seek did not end");
print(`Seek: status ${hex(b.read(0))}, track ${b.read(1)}`);

b.write(2, 3);
b.write(0, 0x8C);                 // Read Sector 3, once the head has settled
let data = blob();
while data.len() < 512 {
    assert(b.wait_for("DRQ", 1, ms(1200)), "no DRQ");
    if data.is_empty() {
        b.focus(b.now() - us(210), b.now() + us(330));   // GTKWave opens on the mark and first bytes
    }
    b.wait(us(4));
    data.push(b.read(3));
    b.wait_for("DRQ", 0, us(1));
}
assert(b.wait_for("INTRQ", 1, us(100)), "Read Sector did not end");
let status = b.read(0);
print(`Read Sector: status ${hex(status)}, ${data.len()} bytes from ${hex(data.extract(0, 8))}`);
assert(status == 0x80, "the status shows an error");
assert(data == pattern(2, 0, 3, 512), "wrong data");
