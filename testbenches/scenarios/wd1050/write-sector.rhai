// Writes one sector, with every bus cycle spelt out, and reads it back.
let b = board("wd1050");
b.prepare("hd0", #{ cylinders: 1, heads: 1, sectors: 32, size: 512 });
b.reset();

b.write16(0, 0x0002);           // head 0, sector 2
b.write16(2, 0x0020);           // one sector of 512 bytes, unit 0
b.write16(4, 0);                // cylinder
b.write16(6, 0xDF68);           // Write Sector with R, L, O, I, C, H and U

assert(b.wait_for("BDRQ", 1, us(100)), "no request for data");
let data = pattern(9, 9, 9, 512);
for i in 0..256 {
    b.write16(8, data[2 * i] << 8 | data[2 * i + 1]);
}
assert(b.wait_for("CP", 1, ms(40)), "Write Gate did not open");
b.focus(b.now() - us(10), b.now() + us(20));
assert(b.wait_for("INTRQ", 1, ms(1)), "no interrupt");
assert(b.read16(6) == 0x1600, "the status should show selected, ready and on cylinder");

assert(b.read_sector(0, 0, 2).data == data, "the sector did not read back");
print(`wrote ${data.len()} bytes`);
