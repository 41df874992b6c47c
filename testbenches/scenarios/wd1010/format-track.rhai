// Formats a blank track with 17 sectors, one of them marked bad, and reads two of them.
let b = board("wd1010");
b.blank("hd0");
b.reset();

b.write(6, 0x20);       // SDH: CRC, 512 bytes, drive 0, head 0
b.write(1, 32);         // precompensate from cylinder 128
b.write(2, 17);         // sectors
b.write(3, 30 - 3);     // gaps 1 and 3
b.write(4, 0);          // cylinder
b.write(5, 0);
b.write(7, 0x50);       // Format

// The table has a flag and a sector number for each place on the track. The rest is filler.
assert(b.wait_for("BDRQ", 1, us(10)), "the chip did not ask for the table");
for place in 0..256 {
    b.write(0, if place == 3 { 0x80 } else { 0 });
    b.write(0, (place + 1) % 256);
}
assert(b.wait_for("WG", 1, ms(20)), "no index pulse");
let start = b.now();
b.focus(start - us(10), start + us(130));
assert(b.wait_for("INTRQ", 1, ms(20)), "no interrupt");
print(`formatted in ${(b.now() - start) / us(1)} us`);
assert(b.read(7) == 0x50, "the command should have ended without error");

let good = b.read_sector(0, 0, 1);
assert(good.ok && good.data == blob(512, 0xFF), "sector 1 should be full of FF");
assert(b.read_sector(0, 0, 4).error == 0x80, "sector 4 should be a bad block");
