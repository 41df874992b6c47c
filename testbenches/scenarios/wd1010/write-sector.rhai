// Writes one sector with precompensation, and reads it back.
let b = board("wd1010");
b.prepare("hd0", #{ cylinders: 2, heads: 2, sectors: 17, size: 512, check: "crc" });
b.reset();

let data = pattern(7, 7, 7, 512);
b.write(6, 0x20);       // SDH: CRC, 512 bytes, drive 0, head 0
b.write(1, 0);          // precompensate from cylinder 0
b.write(3, 3);          // sector number
b.write(4, 0);          // cylinder
b.write(5, 0);
b.write(7, 0x30);       // Write

assert(b.wait_for("BDRQ", 1, us(10)), "the chip did not ask for the data");
for i in 0..512 {
    b.write(0, data[i]);
}
assert(b.wait_for("WG", 1, ms(40)), "the ID field was not found");
b.focus(b.now() - us(20), b.now() + us(40));
assert(b.wait_for("INTRQ", 1, ms(2)), "no interrupt");
assert(b.read(7) == 0x50, "the command should have ended without error");

let sector = b.read_sector(0, 0, 3);
assert(sector.ok && sector.data == data, "the sector did not read back");
print(`wrote ${data.len()} bytes, and read them back`);
