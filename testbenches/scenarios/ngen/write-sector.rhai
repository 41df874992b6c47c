// Writes a sector by DMA, with every bus cycle spelt out, and reads it back.
let b = board("ngen", #{ hd0: "tm252", "hd0.start_angle": 0.96 });
b.prepare("hd0", #{ cylinders: 1, heads: 1, check: "crc" });
b.reset();
b.read16(0);
b.write(0, 1);

let data = pattern(9, 9, 9, 512);
b.set_memory(0x1000, data);

b.write(0x10A, 0xC1);   // the WD1010 out of reset, Hard Disk Write, drive 0
b.wait(us(7));
b.write(0x12C, 0x20);   // SDH: 512 bytes, head 0
b.write(0x126, 1);      // sector number
b.write(0x128, 0);      // cylinder
b.write(0x12A, 0);

b.write(0x116, 0xB0); b.write(0x114, 0xFE); b.write(0x114, 0x00);   // 256 words, less 2
b.write(0x136, 0x30); b.write(0x130, 0xFF); b.write(0x130, 0x00);   // and less 1
b.write(0x136, 0x72); b.write(0x132, 0x04); b.write(0x132, 0x00);   // the burst
b.write(0x136, 0xB2); b.write(0x134, 0x05); b.write(0x134, 0x00);   // the pause

b.write(0x12E, 0x30);   // Write Sector
b.write(0x10E, 0x80);   // this also clears the buffer's address, so it comes before the DMA
b.dma(3, #{ from: 0x1000, count: 256 });

assert(b.wait_for("WG", 1, ms(40)), "the sector was not found");
b.focus(b.now() - us(20), b.now() + us(40));
b.show([
    "12C.phase", "12C.field", "START", "END", "BDRQ", "BRDY", "RG",
    "WG", "WFM0", "BCS_n", "WDIORD_n", "ODD", "BA", "WD",
]);
assert(b.wait_for("XINTR2_n", 0, ms(2)), "no interrupt");
b.write(0x10E, 0x00);
assert(b.read(0x12E) == 0x50, "the command should have ended without error");

// With the drive not selected, the wait for the sector to come round again costs nothing.
b.write(0x10A, 0x80);
b.wait(ms(15));
assert(b.read_sector(0, 0, 1).data == data, "the sector did not read back");
print("wrote 512 bytes");
